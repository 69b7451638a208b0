package enclose

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// expander turns expressions into models.
type expander struct {
	*ranger
	variation
	whole  *expr.Expr // the weight
	basis  *basis
	vars   []exact.Var      // the variable of each coordinate
	models map[string]model // by the key of the expression
}

// model returns a model of e.
func (x *expander) model(e *expr.Expr) model {
	switch {
	case e.Op == expr.OpConst || e.Op == expr.OpPi:
		return x.basis.constant(x.of(e))
	case e.Op == expr.OpVar:
		return x.basis.variable(slices.Index(x.vars, e.Var))
	case e.Op == expr.OpAdd:
		sum := x.model(e.Args[0])
		for _, a := range e.Args[1:] {
			sum = sum.add(x.model(a))
		}
		return sum
	case e.Op == expr.OpMul && len(e.Args) == 2 && e.Args[0].Op == expr.OpConst:
		return x.model(e.Args[1]).scale(x.of(e.Args[0]))
	case e.Op == expr.OpPow && e.Power == 2:
		return x.model(e.Args[0]).pow(2)
	}
	key := string(e.AppendKey(nil))
	m, ok := x.models[key]
	if !ok {
		m = x.orRange(e, x.expand(e))
		x.models[key] = m
	}
	return m
}

// orRange returns m, or the range of e where that is the better model.
func (x *expander) orRange(e *expr.Expr, m model) model {
	if values := m.values(); values.Bounded() && m.slack.Cmp(values.Width().Ldexp(-20)) <= 0 {
		return m
	}
	switch flat := x.basis.constant(x.of(e)); {
	case flat.slack.Cmp(m.slack) >= 0 && m.values().Bounded():
		return m
	case e == x.whole:
		return flat
	}
	return x.flat(e)
}

func (x *expander) expand(e *expr.Expr) model {
	var apply func(model) model
	switch e.Op {
	case expr.OpLog:
		apply = model.log
	case expr.OpSqrt:
		apply = model.sqrt
	case expr.OpPhi:
		apply = model.phi
	case expr.OpLogGamma:
		apply = model.logGamma
	default:
		return x.product(e)
	}
	argument := x.model(e.Args[0])
	x.noteBase(argument, 1)
	return apply(argument)
}

// branch returns a formula that equals a min, max, abs or pdf on the whole box, or nil if it finds none.
func (x *expander) branch(e *expr.Expr) *expr.Expr {
	switch e.Op {
	case expr.OpPdf:
		return x.formula(e.Dist(), e.Args[0])
	case expr.OpAbs:
		e = expr.Call(expr.OpMax, e.Args[0], expr.Neg(e.Args[0]))
		if e.Op == expr.OpConst {
			return e
		}
	}
	smaller, larger := e.Args[0], e.Args[1]
	if gap := x.gap(larger, smaller); gap.Hi.Sign() <= 0 {
		smaller, larger = larger, smaller
	} else if gap.Lo.Sign() < 0 {
		return nil
	}
	if e.Op == expr.OpMin {
		return smaller
	}
	return larger
}

// formula returns a formula for the density of d at a point that stays on one side of each end of the support, or nil.
func (x *expander) formula(d expr.Dist, at *expr.Expr) *expr.Expr {
	inside := !d.Family.Discrete() || at.Op == expr.OpConst && at.Value.IsInt()
	for _, margin := range margins(d, at) {
		room := x.gap(margin.above, margin.below)
		if room.Hi.Sign() < 0 {
			return expr.Int(0)
		}
		inside = inside && room.Lo.Sign() >= 0
	}
	if !inside {
		return nil
	}
	if d.Family == expr.TruncNormal && x.standardized(d, d.Args[2]).Lo.Sign() > 0 {
		// The mirror image has the same density, and its normalizer does not cancel.
		d.Args, at = []*expr.Expr{expr.Neg(d.Args[0]), d.Args[1], expr.Neg(d.Args[3]), expr.Neg(d.Args[2])}, expr.Neg(at)
	}
	return d.Density(at)
}

// gap encloses a-b. Where that is affine the signs of its ends are exact, as they must be when a kink lies on a face.
func (x *expander) gap(a, b *expr.Expr) interval.Interval {
	form, ok := linearDifference(a, b)
	if !ok {
		return x.difference(a, b).Intersect(x.model(a).sub(x.model(b)).values())
	}
	var reach exact.Rat
	for _, t := range form.Terms {
		reach = reach.Add(t.Coef.Abs())
	}
	return interval.FromRange(exact.Closed(form.Const.Sub(reach), form.Const.Add(reach)))
}
