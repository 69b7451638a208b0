package enclose

import (
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
)

// model is a Taylor model of a function on the box [-1, 1]^dims: wherever it is defined, the function differs from
// 2^unit times a polynomial with whole coefficients by at most slack. Models are immutable.
type model struct {
	basis *basis
	coefs []int64 // of the first monomials of the basis, the constant at least; their sizes add up to under 2^63
	unit  int
	slack interval.Real
}

// precision is the number of bits that the sizes of a model's coefficients add up to, before rounding.
const precision = 62

// plusMinus returns [-size, size].
func plusMinus(size interval.Real) interval.Interval {
	return interval.Interval{Lo: size.Neg(), Hi: size}
}

// rounded returns the model of 2^unit times the polynomial with those coefficients, whose sizes must add up to
// under 2^127. A coefficient that is 0 stays so, and adds nothing to the slack.
func (b *basis) rounded(sums []wide, unit int) model {
	var size wide
	for _, s := range sums {
		size = size.add(s.abs())
	}
	shift := size.length() - precision
	m := model{basis: b, coefs: make([]int64, len(sums)), unit: unit + shift}
	switch {
	case size == wide{}:
		return model{basis: b, coefs: m.coefs[:1]}
	case m.unit > interval.MaxExponent:
		return b.unknown()
	case m.unit < -2*interval.MaxExponent:
		return model{basis: b, coefs: m.coefs[:1]}.widened(m.units(1 << precision))
	}
	var inexact int64
	for i, s := range sums {
		short := s.ldexp(-shift)
		if m.coefs[i] = int64(short.lo); short.ldexp(shift) != s {
			inexact++
		}
	}
	return m.widened(m.units(inexact))
}

// units encloses n * 2^unit.
func (m model) units(n int64) interval.Interval { return interval.Int(n).Ldexp(m.unit) }

// centre encloses the constant coefficient.
func (m model) centre() interval.Interval { return m.units(m.coefs[0]) }

// fixed writes the numbers in the bounded interval c as n * 2^unit plus a rest, with |n| <= 2^61.
func fixed(c interval.Interval) (n int64, unit int, rest interval.Interval) {
	mid := c.Mid()
	unit = mid.Exponent() - (precision - 1)
	n, _ = mid.Ldexp(-unit).Floor()
	return n, unit, c.Sub(interval.Int(n).Ldexp(unit))
}

// constant returns the model of any function with values in c.
func (b *basis) constant(c interval.Interval) model {
	if !c.Bounded() {
		return b.unknown()
	}
	n, unit, rest := fixed(c)
	return model{b, []int64{n}, unit, rest.Mag()}
}

// unknown returns the model that holds for every function.
func (b *basis) unknown() model { return model{basis: b, coefs: []int64{0}, slack: positive.Hi} }

// variable returns the model of coordinate v.
func (b *basis) variable(v int) model {
	m := model{basis: b, coefs: make([]int64, v+2), unit: 1 - precision}
	m.coefs[v+1] = 1 << (precision - 1)
	return m
}

// widened allows for one more error, which lies in by.
func (m model) widened(by interval.Interval) model {
	if by != zero {
		m.slack = interval.Interval{Hi: m.slack}.Add(interval.Interval{Hi: by.Mag()}).Hi
	}
	return m
}

func (m model) errors() interval.Interval { return plusMinus(m.slack) }

// polynomial returns the model of the polynomial of m itself.
func (m model) polynomial() model {
	m.slack = interval.Real{}
	return m
}

func (m model) degree() int { return m.basis.monomials[len(m.coefs)-1].degree }

// values encloses the function.
func (m model) values() interval.Interval {
	lo, hi := m.coefs[0], m.coefs[0]
	for i := 1; i < len(m.coefs); i++ {
		if c := m.coefs[i]; m.basis.monomials[i].even {
			lo, hi = lo+min(c, 0), hi+max(c, 0)
		} else {
			lo, hi = lo-magnitude(c), hi+magnitude(c)
		}
	}
	return m.units(lo).Hull(m.units(hi)).Add(m.errors())
}

// terms returns the terms that are not 0.
func (m model) terms() []term {
	terms := make([]term, 0, len(m.coefs))
	for i, c := range m.coefs {
		if c != 0 {
			terms = append(terms, term{int32(i), int32(m.basis.monomials[i].code), c})
		}
	}
	return terms
}

// sizeFrom adds up the sizes of the coefficients from a place on.
func (m model) sizeFrom(place int) (sum int64) {
	for _, c := range m.coefs[min(place, len(m.coefs)):] {
		sum += magnitude(c)
	}
	return sum
}

// reach encloses the polynomial, and every part of it.
func (m model) reach() interval.Interval { return plusMinus(m.units(m.sizeFrom(0)).Hi) }

