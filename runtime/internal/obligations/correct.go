package obligations

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// correct moves the templates of one side outward by a c >= 0 with c >= K c + d, where d is what each cell misses its
// obligations by. Repairing one component after another would not do: each must then make up for the worst case of
// what its successors gained, so that a solver's tolerance grows exponentially along a chain of them.
//
// Where no such c is found, the templates stay as they are.
func (s *System) correct(ctx context.Context, solver *builtin.Solver, side mesh.Side, templates []mesh.Template) error {
	misses, needed := s.missMesh(side, templates)
	if !needed {
		return nil
	}
	answer, err := solver.Solve(ctx, misses)
	if err != nil || slices.ContainsFunc(answer.Upper, func(c mesh.Template) bool { return c.Outer }) {
		return err
	}
	for cell, c := range answer.Upper {
		if h := &templates[cell]; len(c.Coefs) > 0 && len(h.Coefs) > 0 {
			h.Coefs = floats.AddScaledTo(make([]float64, len(h.Coefs)), h.Coefs, math.Ldexp(float64(side), c.Scale-h.Scale), c.Coefs)
		}
	}
	return nil
}

const (
	// A correction aims beyond the estimate of a miss, and clear of the rounding errors, so that no more is needed.
	overshoot = 1.25
	clearance = 32
	// silent is the scale of a link that counts for nothing.
	silent = -maxScale
)

// missMesh returns the mesh in which a run gains nothing by leaving, and at each step what its cell misses by. It
// reports false if no cell misses, or if a miss is beyond measure.
func (s *System) missMesh(side mesh.Side, templates []mesh.Template) (misses *mesh.Mesh, needed bool) {
	m := *s.Mesh
	m.Cells = slices.Clone(m.Cells)
	var sum verify.Sum
	for cell := range m.Cells {
		c, h := &m.Cells[cell], templates[cell]
		if len(h.Coefs) == 0 || h.Outer {
			c.Stencil, c.Links = s.variant(c.Stencil, noSlot), nil
			continue
		}
		floor, rounding := s.floor(&sum, cell, side, templates)
		miss := clearance*rounding - overshoot*min(floor, 0)
		if math.IsNaN(miss) || math.IsInf(miss, 0) {
			return nil, false
		}
		needed = needed || floor < margin*rounding
		links := slices.Clone(c.Links)
		for slot, l := range links {
			if _, isCell := l.To.Cell(); !isCell {
				links[slot] = mesh.Link{To: mesh.Exit, Scale: silent}
			}
		}
		_, exponent := math.Frexp(miss)
		c.Stencil, c.Links = s.variant(c.Stencil, len(links)), append(links, mesh.Link{To: mesh.Exit, Scale: int32(h.Scale + exponent)})
	}
	return &m, needed
}

// noSlot asks for the variant of a stencil without any term.
const noSlot = -1

type variantKey struct {
	stencil *mesh.Stencil
	slot    int
}

// variant returns a stencil whose every part also adds the constant behind a new slot.
func (s *System) variant(stencil *mesh.Stencil, slot int) *mesh.Stencil {
	return s.variants.Get(variantKey{stencil, slot}, func() *mesh.Stencil {
		parts := slices.Clone(stencil.Parts)
		for i, p := range parts {
			if parts[i].Terms = nil; slot != noSlot {
				one := &mesh.Block{Dim: p.Own.Dim, Degree: p.Own.Degree, Weight: exact.Constant(exact.Int(1))}
				parts[i].Terms = append(slices.Clip(p.Terms), mesh.Term{Slot: slot, Lower: one, Upper: one})
			}
		}
		return &mesh.Stencil{Parts: parts}
	})
}

// floor estimates the least value of a cell's obligations, in the units of its template, and their rounding error.
func (s *System) floor(sum *verify.Sum, cell int, side mesh.Side, templates []mesh.Template) (floor, rounding float64) {
	h, sign := templates[cell], float64(side)
	s.step(sum, cell, side, verify.NewInput(h, h.Scale, sign), -sign, h.Scale, s.reader(side, templates))
	return sum.Floor(0)
}
