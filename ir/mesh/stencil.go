package mesh

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// maxTerms bounds the size of one stencil.
const maxTerms = 1 << 17

// shape is all that the stencil of a cell depends on. It does not change when the cell and its surroundings
// are translated.
type shape struct {
	degree int
	closed [][2]bool // for each local coordinate, whether the cell holds its lower and its upper end
	flows  []flow
}

// slot is a target cell, as seen from a flow.
type slot struct {
	flow      int
	positions []int
}

func (s *shape) key() string {
	key := append(make([]byte, 0, 256), byte(s.degree), byte(len(s.closed)))
	for _, ends := range s.closed {
		key = append(key, bits(ends[0], ends[1]))
	}
	for _, f := range s.flows {
		key = append(binary.AppendUvarint(key, f.weight.id), byte(f.degree), bits(f.draws, f.unsure))
		key = binary.AppendUvarint(key, uint64(len(f.guards)))
		for _, g := range f.guards {
			key = g.form.AppendKey(append(key, byte(g.signs)))
		}
		key = binary.AppendUvarint(key, uint64(len(f.moves)))
		for _, m := range f.moves {
			key = binary.AppendUvarint(m.form.AppendKey(append(key, bits(m.whole))), uint64(len(m.edges)))
			for _, edge := range m.edges {
				key = edge.AppendKey(key)
			}
		}
	}
	return string(key)
}

func bits(flags ...bool) (b byte) {
	for i, set := range flags {
		if set {
			b |= 1 << i
		}
	}
	return b
}

// internFunc returns the one copy of a block, given a number that stands for its weight.
type internFunc func(b Block, weight uint64) *Block

// unitWeight is the number of the weight 1. Those of other weights are twice their id, plus 1 on the lower side.
const unitWeight = 0

// stenciller derives the stencil of one shape.
type stenciller struct {
	*shape
	ctx     context.Context
	intern  internFunc
	stencil Stencil
	slots   map[string]int
	terms   int
}

// newStencil returns nil if the stencil is too large, or if ctx ends first.
func newStencil(ctx context.Context, s *shape, intern internFunc) *Stencil {
	st := &stenciller{shape: s, ctx: ctx, intern: intern, slots: map[string]int{}}
	for _, sides := range s.faces() {
		st.classify(cube(sides))
	}
	if st.stopped() {
		return nil
	}
	return &st.stencil
}

func (st *stenciller) stopped() bool { return st.terms > maxTerms || st.ctx.Err() != nil }

// faces lists the relatively open faces of the cell that need obligations of their own. A step that depends on
// the state only through integrals is continuous, and then the interior speaks for its closure.
func (s *shape) faces() [][]int {
	draw := exact.Var(len(s.closed))
	jumps := slices.ContainsFunc(s.flows, func(f flow) bool {
		return slices.ContainsFunc(f.guards, func(g guard) bool { return g.form.Coef(draw).IsZero() }) ||
			slices.ContainsFunc(f.moves, func(m move) bool { return m.form.Coef(draw).IsZero() })
	})
	faces := [][]int{nil}
	for _, ends := range s.closed {
		var next [][]int
		for _, face := range faces {
			next = append(next, append(slices.Clip(face), 0))
			for i, side := range []int{-1, 1} {
				if jumps && ends[i] {
					next = append(next, append(slices.Clip(face), side))
				}
			}
		}
		faces = next
	}
	return faces
}

// classify splits the relative interior of p until all that does not read the draw is decided on it. The cuts
// themselves are kept as pieces, because a state may have an atom there.
func (st *stenciller) classify(p polytope) {
	if st.stopped() {
		return
	}
	s := sweep{polytope: p, draw: exact.Var(len(st.closed))}
	var active []slot
	for i := range st.flows {
		positions, holds := s.place(&st.flows[i])
		if s.crossing != nil {
			below, on, above := p.split(s.crossing)
			st.classify(below)
			st.classify(on)
			st.classify(above)
			return
		}
		if holds {
			active = append(active, slot{i, positions})
		}
	}
	st.order(p, active)
}

// order splits p until the crossings of the draw come in one order. An integral is continuous in its limits, so
// here the closed halves cover the cut.
func (st *stenciller) order(p polytope, active []slot) {
	if st.stopped() {
		return
	}
	s := sweep{polytope: p, draw: exact.Var(len(st.closed))}
	var segments []segment
	for _, a := range active {
		if segments = s.segments(segments, a.flow, &st.flows[a.flow], a.positions); s.crossing != nil {
			below, _, above := p.split(s.crossing)
			st.order(below, active)
			st.order(above, active)
			return
		}
	}
	st.emit(p, segments)
}

