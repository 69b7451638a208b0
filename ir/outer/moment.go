package outer

import (
	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// A law is a distribution whose arguments read variables that lie in a box.
type law struct {
	expr.Dist
	box func(exact.Var) interval.Interval
}

// formula returns E[u^k exp(a u)] in closed form, or nil if none is known or the mean may be infinite.
func (d law) formula(k int, a exact.Rat) *expr.Expr {
	args, unit, tilt := d.Args, expr.Int(1), expr.Const(a)
	z := expr.Call(expr.OpExp, tilt)
	positive := func(e *expr.Expr) bool { return enclose.Range(e, d.box).Lo.Sign() > 0 }
	power := func(base, exponent *expr.Expr) *expr.Expr {
		return expr.Call(expr.OpExp, expr.Mul(exponent, expr.Call(expr.OpLog, base)))
	}
	switch d.Family {
	case expr.Normal:
		// Tilting a normal distribution moves its mean.
		variance := expr.Pow(args[1], 2)
		mean := expr.Add(args[0], expr.Mul(tilt, variance))
		before, moment := unit, unit
		for i := range k {
			before, moment = moment, expr.Add(expr.Mul(mean, moment), expr.Mul(expr.Int(int64(i)), variance, before))
		}
		exponent := expr.Add(expr.Mul(tilt, args[0]), expr.Mul(expr.Const(a.Mul(a).Div(exact.Int(2))), variance))
		return expr.Mul(expr.Call(expr.OpExp, exponent), moment)
	case expr.Exponential:
		return law{expr.Dist{Family: expr.Gamma, Args: []*expr.Expr{unit, args[0]}}, d.box}.formula(k, a)
	case expr.Gamma:
		rate := expr.Sub(args[1], tilt)
		if a.Sign() > 0 && !positive(rate) {
			return nil
		}
		mass := power(expr.Sub(unit, expr.Div(tilt, args[1])), expr.Neg(args[0]))
		return expr.Mul(mass, factorial(args[0], k, 1), expr.Pow(rate, -k))
	case expr.Poisson:
		mass := expr.Call(expr.OpExp, expr.Mul(args[0], expr.Add(z, expr.Int(-1))))
		return fromFalling(k, func(j int) *expr.Expr { return expr.Mul(mass, expr.Pow(expr.Mul(args[0], z), j)) })
	case expr.Geometric:
		ratio := expr.Mul(expr.Sub(unit, args[0]), z)
		rest := expr.Sub(unit, ratio)
		if !positive(rest) {
			return nil
		}
		return fromFalling(k, func(j int) *expr.Expr {
			return expr.Mul(args[0], factorial(unit, j, 1), expr.Pow(ratio, j), expr.Pow(rest, -j-1))
		})
	case expr.Binomial:
		base := expr.Add(unit, expr.Mul(args[1], expr.Add(z, expr.Int(-1))))
		return fromFalling(k, func(j int) *expr.Expr {
			mass := power(base, expr.Add(args[0], expr.Int(int64(-j))))
			return expr.Mul(mass, factorial(args[0], j, -1), expr.Pow(expr.Mul(args[1], z), j))
		})
	case expr.Beta:
		if a.IsZero() {
			return expr.Div(factorial(args[0], k, 1), factorial(expr.Add(args...), k, 1))
		}
	case expr.UniformInt:
		if a.IsZero() && k <= 2 {
			mean, width := expr.Div(expr.Add(args...), expr.Int(2)), expr.Sub(args[1], args[0])
			variance := expr.Div(expr.Mul(width, expr.Add(width, expr.Int(2))), expr.Int(12))
			return []*expr.Expr{unit, mean, expr.Add(variance, expr.Pow(mean, 2))}[k]
		}
	}
	return nil
}

// factorial returns x (x+step) (x+2 step) ..., of n factors.
func factorial(x *expr.Expr, n int, step int64) *expr.Expr {
	factors := make([]*expr.Expr, n)
	for i := range factors {
		factors[i] = expr.Add(x, expr.Int(int64(i)*step))
	}
	return expr.Mul(factors...)
}

// fromFalling returns the k-th moment, given the moments of u (u-1) ... (u-j+1), by Stirling numbers of the second kind.
func fromFalling(k int, falling func(j int) *expr.Expr) *expr.Expr {
	stirling := make([]int64, k+1)
	stirling[0] = 1
	for range k {
		for j := k; j > 0; j-- {
			stirling[j] = int64(j)*stirling[j] + stirling[j-1]
		}
		stirling[0] = 0
	}
	terms := make([]*expr.Expr, k+1)
	for j := range terms {
		terms[j] = expr.Mul(expr.Int(stirling[j]), falling(j))
	}
	return expr.Add(terms...)
}

// closed encloses E[u^k exp(a u)] by its formula.
func (d law) closed(k int, a exact.Rat) interval.Interval {
	if e := d.formula(k, a); e != nil {
		return enclose.Range(e, d.box)
	}
	return interval.Whole()
}

// support returns a range that holds every draw.
func (d law) support() exact.Range {
	values := interval.Whole()
	lo, hi := d.Support()
	if lo != nil {
		values.Lo = enclose.Range(lo, d.box).Lo
	}
	if hi != nil {
		values.Hi = enclose.Range(hi, d.box).Hi
	}
	return shortRange(values)
}

// coreDeviations is how far from the mean an unbounded range is summed piece by piece.
const coreDeviations = 8

// partial encloses E[1{u in r} u^k exp(a u)], or the same with |u|^k, from the masses of that many pieces of r.
func (d law) partial(r exact.Range, k int, a exact.Rat, absolute bool, pieces int) interval.Interval {
	if r = r.Intersect(d.support()); r.Empty() {
		return interval.Interval{}
	}
	lump := func(piece exact.Range) interval.Interval {
		u := interval.FromRange(piece)
		growth := u.Mul(interval.FromRat(a)).Exp()
		if absolute {
			u = u.Abs()
		}
		return enclose.Mass(d.Dist, piece, d.box).Mul(u.Pow(k)).Mul(growth)
	}
	coarse := lump(r)
	if k == 0 && a.IsZero() {
		return coarse
	}
	var total interval.Interval
	if !r.Bounded() {
		mean := d.closed(1, exact.Rat{})
		reach := d.closed(2, exact.Rat{}).Sub(mean.Pow(2)).Sqrt().Mul(interval.Int(coreDeviations))
		core := shortRange(mean.Sub(reach).Hull(mean.Add(reach)))
		if !core.Bounded() {
			return coarse
		}
		var rest interval.Real
		if !r.Hi.Finite {
			if r.Hi = core.Hi; r.Lo.Finite {
				r.Hi.Value = exact.Max(r.Hi.Value, r.Lo.Value)
			}
			rest = d.chernoff(1, r.Hi.Value, k, a)
		}
		if !r.Lo.Finite {
			r.Lo = exact.End{Value: exact.Min(core.Lo.Value, r.Hi.Value), Finite: true}
			rest = plus(rest, d.chernoff(-1, r.Lo.Value.Neg(), k, a))
		}
		total = interval.Interval{Lo: rest.Neg(), Hi: rest}
	}
	if r.IsPoint() {
		pieces = 1
	}
	width := r.Hi.Value.Sub(r.Lo.Value).Div(exact.Int(int64(pieces)))
	for i, from := 1, r.Lo; i <= pieces && !r.Empty(); i++ {
		to := exact.End{Value: from.Value.Add(width), Finite: true, Open: i < pieces || r.Hi.Open}
		total = total.Add(lump(exact.Range{Lo: from, Hi: to}))
		from = exact.End{Value: to.Value, Finite: true}
	}
	return total.Intersect(coarse)
}

// chernoff bounds E[1{y >= c} |u|^k exp(a u)] for y = side*u. For every t > 0, that is at most E[exp(a u + t y)] times
// the largest value of |y|^k exp(-t y) from c on, which is taken at c or at k/t.
func (d law) chernoff(side int64, c exact.Rat, k int, a exact.Rat) interval.Real {
	bound := func(t exact.Rat) interval.Real {
		at := func(y exact.Rat) interval.Real {
			return interval.FromRat(y).Abs().Pow(k).Mul(interval.FromRat(t.Mul(y).Neg()).Exp()).Hi
		}
		top := interval.MaxReal(at(c), at(exact.Max(c, exact.Int(int64(k)).Div(t))))
		return times(top, d.closed(0, a.Add(t.Mul(exact.Int(side)))).Hi)
	}
	const octaves, refinements = 24, 8
	best, least := one, infinite
	try := func(t exact.Rat) {
		if value := bound(t); value.Cmp(least) < 0 {
			best, least = t, value
		}
	}
	for j := -octaves; j <= octaves; j += 2 {
		try(exact.Pow2(j))
	}
	try(best.Mul(exact.Int(2)))
	try(best.Div(exact.Int(2)))
	for i, step := 0, best; i < refinements; i++ {
		centre := best
		step = step.Div(exact.Int(2))
		try(centre.Add(step))
		try(centre.Sub(step))
	}
	return least
}
