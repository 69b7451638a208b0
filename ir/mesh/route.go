package mesh

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/step"
)

// route says where a flow leads: to the exit, to face, or to a cell. For a cell, the box holds the image of the
// flow, which each slot replaces by a cell's range on the axes of the moves.
type route struct {
	link Link
	face *Face
	address
	axes   []int // the axis of each move
	firsts []int // the first edge of each move
}

// pending is a link whose target the mesh did not have yet.
type pending struct {
	slot int
	face *Face
	address
}

// direct reports whether the updates can be followed exactly into the target's cells.
func (x *expansion) direct(updates []value) bool {
	return !slices.ContainsFunc(updates, func(v value) bool {
		return !v.affine || x.grid.Coarse && !v.over(x.box).IsPoint()
	})
}

// image returns the box that the updates lead to, or nil if they are defined nowhere.
func (x *expansion) image(updates []value) []exact.Range {
	box := make([]exact.Range, len(updates))
	for i, v := range updates {
		if box[i] = v.over(x.box); box[i].Empty() {
			return nil
		}
	}
	return box
}

// maxPointBits ends a chain of ever longer fractions, as under x := x * x.
const maxPointBits = 512

// offPoints returns the face for an image that the axes with point cells cannot hold.
func (x *expansion) offPoints(r route) *Face {
	for i, axis := range x.mesh.Plan[r.node].Axes {
		face := Face{Node: r.node, Kind: Beyond, Axis: i, Side: 1, Box: r.box}
		switch {
		case !axis.Points:
			continue
		case !r.box[i].IsPoint() || r.box[i].Lo.Value.Bits() > maxPointBits:
			face.Kind = Unlisted
		case r.box[i].Lo.Value.Less(axis.Edges[0]):
			face.Side = -1
		case axis.Span().Covers(r.box[i]):
			continue
		}
		return &face
	}
	return nil
}

// land adds a flow whose updates are affine.
func (x *expansion) land(f flow, r route, updates []value) {
	grid := &x.mesh.Plan[r.node]
	r.box = x.image(updates)
	if r.face = x.offPoints(r); r.face != nil {
		x.add(f, r)
		return
	}
	if !grid.Coarse {
		f.degree = grid.Degree
	}
	for i, axis := range grid.Axes {
		if axis.Points {
			continue
		}
		first, last := axis.reach(r.box[i])
		m := move{form: x.localise(updates[i].form).Shift(axis.Edges[first].Neg()), whole: axis.Whole}
		m.edges = make([]exact.Rat, 0, last+1-first)
		for _, edge := range axis.Edges[first : last+1] {
			m.edges = append(m.edges, edge.Sub(axis.Edges[first]))
		}
		f.moves, r.axes, r.firsts = append(f.moves, m), append(r.axes, i), append(r.firsts, first)
	}
	x.add(f, r)
}

// landInHull adds a flow to the hull of the cells that its image meets.
func (x *expansion) landInHull(f flow, r route, updates []value) {
	if r.box = x.image(updates); r.box == nil {
		return
	}
	for i, axis := range x.builder.graph.Nodes[r.node].Axes {
		if r.box[i] = r.box[i].Intersect(axis.Range); r.box[i].Empty() {
			return // no reachable state takes this flow
		}
	}
	r.face = x.offPoints(r)
	grid, box := &x.mesh.Plan[r.node], slices.Clone(r.box)
	r.hull = !grid.Coarse
	for i, axis := range grid.Axes {
		if axis.Points || r.face != nil {
			continue
		}
		first, last := axis.positions(box[i])
		lo, loSide := axis.at(first)
		hi, hiSide := axis.at(last)
		if loSide == 0 {
			box[i].Lo = lo.Lo
		}
		if hiSide == 0 {
			box[i].Hi = hi.Hi
		}
		if r.hull = r.hull || first != last; loSide > 0 || hiSide < 0 || !box[i].Bounded() {
			r.face = &Face{Node: r.node, Kind: Beyond, Axis: i, Side: 1, Box: r.box}
			if hiSide < 0 || !box[i].Lo.Finite {
				r.face.Side = -1
			}
		}
	}
	r.box = box
	x.add(f, r)
}

// maxAlternatives bounds the cells under one hull of a coarse grid.
const maxAlternatives = 1 << 12

// enumerateHull ties a hull cell of a coarse grid to each cell under it.
func (x *expansion) enumerateHull() {
	node := x.cell.Node
	boxes := [][]exact.Range{nil}
	for i, axis := range x.grid.Axes {
		var options []exact.Range
		if axis.Points {
			options = x.cell.Box[i : i+1]
		} else {
			first, last := axis.positions(x.cell.Box[i])
			for position := first; position <= last; position++ {
				r, side := axis.at(position)
				if side == 0 {
					options = append(options, r)
					continue
				}
				box := slices.Clone(x.cell.Box)
				box[i] = box[i].Intersect(r)
				x.add(flow{}, route{link: Link{Piece: -1}, face: &Face{Node: node, Kind: Beyond, Axis: i, Side: side, Box: box}})
			}
		}
		if len(boxes)*len(options) > maxAlternatives {
			x.add(flow{}, route{link: Link{Piece: -1}, face: &Face{Node: node, Kind: Overflow, Box: x.cell.Box}})
			options = nil
		}
		var next [][]exact.Range
		for _, box := range boxes {
			for _, r := range options {
				next = append(next, append(slices.Clip(box), r))
			}
		}
		boxes = next
	}
	for _, box := range boxes {
		x.add(flow{}, route{link: Link{Piece: -1}, address: address{node: node, box: box}})
	}
	x.stencil = alternatives(len(x.routes), x.builder.intern)
	x.link()
}

// link finds the target of each slot of the stencil.
func (x *expansion) link() {
	if x.stencil == nil {
		return
	}
	x.links = make([]Link, len(x.stencil.slots))
	var box []exact.Range
	for i, s := range x.stencil.slots {
		r := &x.routes[s.flow]
		x.links[i] = r.link
		if r.face == nil && r.node == step.Exit {
			continue
		}
		face, at := r.face, r.address
		box = append(box[:0], r.box...)
		at.box = box
		for k, position := range s.positions {
			axis := r.axes[k]
			cell, side := x.mesh.Plan[r.node].Axes[axis].at(2*r.firsts[k] + position)
			if box[axis] = cell; side != 0 {
				box[axis] = cell.Intersect(r.box[axis])
				face = &Face{Node: r.node, Kind: Beyond, Axis: axis, Side: side}
			}
		}
		if face == nil {
			x.key = at.appendKey(x.key[:0])
			if to, known := x.mesh.cells[string(x.key)]; known {
				x.links[i].To = to
				continue
			}
		}
		if at.box = slices.Clone(box); face != nil && face != r.face {
			face.Box = at.box
		}
		x.pending = append(x.pending, pending{i, face, at})
	}
}
