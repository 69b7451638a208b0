package builtin

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// Blame estimates how much of the roots' widths each part of a mesh causes: its local error times the expected
// visits to it. A cause that leaves a root without a finite bound is infinite.
type Blame struct {
	Cells  []CellBlame
	Pieces map[Piece]float64
	Faces  []float64
	Nodes  []NodeBlame
}

// NodeBlame says how much the enclosed weights of a node matter.
type NodeBlame struct {
	CutOff float64 // the blame on those below the cutoff
	// Carried is all that they carry to the upper bounds of the roots, by their scale, and Count is how many they are.
	Carried map[int32]float64
	Count   int
}

// Piece is a piece of the draw at a node.
type Piece struct{ Node, Index int }

// CellBlame is the share of one cell.
type CellBlame struct {
	Residual  float64                   // the template does not fit the step
	Enclosure float64                   // a weight is enclosed over the cell
	Along     [bernstein.MaxDim]float64 // the part of Enclosure that is known to come from each local coordinate
	NotAffine float64                   // a guard or an update is bounded by intervals
	Visits    float64                   // the blame for each unit by which the template is off
	Failed    bool                      // no witness or no upper template was found
}

// noise is the slack, relative to a template, that rounding alone explains. No refinement lowers it.
const noise = 1e-11

