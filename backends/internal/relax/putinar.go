package relax

import (
	"slices"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

// Putinar writes o's polynomial as a sum of products of the region's constraints, each times a sum of squares.
// Where everything is affine, Handelman's condition loses nothing (Farkas's lemma) and is returned instead.
func Putinar(o *constraint.Obligation, unknowns int) (Condition, error) {
	switch {
	case degreeOf(o) <= 1 || len(o.Region.Vertices) == 1:
		return Handelman(o, unknowns)
	case o.Region.IsSimplex():
		return squaresOnSimplex(o, unknowns)
	}
	return squaresOnConstraints(o, unknowns)
}

// SimplexSize returns, for an obligation on a simplex, at most how many rows Putinar's condition
// has and how many of its multipliers those leave free.
func SimplexSize(o *constraint.Obligation) (rows, free int) {
	degree, vertices := o.Degree(), o.Variables()
	if degree <= 1 || vertices == 1 {
		return len(o.Terms), 0
	}
	for odd := degree % 2; odd <= min(degree, vertices); odd += 2 {
		order := choose((degree-odd)/2+vertices-1, vertices-1)
		free += min(choose(vertices, odd), maxMultipliers) * triangle(order-1)
	}
	return choose(degree+vertices-1, degree), free
}

// squaresOnSimplex uses one sum of squares for each product of distinct barycentric coordinates whose degree has
// the right parity. Every Bernstein polynomial is then one diagonal entry of one block, so diagonal blocks
// give Handelman's condition, and this one is never harder to meet.
func squaresOnSimplex(o *constraint.Obligation, unknowns int) (Condition, error) {
	if rows, free := SimplexSize(o); rows+free > maxMultipliers {
		return Condition{}, errTooLarge
	}
	id := newIdentity(o, unknowns)
	degree, vertices := o.Degree(), exact.Var(o.Variables())
	for odd := degree % 2; odd <= min(degree, int(vertices)); odd += 2 {
		basis := monomials(0, vertices, (degree-odd)/2)
		for _, factor := range monomials(0, vertices, odd) {
			if len(slices.Compact(slices.Clone(factor))) == odd {
				id.addBernsteinBlock(factor, basis)
			}
		}
	}
	return id.Condition, nil
}

// addBernsteinBlock adds factor times a sum of squares over basis, in Bernstein coefficients.
// The basis is scaled so that a diagonal entry weighs about 1, and no other entry much more.
func (id *identity) addBernsteinBlock(factor exact.Monomial, basis []exact.Monomial) {
	scales := make([]exact.Rat, len(basis))
	for i, b := range basis {
		scales[i] = exact.Pow2((constraint.Multinomial(factor.Mul(b).Mul(b)).Bits() - 1) / 2)
	}
	id.addBlock(len(basis), func(row, col int) exact.Poly {
		m := factor.Mul(basis[row]).Mul(basis[col])
		return exact.Poly{{Monomial: m, Coef: scales[row].Mul(scales[col]).Div(constraint.Multinomial(m))}}
	})
}

// squaresOnConstraints uses a sum of squares for 1, each constraint, and each product of two affine constraints.
// Without those products nothing could cancel the highest terms of the first sum on a polytope.
func squaresOnConstraints(o *constraint.Obligation, unknowns int) (Condition, error) {
	constraints, empty := normalize(o.Region.Constraints)
	if empty {
		return Condition{}, nil
	}
	factors := append([]exact.Poly{exact.Constant(exact.Int(1))}, constraints...)
	for i, g := range constraints {
		for _, h := range constraints[:i] {
			if g.Degree() == 1 && h.Degree() == 1 {
				factors = append(factors, unit(g.Mul(h)))
			}
		}
	}
	id := newIdentity(o, unknowns)
	degree := degreeOf(o)
	degree += degree % 2
	for _, factor := range factors {
		half := (degree - factor.Degree()) / 2
		if len(id.Multipliers)+triangle(choose(half+len(o.Axes), half)) > maxMultipliers {
			return Condition{}, errTooLarge
		}
		var basis []exact.Monomial
		for d := range half + 1 {
			basis = append(basis, monomials(0, exact.Var(len(o.Axes)), d)...)
		}
		id.addBlock(len(basis), func(row, col int) exact.Poly {
			return factor.Mul(exact.Poly{{Monomial: basis[row].Mul(basis[col]), Coef: exact.Int(1)}})
		})
	}
	return id.Condition, nil
}
