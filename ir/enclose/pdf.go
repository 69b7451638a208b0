package enclose

import (
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// pdf encloses the density or mass of d at x.
func (r *ranger) pdf(d expr.Dist, x *expr.Expr) interval.Interval {
	inside := true
	for _, margin := range margins(d, x) {
		room := r.difference(margin.above, margin.below)
		if room.Hi.Sign() < 0 {
			return zero
		}
		inside = inside && room.Lo.Sign() >= 0
	}
	var values interval.Interval
	if at := r.of(x); d.Family.Discrete() {
		whole := interval.Interval{Lo: at.Lo.Neg().WholeBelow().Neg(), Hi: at.Hi.WholeBelow()}
		if whole.Empty() {
			return zero
		}
		values = clamp(r.massAt(d, whole), unit)
		inside = inside && at.Lo == at.Hi // between whole numbers the mass is 0
	} else {
		values = clamp(r.density(d, x), positive)
	}
	if !inside {
		values.Lo = interval.Real{}
	}
	return values
}

// margin is the condition below <= above.
type margin struct{ below, above *expr.Expr }

// margins returns the conditions that put x between the ends of the support of d.
func margins(d expr.Dist, x *expr.Expr) (all []margin) {
	lo, hi := d.Support()
	if lo != nil {
		all = append(all, margin{lo, x})
	}
	if hi != nil {
		all = append(all, margin{x, hi})
	}
	return all
}

// density encloses the density of a continuous d where x lies in its support.
func (r *ranger) density(d expr.Dist, x *expr.Expr) interval.Interval {
	switch d.Family {
	case expr.Uniform:
		return one.Div(clamp(r.difference(d.Args[1], d.Args[0]), positive))
	case expr.Normal:
		return normalProduct(1, r.difference(x, d.Args[0]).Pow(2), r.of(d.Args[1]))
	case expr.TruncNormal:
		kept := normalMass(r.standardized(d, d.Args[2]), r.standardized(d, d.Args[3]))
		return r.density(expr.Dist{Family: expr.Normal, Args: d.Args[:2]}, x).Div(kept)
	case expr.Beta:
		a, b := clamp(r.of(d.Args[0]), positive), clamp(r.of(d.Args[1]), positive)
		return logPowers(a.Sub(one), b.Sub(one), clamp(r.of(x), unit)).Sub(logBeta(a, b)).Exp()
	}
	shape, rate := r.shapeAndRate(d)
	at := clamp(r.of(x), positive)
	// Two ways to write the density: the first is tight where the rate is known, the second where x is.
	values := logHump(shape.Sub(one), rate.Mul(at)).Sub(shape.LogGamma()).Exp().Mul(rate)
	if at.Lo.Sign() > 0 {
		values = values.Intersect(logHump(shape, rate.Mul(at)).Sub(shape.LogGamma()).Exp().Div(at))
	}
	return values
}

// shapeAndRate encloses the arguments of a gamma distribution, or those of an exponential one seen as such.
func (r *ranger) shapeAndRate(d expr.Dist) (shape, rate interval.Interval) {
	if d.Family == expr.Exponential {
		return one, clamp(r.of(d.Args[0]), positive)
	}
	return clamp(r.of(d.Args[0]), positive), clamp(r.of(d.Args[1]), positive)
}

// massAt bounds from above the masses of a discrete d at those whole numbers of k that lie in its support.
// If k is one such number, it also bounds the mass from below.
func (r *ranger) massAt(d expr.Dist, k interval.Interval) interval.Interval {
	args := r.each(d)
	// A mass that rises to a mode and then falls is largest at the number of k nearest to that mode.
	nearest := func(mode interval.Interval) interval.Interval {
		return clamp(interval.Interval{Lo: mode.Lo.WholeBelow(), Hi: mode.Hi.WholeBelow()}, clamp(k, positive))
	}
	switch d.Family {
	case expr.UniformInt:
		return one.Div(clamp(r.difference(d.Args[1], d.Args[0]), positive).Add(one))
	case expr.Binomial:
		n, p := clamp(args[0], positive), clamp(args[1], unit)
		successes := nearest(n.Add(one).Mul(p).Min(n))
		failures := clamp(n.Sub(successes), positive)
		return logPowers(successes, failures, p).Sub(logBeta(successes.Add(one), failures.Add(one))).Exp().Div(n.Add(one))
	case expr.Geometric:
		return logPowers(one, nearest(zero), clamp(args[0], unit)).Exp()
	case expr.Poisson:
		rate := clamp(args[0], positive)
		events := nearest(rate)
		return logHump(events, rate).Sub(events.Add(one).LogGamma()).Exp()
	case expr.Bernoulli:
		args = []interval.Interval{one.Sub(args[0]), args[0]}
	}
	largest := zero
	for i, chance := range args {
		if k.Contains(interval.Dyadic(int64(i), 0)) {
			largest = largest.Max(chance)
		}
	}
	return largest
}

func logBeta(a, b interval.Interval) interval.Interval {
	return a.LogGamma().Add(b.LogGamma()).Sub(a.Add(b).LogGamma())
}

// logHump encloses log(y^k e^-y) for y >= 0.
func logHump(k, y interval.Interval) interval.Interval {
	if !k.Bounded() {
		return interval.Whole()
	}
	return overEnds(k, func(k interval.Interval) interval.Interval {
		return withTurn(y, k, func(y interval.Interval) interval.Interval {
			if y.Lo.IsInf() {
				return y.Neg()
			}
			return k.Mul(y.Log()).Sub(y)
		})
	})
}

// logPowers encloses log(p^j (1-p)^k) for p in [0, 1].
func logPowers(j, k, p interval.Interval) interval.Interval {
	if !j.Bounded() || !k.Bounded() {
		return j.Mul(p.Log()).Add(k.Mul(one.Sub(p).Log()))
	}
	return overEnds(j, func(j interval.Interval) interval.Interval {
		return overEnds(k, func(k interval.Interval) interval.Interval {
			turn := zero // with j+k = 0 the slope j/p - k/(1-p) keeps its sign
			if j != k.Neg() {
				turn = j.Div(j.Add(k))
			}
			return withTurn(p, turn, func(p interval.Interval) interval.Interval {
				return j.Mul(p.Log()).Add(k.Mul(one.Sub(p).Log()))
			})
		})
	})
}

// overEnds encloses a monotone function over a.
func overEnds(a interval.Interval, f func(interval.Interval) interval.Interval) interval.Interval {
	lo, hi := ends(a)
	if lo == hi {
		return f(lo)
	}
	return f(lo).Hull(f(hi))
}

// withTurn encloses over a a function that is monotone on each side of some number in turn.
func withTurn(a, turn interval.Interval, f func(interval.Interval) interval.Interval) interval.Interval {
	values := overEnds(a, f)
	if within := a.Intersect(turn); !within.Empty() {
		values = values.Hull(f(within))
	}
	return values
}