// emit adds the parts that cover p.
func (st *stenciller) emit(p polytope, segments []segment) {
	own := Block{Weight: exact.Constant(exact.Int(1)), TargetDegree: st.degree}
	for i := range st.closed {
		if st.degree > 0 {
			own.Target = append(own.Target, st.coordinate(p, segment{}, exact.LinearVar(exact.Var(i))))
		}
	}
	degree, blocks, slots := st.degree, make([]Block, len(segments)), make([]int, len(segments))
	for i, seg := range segments {
		blocks[i], slots[i] = st.block(p, seg), st.slot(seg)
		degree = max(degree, blocks[i].TargetDegree+st.flows[seg.flow].weight.degree+min(len(blocks[i].Length), 1))
	}
	for _, simplex := range p.triangulate() {
		if st.terms += len(segments) + 1; st.stopped() {
			return
		}
		part := Part{Own: st.intern(own.on(simplex, degree), unitWeight), Terms: make([]Term, len(segments))}
		for _, v := range simplex {
			part.Vertices = append(part.Vertices, p.vertices[v].at)
		}
		for i, seg := range segments {
			f, b := &st.flows[seg.flow], blocks[i].on(simplex, degree)
			term := Term{Slot: slots[i], Upper: st.intern(b, 2*f.weight.id)}
			switch {
			case f.unsure || len(f.weight.lower) == 0:
			case f.weight.exact:
				term.Lower = term.Upper
			default:
				b.Weight = f.weight.lower
				term.Lower = st.intern(b, 2*f.weight.id+1)
			}
			part.Terms[i] = term
		}
		st.stencil.Parts = append(st.stencil.Parts, part)
	}
}

// block returns the upper block of a segment, with its values at all vertices of p.
func (st *stenciller) block(p polytope, seg segment) Block {
	f := &st.flows[seg.flow]
	b := Block{Weight: f.weight.upper}
	for i := range seg.from {
		b.Length = append(b.Length, seg.to[i].Sub(seg.from[i]))
	}
	for _, v := range f.weight.reads {
		b.At = append(b.At, st.coordinate(p, seg, exact.LinearVar(v)))
	}
	for i, m := range f.moves {
		position := seg.positions[i]
		if position == 0 || position == 2*len(m.edges) || f.degree == 0 {
			b.Target, b.TargetDegree = nil, 0
			break
		}
		if position%2 == 0 {
			lo, hi := m.edges[position/2-1], m.edges[position/2]
			local := m.form.Shift(lo.Neg()).Scale(exact.Int(2).Div(hi.Sub(lo))).Shift(exact.Int(-1))
			b.Target, b.TargetDegree = append(b.Target, st.coordinate(p, seg, local)), f.degree
		}
	}
	return b
}

func (st *stenciller) coordinate(p polytope, seg segment, form exact.Linear) Coordinate {
	slope, c := form.Coef(exact.Var(len(st.closed))), make(Coordinate, len(p.vertices))
	for i, base := range p.eval(form) {
		if c[i] = [2]exact.Rat{base, base}; !slope.IsZero() {
			c[i] = [2]exact.Rat{base.Add(slope.Mul(seg.from[i])), base.Add(slope.Mul(seg.to[i]))}
		}
	}
	return c
}

func (st *stenciller) slot(seg segment) int {
	key := binary.AppendUvarint(nil, uint64(seg.flow))
	for _, position := range seg.positions {
		key = binary.AppendUvarint(key, uint64(position))
	}
	index, known := st.slots[string(key)]
	if !known {
		index = len(st.stencil.slots)
		st.slots[string(key)], st.stencil.slots = index, append(st.stencil.slots, slot{seg.flow, seg.positions})
	}
	return index
}

// on restricts b, given at the vertices of a polytope, to a simplex of them.
func (b Block) on(simplex []int, degree int) Block {
	if b.Dim, b.Degree = len(simplex)-1, degree; b.Length != nil {
		b.Length = pick(b.Length, simplex)
	}
	b.At, b.Target = slices.Clone(b.At), slices.Clone(b.Target)
	for _, coordinates := range [][]Coordinate{b.At, b.Target} {
		for i, c := range coordinates {
			coordinates[i] = pick(c, simplex)
		}
	}
	return b
}

func pick[S ~[]E, E any](all S, indices []int) S {
	picked := make(S, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

func (b *Block) key(weight uint64) string {
	key := append(make([]byte, 0, 192), byte(b.Dim), byte(b.Degree), byte(b.TargetDegree), byte(len(b.Length)), byte(len(b.At)), byte(len(b.Target)))
	for _, length := range b.Length {
		key = length.AppendKey(key)
	}
	for _, coordinates := range [][]Coordinate{b.At, b.Target} {
		for _, c := range coordinates {
			for _, ends := range c {
				key = ends[1].AppendKey(ends[0].AppendKey(key))
			}
		}
	}
	return string(binary.AppendUvarint(key, weight))
}

// alternatives returns the stencil of a constant that bounds each of n other constants.
func alternatives(n int, intern internFunc) *Stencil {
	one, s := intern(Block{Weight: exact.Constant(exact.Int(1))}, unitWeight), &Stencil{}
	for i := range n {
		s.Parts = append(s.Parts, Part{Vertices: [][]exact.Rat{nil}, Own: one, Terms: []Term{{Slot: i, Lower: one, Upper: one}}})
		s.slots = append(s.slots, slot{flow: i})
	}
	return s
}
