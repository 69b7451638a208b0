package mesh

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/work"
)

// ErrTooLarge is the error for a plan whose mesh would not fit in the memory allowed.
var ErrTooLarge = errors.New("the mesh is too large")

// batch is how many cells are expanded between two checks of the size.
const batch = 128

// Builder builds meshes for one graph, and reuses what consecutive meshes have in common.
type Builder struct {
	graph *step.Graph
	rules []rule

	forks     work.Memo[string, *forkRule]
	densities work.Memo[string, *density]
	formulas  work.Memo[string, *density]
	enclosed  work.Memo[string, scaledWeight]
	weights   work.Memo[string, *weight]
	stencils  work.Memo[string, *Stencil]
	blocks    work.Memo[string, *Block]
	ids       atomic.Uint64
}

// NewBuilder returns a builder for g.
func NewBuilder(g *step.Graph) *Builder {
	b := &Builder{graph: g}
	for i := range g.Nodes {
		b.rules = append(b.rules, newRule(&g.Nodes[i]))
	}
	return b
}

// Build returns the mesh that the given roots of the graph reach under plan, which must not change afterwards.
// The mesh depends on nothing else. Call its Bound method before reading templates through it.
func (b *Builder) Build(ctx context.Context, plan Plan, roots []int, memory int64) (*Mesh, error) {
	if err := plan.validate(b.graph); err != nil {
		return nil, err
	}
	b.forks.Age()
	b.densities.Age()
	b.formulas.Age()
	b.enclosed.Age()
	b.weights.Age()
	b.stencils.Age()
	b.blocks.Age()
	a := &assembly{
		Mesh: &Mesh{Graph: b.graph, Plan: plan}, counts: make([]int, len(plan)),
		cells: map[string]Target{}, faces: map[string]Target{}, stencils: map[*Stencil]bool{}, blocks: map[*Block]bool{},
	}
	for _, root := range roots {
		node := b.graph.Roots[root]
		if len(plan[node].Axes) > 0 || plan[node].Limit < 1 {
			return nil, errors.New("a root must be one cell")
		}
		a.Roots = append(a.Roots, int(a.add(address{node: node})))
	}
	expansions := make([]expansion, batch)
	for done := 0; done < len(a.Cells); {
		count := min(batch, len(a.Cells)-done)
		err := work.Each(ctx, count, func(i int) { expansions[i].expand(ctx, b, a, &a.Cells[done+i]) })
		for i := 0; i < count && err == nil; i++ {
			if !a.take(done+i, &expansions[i]) || a.Bytes > memory {
				err = ErrTooLarge
			}
		}
		if err != nil {
			b.stencils = work.Memo[string, *Stencil]{} // some were given up on
			return nil, err
		}
		done += count
	}
	a.findComponents()
	return a.Mesh, nil
}

func (b *Builder) intern(block Block, weight uint64) *Block {
	return b.blocks.Get(block.key(weight), func() *Block { return &block })
}

// address names a cell.
type address struct {
	node int
	box  []exact.Range
	hull bool
}

func (a address) appendKey(key []byte) []byte {
	key = append(binary.AppendUvarint(key, uint64(a.node)), bits(a.hull))
	for _, r := range a.box {
		key = appendRange(key, r)
	}
	return key
}

func appendRange(key []byte, r exact.Range) []byte {
	return r.Hi.Value.AppendKey(r.Lo.Value.AppendKey(append(key, bits(r.Lo.Finite, r.Lo.Open, r.Hi.Finite, r.Hi.Open))))
}

// assembly is a mesh under construction. Expansions read it in parallel; it changes only between batches.
type assembly struct {
	*Mesh
	cells, faces map[string]Target
	counts       []int // of cells, by node
	stencils     map[*Stencil]bool
	blocks       map[*Block]bool
}

