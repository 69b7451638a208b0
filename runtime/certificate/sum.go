package certificate

import (
	"math/bits"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/mesh"
)

// sum is a polynomial on a simplex: blocks applied to templates, added up.
type sum struct {
	basis *bernstein.Basis
	terms []term

	coefs, product, row []int64
	halves              [bernstein.MaxDepth][2][]int64
}

// term is sign times a matrix times a vector.
type term struct {
	matrix *matrix
	vector vector
	sign   int64
}

// unit is that of the upper 64 bits of the products of the integers of t.
func (t *term) unit() int64 { return t.matrix.unit + t.vector.unit + 64 }

// reset makes s zero, on the simplex of a block.
func (s *sum) reset(b *mesh.Block) {
	if s.terms = s.terms[:0]; s.basis == nil || s.basis.Dim != b.Dim || s.basis.Degree != b.Degree {
		s.basis = bernstein.Simplex(b.Dim, b.Degree)
	}
}

func zeros(room []int64, n int) []int64 { return append(room[:0], make([]int64, n)...) }

// atLeast proves that s is at least 0 if floor is 0, and above 0 if floor is 1.
func (s *sum) atLeast(floor int64) bool {
	s.lowerBounds()
	return s.above(s.coefs, floor, bernstein.Regular(s.basis.Dim), 0)
}

// lowerBounds sets coefs to lower bounds on the Bernstein coefficients, in the units of 2^unit that it returns.
//
// In its own unit a term stays below 2^60 plus its slack, and these units add up to less than twice the common one.
// So the coefficients stay below 2^62 in size, and the sum of two of them fits.
func (s *sum) lowerBounds() (unit int64) {
	s.terms = slices.DeleteFunc(s.terms, func(t term) bool { return t.matrix.ints == nil })
	unit, _ = sizeOfSum(func(yield func(dyadic) bool) {
		for i := 0; i < len(s.terms) && yield(dyadic{1, s.terms[i].unit()}); i++ {
		}
	})
	unit--
	s.coefs = zeros(s.coefs, len(s.basis.Index))
	for i := range s.terms {
		t := &s.terms[i]
		s.product = zeros(s.product, len(s.coefs))
		for column, c := range t.vector.ints {
			addProducts(s.product, t.matrix.ints[column*len(s.coefs):], t.sign*c)
		}
		// Integers m and c that are each within 1 of the truth have a product within |m| + |c| + 1 < 2^64 of it.
		slack := int64(len(t.vector.ints))
		for row, product := range s.product {
			s.coefs[row] += dyadic{product - slack, t.unit()}.floor(unit)
		}
	}
	return unit
}

// addProducts adds column times c over 2^64, rounded down, to the sums.
func addProducts(sums, column []int64, c int64) {
	for i, m := range column[:len(sums)] {
		high, _ := bits.Mul64(uint64(m), uint64(c))
		sums[i] += int64(high) - m>>63&c - c>>63&m // a negative factor was read as 2^64 more than it is
	}
}

// above reports whether all coefficients reach floor after some subdivision. A polynomial is at least its least
// Bernstein coefficient. The coefficient at a corner is the value there, which no subdivision changes.
func (s *sum) above(coefs []int64, floor int64, shape bernstein.Shape, depth int) bool {
	if slices.Min(coefs) >= floor {
		return true
	}
	if depth == bernstein.MaxDepth || slices.ContainsFunc(s.basis.Corners, func(i int) bool { return coefs[i] < floor }) {
		return false
	}
	i, j := shape.Longest()
	atI, atJ := s.halve(coefs, i, j, depth)
	return s.above(atI, floor, shape.Half(i, j), depth+1) && s.above(atJ, floor, shape.Half(j, i), depth+1)
}

// halve returns the coefficients on the halves at vertex i and at vertex j, by de Casteljau's algorithm. It only
// takes means and rounds them down, so lower bounds stay lower bounds.
func (s *sum) halve(coefs []int64, i, j, depth int) (atI, atJ []int64) {
	atI, atJ = zeros(s.halves[depth][0], len(coefs)), zeros(s.halves[depth][1], len(coefs))
	s.halves[depth], s.row = [2][]int64{atI, atJ}, zeros(s.row, s.basis.Degree+1)
	for _, fibre := range s.basis.Fibres(i, j) {
		row := s.row[:len(fibre)]
		for k, index := range fibre {
			row[k] = coefs[index]
		}
		for k, index := range fibre {
			last := len(fibre) - 1 - k
			atI[index], atJ[fibre[last]] = row[0], row[last]
			for m := range last {
				row[m] = (row[m] + row[m+1]) >> 1
			}
		}
	}
	return atI, atJ
}