// Blame attributes the widths of the roots, each measured in its own unit.
func (a *Answer) Blame(ctx context.Context, units []interval.Real) (*Blame, error) {
	m := a.mesh
	b := &blamer{Answer: a, ctx: ctx, Blame: Blame{
		Cells: make([]CellBlame, len(m.Cells)), Pieces: map[Piece]float64{}, Faces: make([]float64, len(m.Faces)),
		Nodes: make([]NodeBlame, len(m.Plan)),
	}}
	for _, b.side = range []mesh.Side{mesh.Upper, mesh.Lower} {
		b.visits = make([][]float64, len(m.Cells))
		for i, root := range m.Roots {
			finite := !m.RootBound(i, mesh.Upper, a.Upper).IsInf()
			if !finite && b.side == mesh.Lower {
				b.blameInfinity(root, math.Inf(1))
			}
			if t, _ := m.Value(mesh.Target(root), b.side, a.Side(b.side)); finite == (b.side == mesh.Upper) && len(t.Coefs) > 0 {
				b.visit(root)[0] += math.Exp2(min(float64(t.Scale)-units[i].Log2(), 600))
			}
		}
		for index := range slices.Backward(m.Components) {
			if b.spread(index); ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
	}
	return &b.Blame, nil
}

// blamer carries visits from the roots down through the components, by the transposed step of one side.
type blamer struct {
	*Answer
	Blame
	ctx    context.Context
	side   mesh.Side
	visits [][]float64 // by cell: how the roots respond to each coefficient of its template
	traced map[int]bool
}

func (b *blamer) visit(cell int) []float64 {
	if b.visits[cell] == nil {
		b.visits[cell] = make([]float64, b.mesh.Cells[cell].Size())
	}
	return b.visits[cell]
}

// blameInfinity finds out why a cell has no upper template.
func (b *blamer) blameInfinity(start int, amount float64) {
	if b.traced == nil {
		b.traced = map[int]bool{}
	}
	for open := []int{start}; len(open) > 0; {
		cell := open[len(open)-1]
		if open = open[:len(open)-1]; b.traced[cell] {
			continue
		}
		if b.traced[cell] = true; b.costs[mesh.Upper][cell].failed {
			b.fail(cell, amount)
		}
		for _, l := range b.mesh.Cells[cell].Links {
			if face, ok := l.To.Face(); ok && b.mesh.Faces[face].Bound.IsInf() {
				b.Faces[face] += amount
			} else if to, ok := l.To.Cell(); ok && b.Upper[to].Outer {
				open = append(open, to)
			}
		}
	}
}

// fail blames a cell for which nothing was found, and all that is loose in its step.
func (b *blamer) fail(cell int, amount float64) {
	b.Cells[cell].Failed = true
	b.Cells[cell].Residual += amount
	for _, l := range b.mesh.Cells[cell].Links {
		b.loosen(cell, l, amount/float64(len(b.mesh.Cells[cell].Links)))
	}
}

// loosen shares out the gap between the upper and the lower weight of a link.
func (b *blamer) loosen(cell int, l mesh.Link, amount float64) {
	if l.Loose == mesh.CutOff {
		b.Nodes[b.mesh.Cells[cell].Node].CutOff += amount
		return
	}
	if l.Loose&mesh.NotAffine != 0 {
		b.Cells[cell].NotAffine += amount
		if !b.mesh.Plan[b.mesh.Cells[cell].Node].Coarse {
			return
		}
	}
	c, blame, sum := &b.mesh.Cells[cell], &b.Cells[cell], 0.0
	for _, share := range l.Shares {
		sum += float64(share)
	}
	onCell, onPiece := amount, amount
	switch {
	case sum > 0 && !math.IsInf(amount, 0):
		onPiece = amount * float64(l.Shares[c.Dim]) / sum
		onCell -= onPiece
		for local, share := range l.Shares[:c.Dim] {
			blame.Along[local] += amount * float64(share) / sum
		}
	case l.Loose&(mesh.CellWidth|mesh.PieceWidth) == mesh.CellWidth|mesh.PieceWidth:
		onCell, onPiece = amount/2, amount/2
	}
	if l.Loose&mesh.CellWidth != 0 {
		blame.Enclosure += onCell
	}
	if l.Loose&mesh.PieceWidth != 0 && l.Piece >= 0 {
		b.Pieces[Piece{c.Node, int(l.Piece)}] += onPiece
	}
}

func (b *blamer) spread(index int) {
	c := b.component(b.ctx, index, b.side)
	if !slices.ContainsFunc(c.cells, func(cell int) bool { return b.visits[cell] != nil }) {
		return
	}
	if templates := b.Side(b.side); templates[c.cells[0]].Outer {
		amount := 0.0
		for _, cell := range c.cells {
			amount += math.Abs(b.visit(cell)[0])
		}
		b.blameInfinity(c.cells[0], amount/float64(len(c.cells)))
		return
	}
	c.prepare()
	x := c.system.vector()
	for i, cell := range c.cells {
		copy(c.system.part(x, i), b.visit(cell))
	}
	if b.mesh.Cyclic(index) && c.factor(true) {
		entering, size := slices.Clone(x), floats.Norm(x, math.Inf(1))
		c.system.solve(b.ctx, x, entering, func(int) float64 { return firstAccuracy * size })
	}
	for i, cell := range c.cells {
		b.blameCell(cell, c.system.part(x, i))
		b.follow(cell, c.projectors[i], c.system.part(x, i))
	}
}

// slack returns how far apart the templates of a cell were moved, in units of 2^scale.
func (b *blamer) slack(cell, scale int) float64 {
	lower, upper := b.costs[mesh.Lower][cell], b.costs[mesh.Upper][cell]
	return math.Ldexp(lower.slack, lower.scale-scale) + math.Ldexp(upper.slack, upper.scale-scale)
}

func (b *blamer) blameCell(cell int, visits []float64) {
	h, count := b.Side(b.side)[cell], math.Abs(visits[0])
	size := floats.Norm(h.Coefs, 1)
	b.Cells[cell].Visits = count
	if b.costs[mesh.Lower][cell].failed {
		b.fail(cell, count*size)
	}
	if slack := b.slack(cell, h.Scale); slack > noise*size {
		b.Cells[cell].Residual += count * slack
	}
}

// follow passes the visits of a cell along its links, and blames what each link loses.
func (b *blamer) follow(cell int, p *projector, visits []float64) {
	c, templates := &b.mesh.Cells[cell], b.Side(b.side)
	lower := b.solver.verifier.Stencil(c.Stencil, mesh.Lower)
	responses := make([][]float64, len(p.moments))
	for i, moments := range p.moments {
		if moments != nil {
			responses[i] = make([]float64, moments.Cols)
			addTransposed(responses[i], moments, visits, p.shares[i])
		}
	}
	// pull returns, for each slot that is wanted, how the roots respond to the coefficients behind it.
	pull := func(stencil *verify.Stencil, wanted func(mesh.Link) bool) [][]float64 {
		pulled := make([][]float64, len(c.Links))
		for i, part := range stencil.Parts {
			for _, t := range part.Terms {
				if responses[i] != nil && wanted(c.Links[t.Slot]) {
					if pulled[t.Slot] == nil {
						pulled[t.Slot] = make([]float64, t.Cols)
					}
					addTransposed(pulled[t.Slot], t.Matrix.Matrix, responses[i], 1)
				}
			}
		}
		return pulled
	}
	component := b.mesh.Component(cell)
	pulled := pull(p.stencil, func(l mesh.Link) bool { return l.Loose != 0 || !b.mesh.Inside(l, component) })
	below := pull(lower, func(l mesh.Link) bool { return l.Loose != 0 })
	for slot, l := range c.Links {
		t, _ := b.mesh.Read(l, b.side, templates)
		if pulled[slot] == nil || len(t.Coefs) == 0 {
			continue
		}
		factor := math.Ldexp(1, t.Scale-templates[cell].Scale)
		whole := factor * floats.Dot(pulled[slot], t.Coefs)
		if n := &b.Nodes[c.Node]; l.Loose&^mesh.NotAffine != 0 {
			if n.Count++; n.Carried == nil {
				n.Carried = map[int32]float64{}
			}
			n.Carried[l.Scale] += math.Abs(whole)
		}
		if l.Loose != 0 {
			gap := whole
			if below[slot] != nil {
				gap -= factor * floats.Dot(below[slot], t.Coefs)
			}
			if gap = math.Abs(gap); gap > noise/1000*math.Abs(whole) {
				b.loosen(cell, l, gap)
			}
		}
		if face, ok := l.To.Face(); ok {
			b.Faces[face] += math.Abs(whole)
		}
		if to, ok := l.To.Cell(); ok {
			if b.mesh.Cells[to].Hull {
				b.Cells[cell].NotAffine += math.Abs(factor*pulled[slot][0]) * b.slack(to, t.Scale-int(l.Scale))
			}
			if !b.mesh.Inside(l, component) {
				floats.AddScaled(b.visit(to), factor, pulled[slot])
			}
		}
	}
}

// mean returns the mean of a template over its cell.
func mean(c *mesh.Cell, coefs []float64) float64 {
	sum := 0.0
	for i, m := range bernstein.Monomials(c.Dim, c.Degree) {
		term := coefs[i]
		for _, power := range m.Powers {
			term *= float64(1-power%2) / float64(power+1)
		}
		sum += term
	}
	return sum
}
