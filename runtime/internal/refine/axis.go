package refine

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
)

// axis holds the edges along an axis, or the pieces of a draw. New edges come from a ladder of lattices, origin
// plus multiples of unit * 2^k, so that neighbouring cells look alike and share their stencils.
type axis struct {
	edges        []exact.Rat // none until the axis has a range
	points       bool        // only the first and the last edge count
	fixed        bool        // the user has set the range
	snug         bool        // its ends keep close to what it must cover, at the price of uneven cells
	limits       exact.Range // holds on reachable states
	useful       exact.Range // beyond it the outer bound is good enough
	kinks        []exact.Rat // where the expected weight is not smooth, most marked first
	origin, unit exact.Rat   // the unit is 0 until something suggests one
	pitch        exact.Rat   // of an even mesh, or 0
	growth       [2]growth   // by side
}

// growth remembers the last time that one end of an axis moved.
type growth struct {
	times       int
	step, blame float64
	end         exact.Rat // where it was when last aligned
	aligned     bool
}

var half = exact.Frac(1, 2)

// maxEdges bounds the edges of an even mesh.
const maxEdges = 1 << 12

func (a *axis) span() exact.Range { return mesh.Axis{Edges: a.edges}.Span() }

func width(r exact.Range) exact.Rat { return r.Hi.Value.Sub(r.Lo.Value) }

func (a *axis) plan() mesh.Axis {
	if len(a.edges) == 0 {
		return mesh.Axis{Edges: []exact.Rat{{}}, Points: a.points}
	}
	return mesh.Axis{Edges: slices.Clone(a.edges), Points: a.points}
}

// insert adds an edge, and reports whether it is new.
func (a *axis) insert(edge exact.Rat) bool {
	i, found := slices.BinarySearchFunc(a.edges, edge, exact.Rat.Cmp)
	if !found {
		a.edges = slices.Insert(a.edges, i, edge)
	}
	return !found
}

// rung returns the largest step of the ladder that is at most size, which must be positive.
func (a *axis) rung(size exact.Rat) exact.Rat {
	unit := a.unit
	if unit.IsZero() {
		unit = exact.Int(1)
	}
	return unit.Mul(exact.Pow2(interval.FromRat(size.Div(unit)).Lo.Exponent() - 1))
}

func (a *axis) below(x, step exact.Rat) exact.Rat {
	return x.Sub(a.origin).Div(step).Floor().Mul(step).Add(a.origin)
}

func (a *axis) above(x, step exact.Rat) exact.Rat {
	return x.Sub(a.origin).Div(step).Ceil().Mul(step).Add(a.origin)
}

// fill adds the lattice of the given step within r.
func (a *axis) fill(r exact.Range, step exact.Rat) {
	for x := a.above(r.Lo.Value, step); x.Less(r.Hi.Value); x = x.Add(step) {
		a.insert(x)
	}
}

// extend makes the axis cover r, with about the given number of new cells on a side unless the mesh is even.
// It reports whether the range grew.
func (a *axis) extend(r exact.Range, cells int64) bool {
	if within := r.Intersect(a.useful); !within.Empty() && !a.fixed {
		r = within
	}
	if len(a.edges) > 0 && (a.fixed || a.span().Covers(r)) {
		return false
	}
	if a.points || r.IsPoint() && len(a.edges) == 0 {
		a.insert(r.Lo.Value)
		a.insert(r.Hi.Value)
		a.edges = slices.CompactFunc([]exact.Rat{a.edges[0], a.edges[len(a.edges)-1]}, exact.Rat.Equal)
		return true
	}
	if len(a.edges) == 0 {
		a.add(r, cells, true, true)
		return true
	}
	span := a.span()
	if r.Lo.Value.Less(span.Lo.Value) {
		a.add(exact.Closed(r.Lo.Value, span.Lo.Value), cells, true, false)
	}
	if span.Hi.Value.Less(r.Hi.Value) {
		a.add(exact.Closed(span.Hi.Value, r.Hi.Value), cells, false, true)
	}
	return true
}

