package verify

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/kernel"
)

var roundedMultinomials work.Memo[*bernstein.Basis, []float64]

// Stencil is one side of a mesh's stencil, in floating point.
type Stencil struct {
	Source *mesh.Stencil
	Parts  []Part
	size   int
}

// Part is an obligation whose Bernstein coefficients start at Offset in a Sum.
type Part struct {
	Offset int
	Basis  *bernstein.Basis
	Own    *Matrix
	Terms  []Term
}

// Term is what the template behind a slot adds to a part.
type Term struct {
	Slot int
	*Matrix
}

type stencilKey struct {
	stencil *mesh.Stencil
	side    mesh.Side
}

// Stencil returns one side of s. The two sides are the same value where no weight is enclosed.
func (v *Verifier) Stencil(s *mesh.Stencil, side mesh.Side) *Stencil {
	return v.stencils.Get(stencilKey{s, side}, func() *Stencil {
		if side == mesh.Lower && !slices.ContainsFunc(s.Parts, func(p mesh.Part) bool {
			return slices.ContainsFunc(p.Terms, func(t mesh.Term) bool { return t.Lower != t.Upper })
		}) {
			return v.Stencil(s, mesh.Upper)
		}
		st := &Stencil{Source: s, Parts: make([]Part, len(s.Parts))}
		for i, p := range s.Parts {
			part := Part{Offset: st.size, Basis: bernstein.Simplex(p.Own.Dim, p.Own.Degree), Own: v.matrix(p.Own)}
			part.Terms = make([]Term, 0, len(p.Terms))
			for _, t := range p.Terms {
				if b := t.Block(side); b != nil {
					part.Terms = append(part.Terms, Term{t.Slot, v.matrix(b)})
				}
			}
			st.Parts[i], st.size = part, st.size+part.Own.Stride
		}
		return st
	})
}

func (v *Verifier) matrix(b *mesh.Block) *Matrix {
	return v.matrices.Get(b, func() *Matrix { return newMatrix(b) })
}

// Input is a template on its way into a sum. The zero value is 0.
type Input struct {
	Coefs []float64
	// Factor is plus or minus a power of two, or 0 if the template is too small to count as more than an error.
	Factor float64
	size   float64 // bounds the scaled coefficients, added up
}

// NewInput returns t as seen from a sum in units of 2^scale, times sign.
func NewInput(t mesh.Template, scale int, sign float64) Input {
	in, shift := Input{Coefs: t.Coefs}, t.Scale-scale
	for _, c := range t.Coefs {
		in.size += math.Abs(c)
	}
	switch {
	case in.size == 0:
		return Input{}
	case shift > maxShift:
		in.size = math.Inf(1)
	case shift >= -maxShift:
		in.Factor = math.Ldexp(sign, shift)
	}
	in.size = math.Ldexp(in.size, max(min(shift, maxShift), -maxShift))
	return in
}

// Sum is a polynomial on each part of a stencil, with what it takes to bound its rounding errors.
type Sum struct {
	*Stencil
	coefs  []float64
	bounds []bound
	search search
}

type bound struct {
	size, err float64
	terms     int
}

// Reset makes s zero on the parts of st.
func (s *Sum) Reset(st *Stencil) {
	s.Stencil = st
	s.coefs = append(s.coefs[:0], make([]float64, st.size)...)
	s.bounds = append(s.bounds[:0], make([]bound, len(st.Parts))...)
}

// Set makes s a copy of other.
func (s *Sum) Set(other *Sum) {
	s.Stencil, s.coefs, s.bounds = other.Stencil, append(s.coefs[:0], other.coefs...), append(s.bounds[:0], other.bounds...)
}

// Coefs returns the Bernstein coefficients on a part.
func (s *Sum) Coefs(part int) []float64 {
	p := &s.Parts[part]
	return s.coefs[p.Offset : p.Offset+p.Own.Rows]
}

// AddOwn adds the cell's own template.
func (s *Sum) AddOwn(in Input) {
	for i := range s.Parts {
		s.add(i, s.Parts[i].Own, &in)
	}
}

// AddTerms adds the terms of the step, given an input for each slot.
func (s *Sum) AddTerms(inputs []Input) {
	for i := range s.Parts {
		for _, t := range s.Parts[i].Terms {
			s.add(i, t.Matrix, &inputs[t.Slot])
		}
	}
}

func (s *Sum) add(part int, m *Matrix, in *Input) {
	b := &s.bounds[part]
	switch {
	case in.Coefs == nil:
	case len(in.Coefs) != m.Cols:
		b.err = math.Inf(1)
	case in.Factor == 0:
		b.err += m.norm * in.size
	default:
		kernel.MulAdd(s.coefs[s.Parts[part].Offset:], m.Matrix, in.Coefs, in.Factor)
		b.size, b.err, b.terms = b.size+(m.norm+m.err)*in.size, b.err+m.err*in.size, b.terms+m.Cols
	}
}

// Error bounds how far a coefficient of a part, or of a subdivision of it, is from its exact value. The blocks,
// their products and the averages of each halving all contribute. It is infinite or NaN after an overflow.
func (s *Sum) Error(part int) float64 {
	b := s.bounds[part]
	halvings := float64(bernstein.MaxDepth*s.Parts[part].Basis.Degree) * unit * b.size
	return (b.err+kernel.ErrorBound(b.terms, b.size)+halvings)*(1+0x1p-16) + tiny
}
