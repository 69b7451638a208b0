package enclose

import "github.com/vise-ppl/vise/ir/interval"

// maxSeriesTerms bounds the work of one series. Stopping early only widens the result.
const maxSeriesTerms = 1 << 16

// sumSeries encloses 1 + q0 (1 + q1 (1 + ...)). For each n, step returns the ratio qn and an enclosure of the bracket
// that it starts, 1 + qn (1 + ...). The sum stops once that is narrow enough, or the ratio is -1 or less.
func sumSeries(step func(n interval.Interval) (ratio, bracket interval.Interval)) interval.Interval {
	sum, term := zero, one
	for n := int64(0); ; n++ {
		ratio, bracket := step(interval.Int(n))
		rest := term.Mul(bracket)
		settled := rest.Width().Cmp(sum.Add(rest).Lo.Ldexp(-58)) <= 0
		if settled || n == maxSeriesTerms || ratio.Lo.Cmp(one.Lo.Neg()) <= 0 {
			return clamp(sum.Add(rest), positive)
		}
		sum, term = sum.Add(term), term.Mul(ratio)
	}
}

// geometric encloses 1 + q0 (1 + q1 (1 + ...)) for ratios that are at least 0 and lie in q.
func geometric(q interval.Interval) interval.Interval {
	if q.Hi.Cmp(one.Hi) >= 0 {
		return one.Hull(interval.Point(positive.Hi))
	}
	return one.Div(one.Sub(q))
}

// gammaTails encloses the tails of gamma(shape, 1) at y >= 0. The lower one rises with y and falls with the shape.
func gammaTails(shape, y interval.Interval) tails {
	leastShape, mostShape := ends(shape)
	leastY, mostY := ends(y)
	return gammaTailsAt(mostShape, leastY).hull(gammaTailsAt(leastShape, mostY))
}

func gammaTailsAt(a, y interval.Interval) tails {
	switch {
	case y == zero || a.Lo.IsInf():
		return nothingBelow
	case a == zero || y.Lo.IsInf():
		return nothingBelow.flipped()
	}
	const seriesReach = 48 // this far past the shape, the series of the upper tail gives every digit by itself
	t, front := unknownTails, logHump(a, y).Sub(a.LogGamma()).Exp()
	if y.Lo.Cmp(a.Add(interval.Int(seriesReach)).Hi) < 0 {
		// The ratios y/(a+n+1) fall.
		t.below = front.Div(a).Mul(sumSeries(func(n interval.Interval) (ratio, bracket interval.Interval) {
			ratio = y.Div(a.Add(n).Add(one))
			return ratio, geometric(ratio.Hull(zero))
		}))
	}
	if y.Lo.Cmp(a.Hi) > 0 {
		// After n integrations by parts the bracket is the mean of (1 + t/y)^(a-n-1) for t from exponential(1).
		// That lies between 1 and the mean of exp(t (a-n-1)/y), which is 1/(1 - ratio).
		t.above = front.Div(y).Mul(sumSeries(func(n interval.Interval) (ratio, bracket interval.Interval) {
			ratio = a.Sub(n).Sub(one).Div(y)
			return ratio, geometric(ratio).Hull(one)
		}))
	}
	return t.narrowed()
}

// betaTails encloses the tails of beta(a, b) at x, given with rest = 1-x, which is the more accurate of the two near 1.
// The lower tail rises with x and b and falls with a. Where b <= 0, all mass counts as lying above x.
func betaTails(a, b, x, rest interval.Interval) tails {
	at := func(a, b, x, rest interval.Real) tails {
		p, q := interval.Point(x), interval.Point(rest)
		if x.Cmp(rest) <= 0 {
			q = one.Sub(p)
		} else {
			p = one.Sub(q)
		}
		return betaTailsAt(interval.Point(a), interval.Point(b), p, q)
	}
	return at(a.Hi, b.Lo, x.Lo, rest.Hi).hull(at(a.Lo, b.Hi, x.Hi, rest.Lo))
}

func betaTailsAt(a, b, x, rest interval.Interval) tails {
	switch {
	case b.Lo.Sign() <= 0 || x == zero:
		return nothingBelow
	case a.Lo.Sign() <= 0 || rest == zero:
		return nothingBelow.flipped()
	case !a.Bounded() || !b.Bounded():
		return unknownTails
	}
	front := a.Mul(x.Log()).Add(b.Mul(rest.Log())).Sub(logBeta(a, b)).Exp()
	// The ratios x (a+b+n)/(a+1+n) move monotonically towards x.
	tail := func(a, b, x interval.Interval) tails {
		return tails{front.Div(a).Mul(sumSeries(func(n interval.Interval) (ratio, bracket interval.Interval) {
			ratio = x.Mul(a.Add(b).Add(n)).Div(a.Add(n).Add(one))
			return ratio, geometric(ratio.Hull(x))
		})), unit}.narrowed()
	}
	// Sum the tail on the side away from the bulk, where the ratios stay below 1.
	if x.Mul(b.Add(one)).Lo.Cmp(rest.Mul(a.Add(one)).Lo) <= 0 {
		return tail(a, b, x)
	}
	return tail(b, a, rest).flipped()
}
