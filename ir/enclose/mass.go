package enclose

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// Mass encloses the chance that a draw from d lies in r, for all states of the box where the arguments of d are valid.
// It keeps its relative accuracy far in the tails and next to a pole.
func Mass(d expr.Dist, r exact.Range, box func(exact.Var) interval.Interval) interval.Interval {
	if r.Empty() || r.IsPoint() && !d.Family.Discrete() {
		return zero
	}
	values := &ranger{box: box}
	if d.Family.Discrete() {
		// From here on r stands for the draws above its lower end, up to and including its upper end.
		r.Hi.Value = lastWhole(r.Hi)
		r.Lo.Value = lastWhole(exact.End{Value: r.Lo.Value, Open: !r.Lo.Open})
		switch count := r.Hi.Value.Sub(r.Lo.Value); {
		case r.Bounded() && count.IsZero():
			return zero
		case r.Bounded() && count.Equal(exact.Int(1)):
			return values.pdf(d, expr.Const(r.Hi.Value))
		}
	}
	lo, hi := nothingBelow, nothingBelow.flipped()
	if r.Lo.Finite {
		lo = values.split(d, r.Lo.Value)
	}
	if r.Hi.Finite {
		hi = values.split(d, r.Hi.Value)
	}
	return clamp(hi.below.Sub(lo.below).Intersect(lo.above.Sub(hi.above)), unit)
}

// lastWhole returns the largest whole number that an upper end admits.
func lastWhole(e exact.End) exact.Rat {
	if e.Open {
		return e.Value.Ceil().Sub(exact.Int(1))
	}
	return e.Value.Floor()
}

// tails holds the chances of a draw at most and above some number. Each is kept, as 1 minus the other has no
// relative accuracy when it is small.
type tails struct{ below, above interval.Interval }

var (
	nothingBelow = tails{zero, one}
	unknownTails = tails{unit, unit}
)

func (t tails) flipped() tails { return tails{t.above, t.below} }

func (t tails) hull(u tails) tails { return tails{t.below.Hull(u.below), t.above.Hull(u.above)} }

// narrowed uses that the two chances add up to 1.
func (t tails) narrowed() tails {
	return tails{clamp(t.below, unit).Intersect(one.Sub(t.above)), clamp(t.above, unit).Intersect(one.Sub(t.below))}
}

// inRatio returns the tails that are in the ratio of below to above, where a negative size counts as 0.
func inRatio(below, above interval.Interval) tails {
	share := func(part, rest interval.Interval) interval.Interval {
		if rest.Hi.Sign() <= 0 {
			return one
		}
		if part.Hi.Sign() <= 0 {
			return zero
		}
		return one.Div(one.Add(clamp(rest, positive).Div(clamp(part, positive))))
	}
	if below.Hi.Sign() <= 0 && above.Hi.Sign() <= 0 {
		return unknownTails
	}
	return tails{share(below, above), share(above, below)}
}

// split encloses the tails of d at x, which is whole if d is discrete. Beta and gamma tails are monotone in each
// argument, so two corners of the arguments' box give their extremes.
func (r *ranger) split(d expr.Dist, x exact.Rat) tails {
	cut, at, args := expr.Const(x), interval.FromRat(x), r.each(d)
	switch d.Family {
	case expr.Normal:
		z := r.standardized(d, cut)
		return tails{z.Phi(), z.Neg().Phi()}
	case expr.TruncNormal:
		if r.difference(cut, d.Args[2]).Hi.Sign() <= 0 {
			return nothingBelow
		}
		if r.difference(d.Args[3], cut).Hi.Sign() <= 0 {
			return nothingBelow.flipped()
		}
		z := r.standardized(d, cut)
		return inRatio(normalMass(r.standardized(d, d.Args[2]), z), normalMass(z, r.standardized(d, d.Args[3])))
	case expr.Uniform:
		return inRatio(r.difference(cut, d.Args[0]), r.difference(d.Args[1], cut))
	case expr.UniformInt:
		return inRatio(r.difference(cut, d.Args[0]).Add(one), r.difference(d.Args[1], cut))
	}
	if x.Sign() < 0 {
		return nothingBelow
	}
	switch d.Family {
	case expr.Exponential, expr.Gamma:
		shape, rate := r.shapeAndRate(d)
		return gammaTails(shape, rate.Mul(at))
	case expr.Poisson: // at most x events have come by time rate if event x+1 comes later
		return gammaTails(at.Add(one), clamp(args[0], positive)).flipped()
	case expr.Beta:
		return betaTails(args[0], args[1], clamp(at, unit), clamp(interval.FromRat(exact.Int(1).Sub(x)), unit))
	case expr.Binomial: // at most x of n uniform draws lie below p if draw x+1 in their order lies above it
		p := clamp(args[1], unit)
		return betaTails(at.Add(one), r.difference(d.Args[0], cut), p, one.Sub(p)).flipped()
	case expr.Geometric:
		above := one.Sub(clamp(args[0], unit)).Log().Mul(at.Add(one)).Exp()
		return tails{unit, above}.narrowed()
	case expr.Bernoulli:
		args = []interval.Interval{one.Sub(args[0]), args[0]}
	}
	var t tails
	for i, chance := range args {
		if x.Less(exact.Int(int64(i))) {
			t.above = t.above.Add(clamp(chance, unit))
		} else {
			t.below = t.below.Add(clamp(chance, unit))
		}
	}
	return t.narrowed()
}
