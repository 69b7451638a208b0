package refine

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
)

// faceFlaws returns a flaw for each way of leaving the mesh. The tails of one draw on one side are one flaw.
func (r *revision) faceFlaws() []flaw {
	type tail struct{ node, side int }
	var flaws []flaw
	tails := map[tail]float64{}
	for i, face := range r.mesh.Faces {
		if face.Kind == mesh.Tail {
			tails[tail{face.Node, face.Side}] += r.blame.Faces[i]
		}
	}
	for i, face := range r.mesh.Faces {
		n := &r.nodes[face.Node]
		f := flaw{Culprit: Culprit{Cause: States, Node: face.Node, Axis: face.Axis}, blame: r.blame.Faces[i]}
		if f.blame == 0 {
			continue
		}
		switch face.Kind {
		case mesh.Beyond:
			f.Cause, f.fixed = Range, n.axes[face.Axis].fixed
			f.mend = func() { r.grow(i, &n.axes[face.Axis], f.blame, n.firstCells()) }
		case mesh.Tail:
			f.Cause, f.blame = Tail, tails[tail{face.Node, face.Side}]
			f.mend = func() { r.grow(i, &n.draw, f.blame, 2) }
			delete(tails, tail{face.Node, face.Side})
		case mesh.Pole:
			f.Cause, f.mend = Pole, func() { r.isolate(face) }
		case mesh.Unlisted:
			f.mend = func() { r.relax(face.Node, face.Axis) }
		case mesh.Overflow:
			f.mend = func() { r.admit(face.Node) }
		}
		if f.blame > 0 {
			flaws = append(flaws, f)
		}
	}
	return flaws
}

// rangeAim is the share of the allowed width that one side of a range should cause.
const rangeAim = 0.08

func (r *revision) grow(face int, a *axis, blame float64, cells int64) {
	f := &r.mesh.Faces[face]
	changed, slow := a.grow(f.Side, blame, rangeAim*r.allowed, cells)
	r.change(changed)
	r.grew[a] = true
	if r.nodes[f.Node].grown = true; slow {
		r.Slow = append(r.Slow, face)
	}
}

// isolate narrows the piece, or else the cells, on which a weight has no finite enclosure.
func (r *revision) isolate(face mesh.Face) {
	n, source := &r.nodes[face.Node], &r.graph.Nodes[face.Node]
	if face.Draw != nil {
		r.splitPiece(face.Node, closure(*face.Draw), true)
	}
	for j, side := range face.Box {
		if weightReads(source, j) && !r.divided(face.Node) {
			r.change(n.axes[j].splitWithin(side))
		}
	}
}

// relax gives a discrete axis intervals in place of points.
func (r *revision) relax(i, j int) {
	n := &r.nodes[i]
	if a := &n.axes[j]; a.points {
		span := a.span()
		if !a.fixed && span.Hi.Value.Bits()+span.Lo.Value.Bits() > 128 {
			span = bounded(interval.FromRange(span), a.limits)
		}
		a.points, a.edges = false, nil
		r.fitDimensions(i)
		a.extend(span, n.firstCells())
		n.grown, r.Changed = true, true
	}
}

// sparseStates is the number of states from which a discrete axis that fills no lattice gets intervals.
const sparseStates = 1 << 12

// admit makes room for more discrete states at node i.
func (r *revision) admit(i int) {
	n := &r.nodes[i]
	for j := range n.axes {
		if n.axes[j].points && n.states >= sparseStates && r.sparse(i, j) {
			r.relax(i, j)
			return
		}
	}
	r.change(n.states < maxCells/4)
	n.states = min(4*n.states, maxCells/4)
}

// sparse reports whether an axis has many values that lie on no lattice of their own size.
func (r *revision) sparse(i, j int) bool {
	values, lattice, span := map[string]bool{}, exact.Rat{}, r.nodes[i].axes[j].span()
	for k := range r.mesh.Cells {
		if c := &r.mesh.Cells[k]; c.Node == i {
			offset := c.Box[j].Lo.Value.Sub(span.Lo.Value)
			values[string(offset.AppendKey(nil))] = true
			if lattice.Bits() < 128 {
				lattice = exact.GCD(lattice, offset)
			}
		}
	}
	return len(values) > sparseStates/8 && lattice.Mul(exact.Int(int64(16*len(values)))).Less(width(span)) && !lattice.IsInt() ||
		len(values) > sparseStates/2 && !lattice.IsInt() && lattice.Bits() > 16
}
