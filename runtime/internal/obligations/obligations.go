// Package obligations writes the obligations of a mesh as constraint problems for public solvers, and turns their
// answers back into templates. Nothing here is trusted: the verifier checks the templates against the mesh itself.
package obligations

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// Sides lists both sides, in the order of their problems.
var Sides = [2]mesh.Side{mesh.Upper, mesh.Lower}

// System is a mesh, seen as a source of problems.
type System struct {
	Mesh *mesh.Mesh

	verifier *verify.Verifier
	// A root that no link reads is folded: it is no unknown, since its one obligation just says what it equals.
	folded   []bool
	blocks   work.Memo[*mesh.Block, [][]exact.Rat]
	variants work.Memo[variantKey, *mesh.Stencil]
}

// New returns the system of m, whose faces must have their bounds. It shares its rounded blocks with v.
func New(m *mesh.Mesh, v *verify.Verifier) *System {
	s := &System{Mesh: m, verifier: v, folded: make([]bool, len(m.Cells))}
	for _, root := range m.Roots {
		s.folded[root] = len(m.Cells[root].Stencil.Parts) == 1
	}
	for cell := range m.Cells {
		for _, next := range m.Successors(cell) {
			s.folded[next] = false
		}
	}
	return s
}

// Task is what one problem asks for: the templates of some cells, on one side. Unknown by unknown, they are the
// coefficients of each cell in turn, in units of 2^Scale.
type Task struct {
	Name   string    `json:"name"`
	Side   mesh.Side `json:"side"`
	Cells  []int     `json:"cells"` // rising
	Scales []int     `json:"scales"`
	// Partition numbers the objectives for the same cells. Tasks of one side and partition have no cell in common.
	Partition int `json:"partition"`

	roots []aim // the objective; without any it is the mean of the templates
}

// aim is a root cell in an objective, measured in units of 2^scale.
type aim struct{ cell, scale int }

// Unknowns returns the number of coefficients that t asks for.
func (s *System) Unknowns(t Task) int {
	n := 0
	for _, cell := range t.Cells {
		n += s.Mesh.Cells[cell].Size()
	}
	return n
}

// cellEntries is what a cell costs a solver besides its entries.
const cellEntries = 20

// Entries measures what the cells cost a solver: for each, the rows of its obligations times its unknowns.
func (s *System) Entries(cells []int) int {
	n := 0
	for _, cell := range cells {
		c := &s.Mesh.Cells[cell]
		n += cellEntries
		for _, part := range c.Stencil.Parts {
			n += part.Own.Rows() * c.Size()
		}
	}
	return n
}

// maxScale is far beyond any weight, and keeps sums of scales from overflowing.
const maxScale = 1 << 30

// Check reports whether a task that was read from a file fits the mesh.
func (s *System) Check(t Task) error {
	fits := slices.Contains(Sides[:], t.Side) && len(t.Scales) == len(t.Cells)
	for i := 0; fits && i < len(t.Cells); i++ {
		fits = t.Cells[i] >= 0 && t.Cells[i] < len(s.Mesh.Cells) && (i == 0 || t.Cells[i-1] < t.Cells[i]) &&
			-maxScale < t.Scales[i] && t.Scales[i] < maxScale
	}
	if !fits {
		return fmt.Errorf("the cells of problem %q do not fit the mesh", t.Name)
	}
	return nil
}

// Blank returns the templates that need no solver: lower ones are 0, and upper ones are left to the outer bounds
// unless no positive weight can be reached.
func (s *System) Blank() *mesh.Solution {
	n := len(s.Mesh.Cells)
	blank := &mesh.Solution{Lower: make([]mesh.Template, n), Upper: make([]mesh.Template, n)}
	for _, cells := range s.Mesh.Components {
		_, positive := s.inflow(cells, mesh.Upper, blank.Upper)
		for _, cell := range cells {
			blank.Upper[cell].Outer = positive
		}
	}
	return blank
}

// inflow returns the exponent of the largest finite template that the cells read, and whether any is not 0.
func (s *System) inflow(cells []int, side mesh.Side, templates []mesh.Template) (scale int, positive bool) {
	scale = -maxScale
	for _, cell := range cells {
		for _, l := range s.Mesh.Cells[cell].Links {
			t, finite := s.Mesh.Read(l, side, templates)
			if positive = positive || !finite || len(t.Coefs) > 0; len(t.Coefs) > 0 {
				scale = max(scale, exponent(t))
			}
		}
	}
	return scale, positive
}

// exponent returns that of the largest coefficient of t.
func exponent(t mesh.Template) int {
	_, e := math.Frexp(floats.Norm(t.Coefs, math.Inf(1)))
	return t.Scale + e
}

// Fill sets the templates of t's cells from the values of its problem's unknowns.
func (s *System) Fill(solution *mesh.Solution, t Task, values []float64) error {
	if want := s.Unknowns(t); len(values) < want {
		return fmt.Errorf("the answer has %d values for %d coefficients", len(values), want)
	}
	for i, cell := range t.Cells {
		size := s.Mesh.Cells[cell].Size()
		solution.Side(t.Side)[cell], values = mesh.Template{Scale: t.Scales[i], Coefs: slices.Clone(values[:size])}, values[size:]
	}
	return nil
}
