// Package step fuses the statements of a WPTS into steps with at most one draw, each over the few linear forms of
// the state that still matter.
package step

import (
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Exit is the target of the forks that end a run.
const Exit = -1

// Graph is a WPTS with its straight-line code fused.
type Graph struct {
	Nodes []Node
	Roots []int // the node of each entry
}

// Node is a location that keeps a template. In its expressions variable i is axis i, and the variable after the
// last axis is the draw. On reachable states, its expected weight is the mean over the draw of the sum, over the
// forks whose guard holds, of Weight times the expected weight of To at Update.
type Node struct {
	Loc   wpts.Loc
	Pos   wpts.Pos
	Axes  []Axis
	Draw  *expr.Dist // nil if there is none
	Forks []Fork
	Loop  bool // the node lies on a cycle
}

// Axis is a linear form of the program's variables.
type Axis struct {
	Name     string
	Form     exact.Linear
	Range    exact.Range // holds on reachable states
	Discrete bool        // takes countably many values
}

// Fork is a path from one node to the next.
type Fork struct {
	Guard  []expr.Compare
	Weight *expr.Expr
	To     int
	Update []*expr.Expr // one for each axis of To
}

// Build fuses the part of sys that the entries reach. The invariants must be those of sys from these entries.
func Build(sys *wpts.System, inv *invariant.Map, entries []wpts.Loc) *Graph {
	f := newFuser(sys, inv)
	g := f.build(entries)
	// A score normally gets a node of its own, so that it is enclosed once. That does not pay where the node
	// would have more dimensions than the draw before it.
	inlined := false
	for _, n := range g.Nodes {
		for _, fork := range n.Forks {
			if n.Draw == nil || fork.To == Exit {
				continue
			}
			if next := &g.Nodes[fork.To]; !f.stops[next.Loc] && next.Dims() > max(n.Dims(), 1) {
				f.inline[n.Loc], inlined = true, true
			}
		}
	}
	if inlined {
		g = f.build(entries)
	}
	for _, component := range graph.Components(len(g.Nodes), g.Successors) {
		loop := graph.Cyclic(component, g.Successors)
		for _, i := range component {
			g.Nodes[i].Loop = loop
		}
	}
	return g
}

// Successors returns the nodes that the forks of node i lead to, sorted.
func (g *Graph) Successors(i int) []int {
	var next []int
	for _, f := range g.Nodes[i].Forks {
		if f.To != Exit {
			next = append(next, f.To)
		}
	}
	slices.Sort(next)
	return slices.Compact(next)
}

// Name returns what dumps and messages call node i.
func (g *Graph) Name(i int) string { return fmt.Sprintf("L%d", g.Nodes[i].Loc) }

// DrawVar returns the variable that stands for the draw.
func (n *Node) DrawVar() exact.Var { return exact.Var(len(n.Axes)) }

// Dims returns the number of continuous axes.
func (n *Node) Dims() int {
	dims := 0
	for _, a := range n.Axes {
		if !a.Discrete {
			dims++
		}
	}
	return dims
}

// Region returns the states whose axes lie in box.
func (n *Node) Region(box []exact.Range) exact.Polyhedron {
	region := make(exact.Polyhedron, len(box))
	for i, r := range box {
		region[i] = exact.Slab{Form: n.Axes[i].Form, Range: r}
	}
	return region
}
