package enclose

import (
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
)

// model is a Taylor model of a function on the box [-1, 1]^dims: for one polynomial whose coefficients lie in coefs,
// the function differs from it by at most slack wherever it is defined. Models are immutable.
type model struct {
	basis *basis
	coefs []interval.Interval // of the first monomials of the basis, the constant at least
	slack interval.Real
}

// plusMinus returns [-size, size].
func plusMinus(size interval.Real) interval.Interval {
	return interval.Interval{Lo: size.Neg(), Hi: size}
}

// constant returns the model of one number, which lies in c.
func (b *basis) constant(c interval.Interval) model {
	return model{basis: b, coefs: []interval.Interval{c}}
}

// within returns the model of any function with those values.
func (b *basis) within(values interval.Interval) model {
	if !values.Bounded() {
		return b.unknown()
	}
	mid := interval.Point(values.Mid())
	return b.constant(mid).widened(values.Sub(mid))
}

// unknown returns the model that holds for every function.
func (b *basis) unknown() model { return b.constant(zero).widened(positive) }

// variable returns the model of coordinate v.
func (b *basis) variable(v int) model {
	m := model{basis: b, coefs: make([]interval.Interval, v+2)}
	m.coefs[v+1] = one
	return m
}

// widened allows for one more error, which lies in by.
func (m model) widened(by interval.Interval) model {
	m.slack = m.errors().Add(by).Mag()
	return m
}

func (m model) errors() interval.Interval { return plusMinus(m.slack) }

// polynomial returns the model of the polynomial of m itself.
func (m model) polynomial() model { return model{basis: m.basis, coefs: m.coefs} }

func (m model) degree() int { return m.basis.monomials[len(m.coefs)-1].degree }

// values encloses the function.
func (m model) values() interval.Interval {
	sum := m.coefs[0].Add(m.errors())
	for i := 1; i < len(m.coefs); i++ {
		if c := m.coefs[i]; m.basis.monomials[i].even {
			sum = sum.Add(c.Hull(zero))
		} else {
			sum = sum.Add(plusMinus(c.Mag()))
		}
	}
	return sum
}

// terms returns the terms that are not 0.
func (m model) terms() []term {
	terms := make([]term, 0, len(m.coefs))
	for i, c := range m.coefs {
		if c != zero {
			terms = append(terms, term{i, c})
		}
	}
	return terms
}

// sizesFrom returns for each degree up to one past the order the ± sum of the sizes of the coefficients from it on.
func (m model) sizesFrom() []interval.Interval {
	sizes, sum := make([]interval.Interval, m.basis.order+2), zero
	for i, c := range slices.Backward(m.coefs) {
		sum = sum.Add(interval.Interval{Hi: c.Mag()})
		sizes[m.basis.monomials[i].degree] = plusMinus(sum.Hi)
	}
	return sizes
}

func (m model) add(n model) model {
	if len(m.coefs) < len(n.coefs) {
		m, n = n, m
	}
	m.coefs = slices.Clone(m.coefs)
	for i, c := range n.coefs {
		m.coefs[i] = m.coefs[i].Add(c)
	}
	return m.widened(n.errors())
}

func (m model) sub(n model) model { return m.add(n.scale(one.Neg())) }

// shift adds the number in c.
func (m model) shift(c interval.Interval) model { return m.add(m.basis.constant(c)) }

// scale multiplies by the number in c.
func (m model) scale(c interval.Interval) model {
	scaled := model{m.basis, make([]interval.Interval, len(m.coefs)), m.errors().Mul(c).Mag()}
	for i, coef := range m.coefs {
		scaled.coefs[i] = coef.Mul(c)
	}
	return scaled
}

// spread adds to sum the product of a term and the terms, as far as it lies in the basis.
func (b *basis) spread(sum []interval.Interval, factor term, terms []term) {
	first := &b.monomials[factor.place]
	limit := b.upTo[b.order-first.degree]
	for _, t := range terms {
		if t.place >= limit {
			return
		}
		at := &sum[b.byCode[first.code+b.monomials[t.place].code]]
		*at = at.Add(factor.coef.Mul(t.coef))
	}
}

// overflow encloses the terms of the product of two polynomials that lie beyond the order.
func overflow(m, n model) interval.Interval {
	sum, b := zero, m.basis
	if m.degree()+n.degree() > b.order {
		sizes := n.sizesFrom()
		for i, c := range m.coefs {
			sum = sum.Add(sizes[b.order+1-b.monomials[i].degree].Mul(c))
		}
	}
	return sum
}

func (m model) mul(n model) model {
	b := m.basis
	product := model{basis: b, coefs: make([]interval.Interval, b.upTo[min(m.degree()+n.degree(), b.order)])}
	terms := n.terms()
	for i, c := range m.coefs {
		if c != zero {
			b.spread(product.coefs, term{i, c}, terms)
		}
	}
	// (p + e)(q + f) = pq + (p + e) f + q e, with sizes of coefficients standing for p and q.
	if m.slack.Sign() != 0 || n.slack.Sign() != 0 {
		product = product.widened(m.sizesFrom()[0].Add(m.errors()).Mul(n.errors())).widened(n.sizesFrom()[0].Mul(m.errors()))
	}
	return product.widened(overflow(m, n))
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
	m.coefs = slices.Clone(m.coefs)
	rewrites, kept := m.basis.chebyshev(), m.basis.upTo[degree]
	for i := len(m.coefs) - 1; i >= kept; i-- {
		if c := m.coefs[i]; c != zero {
			m = m.widened(c.Ldexp(-rewrites[i].saving))
			for _, t := range rewrites[i].terms {
				m.coefs[t.place] = m.coefs[t.place].Add(c.Mul(t.coef))
			}
		}
	}
	m.coefs = m.coefs[:kept]
	return m
}
