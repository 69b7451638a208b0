package certificate

import (
	"math"
	"math/big"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/mesh"
)

// sum is a polynomial on a simplex: blocks applied to templates, added up.
type sum struct {
	basis *bernstein.Basis
	terms []term

	coefs, product, row []big.Int
	halves              [bernstein.MaxDepth][2][]big.Int
}

// term is sign * 2^exponent times a matrix times a vector.
type term struct {
	*matrix
	vector   []big.Int
	exponent int64
	sign     int
}

// reset makes s zero, on the simplex of a block.
func (s *sum) reset(b *mesh.Block) {
	if s.terms = s.terms[:0]; s.basis == nil || s.basis.Dim != b.Dim || s.basis.Degree != b.Degree {
		s.basis = bernstein.Simplex(b.Dim, b.Degree)
	}
}

// zeros returns n zeros, and reuses the digits in room.
func zeros(room []big.Int, n int) []big.Int {
	room = slices.Grow(room[:0], n)[:n]
	for i := range room {
		room[i].SetInt64(0)
	}
	return room
}

// positive proves that s is at least 0, or above 0 if strict.
func (s *sum) positive(strict bool) bool {
	least := 0
	if strict {
		least = 1
	}
	s.addUp()
	if reach(s.coefs, least) {
		return true
	}
	// Dividing by its multinomial, n! over the factorials of its powers, turns a coefficient into a Bernstein
	// coefficient. The common n! changes no sign.
	var factorial big.Int
	for i, powers := range s.basis.Index {
		for _, power := range powers {
			s.coefs[i].Mul(&s.coefs[i], factorial.MulRange(1, int64(power)))
		}
	}
	return s.subdivide(s.coefs, least, bernstein.Regular(s.basis.Dim), 0)
}

// reach reports whether no coefficient has a sign below least.
func reach(coefs []big.Int, least int) bool {
	for i := range coefs {
		if coefs[i].Sign() < least {
			return false
		}
	}
	return true
}

// maxGap is how many bits the exponents of two terms may lie apart in an exact sum. A far tail may weigh 2^-1e9.
const maxGap = 1 << 12

// addUp sets coefs to a positive multiple of s, as a homogeneous polynomial. Only a term beyond maxGap is rounded,
// and that downward.
func (s *sum) addUp() {
	den, lowest, highest := big.NewInt(1), int64(math.MaxInt64), int64(math.MinInt64/2)
	for _, t := range s.terms {
		raiseToMultiple(den, &t.den)
		lowest, highest = min(lowest, t.exponent), max(highest, t.exponent)
	}
	unit := max(lowest, highest-maxGap)
	s.coefs = zeros(s.coefs, len(s.basis.Index))
	var factor, x big.Int
	for _, t := range s.terms {
		s.product = zeros(s.product, len(s.coefs))
		for j := range t.vector {
			for i, column := 0, t.columns[j]; i < len(column) && t.vector[j].Sign() != 0; i++ {
				s.product[i].Add(&s.product[i], x.Mul(&column[i], &t.vector[j]))
			}
		}
		if factor.Quo(den, &t.den); t.sign < 0 {
			factor.Neg(&factor)
		}
		for i := range s.coefs {
			if x.Mul(&s.product[i], &factor); t.exponent >= unit {
				x.Lsh(&x, uint(t.exponent-unit))
			} else {
				x.Rsh(&x, uint(min(unit-t.exponent, int64(x.BitLen()))))
			}
			s.coefs[i].Add(&s.coefs[i], &x)
		}
	}
}

// subdivide reports whether all Bernstein coefficients reach the least sign after some halvings. A polynomial is at
// least its least coefficient. The coefficient at a corner is the value there, which no halving changes.
func (s *sum) subdivide(coefs []big.Int, least int, shape bernstein.Shape, depth int) bool {
	if reach(coefs, least) {
		return true
	}
	if depth == bernstein.MaxDepth || slices.ContainsFunc(s.basis.Corners, func(i int) bool { return coefs[i].Sign() < least }) {
		return false
	}
	i, j := shape.Longest()
	atI, atJ := s.halve(coefs, i, j, depth)
	return s.subdivide(atI, least, shape.Half(i, j), depth+1) && s.subdivide(atJ, least, shape.Half(j, i), depth+1)
}

// halve returns 2^degree times the coefficients on the halves at vertex i and at vertex j. It is de Casteljau's
// algorithm with sums in place of means, so after k rounds a row is 2^k times too large.
func (s *sum) halve(coefs []big.Int, i, j, depth int) (atI, atJ []big.Int) {
	atI, atJ = zeros(s.halves[depth][0], len(coefs)), zeros(s.halves[depth][1], len(coefs))
	s.halves[depth], s.row = [2][]big.Int{atI, atJ}, zeros(s.row, s.basis.Degree+1)
	for _, fibre := range s.basis.Fibres(i, j) {
		row := s.row[:len(fibre)]
		for k, index := range fibre {
			row[k].Set(&coefs[index])
		}
		for k, index := range fibre {
			last, shift := len(fibre)-1-k, uint(s.basis.Degree-k)
			atI[index].Lsh(&row[0], shift)
			atJ[fibre[last]].Lsh(&row[last], shift)
			for m := range last {
				row[m].Add(&row[m], &row[m+1])
			}
		}
	}
	return atI, atJ
}
