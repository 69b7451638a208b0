// Package verify proves that templates meet the obligations of their mesh, in floating point with proved bounds on
// every rounding error. It trusts no solver.
package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
)

// Verifier keeps the floating-point blocks that consecutive meshes share. The zero value is ready for use.
type Verifier struct {
	matrices work.Memo[*mesh.Block, *Matrix]
	stencils work.Memo[stencilKey, *Stencil]
}

// Age forgets the blocks that were not used since the last call.
func (v *Verifier) Age() {
	v.matrices.Age()
	v.stencils.Age()
}

// Rejection names an obligation that could not be proved.
type Rejection struct {
	Claim      string
	Location   string
	Cell, Part int
}

func (r *Rejection) Error() string {
	return fmt.Sprintf("cannot prove %s on part %d of cell %d at %s", r.Claim, r.Part, r.Cell, r.Location)
}

// maxScale keeps sums of scales from overflowing.
const maxScale = 1 << 40

// Check proves that s bounds the expected weight on every reachable state of m, from below and from above.
// If it cannot, it returns the Rejection of the first cell that fails.
func (v *Verifier) Check(ctx context.Context, m *mesh.Mesh, s *mesh.Solution) error {
	if n := len(m.Cells); len(s.Lower) != n || len(s.Upper) != n || len(s.Witness) != n {
		return errors.New("the solution does not have one template for each cell")
	}
	for _, templates := range [][]mesh.Template{s.Lower, s.Upper, s.Witness} {
		if slices.ContainsFunc(templates, func(t mesh.Template) bool { return int64(t.Scale) > maxScale || int64(t.Scale) < -maxScale }) {
			return errors.New("a template's scale is out of range")
		}
	}
	checkers := sync.Pool{New: func() any { return &checker{Verifier: v, mesh: m, solution: s} }}
	failures := make([]*Rejection, len(m.Cells))
	err := work.Each(ctx, len(m.Cells), func(cell int) {
		c := checkers.Get().(*checker)
		defer checkers.Put(c)
		if c.cell, c.failure = cell, nil; !c.upper() || !c.lower() {
			failures[cell] = c.failure
		}
	})
	if i := slices.IndexFunc(failures, func(r *Rejection) bool { return r != nil }); i >= 0 {
		return failures[i]
	}
	return err
}

// checker proves the obligations of one cell after another.
type checker struct {
	*Verifier
	mesh     *mesh.Mesh
	solution *mesh.Solution
	cell     int
	sum      Sum
	inputs   []Input
	failure  *Rejection
}

func (c *checker) reject(claim string, part int) bool {
	c.failure = &Rejection{claim, c.mesh.Graph.Name(c.mesh.Cells[c.cell].Node), c.cell, part}
	return false
}

func (c *checker) positive(claim string) bool {
	part, proved := c.sum.Positive()
	return proved || c.reject(claim, part)
}

// start sets the sum to sign times the cell's own template.
func (c *checker) start(own mesh.Template, side mesh.Side, sign float64) {
	c.sum.Reset(c.Stencil(c.mesh.Cells[c.cell].Stencil, side))
	c.sum.AddOwn(NewInput(own, own.Scale, sign))
}

// read sets the inputs to minus the side times the templates behind the links, and reports whether all are finite.
func (c *checker) read(side mesh.Side, scale int) bool {
	c.inputs = c.inputs[:0]
	for _, l := range c.mesh.Cells[c.cell].Links {
		t, finite := c.mesh.Read(l, side, c.solution.Side(side))
		if !finite {
			return false
		}
		c.inputs = append(c.inputs, NewInput(t, scale, -float64(side)))
	}
	return true
}

// upper proves h >= 0 and h >= K h + g. The expected weight is the least function that has both properties.
func (c *checker) upper() bool {
	const claim = "h >= K h + g"
	h := c.solution.Upper[c.cell]
	switch {
	case h.Outer:
		return true
	case !c.read(mesh.Upper, h.Scale):
		return c.reject(claim, 0)
	case len(h.Coefs) == 0:
		return !slices.ContainsFunc(c.inputs, func(in Input) bool { return in.Coefs != nil }) || c.reject(claim, 0)
	}
	c.start(h, mesh.Upper, 1)
	if !c.positive("h >= 0") {
		return false
	}
	c.sum.AddTerms(c.inputs)
	return c.positive(claim)
}

// lower proves h <= K h + g and, on a cycle, the witness. Together they force the excess of h over the expected
// weight to be at most K^n of itself, which tends to 0. A template that is 0 has no excess, and needs neither.
func (c *checker) lower() bool {
	h := c.solution.Lower[c.cell]
	if !c.claimsLower(c.cell) {
		return true
	}
	c.read(mesh.Lower, h.Scale)
	c.start(h, mesh.Lower, -1)
	c.sum.AddTerms(c.inputs)
	if !c.positive("h <= K h + g") {
		return false
	}
	component := c.mesh.Component(c.cell)
	if !c.mesh.Cyclic(component) {
		return true
	}
	e := c.solution.Witness[c.cell]
	c.start(e, mesh.Lower, 1)
	if !c.positive("that the witness e >= 0") {
		return false
	}
	for i, l := range c.mesh.Cells[c.cell].Links {
		if c.inputs[i] = (Input{}); c.mesh.Inside(l, component) && c.claimsLower(int(l.To)) {
			t := c.solution.Witness[l.To]
			c.inputs[i] = NewInput(t, e.Scale-int(l.Scale), -1)
		}
	}
	c.sum.AddTerms(c.inputs)
	return c.positive("that the witness e > K e")
}

func (c *checker) claimsLower(cell int) bool {
	h := c.solution.Lower[cell]
	return len(h.Coefs) > 0 && !h.Outer
}
