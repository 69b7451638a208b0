package relax

import (
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

var errTooLarge = fmt.Errorf("its relaxation needs more than %d multipliers; lower the degree", maxMultipliers)

// Handelman writes o's polynomial as a sum of products of the region's constraints, each times a number
// that is at least 0. Every block of the result has order 1.
func Handelman(o *constraint.Obligation, unknowns int) (Condition, error) {
	if o.Region.IsSimplex() {
		return bernstein(o), nil
	}
	factors, empty := normalize(o.Region.Constraints)
	if empty {
		return Condition{}, nil
	}
	if countProducts(factors, degreeOf(o)) > maxMultipliers {
		return Condition{}, errTooLarge
	}
	id := newIdentity(o, unknowns)
	id.addProducts(exact.Constant(exact.Int(1)), factors, degreeOf(o))
	return id.Condition, nil
}

// bernstein is Handelman on a simplex. The products of its constraints are the Bernstein polynomials,
// a basis, so each multiplier equals one coefficient and needs no variable.
func bernstein(o *constraint.Obligation) Condition {
	rows := make([]exact.Linear, len(o.Terms))
	for i, t := range o.Terms {
		rows[i] = t.Coef
	}
	return Condition{NonNegative: rows}
}

// addProducts adds product times every product of factors, up to the given degree in all.
func (id *identity) addProducts(product exact.Poly, factors []exact.Poly, degree int) {
	id.addBlock(1, func(int, int) exact.Poly { return unit(product) })
	for i, g := range factors {
		if product.Degree()+g.Degree() <= degree {
			id.addProducts(product.Mul(g), factors[i:], degree)
		}
	}
}

// countProducts returns how many products of factors have at most the given degree, or more than maxMultipliers if so.
func countProducts(factors []exact.Poly, degree int) int {
	upTo := slices.Repeat([]int{1}, degree+1)
	for _, g := range factors {
		for d := g.Degree(); d <= degree; d++ {
			upTo[d] = min(upTo[d]+upTo[d-g.Degree()], maxMultipliers+1)
		}
	}
	return upTo[degree]
}

// degreeOf returns the least degree at which o's polynomial and each of its constraints can take part.
func degreeOf(o *constraint.Obligation) int {
	degree := o.Degree()
	for _, g := range o.Region.Constraints {
		degree = max(degree, g.Degree())
	}
	return degree
}

// normalize leaves out the constant constraints, and reports whether one of them is false.
func normalize(constraints []exact.Poly) (factors []exact.Poly, empty bool) {
	for _, g := range constraints {
		if g.Degree() > 0 {
			factors = append(factors, unit(g))
		} else if len(g) > 0 && g[0].Coef.Sign() < 0 {
			return nil, true
		}
	}
	return factors, false
}

// unit returns the positive multiple of p, by a power of two, whose largest coefficient is about 1.
func unit(p exact.Poly) exact.Poly {
	coefs := make([]exact.Rat, len(p))
	for i, t := range p {
		coefs[i] = t.Coef
	}
	return p.Scale(powerOfTwoNear(coefs).Inv())
}
