package enclose

import "github.com/vise-ppl/vise/ir/interval"

// The functions of models follow rays from the centre of the box. Below, p is the polynomial of the argument and
// Ep is p with each term multiplied by its degree, so that s d/ds p(st) = Ep(st).

// radial returns Ep.
func (m model) radial() model {
	scaled := model{basis: m.basis, coefs: make([]interval.Interval, len(m.coefs))}
	for i, c := range m.coefs {
		scaled.coefs[i] = c.Mul(m.basis.degreeAt(i))
	}
	return scaled
}

func (b *basis) degreeAt(place int) interval.Interval {
	return interval.Int(int64(b.monomials[place].degree))
}

// recur returns the polynomial q with constant 1 whose other coefficients are those of a*q, each divided by the
// divisor of its place. As a has no constant, each follows from earlier ones.
func recur(a model, divisor func(place int) interval.Interval) model {
	b, terms := a.basis, a.terms()
	if len(terms) == 0 {
		return b.constant(one)
	}
	q := model{basis: b, coefs: make([]interval.Interval, len(b.monomials))}
	q.coefs[0] = one
	b.spread(q.coefs, term{0, one}, terms)
	for i := 1; i < len(q.coefs); i++ {
		if q.coefs[i] != zero {
			q.coefs[i] = q.coefs[i].Div(divisor(i))
			b.spread(q.coefs, term{i, q.coefs[i]}, terms)
		}
	}
	return q
}

// exp solves Eq = Ep q - r, with r beyond the order n. Along a ray the error d = e^(p-p(0)) - q has Ed = Ep d + r
// and starts at 0. Where Ep <= g on the box and g < n+1, that gives |d| <= |r| ∫ s^(n-g) ds = |r| / (n+1-g).
func (m model) exp() model {
	slope := m.radial()
	room := interval.Int(int64(m.basis.order + 1)).Sub(interval.Point(slope.values().Hi))
	if room.Lo.Sign() <= 0 || m.slack.IsInf() {
		return m.basis.unknown()
	}
	q := recur(slope, m.basis.degreeAt)
	q = q.widened(overflow(q, slope).Div(room)).scale(m.coefs[0].Exp())
	if m.slack.Sign() == 0 {
		return q
	}
	return q.widened(m.polynomial().values().Exp().Mul(m.errors().Exp().Sub(one)))
}

// reciprocal writes p as c (1 - a) and solves (1 - a) q = 1 - r, so that 1/p - q/c = r/p.
func (m model) reciprocal() model {
	values := m.values()
	if values.Contains(interval.Real{}) || !values.Bounded() {
		return m.basis.unknown()
	}
	inverse := one.Div(m.coefs[0])
	a := m.polynomial().scale(inverse.Neg())
	a.coefs[0] = zero
	q := recur(a, func(int) interval.Interval { return one })
	return q.scale(inverse).widened(overflow(q, a).Div(values)).widened(m.errors().Div(values.Pow(2)))
}

// antiderivative returns f(m), given f(p(0)), a model of f'(p), and the values of f' over those of m.
//
// It uses f(p(t)) = f(p(0)) + ∫ f'(p(st)) Ep(st) ds/s, which divides each term of the product by its degree. Every
// part of that product's error has Ep or a monomial as a factor, so at st it is at most s times the slack.
func (m model) antiderivative(atCentre interval.Interval, derivative model, slopes interval.Interval) model {
	f := derivative.mul(m.radial())
	f.coefs[0] = atCentre
	for i := 1; i < len(f.coefs); i++ {
		f.coefs[i] = f.coefs[i].Div(m.basis.degreeAt(i))
	}
	return f.widened(m.errors().Mul(slopes))
}

func (m model) log() model {
	values := m.values()
	if values.Lo.Sign() <= 0 || !values.Bounded() {
		return m.basis.unknown()
	}
	return m.antiderivative(m.coefs[0].Log(), m.polynomial().reciprocal(), one.Div(values))
}

func (m model) sqrt() model { return m.log().scale(one.Ldexp(-1)).exp() }

func (m model) phi() model {
	density := m.polynomial().pow(2).scale(one.Ldexp(-1).Neg()).exp().scale(one.Div(rootTwoPi))
	return m.antiderivative(m.coefs[0].Phi(), density, normalProduct(1, m.values().Pow(2), one))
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
