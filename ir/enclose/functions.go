package enclose

import (
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
)

// The functions of models follow rays from the centre of the box. Below, p is the polynomial of the argument and
// Ep is p with each term multiplied by its degree, so that s d/ds p(st) = Ep(st).

// radial returns Ep.
func (m model) radial() model {
	sums := make([]wide, len(m.coefs))
	for i, c := range m.coefs {
		sums[i] = times(c, m.basis.degreeAt(i))
	}
	return m.basis.rounded(sums, m.unit)
}

func (b *basis) degreeAt(place int) int64 { return int64(b.monomials[place].degree) }

// recur returns a polynomial q with constant 1 whose other coefficients are nearly those of a*q, each divided by
// the divisor of its place. As a has no constant, each follows from earlier ones. The sizes of the coefficients of
// a*q - divisor*q, from degree 1 to the order, add up to at most miss. It fails if those of q may reach size.
func recur(a model, size interval.Real, divisor func(place int) int64) (q model, miss interval.Interval, ok bool) {
	b, terms := a.basis, a.terms()
	if len(terms) == 0 {
		return b.constant(one), zero, true
	}
	q = model{basis: b, coefs: make([]int64, len(b.monomials)), unit: max(size.Exponent(), 1) - precision + 1}
	if q.unit > 0 || a.unit > 0 {
		return q, zero, false
	}
	q.coefs[0] = 1 << -q.unit
	sums, total, roundings := make([]wide, len(q.coefs)), q.coefs[0], int64(0)
	b.spread(sums, 0, q.coefs[0], terms)
	for i := 1; i < len(sums); i++ {
		if sums[i] == (wide{}) {
			continue
		}
		sum, by := sums[i].ldexp(a.unit), divisor(i)
		if sum.length() > precision {
			return q, zero, false
		}
		q.coefs[i] = int64(sum.lo) / by
		if total, roundings = total+magnitude(q.coefs[i]), roundings+by; total >= 1<<precision {
			return q, zero, false
		}
		b.spread(sums, i, q.coefs[i], terms)
	}
	return q, plusMinus(q.units(roundings).Hi), true
}

// exp solves Eq = Ep q - r. Along a ray the error d = e^(p-p(0)) - q has Ed = Ep d + r and starts at 0, so
// d(t) = ∫ e^(p(t)-p(st)) r(st) ds/s. For the part of r beyond the order n, where Ep <= g < n+1 on the box, that is at
// most |r| ∫ s^(n-g) ds = |r| / (n+1-g). The part from rounding has no constant, so it gives at most |r| times e to the
// sizes of p's other coefficients.
func (m model) exp() model {
	slope := m.radial()
	room := interval.Int(int64(m.basis.order + 1)).Sub(interval.Point(slope.values().Hi))
	if room.Lo.Sign() <= 0 || m.slack.IsInf() {
		return m.basis.unknown()
	}
	growth := m.units(m.sizeFrom(1)).Exp()
	q, miss, ok := recur(slope.polynomial(), growth.Mul(one.Hull(slope.reach())).Hi, m.basis.degreeAt)
	if !ok {
		return m.basis.unknown()
	}
	miss = miss.Add(slope.errors().Mul(q.reach()))
	q = q.widened(overflow(q, slope).Div(room)).widened(miss.Mul(growth)).scale(m.centre().Exp())
	if m.slack.Sign() == 0 {
		return q
	}
	return q.widened(q.values().Intersect(m.polynomial().values().Exp()).Mul(m.errors().Exp().Sub(one)))
}

// reciprocal writes p as c (1 - a) and solves (1 - a) q = 1 - r, so that 1/p - q/c = r/p.
func (m model) reciprocal() model {
	values := m.values()
	if values.Contains(interval.Real{}) || !values.Bounded() {
		return m.basis.unknown()
	}
	inverse, a := one.Div(m.centre()), m.polynomial()
	a.coefs = slices.Clone(a.coefs)
	a.coefs[0] = 0
	a = a.scale(inverse.Neg())
	// The terms of q are among those of 1 + a + ... + a^order.
	ratio := interval.Point(a.reach().Hi)
	size := geometric(ratio).Min(ratio.Max(one).Pow(m.basis.order).Mul(interval.Int(int64(m.basis.order + 1))))
	q, miss, ok := recur(a.polynomial(), size.Hi, func(int) int64 { return 1 })
	if !ok {
		return m.basis.unknown()
	}
	r := overflow(q, a).Add(miss).Add(a.errors().Mul(q.reach()))
	return q.scale(inverse).widened(r.Div(values)).widened(m.errors().Div(values.Pow(2)))
}

// antiderivative returns f(m), given f(p(0)), a model of f'(p), and the values of f' over those of m.
//
// It uses f(p(t)) = f(p(0)) + ∫ f'(p(st)) Ep(st) ds/s, which divides each term of the product by its degree. Every
// part of that product's error has Ep or a monomial as a factor, so at st it is at most s times the slack.
func (m model) antiderivative(atCentre interval.Interval, derivative model, slopes interval.Interval) model {
	f := derivative.mul(m.radial())
	for i := 1; i < len(f.coefs); i++ {
		f.coefs[i] /= m.basis.degreeAt(i)
	}
	return f.widened(f.units(int64(len(f.coefs) - 1))).shift(atCentre).widened(m.errors().Mul(slopes))
}

func (m model) log() model {
	values := m.values()
	if values.Lo.Sign() <= 0 || !values.Bounded() {
		return m.basis.unknown()
	}
	return m.antiderivative(m.centre().Log(), m.polynomial().reciprocal(), one.Div(values))
}

func (m model) sqrt() model { return m.log().scale(one.Ldexp(-1)).exp() }

func (m model) phi() model {
	density := m.polynomial().pow(2).scale(one.Ldexp(-1).Neg()).exp().scale(one.Div(rootTwoPi))
	return m.antiderivative(m.centre().Phi(), density, normalProduct(1, m.values().Pow(2), one))
}

// logGamma raises the argument to at least 16 by Γ(x+1) = x Γ(x), and sums five terms of Stirling's series there.
// The remainder is smaller than the next term, 691 / (360360 x^11).
func (m model) logGamma() model {
	if values := m.values(); values.Lo.Sign() <= 0 || !values.Bounded() {
		return m.basis.unknown()
	}
	sum := m.basis.constant(rootTwoPi.Log())
	for ; m.values().Lo.Cmp(interval.Dyadic(16, 0)) < 0; m = m.shift(one) {
		if sum = sum.sub(m.log()); sum.slack.IsInf() {
			return sum
		}
	}
	inverse := m.reciprocal()
	series, inverseSquare := m.basis.constant(zero), inverse.pow(2)
	for _, denominator := range []int64{1188, -1680, 1260, -360, 12} {
		series = series.mul(inverseSquare).shift(one.Div(interval.Int(denominator)))
	}
	sum = sum.add(m.shift(one.Ldexp(-1).Neg()).mul(m.log())).sub(m).add(series.mul(inverse))
	return sum.widened(m.values().Pow(-11).Mul(interval.Int(691)).Div(interval.Int(360360)))
}