func (m model) add(n model) model {
	if m.sizeFrom(0) == 0 || n.sizeFrom(0) != 0 && m.unit < n.unit {
		m, n = n, m
	}
	const spare = 62 // bits below the unit of m
	unit, sums := m.unit-spare, make([]wide, max(len(m.coefs), len(n.coefs)))
	for i, c := range m.coefs {
		sums[i] = widen(c).ldexp(spare)
	}
	terms := n.terms()
	for _, t := range terms {
		sums[t.place] = sums[t.place].add(widen(t.coef).ldexp(n.unit - unit))
	}
	sum := m.basis.rounded(sums, unit).widened(m.errors()).widened(n.errors())
	if n.unit < unit {
		return sum.widened(interval.Int(int64(len(terms))).Ldexp(unit))
	}
	return sum
}

func (m model) sub(n model) model { return m.add(n.scale(one.Neg())) }

// shift adds the number in c.
func (m model) shift(c interval.Interval) model { return m.add(m.basis.constant(c)) }

// scale multiplies by the number in c.
func (m model) scale(c interval.Interval) model {
	if !c.Bounded() {
		return m.basis.unknown()
	}
	n, unit, rest := fixed(c)
	sums := make([]wide, len(m.coefs))
	for i, coef := range m.coefs {
		sums[i] = times(coef, n)
	}
	return m.basis.rounded(sums, m.unit+unit).widened(m.errors().Mul(c)).widened(m.reach().Mul(rest))
}

// spread adds to sums the product of the terms with coef times the monomial at a place, as far as it lies in the basis.
func (b *basis) spread(sums []wide, place int, coef int64, terms []term) {
	first := &b.monomials[place]
	limit, places := int32(b.upTo[b.order-first.degree]), b.byCode[first.code:]
	for _, t := range terms {
		if t.place >= limit {
			return
		}
		at := &sums[places[t.code]]
		*at = at.add(times(coef, t.coef))
	}
}

// overflow encloses the terms of the product of two polynomials that lie beyond the order.
func overflow(m, n model) interval.Interval {
	var sum wide
	var beyond int64 // the sizes of the terms of n from the place on
	b, place := m.basis, len(n.coefs)
	for i, c := range m.coefs {
		for ; place > b.upTo[b.order-b.monomials[i].degree]; place-- {
			beyond += magnitude(n.coefs[place-1])
		}
		sum = sum.add(times(magnitude(c), beyond))
	}
	return b.rounded([]wide{sum}, m.unit+n.unit).values().Mul(plusMinus(one.Hi))
}

func (m model) mul(n model) model {
	b := m.basis
	sums, terms := make([]wide, b.upTo[min(m.degree()+n.degree(), b.order)]), n.terms()
	for i, c := range m.coefs {
		if c != 0 {
			b.spread(sums, i, c, terms)
		}
	}
	// (p + e)(q + f) = pq + (p + e) f + q e, with sizes of coefficients standing for p and q.
	product := b.rounded(sums, m.unit+n.unit).widened(m.reach().Add(m.errors()).Mul(n.errors())).widened(n.reach().Mul(m.errors()))
	if m.degree()+n.degree() > b.order {
		return product.widened(overflow(m, n))
	}
	return product
}

func (m model) pow(k int) model {
	switch {
	case k < 0:
		return m.reciprocal().pow(-k)
	case k == 0:
		return m.basis.constant(one)
	case k == 1:
		return m
	case k%2 == 1:
		return m.pow(k - 1).mul(m)
	}
	root := m.pow(k / 2)
	return root.mul(root)
}

// economized lowers the degree, at nearly the least cost in slack, by dropping Chebyshev terms from the top down.
func (m model) economized(degree int) model {
	if m.degree() <= degree {
		return m
	}
	// A coefficient is kept with spare bits, and may grow to maxLength bits before it is dropped. A rewrite
	// multiplies it by under 2^11, and there are under 2^12 of them, so nothing overflows.
	const spare, maxLength = 32, 103
	b, sums := m.basis, make([]wide, len(m.coefs))
	for i, c := range m.coefs {
		sums[i] = widen(c).ldexp(spare)
	}
	var lost wide
	rewrites, kept := b.chebyshev(), b.upTo[degree]
	for i, r := range slices.Backward(rewrites[kept:len(sums)]) {
		length := sums[kept+i].length()
		if length > maxLength {
			return b.unknown()
		} else if length == 0 {
			continue
		}
		cut := max(length-precision, 0)
		c := int64(sums[kept+i].ldexp(-cut).lo)
		for _, t := range r.terms {
			sums[t.place] = sums[t.place].add(times(c, t.coef).ldexp(cut - r.saving))
		}
		// Lost are the Chebyshev term, the bits that were cut, and under 1 in each rounding down.
		lost = lost.add(widen(magnitude(c)).ldexp(cut - r.saving)).add(widen(1 << cut)).add(widen(int64(len(r.terms) + 1)))
	}
	return b.rounded(sums[:kept], m.unit-spare).widened(m.errors()).widened(b.rounded([]wide{lost}, m.unit-spare).values())
}
