package obligations

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// forms returns the Bernstein coefficients, on one part of a cell, of own plus the terms. Each is affine in the
// unknowns. There is a read for each slot, or none.
func (w *writer) forms(c *mesh.Cell, part int, own read, reads []read) []exact.Linear {
	p := &c.Stencil.Parts[part]
	if w.detail.Exact {
		sum := exactSum{System: w.System, columns: newColumns[exact.Rat](p.Own.Rows())}
		sum.add(p.Own, own)
		for _, t := range p.Terms {
			if b := t.Block(w.task.Side); b != nil && reads != nil {
				sum.add(b, reads[t.Slot])
			}
		}
		return sum.forms(func(x exact.Rat) exact.Rat { return x })
	}
	rounded := &w.verifier.Stencil(c.Stencil, w.task.Side).Parts[part]
	sum := roundedSum{newColumns[float64](p.Own.Rows())}
	sum.add(rounded.Own, own)
	for _, t := range rounded.Terms {
		if reads != nil {
			sum.add(t.Matrix, reads[t.Slot])
		}
	}
	return sum.forms(shorten)
}

// columns holds affine forms by unknown: each column has one number for each form.
type columns[Number exact.Rat | float64] struct {
	constant []Number
	unknowns map[exact.Var][]Number
}

func newColumns[Number exact.Rat | float64](rows int) columns[Number] {
	return columns[Number]{make([]Number, rows), map[exact.Var][]Number{}}
}

// column returns where coefficient k of a read is added, and the factor that goes with it, but for 2^shift.
func (c columns[Number]) column(r read, k int) (column []Number, factor float64) {
	if !r.unknown {
		return c.constant, float64(r.sign) * r.coefs[k]
	}
	v := r.first + exact.Var(k)
	if c.unknowns[v] == nil {
		c.unknowns[v] = make([]Number, len(c.constant))
	}
	return c.unknowns[v], float64(r.sign)
}

func (c columns[Number]) forms(rational func(Number) exact.Rat) []exact.Linear {
	forms := make([]exact.Linear, len(c.constant))
	for row, x := range c.constant {
		forms[row] = exact.Linear{Const: rational(x), Terms: make([]exact.LinearTerm, 0, len(c.unknowns))}
	}
	for _, v := range slices.Sorted(maps.Keys(c.unknowns)) {
		for row, x := range c.unknowns[v] {
			if coef := rational(x); !coef.IsZero() {
				forms[row].Terms = append(forms[row].Terms, exact.LinearTerm{Var: v, Coef: coef})
			}
		}
	}
	return forms
}

type exactSum struct {
	*System
	columns[exact.Rat]
}

// maxShift keeps exact coefficients short: a far tail may weigh 2^-1e9. A term that is scaled down by more than
// 2^maxShift is written as scaled down by that.
const maxShift = 1 << 13

func (s exactSum) add(b *mesh.Block, r read) {
	if r.sign == 0 {
		return
	}
	entries := s.blocks.Get(b, func() [][]exact.Rat {
		m := b.Exact()
		entries := make([][]exact.Rat, m.Columns)
		for k := range entries {
			for row := range m.Rows {
				entries[k] = append(entries[k], m.At(row, k))
			}
		}
		return entries
	})
	scale := exact.Pow2(min(max(r.shift, -maxShift), maxShift))
	for k := range entries {
		column, factor := s.column(r, k)
		by := exact.FromFloat(factor).Mul(scale)
		for row, entry := range entries[k] {
			column[row] = column[row].Add(by.Mul(entry))
		}
	}
}

type roundedSum struct{ columns[float64] }

func (s roundedSum) add(m *verify.Matrix, r read) {
	for k := 0; k < m.Cols && r.sign != 0; k++ {
		column, factor := s.column(r, k)
		floats.AddScaled(column, math.Ldexp(factor, r.shift), m.Column(k)[:m.Rows])
	}
}

// places is how many binary places a rounded coefficient keeps. That drops what is left where terms cancel.
const places = 46

// shorten rounds a coefficient, which is measured against the cell's own template.
func shorten(x float64) exact.Rat {
	switch {
	case math.Abs(x) < 1<<(62-places):
		return exact.Frac(int64(math.Round(x*(1<<places))), 1<<places)
	case math.IsNaN(x) || math.IsInf(x, 0):
		return exact.Rat{} // an earlier answer was wild, and repair will give these cells up
	}
	return exact.FromFloat(x)
}
