package mesh

import (
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/step"
)

// MaxDegree bounds the degree of templates and of enclosures.
const MaxDegree = 16

// Plan holds a grid for each node. Any valid plan gives true bounds; a good one gives narrow ones.
type Plan []Grid

// Grid says how to cut up one node.
type Grid struct {
	Axes   []Axis `json:"axes"`
	Degree int    `json:"degree"` // of templates
	Order  int    `json:"order"`  // the degree of enclosures
	// Pieces are the rising points at which a weight that reads the draw is enclosed anew. The first and the last
	// cut the draw off.
	Pieces []exact.Rat `json:"pieces,omitempty"`
	Depth  int         `json:"depth"` // how often a piece may be halved where a step is not affine
	Limit  int         `json:"limit"` // on the number of cells
	// Cutoff, if set, spares the enclosure of a weight that stays below 2^Cutoff: it is bounded by 0 and a constant.
	Cutoff *int32 `json:"cutoff,omitempty"`
	// Coarse makes templates constant and bounds each step by intervals, which works in any dimension.
	Coarse bool `json:"coarse,omitempty"`
}

// Axis cuts an axis at its rising Edges. Each edge is a cell, as is each open interval between two, because
// states have atoms.
type Axis struct {
	Edges []exact.Rat `json:"edges"`
	// Points gives each value from the first edge to the last a cell of its own.
	Points bool `json:"points,omitempty"`
	// Whole makes one closed cell of the two edges and all between them.
	Whole bool `json:"whole,omitempty"`
}

// Span returns the range that the cells cover.
func (a Axis) Span() exact.Range { return exact.Closed(a.Edges[0], a.Edges[len(a.Edges)-1]) }

// Dims returns the largest dimension of a cell.
func (g *Grid) Dims() int {
	dims := 0
	for _, a := range g.Axes {
		if !a.Points && len(a.Edges) > 1 {
			dims++
		}
	}
	return dims
}

// Clone returns a plan that can be changed without changing p.
func (p Plan) Clone() Plan {
	p = slices.Clone(p)
	for i := range p {
		p[i].Pieces, p[i].Axes = slices.Clone(p[i].Pieces), slices.Clone(p[i].Axes)
		for j := range p[i].Axes {
			p[i].Axes[j].Edges = slices.Clone(p[i].Axes[j].Edges)
		}
	}
	return p
}

// maxDepth keeps the ends of slices short.
const maxDepth = 60

func (p Plan) validate(g *step.Graph) error {
	if len(p) != len(g.Nodes) {
		return fmt.Errorf("the plan has %d grids for %d locations", len(p), len(g.Nodes))
	}
	for i := range p {
		if problem := p[i].problem(&g.Nodes[i]); problem != "" {
			return fmt.Errorf("the grid of %s %s", g.Name(i), problem)
		}
	}
	return nil
}

func (g *Grid) problem(n *step.Node) string {
	switch {
	case len(g.Axes) != len(n.Axes):
		return fmt.Sprintf("has %d axes instead of %d", len(g.Axes), len(n.Axes))
	case min(g.Degree, g.Order, g.Depth) < 0 || max(g.Degree, g.Order) > MaxDegree || g.Depth > maxDepth:
		return "has a degree or depth out of range"
	case g.Dims() > bernstein.MaxDim && !g.Coarse:
		return "has too many dimensions for polynomials"
	case n.Draw != nil && !rising(g.Pieces):
		return "has pieces that do not rise"
	}
	for _, a := range g.Axes {
		if !rising(a.Edges) || a.Whole && len(a.Edges) != 2 {
			return "has edges that do not rise"
		}
	}
	return ""
}

func rising(points []exact.Rat) bool {
	for i := 1; i < len(points); i++ {
		if !points[i-1].Less(points[i]) {
			return false
		}
	}
	return len(points) > 0
}

// reach returns the indices of the first and the last edge needed to place the values in r.
func (a Axis) reach(r exact.Range) (first, last int) {
	last = len(a.Edges) - 1
	if r.Hi.Finite {
		above, _ := slices.BinarySearchFunc(a.Edges, r.Hi.Value, exact.Rat.Cmp)
		last = min(last, above)
	}
	if r.Lo.Finite {
		at, found := slices.BinarySearchFunc(a.Edges, r.Lo.Value, exact.Rat.Cmp)
		if !found {
			at--
		}
		first = max(at, 0)
	}
	if a.Whole {
		return 0, 1
	}
	return first, last
}

// at returns the cell at a position: 0 is below the first edge, 1 that edge, 2 the interval after it, and so on.
// For the positions outside it returns their side.
func (a Axis) at(position int) (cell exact.Range, side int) {
	switch {
	case position == 0:
		return exact.Range{Hi: exact.End{Value: a.Edges[0], Finite: true, Open: true}}, -1
	case position == 2*len(a.Edges):
		return exact.Range{Lo: exact.End{Value: a.Edges[len(a.Edges)-1], Finite: true, Open: true}}, 1
	case a.Whole:
		return a.Span(), 0
	case position%2 == 1:
		return exact.Point(a.Edges[position/2]), 0
	}
	return open(a.Edges[position/2-1], a.Edges[position/2]), 0
}

// positions returns the first and the last position whose cell meets r.
func (a Axis) positions(r exact.Range) (first, last int) {
	place := func(e exact.End, inward int) int {
		i, found := slices.BinarySearchFunc(a.Edges, e.Value, exact.Rat.Cmp)
		switch {
		case !found:
			return 2 * i
		case e.Open:
			return 2*i + 1 + inward
		}
		return 2*i + 1
	}
	if last = 2 * len(a.Edges); r.Hi.Finite {
		last = place(r.Hi, -1)
	}
	if r.Lo.Finite {
		first = place(r.Lo, 1)
	}
	return first, last
}

func open(lo, hi exact.Rat) exact.Range {
	return exact.Range{Lo: exact.End{Value: lo, Finite: true, Open: true}, Hi: exact.End{Value: hi, Finite: true, Open: true}}
}
