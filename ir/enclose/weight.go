package enclose

import (
	"cmp"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// Bounds encloses a weight between 2^Scale * Lower and 2^Scale * Upper. The coefficients are multiples of 2^-60, at
// most 1 in size, and the largest is near 1. Lower is 0, or differs from Upper in the constant only.
type Bounds struct {
	Lower, Upper exact.Poly
	// Signed, where Lower is 0, may be a closer lower bound that falls below 0 in places.
	Signed   exact.Poly
	Scale    int
	Positive bool // the weight is above 0 wherever it is defined
	// Shares estimates how much each variable is to blame for the gap. It may be nil, and proves nothing.
	Shares []uint8
}

const (
	fractionBits = 60
	// maxExpandedSize keeps an expression with shared parts from being written out as a tree.
	maxExpandedSize = 1 << 22
	// A basis of up to cheapBasis monomials is used freely, and none beyond maxBasis or maxOrder at all.
	cheapBasis, maxBasis, maxOrder = 200, 4000, 40
)

// Weight encloses e between polynomials of at most the given degree, on the box where each of the variables 0 to
// dims-1 lies in [-1, 1]. Wherever e is defined and at least 0 there, 0 <= 2^Scale * Lower <= e <= 2^Scale * Upper.
// It returns constants where those are closer together, and false if it proves no finite upper bound.
func Weight(e *expr.Expr, dims, degree int) (Bounds, bool) {
	r := &ranger{box: func(v exact.Var) interval.Interval {
		if v < 0 || int(v) >= dims {
			return interval.Whole()
		}
		return plusMinus(one.Hi)
	}}
	x := newExpander(r, e, dims, degree)
	if x == nil || len(x.vars) == 0 {
		return constantBounds(r.of(e))
	}
	m := x.model(e)
	values := r.of(e).Intersect(m.values())
	bounds, finite := Bounds{}, false
	if m = m.economized(degree); m.values().Bounded() && values.Hi.Sign() > 0 {
		bounds, finite = x.polynomialBounds(m, clamp(values, positive))
	}
	if !finite {
		bounds, finite = constantBounds(values)
	}
	bounds.Positive, bounds.Shares = values.Lo.Sign() > 0, x.shares(dims)
	return bounds, finite
}

// newExpander prepares for the models of e, or returns nil if they would be too large.
func newExpander(r *ranger, e *expr.Expr, dims, degree int) *expander {
	if e.Size() > maxExpandedSize {
		return nil
	}
	vars := e.Vars()
	if len(vars) > maxDims || len(vars) > 0 && (vars[0] < 0 || int(vars[len(vars)-1]) >= dims) {
		return nil
	}
	// A Taylor series needs up to twice the degree to match the best polynomial, which economizing then comes close to.
	order := min(2*degree+4, maxOrder)
	for size := basisSize(len(vars), order); size > maxBasis || size > cheapBasis && order > degree+3; size = basisSize(len(vars), order) {
		order--
	}
	r.limits = map[*expr.Expr]interval.Interval{}
	return &expander{ranger: r, whole: e, basis: basisFor(len(vars), order), vars: vars, models: map[string]model{}}
}

// inUnits returns the ends of a in units of 2^(scale-fractionBits), rounded outward. Its size must be below 2^scale.
func inUnits(a interval.Interval, scale int) (lo, hi int64) {
	a = a.Ldexp(fractionBits - scale)
	lo, _ = a.Lo.Floor()
	hi, _ = a.Hi.Neg().Floor()
	return lo, -hi
}

func fromUnits(n int64) exact.Rat { return exact.Frac(n, 1<<fractionBits) }

func constantBounds(values interval.Interval) (Bounds, bool) {
	if values = clamp(values, positive); values.Hi.IsInf() {
		return Bounds{}, false
	}
	scale := values.Hi.Exponent()
	lo, hi := inUnits(values, scale)
	return Bounds{Lower: exact.Constant(fromUnits(lo)), Upper: exact.Constant(fromUnits(hi)), Scale: scale, Positive: values.Lo.Sign() > 0}, true
}

// polynomialBounds rounds a model of a weight with those values, and reports whether that beats the constant bounds.
func (x *expander) polynomialBounds(m model, values interval.Interval) (Bounds, bool) {
	constant := m.centre().Add(m.errors())
	largest := slices.MaxFunc(m.coefs, func(a, b int64) int { return cmp.Compare(magnitude(a), magnitude(b)) })
	// One spare bit keeps the constant below 1 after it has taken up the rounding of the other coefficients.
	scale := interval.MaxReal(constant.Mag(), m.units(largest).Mag()).Exponent() + 1
	terms, mean := make([]exact.Term, 0, len(m.coefs)), zero
	shift, inexact := max(m.unit+fractionBits-scale, -64), int64(0)
	for _, t := range m.terms() {
		if t.place == 0 {
			continue
		}
		n, powers := widen(t.coef).ldexp(shift), &m.basis.monomials[t.place]
		if n.ldexp(-shift) != widen(t.coef) {
			inexact++
		}
		terms = append(terms, exact.Term{Monomial: x.monomial(powers), Coef: fromUnits(int64(n.lo))})
		if powers.even {
			mean = mean.Add(m.units(t.coef).Div(powers.inverseMean()))
		}
	}
	constant = constant.Add(plusMinus(interval.Dyadic(inexact, scale-fractionBits)))
	if constant.Mag().Exponent() > scale {
		return Bounds{}, false
	}
	lo, hi := inUnits(constant, scale)
	with := func(constant int64) exact.Poly {
		return exact.Collect(slices.Concat([]exact.Term{{Coef: fromUnits(constant)}}, terms))
	}
	// Lower = Upper - gap >= e - gap, so it is at least 0 if e never falls below the gap.
	gap := interval.Int(hi - lo).Ldexp(scale - fractionBits).Hi
	if gap.Cmp(values.Lo) <= 0 {
		return Bounds{Lower: with(lo), Upper: with(hi), Scale: scale}, gap.Cmp(values.Width()) < 0
	}
	meanLower, meanUpper := mean.Add(constant).Lo, mean.Add(constant).Hi
	bounds := Bounds{Upper: with(hi), Scale: scale}
	if meanLower.Sign() > 0 {
		bounds.Signed = with(lo)
	}
	return bounds, meanUpper.Cmp(values.Width()) < 0 && gap.Cmp(values.Hi.Ldexp(-1)) < 0
}

func (x *expander) monomial(m *monomial) exact.Monomial {
	product := make(exact.Monomial, 0, m.degree)
	for i, v := range x.vars {
		for range m.powers[i] {
			product = append(product, v)
		}
	}
	return product
}

// inverseMean returns 1 over the mean, on the box, of a monomial whose powers are even.
func (m *monomial) inverseMean() interval.Interval {
	volume := int64(1)
	for _, power := range m.powers {
		volume *= int64(power) + 1
	}
	return interval.Int(volume)
}
