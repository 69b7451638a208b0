// Package relax replaces "this polynomial is at least 0 on this region" by a sufficient condition that
// is linear in the unknowns and in multipliers, following Handelman or Putinar. It rounds nothing.
package relax

import (
	"math"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

// Condition implies one obligation. In its forms the variables from the problem's number of unknowns
// onwards are the condition's own Multipliers.
type Condition struct {
	NonNegative []exact.Linear // forms in the unknowns alone
	Zero        []exact.Linear
	Multipliers []Multiplier
	Blocks      []int // the order of each matrix of multipliers, which must be positive semidefinite
}

// Multiplier is an entry in the upper triangle of a block, numbered from 0.
// A block of order 1 is a number that must be at least 0.
type Multiplier struct{ Block, Row, Col int }

// maxMultipliers bounds one condition. The count is exponential in the degree, and no solver gets near it.
const maxMultipliers = 100_000

// identity equates an obligation's polynomial with a sum of multiples of polynomials, one coefficient at a time.
type identity struct {
	Condition
	unknowns int
	scale    exact.Rat // the size of the obligation's coefficients, so that multipliers are about 1
	rows     map[string]int
}

func newIdentity(o *constraint.Obligation, unknowns int) *identity {
	id := &identity{unknowns: unknowns, rows: map[string]int{}}
	var sizes []exact.Rat
	for _, t := range o.Terms {
		row := id.row(t.Monomial)
		row.Const, row.Terms = t.Coef.Const, append(row.Terms, t.Coef.Terms...)
		sizes = append(sizes, largest(t.Coef))
	}
	id.scale = powerOfTwoNear(sizes)
	return id
}

// row returns the form that must be 0 for the coefficients of m to agree.
func (id *identity) row(m exact.Monomial) *exact.Linear {
	key := string(exact.Poly{{Monomial: m}}.AppendKey(nil))
	i, ok := id.rows[key]
	if !ok {
		i = len(id.Zero)
		id.rows[key] = i
		id.Zero = append(id.Zero, exact.Linear{})
	}
	return &id.Zero[i]
}

// addBlock adds the inner product of a new block of multipliers with the symmetric matrix whose entries are given.
func (id *identity) addBlock(order int, entry func(row, col int) exact.Poly) {
	for row := range order {
		for col := row; col < order; col++ {
			multiplier, weight := exact.Var(id.unknowns+len(id.Multipliers)), id.scale.Neg()
			if row != col {
				weight = weight.Add(weight)
			}
			id.Multipliers = append(id.Multipliers, Multiplier{len(id.Blocks), row, col})
			for _, t := range entry(row, col) {
				form := id.row(t.Monomial)
				form.Terms = append(form.Terms, exact.LinearTerm{Var: multiplier, Coef: t.Coef.Mul(weight)})
			}
		}
	}
	id.Blocks = append(id.Blocks, order)
}

// largest returns the largest size among the coefficients of form, its constant included.
func largest(form exact.Linear) exact.Rat {
	size := form.Const.Abs()
	for _, t := range form.Terms {
		size = exact.Max(size, t.Coef.Abs())
	}
	return size
}

// powerOfTwoNear returns a power of two within a factor 2 of the largest size among values, or 1 if all are 0.
func powerOfTwoNear(values []exact.Rat) exact.Rat {
	var size exact.Rat
	for _, v := range values {
		size = exact.Max(size, v.Abs())
	}
	if size.IsZero() {
		return exact.Int(1)
	}
	r := size.Big()
	return exact.Pow2(r.Num().BitLen() - r.Denom().BitLen())
}

// monomials lists the monomials of exactly the given degree in the variables from first to before end.
func monomials(first, end exact.Var, degree int) []exact.Monomial {
	if degree == 0 {
		return []exact.Monomial{nil}
	}
	var all []exact.Monomial
	for v := first; v < end; v++ {
		for _, rest := range monomials(v, end, degree-1) {
			all = append(all, append(exact.Monomial{v}, rest...))
		}
	}
	return all
}

// choose returns the binomial coefficient, or the largest int32 if that is smaller.
func choose(n, k int) int {
	c := 1
	for i := range min(k, n-k) {
		if c = c * (n - i) / (i + 1); c > math.MaxInt32 {
			return math.MaxInt32
		}
	}
	return c
}

// triangle returns the number of multipliers in a block, or more than maxMultipliers if it is.
func triangle(order int) int {
	order = min(order, maxMultipliers)
	return order * (order + 1) / 2
}