// add returns the cell at an address, which it creates if need be.
func (a *assembly) add(at address) Target {
	key := at.appendKey(make([]byte, 0, 64))
	if t, known := a.cells[string(key)]; known {
		return t
	}
	grid := &a.Plan[at.node]
	if a.counts[at.node] >= grid.Limit {
		return a.leave(Face{Node: at.node, Kind: Overflow, Box: at.box})
	}
	cell := Cell{Node: at.node, Box: at.box, Hull: at.hull}
	for _, r := range at.box {
		if !r.IsPoint() && !grid.Coarse {
			cell.Dim++
		}
	}
	if cell.Dim > 0 && !at.hull {
		cell.Degree = grid.Degree
	}
	t := Target(len(a.Cells))
	a.cells[string(key)], a.Cells = t, append(a.Cells, cell)
	a.counts[at.node]++
	return t
}

// leave returns the face for what f describes. Faces of one kind at one node are merged into their hull, except
// that the mass of a tail is worth knowing cell by cell where the distribution depends on the state.
func (a *assembly) leave(f Face) Target {
	key := binary.AppendUvarint(nil, uint64(f.Node))
	key = append(binary.AppendUvarint(key, uint64(f.Axis)), byte(f.Kind), byte(f.Side))
	if f.Draw != nil {
		key = appendRange(key, *f.Draw)
		for _, arg := range a.Graph.Nodes[f.Node].Draw.Args {
			for _, v := range arg.Vars() {
				key = appendRange(key, f.Box[v])
			}
		}
	}
	t, known := a.faces[string(key)]
	if !known {
		t, f.Box = faceTarget(len(a.Faces)), slices.Clone(f.Box)
		a.faces[string(key)], a.Faces = t, append(a.Faces, f)
	}
	face, _ := t.Face()
	hull(a.Faces[face].Box, f.Box)
	return t
}

// Rough costs in bytes, with what the solver and the verifier keep for each.
const (
	cellBytes        = 700
	coefficientBytes = 64
	linkBytes        = 32
	termBytes        = 120
	blockBytes       = 900
	entryBytes       = 16
	weightTermBytes  = 50
)

// take completes a cell with its expansion, and reports whether that had a stencil.
func (a *assembly) take(cell int, x *expansion) bool {
	if x.stencil == nil {
		return false
	}
	for _, p := range x.pending {
		if p.face != nil {
			x.links[p.slot].To = a.leave(*p.face)
		} else {
			x.links[p.slot].To = a.add(p.address)
		}
	}
	c := &a.Cells[cell]
	c.Stencil, c.Links = x.stencil, x.links
	a.Bytes += int64(cellBytes + coefficientBytes*c.Size() + linkBytes*len(c.Links))
	if a.stencils[x.stencil] {
		return true
	}
	a.stencils[x.stencil] = true
	count := func(b *Block) {
		if b != nil && !a.blocks[b] {
			a.blocks[b] = true
			a.Bytes += int64(blockBytes + weightTermBytes*len(b.Weight) + entryBytes*(b.Rows()+7)*b.Columns())
		}
	}
	for _, part := range x.stencil.Parts {
		a.Bytes += int64(termBytes * (len(part.Terms) + 2))
		count(part.Own)
		for _, t := range part.Terms {
			count(t.Upper)
			count(t.Lower)
		}
	}
	return true
}

// Successors returns the cells that the links of a cell lead to.
func (m *Mesh) Successors(cell int) []int {
	next := make([]int, 0, len(m.Cells[cell].Links))
	for _, l := range m.Cells[cell].Links {
		if to, ok := l.To.Cell(); ok {
			next = append(next, to)
		}
	}
	return next
}

func (m *Mesh) findComponents() {
	m.Components = graph.Components(len(m.Cells), m.Successors)
	m.component, m.cyclic = make([]int, len(m.Cells)), make([]bool, len(m.Components))
	for i, cells := range m.Components {
		m.cyclic[i] = graph.Cyclic(cells, m.Successors)
		for _, cell := range cells {
			m.component[cell] = i
		}
	}
}
