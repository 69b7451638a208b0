// Package builtin finds near-optimal templates for a mesh from its structure, one strongly connected component at
// a time, and repairs templates that another solver found. Nothing it returns is trusted until it is verified.
package builtin

import (
	"context"
	"sync/atomic"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/kernel"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// Solver keeps the projections that consecutive meshes share.
type Solver struct {
	verifier   *verify.Verifier
	projectors work.Memo[*verify.Stencil, *projector]
	moments    work.Memo[*mesh.Block, *kernel.Matrix]
	sums       work.Memo[summand, *projection]
	ids        atomic.Uint64
}

// New returns a solver that evaluates obligations with the blocks of v.
func New(v *verify.Verifier) *Solver { return &Solver{verifier: v} }

// Age forgets the projections that were not used since the last call.
func (s *Solver) Age() {
	s.projectors.Age()
	s.moments.Age()
	s.sums.Age()
}

// Answer is a solution, with what it cost each cell to meet its obligations.
type Answer struct {
	mesh.Solution
	solver *Solver
	mesh   *mesh.Mesh
	costs  map[mesh.Side][]cost

	factored work.Memo[string, *system]
	kept     atomic.Int64 // entries in factored
}

// cost says that a template was moved by slack * 2^scale to meet its obligations, or that none was found.
type cost struct {
	slack  float64
	scale  int
	failed bool
}

// Solve proposes templates for m. Where it finds none, the lower one is 0 and the upper one is left to an outer bound.
func (s *Solver) Solve(ctx context.Context, m *mesh.Mesh) (*Answer, error) {
	return s.sweep(ctx, m, func(c *component) { c.solve() })
}

// Repair moves the given templates outward, by multiples of a witness, until they meet their obligations. A side
// without templates, and a component that is beyond repair, get the trivial bounds.
func (s *Solver) Repair(ctx context.Context, m *mesh.Mesh, lower, upper []mesh.Template) (*Answer, error) {
	given := mesh.Solution{Lower: lower, Upper: upper}
	return s.sweep(ctx, m, func(c *component) {
		if templates := given.Side(c.side); len(templates) == len(m.Cells) {
			c.adopt(templates)
		} else {
			c.fail()
		}
	})
}

// sweep treats the components level by level, so that each finds its successors done.
func (s *Solver) sweep(ctx context.Context, m *mesh.Mesh, treat func(*component)) (*Answer, error) {
	n := len(m.Cells)
	a := &Answer{
		Solution: mesh.Solution{Lower: make([]mesh.Template, n), Upper: make([]mesh.Template, n), Witness: make([]mesh.Template, n)},
		solver:   s, mesh: m, costs: map[mesh.Side][]cost{mesh.Lower: make([]cost, n), mesh.Upper: make([]cost, n)},
	}
	var levels [][]int
	level := make([]int, len(m.Components))
	for i, cells := range m.Components {
		for _, cell := range cells {
			for _, l := range m.Cells[cell].Links {
				if to, ok := l.To.Cell(); ok && m.Component(to) != i {
					level[i] = max(level[i], level[m.Component(to)]+1)
				}
			}
		}
		if level[i] == len(levels) {
			levels = append(levels, nil)
		}
		levels[level[i]] = append(levels[level[i]], i)
	}
	sides := [2]mesh.Side{mesh.Lower, mesh.Upper}
	for _, components := range levels {
		err := work.Each(ctx, 2*len(components), func(task int) {
			if c := a.component(ctx, components[task/2], sides[task%2]); c.gather() {
				treat(c)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return a, nil
}
