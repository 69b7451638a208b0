package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// outcome covers what one edge can make of a state: the new value of each variable that it writes is an affine form
// over the old values and over helper variables, which stand for draws and for what is not affine.
// This is all that the analysis and its check know about the meaning of an edge.
type outcome struct {
	*space
	images []image
	next   exact.Var // the first number that neither the system nor a helper has
}

// image is the new value of a variable.
type image struct {
	v    exact.Var
	form exact.Linear
}

// follow returns the outcome of taking e from s, or nil if that has probability 0.
func (p *program) follow(s *state, e *edge) *outcome {
	o := p.stay(newSpace(s))
	for _, c := range e.conditions {
		o.assume(c)
	}
	if o.empty {
		return nil
	}
	if d := e.fork.Draw; d != nil {
		o.images = append(o.images, image{d.Var, o.draw(d.Dist)})
	}
	for _, a := range e.fork.Update {
		o.images = append(o.images, image{a.Var, o.value(a.Value)})
	}
	if o.empty {
		return nil
	}
	return o
}

// stay returns the outcome of doing nothing in s.
func (p *program) stay(s *space) *outcome {
	return &outcome{space: s, next: exact.Var(len(p.sys.Vars))}
}

func (o *outcome) helper(f fact) exact.Var {
	o.setFact(o.next, &f)
	o.next++
	return o.next - 1
}

func (o *outcome) draw(d expr.Dist) exact.Linear {
	var f fact
	if d.Family.Discrete() {
		f.grid = wholeNumbers
	}
	v := o.helper(f)
	for _, c := range supportOf(d, v) {
		parts := o.split(c.Expr)
		o.constrain(parts.affine, c.Signs.Range().Add(ranges.Neg(o.evalRest(parts.rest))))
	}
	return exact.LinearVar(v)
}

// supportOf returns conditions that a draw v from d meets with probability 1. A continuous one misses the ends.
func supportOf(d expr.Dist, v exact.Var) []expr.Compare {
	inside := expr.Positive
	if d.Family.Discrete() {
		inside = expr.NonNegative
	}
	var conditions []expr.Compare
	lo, hi := d.Support()
	if lo != nil {
		conditions = append(conditions, expr.Compare{Expr: expr.Sub(expr.Var(v), lo), Signs: inside})
	}
	if hi != nil {
		conditions = append(conditions, expr.Compare{Expr: expr.Sub(hi, expr.Var(v)), Signs: inside})
	}
	return conditions
}

// value returns a form that equals e, with a helper for each term that is not affine.
func (o *outcome) value(e *expr.Expr) exact.Linear {
	parts := o.split(e)
	if len(parts.rest) > maxTerms {
		rest := fact{ranges.Shorten(o.evalRest(parts.rest)), o.gridOfSum(sum{rest: parts.rest})}
		return parts.affine.Add(exact.LinearVar(o.helper(rest)))
	}
	for _, m := range parts.rest {
		v := o.helper(fact{ranges.Shorten(o.evalTerm(m.of)), o.gridOfTerm(m.of)})
		o.relate(v, m.of)
		parts.affine = parts.affine.AddScaled(m.coef, exact.LinearVar(v))
	}
	return parts.affine
}

// relate ties v, which equals e, to the affine arguments of e.
func (o *outcome) relate(v exact.Var, e *expr.Expr) {
	compare := func(scale int64, a *expr.Expr, signs expr.Signs) {
		if parts := split(a); len(parts.rest) == 0 && !parts.affine.IsConst() && signs != expr.AnySign {
			o.constrain(exact.LinearVar(v).AddScaled(exact.Int(-scale), parts.affine), signs.Range())
		}
	}
	switch {
	case e.Size() > maxRestrictSize:
	case e.Op == expr.OpMin:
		compare(1, e.Args[0], expr.NonPositive)
		compare(1, e.Args[1], expr.NonPositive)
	case e.Op == expr.OpMax:
		compare(1, e.Args[0], expr.NonNegative)
		compare(1, e.Args[1], expr.NonNegative)
	case e.Op == expr.OpAbs:
		compare(1, e.Args[0], expr.NonNegative)
		compare(-1, e.Args[0], expr.NonNegative)
	case e.Op == expr.OpMul && len(e.Args) == 2:
		// a*b - a has the sign of a*(b-1): a share of a stick is shorter than the stick.
		for i, a := range e.Args {
			compare(1, a, expr.SignsOf(ranges.Mul(o.eval(a), ranges.Shift(o.eval(e.Args[1-i]), exact.Int(-1)))))
		}
	}
}

func (o *outcome) writes(v exact.Var) bool {
	return slices.ContainsFunc(o.images, func(i image) bool { return i.v == v })
}

// before returns what a form over the new values is in terms of the old values and the helpers.
func (o *outcome) before(form exact.Linear) exact.Linear {
	result := form
	for _, i := range o.images {
		if k := form.Coef(i.v); !k.IsZero() {
			result = result.AddScaled(k, i.form.Sub(exact.LinearVar(i.v)))
		}
	}
	return result
}

// keeps reports whether f is the very fact that v had, and v is left alone.
func (o *outcome) keeps(v exact.Var, f *fact) bool { return o.fact(v) == f && !o.writes(v) }

// keepsTie reports whether t is one of the ties that held before, and its variables are left alone.
func (o *outcome) keepsTie(t *tie) bool {
	return slices.Contains(o.ties, t) && !readsAny(t.form, o.writes)
}

// ensures reports whether a form over the new values provably lies in r.
func (o *outcome) ensures(form exact.Linear, r exact.Range) bool { return o.implies(o.before(form), r) }

// factAfter returns what is known of the new value of v.
func (o *outcome) factAfter(v exact.Var) fact {
	form := o.before(exact.LinearVar(v))
	return fact{ranges.Shorten(o.rangeOf(form)), o.gridOf(form)}
}
