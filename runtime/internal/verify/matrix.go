package verify

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/kernel"
)

const (
	// unit bounds the relative error of one rounding, with room for the roundings in the bounds themselves.
	unit = 0x1p-53 * (1 + 0x1p-16)
	// tiny bounds all that underflow can lose, even after the largest scaling.
	tiny = 0x1p-400
	// maxShift is the largest power of two by which a term is scaled.
	maxShift = 500
)

// Matrix is a block in floating point. No entry of the exact block exceeds norm in size, and none differs from
// the entry here by more than err.
type Matrix struct {
	*kernel.Matrix
	norm, err float64
}

// form is a polynomial that is homogeneous in the barycentric coordinates of a simplex, and in those of the
// segment. Row j holds the coefficients with power j of the segment's second coordinate.
type form struct {
	basis *bernstein.Basis
	rows  int
	coefs []float64
}

// corners is a coordinate in floating point. Where it does not change along the segment, one end is enough.
type corners struct {
	at   [bernstein.MaxDim + 1][2]float64
	ends int
}

func (f form) times(c *corners) form {
	size, basis := len(f.basis.Index), f.basis.Next()
	g := form{basis: basis, rows: f.rows + c.ends - 1}
	g.coefs = make([]float64, g.rows*len(basis.Index))
	for v, raised := range f.basis.Raised() {
		for end, factor := range c.at[v][:c.ends] {
			for row := 0; row < f.rows && factor != 0; row++ {
				to, from := g.coefs[(row+end)*len(basis.Index):], f.coefs[row*size:][:len(raised)]
				for i, coef := range from {
					to[raised[i]] += factor * coef
				}
			}
		}
	}
	return g
}

// mean averages f along the segment.
func (f form) mean() form {
	size := len(f.basis.Index)
	g := form{basis: f.basis, rows: 1, coefs: make([]float64, size)}
	for row, binomial := range multinomials(bernstein.Simplex(1, f.rows-1)) {
		factor := 1 / (binomial * float64(f.rows))
		for i, coef := range f.coefs[row*size : (row+1)*size] {
			g.coefs[i] += factor * coef
		}
	}
	return g
}

func multinomials(b *bernstein.Basis) []float64 {
	return roundedMultinomials.Get(b, func() []float64 {
		rounded := make([]float64, len(b.Multinomial))
		for i, m := range b.Multinomial {
			rounded[i] = m.Float()
		}
		return rounded
	})
}

// products returns first times each monomial in the coordinates.
func products(first form, coordinates []corners, degree int) []form {
	monomials := bernstein.Monomials(len(coordinates), degree)
	forms := append(make([]form, 0, len(monomials)), first)
	for _, m := range monomials[1:] {
		forms = append(forms, forms[m.Parent].times(&coordinates[m.Axis]))
	}
	return forms
}

func constant(ends int) *corners {
	c := &corners{ends: ends}
	for v := range c.at {
		c.at[v] = [2]float64{1, 1}
	}
	return c
}

// round returns the coordinates in floating point, and false if one leaves [-1, 1].
func round(coordinates []mesh.Coordinate, ends int) ([]corners, bool) {
	rounded, inside := make([]corners, len(coordinates)), true
	for i, c := range coordinates {
		rounded[i].ends = ends
		for v, values := range c {
			for end, value := range values[:ends] {
				rounded[i].at[v][end] = value.Float()
				inside = inside && math.Abs(rounded[i].at[v][end]) <= 1
			}
		}
	}
	return rounded, inside
}

// newMatrix multiplies a block out.
//
// Every entry is a sum of products. With all coordinates in [-1, 1], the same sum of absolute values is at most
// the weight's coefficients added up, times the length. Each product meets a bounded number of roundings, which
// gives the error.
func newMatrix(b *mesh.Block) *Matrix {
	ends, length, longest := 1, &corners{ends: 1}, 1.0
	if b.Length != nil {
		ends, longest = 2, 0
		for v, l := range b.Length {
			length.at[v][0] = l.Float()
			longest = max(longest, math.Abs(l.Float()))
		}
	}
	at, atInside := round(b.At, ends)
	target, targetInside := round(b.Target, ends)
	for i, c := range b.Target {
		if !slices.ContainsFunc(c, func(at [2]exact.Rat) bool { return !at[0].Equal(at[1]) }) {
			target[i].ends = 1
		}
	}
	weight, size := weigh(b, at, ends)
	m := &Matrix{Matrix: kernel.NewMatrix(b.Rows(), b.Columns())}
	divisors, one := multinomials(bernstein.Simplex(b.Dim, b.Degree)), constant(1)
	for j, f := range products(weight, target, b.TargetDegree) {
		if b.Length != nil {
			f = f.mean().times(length)
		}
		for f.basis.Degree < b.Degree {
			f = f.times(one)
		}
		for i, divisor := range divisors {
			m.Column(j)[i] = f.coefs[i] / divisor
		}
	}
	roundings := (b.Degree+1)*(2*b.Dim+6) + len(b.Weight) + 10
	m.norm = size * longest * (1 + 0x1p-30)
	if m.err = float64(roundings)*unit*m.norm + 0x1p-950; !atInside || !targetInside {
		m.err = math.Inf(1)
	}
	return m
}

// cornerKey names coordinates that are -1 or 1 at every corner.
type cornerKey struct {
	dim, degree, count int
	at                 [bernstein.MaxDim + 1]corners
}

var cornerPowers work.Memo[cornerKey, []form]

// weightPowers returns the monomials in the coordinates of a weight. Most blocks span a whole cell and a whole piece
// of the draw, and so have the same few.
func weightPowers(one form, at []corners, degree int) []form {
	key := cornerKey{dim: one.basis.Dim, degree: degree, count: len(at)}
	inner := func(c corners) bool {
		return slices.ContainsFunc(c.at[:key.dim+1], func(at [2]float64) bool { return math.Abs(at[0]) != 1 || math.Abs(at[c.ends-1]) != 1 })
	}
	if copy(key.at[:], at) < len(at) || slices.ContainsFunc(at, inner) {
		return products(one, at, degree)
	}
	return cornerPowers.Get(key, func() []form { return products(one, at, degree) })
}

// weigh returns the weight of b as a form, and the sum of its coefficients' sizes.
func weigh(b *mesh.Block, at []corners, ends int) (form, float64) {
	one := form{basis: bernstein.Simplex(b.Dim, 0), rows: 1, coefs: []float64{1}}
	powers := weightPowers(one, at, b.Weight.Degree())
	sum, size := one, 0.0
	sum.coefs = []float64{0}
	for _, t := range b.Weight {
		for sum.basis.Degree < len(t.Monomial) {
			sum = sum.times(constant(ends))
		}
		coef := t.Coef.Float()
		for i, c := range powers[bernstein.Position(t.Monomial, len(at))].coefs {
			sum.coefs[i] += coef * c
		}
		size += math.Abs(coef)
	}
	return sum, size
}
