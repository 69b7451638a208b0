// Package refine chooses the ranges, cells and degrees of a mesh, and improves them where the error comes from.
// It only proposes: no choice made here can make a bound false.
package refine

import (
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/step"
)

// Settings fix what is otherwise chosen.
type Settings struct {
	Tolerance float64
	Degree    int                    // of every template, if not 0
	MaxDegree int                    // of the templates whose degree is chosen, if not 0
	Cells     int                    // along each axis of a loop, if not 0
	Ranges    map[string]exact.Range // by the name of an axis
}

// Planner holds the current choices for a graph.
type Planner struct {
	graph     *step.Graph
	outer     *outer.Bounds
	settings  Settings
	incoming  [][]affineFork // by node
	nodes     []node
	order     [][]int // the graph's components, predecessors first
	component []int
}

// node holds the choices for one node of the graph.
type node struct {
	axes          []axis
	draw          axis
	degree, depth int
	states        int  // how many combinations of discrete values get cells
	reached       bool // its axes have ranges
	grown         bool // since its successors were last made to cover it
	curved        bool // a guard or an update is not affine
	uniform       bool // the draw moves several axes, and only an even mesh keeps the stencils few
	coarse        bool
	cutoff        *int32
}

// By the number of continuous axes: the degree that templates start at, the most they may reach, and about how
// many cells an axis starts with.
var (
	firstDegree = [bernstein.MaxDim + 1]int{8, 8, 4, 2, 1}
	lastDegree  = [bernstein.MaxDim + 1]int{8, 12, 12, 6, 4}
	// drawOrder is the least degree of the enclosures at a draw, whose pieces cost more than a higher degree.
	drawOrder  = [3]int{8, 8, 6}
	firstCells = [bernstein.MaxDim + 2]int64{4, 4, 3, 2, 1, 1}
)

const (
	firstDepth  = 4
	firstStates = 1 << 10
	// curvedDegree is the first degree where intervals limit the accuracy anyway.
	curvedDegree = 2
)

// New returns a planner whose first plan is small.
func New(g *step.Graph, bounds *outer.Bounds, settings Settings) *Planner {
	p := &Planner{graph: g, outer: bounds, settings: settings, nodes: make([]node, len(g.Nodes)), component: make([]int, len(g.Nodes))}
	p.order = graph.Components(len(g.Nodes), g.Successors)
	slices.Reverse(p.order)
	for i, members := range p.order {
		for _, member := range members {
			p.component[member] = i
		}
	}
	for i := range p.nodes {
		n, source := &p.nodes[i], &g.Nodes[i]
		n.depth, n.states = firstDepth, firstStates
		for _, a := range source.Axes {
			n.axes = append(n.axes, axis{points: a.Discrete && !(source.Loop && settings.Cells == 1), snug: !source.Loop && source.Dims() > 1, limits: a.Range})
		}
		n.draw.points = source.Draw != nil && source.Draw.Family.Discrete()
	}
	p.findKinks()
	p.closeDeadEnds()
	for i := range p.nodes {
		p.nodes[i].degree = p.highestDegree(i)
		p.fitDimensions(i)
	}
	for _, root := range g.Roots {
		p.nodes[root].reached, p.nodes[root].grown = true, true
	}
	p.cover(true)
	return p
}

func (n *node) dims() int {
	dims := 0
	for _, a := range n.axes {
		if !a.points {
			dims++
		}
	}
	return dims
}

// fitDimensions lowers the degree of a node to one that suits its number of continuous axes.
func (p *Planner) fitDimensions(i int) {
	n := &p.nodes[i]
	if n.coarse = n.coarse || n.dims() > bernstein.MaxDim; n.coarse || p.settings.Degree > 0 {
		return
	}
	if n.degree = min(n.degree, firstDegree[n.dims()]); n.curved && n.dims() > 0 {
		n.degree = min(n.degree, curvedDegree)
	}
}

func (p *Planner) highestDegree(i int) int {
	if p.settings.Degree > 0 {
		return p.settings.Degree
	}
	highest := lastDegree[min(p.nodes[i].dims(), bernstein.MaxDim)]
	if p.settings.MaxDegree > 0 && p.nodes[i].dims() > 0 {
		highest = min(highest, p.settings.MaxDegree)
	}
	return highest
}

// Coarsen falls back to constant templates at the nodes with the most continuous axes, for a plan that is too
// large even to start with. It reports whether any were left.
func (p *Planner) Coarsen() bool {
	most := 0
	for _, n := range p.nodes {
		if !n.coarse {
			most = max(most, n.dims())
		}
	}
	for i := range p.nodes {
		p.nodes[i].coarse = p.nodes[i].coarse || most > 0 && p.nodes[i].dims() == most
	}
	return most > 0
}

// Plan returns the current choices.
func (p *Planner) Plan() mesh.Plan {
	plan := make(mesh.Plan, len(p.nodes))
	for i, n := range p.nodes {
		grid := mesh.Grid{Degree: n.degree, Order: max(n.degree, 2), Depth: n.depth, Coarse: n.coarse, Limit: n.states, Cutoff: n.cutoff}
		if p.graph.Nodes[i].Draw != nil {
			grid.Pieces = n.draw.plan().Edges
			if n.dims() <= 2 {
				grid.Order = max(grid.Order, drawOrder[n.dims()])
			}
		}
		for _, a := range n.axes {
			planned := a.plan()
			if p.divided(i) && !a.points && len(planned.Edges) > 1 {
				planned = divide(planned.Span(), p.settings.Cells)
			}
			if grid.Axes = append(grid.Axes, planned); !a.points {
				grid.Limit = min(grid.Limit, maxCells/(4*len(planned.Edges))) * 4 * len(planned.Edges)
			}
		}
		plan[i] = grid
	}
	return plan
}

// maxCells is more cells than any memory holds.
const maxCells = 1 << 30

// divided reports whether the user has fixed the cells of node i.
func (p *Planner) divided(i int) bool { return p.settings.Cells > 0 && p.graph.Nodes[i].Loop }

func divide(span exact.Range, cells int) mesh.Axis {
	a, width := mesh.Axis{Whole: cells == 1}, span.Hi.Value.Sub(span.Lo.Value)
	for k := range cells + 1 {
		a.Edges = append(a.Edges, span.Lo.Value.Add(width.Mul(exact.Frac(int64(k), int64(cells)))))
	}
	return a
}
