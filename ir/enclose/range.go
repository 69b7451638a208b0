// Package enclose proves bounds on expressions over boxes: ranges, masses of draws, and polynomials around weights.
package enclose

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

var (
	zero     = interval.Int(0)
	one      = interval.Int(1)
	unit     = zero.Hull(one)
	positive = interval.Interval{Hi: interval.Inf(1)}
)

// maxLinearSize keeps an expression with shared parts from being written out as a tree.
const maxLinearSize = 1 << 12

// Range encloses the values that e takes on the box, which may be unbounded, wherever e is defined.
func Range(e *expr.Expr, box func(exact.Var) interval.Interval) interval.Interval {
	return (&ranger{box: box}).of(e)
}

// ranger finds ranges over one box.
type ranger struct {
	box    func(exact.Var) interval.Interval
	known  map[*expr.Expr]interval.Interval
	limits map[*expr.Expr]interval.Interval // ranges proved by other means, which narrow those found here
}

// of encloses the values of e.
func (r *ranger) of(e *expr.Expr) interval.Interval {
	values, ok := r.known[e]
	if !ok {
		// Small parts are quicker to work out again than to remember.
		if values = r.evaluate(e); e.Size() > 8 {
			if r.known == nil {
				r.known = map[*expr.Expr]interval.Interval{}
			}
			r.known[e] = values
		}
	}
	if limit, ok := r.limits[e]; ok {
		return clamp(values, limit)
	}
	return values
}

func (r *ranger) evaluate(e *expr.Expr) interval.Interval {
	switch e.Op {
	case expr.OpConst:
		return interval.FromRat(e.Value)
	case expr.OpVar:
		return r.box(e.Var)
	case expr.OpPi:
		return interval.Pi()
	case expr.OpAdd:
		sum := zero
		for _, a := range e.Args {
			sum = sum.Add(r.of(a))
		}
		return sum
	case expr.OpMul:
		return r.product(e.Args)
	case expr.OpPdf:
		return r.pdf(e.Dist(), e.Args[0])
	}
	switch a := r.of(e.Args[0]); e.Op {
	case expr.OpPow:
		return a.Pow(e.Power)
	case expr.OpMin:
		return a.Min(r.of(e.Args[1]))
	case expr.OpMax:
		return a.Max(r.of(e.Args[1]))
	case expr.OpAbs:
		return a.Abs()
	case expr.OpExp:
		return a.Exp()
	case expr.OpLog:
		return a.Log()
	case expr.OpSqrt:
		return a.Sqrt()
	case expr.OpPhi:
		return a.Phi()
	case expr.OpLogGamma:
		return a.LogGamma()
	}
	return interval.Whole()
}

func (r *ranger) product(factors []*expr.Expr) interval.Interval {
	var normals normalGroups
	product := one
	for _, f := range factors {
		if !normals.add(f) {
			product = product.Mul(r.of(f))
		}
	}
	for _, g := range normals.groups {
		product = product.Mul(g.over(r))
	}
	return product
}

// each encloses the arguments of d.
func (r *ranger) each(d expr.Dist) []interval.Interval {
	args := make([]interval.Interval, len(d.Args))
	for i, a := range d.Args {
		args[i] = r.of(a)
	}
	return args
}

// difference encloses a-b. Where that is affine, variables that the two share cancel.
func (r *ranger) difference(a, b *expr.Expr) interval.Interval {
	if form, ok := linearDifference(a, b); ok {
		return r.linear(form)
	}
	return r.of(a).Sub(r.of(b))
}

func linearDifference(a, b *expr.Expr) (exact.Linear, bool) {
	if a.Size()+b.Size() > maxLinearSize {
		return exact.Linear{}, false
	}
	if form, ok := a.Linear(); ok {
		other, ok := b.Linear()
		return form.Sub(other), ok
	}
	return expr.Sub(a, b).Linear()
}

func (r *ranger) linear(form exact.Linear) interval.Interval {
	sum := interval.FromRat(form.Const)
	for _, t := range form.Terms {
		sum = sum.Add(interval.FromRat(t.Coef).Mul(r.box(t.Var)))
	}
	return sum
}

// clamp returns the numbers of limits that are nearest to those of a.
func clamp(a, limits interval.Interval) interval.Interval {
	return a.Max(interval.Point(limits.Lo)).Min(interval.Point(limits.Hi))
}

// ends returns the two ends of a as points.
func ends(a interval.Interval) (lo, hi interval.Interval) {
	return interval.Point(a.Lo), interval.Point(a.Hi)
}