// add cuts up a new stretch. The ends that are new move outward to the lattice, but not past the limits.
func (a *axis) add(r exact.Range, cells int64, newLo, newHi bool) {
	size := width(r).Div(exact.Int(cells))
	if n := len(a.edges); n > 1 && newLo {
		size = exact.Max(size, a.edges[1].Sub(a.edges[0]))
	} else if n > 1 {
		size = exact.Max(size, a.edges[n-1].Sub(a.edges[n-2]))
	}
	step := a.rung(size)
	if !a.pitch.IsZero() {
		step = exact.Max(a.pitch, a.rung(width(r).Div(exact.Int(maxEdges))))
	}
	lo, hi, limits := r.Lo.Value, r.Hi.Value, a.limits.Intersect(a.useful)
	grain := step
	if a.snug && a.pitch.IsZero() {
		grain = step.Div(exact.Int(8))
	}
	if newLo && !a.fixed {
		if lo = a.below(lo, grain); limits.Lo.Finite && !r.Lo.Value.Less(limits.Lo.Value) {
			lo = exact.Max(lo, limits.Lo.Value)
		}
	}
	if newHi && !a.fixed {
		if hi = a.above(hi, grain); limits.Hi.Finite && !limits.Hi.Value.Less(r.Hi.Value) {
			hi = exact.Min(hi, limits.Hi.Value)
		}
	}
	r = exact.Closed(lo, hi)
	a.insert(lo)
	a.insert(hi)
	a.fill(r, step)
	for _, kink := range a.kinks {
		if r.Contains(kink) {
			a.insert(kink)
		}
	}
}

// maxEdgeBits stops the halving of a cell that no halving helps.
const maxEdgeBits = 400

// split cuts r at the coarsest point of the ladder in its middle half, and reports whether that is a new edge.
func (a *axis) split(r exact.Range) bool {
	if a.points || r.IsPoint() || r.Lo.Value.Bits() > maxEdgeBits {
		return false
	}
	quarter := width(r).Div(exact.Int(4))
	for step := a.rung(width(r)).Mul(exact.Int(2)); ; step = step.Mul(half) {
		if x := a.above(r.Lo.Value.Add(quarter), step); !r.Hi.Value.Sub(quarter).Less(x) {
			return a.insert(x)
		}
	}
}

// approach cuts r at points that close in on one of its ends, where a density may have a pole.
func (a *axis) approach(r exact.Range, side, halvings int) (changed bool) {
	for step := a.rung(width(r)); halvings > 0 && step.Bits() <= maxEdgeBits; halvings-- {
		if step = step.Mul(half); side < 0 {
			changed = a.insert(r.Lo.Value.Add(step)) || changed
		} else {
			changed = a.insert(r.Hi.Value.Sub(step)) || changed
		}
	}
	return changed
}

// halve refines an even mesh, and reports whether it could.
func (a *axis) halve() bool {
	if len(a.edges) > maxEdges {
		return false
	}
	a.pitch = a.pitch.Mul(half)
	a.fill(a.span(), a.pitch)
	return true
}

// grow moves one end outward, far enough for the blame on it to fall to goal if it goes on falling as it has.
// It reports whether the blame fell too slowly last time to expect that of a few more steps.
func (a *axis) grow(side int, blame, goal float64, cells int64) (changed, slow bool) {
	span, g := a.span(), &a.growth[(side+1)/2]
	size := width(span).Float()
	if size == 0 {
		size = max(math.Abs(span.Lo.Value.Float()), 1)
	}
	step := size * 0.6
	if g.times > 0 {
		rate := math.Log(g.blame/blame) / g.step
		slow = !(g.blame > 4*blame)
		if step = size; rate > 0 && !math.IsInf(rate, 0) {
			step = min(max(1.1*math.Log(blame/goal)/rate, size/10), size)
		}
		if slow && a.pitch.IsZero() {
			step = size * math.Exp2(float64(min(g.times-1, 2)))
		}
	}
	if !(step > 0 && step < 1e100) || a.fixed {
		return false, slow
	}
	distance := exact.FromFloat(step)
	grain := a.rung(distance.Div(exact.Int(16))) // the new end may stay as it is, and should be a short number
	if distance = distance.Div(grain).Ceil().Mul(grain); a.points {
		distance = distance.Ceil()
	}
	wanted := exact.Closed(span.Lo.Value.Sub(distance), span.Hi.Value)
	if side > 0 {
		wanted = exact.Closed(span.Lo.Value, span.Hi.Value.Add(distance))
	}
	if within := wanted.Intersect(closure(a.limits)).Hull(span); !span.Covers(within) {
		wanted = within
	}
	a.useful = a.useful.Hull(wanted)
	changed = a.extend(wanted, cells)
	g.times, g.step, g.blame = g.times+1, width(a.span()).Sub(width(span)).Float(), blame
	return changed, slow
}

func closure(r exact.Range) exact.Range {
	r.Lo.Open, r.Hi.Open = false, false
	return r
}
