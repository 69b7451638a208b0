package invariant

import (
	"github.com/vise-ppl/vise/ir/exact"
)

// density says how many values a quantity may take, most first.
type density uint8

const (
	continuum density = iota
	countable
	lattice
)

// maxGridBits bounds the length of a lattice's numbers, which repeated products would let grow without end.
const maxGridBits = 256

// grid is a set of reals that holds every value of some quantity. The zero value is the whole line.
type grid struct {
	density      density
	offset, step exact.Rat // of a lattice: offset + step*k for whole k. A constant has step 0.
}

var wholeNumbers = grid{density: lattice, step: exact.Int(1)}

func latticeOf(offset, step exact.Rat) grid {
	if !step.IsZero() {
		offset = offset.Sub(offset.Div(step).Floor().Mul(step))
	}
	if offset.Bits() > maxGridBits || step.Bits() > maxGridBits {
		return grid{density: countable}
	}
	return grid{lattice, offset, step}
}

func constant(c exact.Rat) grid { return grid{density: lattice, offset: c} }

// opaque returns the grid of any function of a number on g and one on h.
func (g grid) opaque(h grid) grid { return grid{density: min(g.density, h.density, countable)} }

func (g grid) add(h grid) grid {
	if g.density != lattice || h.density != lattice {
		return g.opaque(h)
	}
	return latticeOf(g.offset.Add(h.offset), exact.GCD(g.step, h.step))
}

func (g grid) mul(h grid) grid {
	if g.density != lattice || h.density != lattice {
		return g.opaque(h)
	}
	cross := exact.GCD(g.offset.Mul(h.step), h.offset.Mul(g.step))
	return latticeOf(g.offset.Mul(h.offset), exact.GCD(cross, g.step.Mul(h.step)))
}

// join returns a grid that holds both g and h.
func (g grid) join(h grid) grid {
	if g.density != lattice || h.density != lattice {
		return g.opaque(h)
	}
	return latticeOf(g.offset, exact.GCD(exact.GCD(g.step, h.step), g.offset.Sub(h.offset)))
}

// covers reports whether a quantity on h is also on g.
func (g grid) covers(h grid) bool {
	if g.density != lattice || h.density != lattice {
		return g.density <= h.density
	}
	if g.step.IsZero() {
		return h.step.IsZero() && g.offset.Equal(h.offset)
	}
	return h.step.Div(g.step).IsInt() && h.offset.Sub(g.offset).Div(g.step).IsInt()
}

// round returns the hull of the points of g in r, which may be empty.
func (g grid) round(r exact.Range) exact.Range {
	switch {
	case g.density != lattice:
		return r
	case g.step.IsZero():
		return r.Intersect(exact.Point(g.offset))
	}
	inward := func(e exact.End, step exact.Rat) exact.End {
		if !e.Finite {
			return e
		}
		steps := e.Value.Sub(g.offset).Div(step)
		if e.Open {
			steps = steps.Floor().Add(exact.Int(1))
		}
		return exact.End{Value: g.offset.Add(steps.Ceil().Mul(step)), Finite: true}
	}
	return exact.Range{Lo: inward(r.Lo, g.step), Hi: inward(r.Hi, g.step.Neg())}
}
