package verify

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
)

// search subdivides a simplex. A polynomial is at least its least Bernstein coefficient, and equals the
// coefficient at each corner.
type search struct {
	basis  *bernstein.Basis
	halves [bernstein.MaxDepth][2][]float64
	row    []float64
}

// halve returns the coefficients on the halves at vertex i and at vertex j, by de Casteljau's algorithm.
func (s *search) halve(coefs []float64, i, j, depth int) (atI, atJ []float64) {
	for k := range s.halves[depth] {
		s.halves[depth][k] = slices.Grow(s.halves[depth][k][:0], len(coefs))[:len(coefs)]
	}
	atI, atJ = s.halves[depth][0], s.halves[depth][1]
	s.row = slices.Grow(s.row[:0], s.basis.Degree+1)
	for _, fibre := range s.basis.Fibres(i, j) {
		row := s.row[:len(fibre)]
		for k, index := range fibre {
			row[k] = coefs[index]
		}
		for k, index := range fibre {
			last := len(fibre) - 1 - k
			atI[index], atJ[fibre[last]] = row[0], row[last]
			for m := range last {
				row[m] = (row[m] + row[m+1]) * 0.5
			}
		}
	}
	return atI, atJ
}

// least returns the least coefficient and the least value at a corner.
func (s *search) least(coefs []float64) (coef, corner float64) {
	coef, corner = coefs[0], coefs[0]
	for _, c := range coefs {
		if c < coef {
			coef = c
		}
	}
	for _, i := range s.basis.Corners {
		corner = min(corner, coefs[i])
	}
	return coef, corner
}

// above reports whether all coefficients exceed floor after some subdivision.
func (s *search) above(coefs []float64, floor float64, shape bernstein.Shape, depth int) bool {
	coef, corner := s.least(coefs)
	if coef > floor || corner <= floor || depth == bernstein.MaxDepth {
		return coef > floor
	}
	i, j := shape.Longest()
	atI, atJ := s.halve(coefs, i, j, depth)
	return s.above(atI, floor, shape.Half(i, j), depth+1) && s.above(atJ, floor, shape.Half(j, i), depth+1)
}

// sound reports whether a part has not overflowed.
func (s *Sum) sound(part int) bool {
	const huge = 0x1p1000
	return s.bounds[part].size < huge && s.Error(part) < huge
}

// Positive proves that s is above 0 on every part. Otherwise it returns a part where that failed.
func (s *Sum) Positive() (part int, proved bool) {
	for i, p := range s.Parts {
		s.search.basis = p.Basis
		if !s.sound(i) || !s.search.above(s.Coefs(i), s.Error(i), bernstein.Regular(p.Basis.Dim), 0) {
			return i, false
		}
	}
	return 0, true
}

// estimate is a search for a floor that is close to the true minimum.
type estimate struct {
	*search
	expected, lowest, close float64
	budget                  int
}

const (
	// floorSlack is how far below the minimum a floor may be, as a share of the minimum's distance from the
	// value expected. Less slack narrows the bounds a little, and costs many more halvings.
	floorSlack = 0.2
	// floorBudget bounds the halvings of one part.
	floorBudget = 200
)

func (e *estimate) floor(coefs []float64, shape bernstein.Shape, depth int) float64 {
	coef, corner := e.least(coefs)
	e.lowest = min(e.lowest, corner)
	if coef >= min(e.expected, e.lowest-floorSlack*(e.expected-e.lowest))-e.close || depth == bernstein.MaxDepth || e.budget == 0 {
		return coef
	}
	e.budget--
	i, j := shape.Longest()
	atI, atJ := e.halve(coefs, i, j, depth)
	return min(e.floor(atI, shape.Half(i, j), depth+1), e.floor(atJ, shape.Half(j, i), depth+1))
}

// Floor returns a number that Positive would prove s to be above, but for the rounding error, which it returns too.
// It does not try to show more than expected. The floor is NaN after an overflow.
func (s *Sum) Floor(expected float64) (floor, rounding float64) {
	e := estimate{search: &s.search, expected: expected, lowest: expected}
	for i, p := range s.Parts {
		if !s.sound(i) || math.IsNaN(expected) || math.IsInf(expected, -1) {
			return math.NaN(), 0
		}
		e.basis = p.Basis
		_, corner := e.least(s.Coefs(i))
		e.lowest, rounding = min(e.lowest, corner), max(rounding, s.Error(i))
	}
	floor, e.close = math.Inf(1), rounding
	for i, p := range s.Parts {
		e.basis, e.budget = p.Basis, floorBudget
		floor = min(floor, e.floor(s.Coefs(i), bernstein.Regular(p.Basis.Dim), 0))
	}
	return floor, rounding
}
