package mesh

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// flow is one fork of a cell on one slice of the draw, in local coordinates. The cell's come first; the draw,
// scaled to [-1, 1], is the variable after them.
type flow struct {
	guards []guard
	moves  []move // one for each axis of the target that has intervals
	degree int    // of the target's templates
	weight *weight
	draws  bool
	unsure bool // a guard that is left out may fail, so the flow counts only in upper bounds
}

type guard struct {
	form  exact.Linear
	signs expr.Signs
}

// move is a coordinate of the target, and the edges that it may cross.
type move struct {
	form  exact.Linear
	edges []exact.Rat
	whole bool
}

// segment is a stretch of the draw on which a flow stays in one target cell.
type segment struct {
	flow      int
	positions []int // of the target, among the edges of each move
	from, to  values
}

// sweep compares affine functions on a polytope. Once two of them cross inside it, its results mean nothing, and
// the polytope has to be split at crossing.
type sweep struct {
	polytope
	draw     exact.Var
	crossing values
}

// compare returns 0 if a = b everywhere, and otherwise the sign that a - b has in the relative interior.
func (s *sweep) compare(a, b values) int {
	sign := 0
	for i := range a {
		c := a[i].Cmp(b[i])
		if c*sign < 0 {
			if s.crossing == nil {
				s.crossing = make(values, len(a))
				for k := range a {
					s.crossing[k] = a[k].Sub(b[k])
				}
			}
			break
		}
		if c != 0 {
			sign = c
		}
	}
	return sign
}

func (s *sweep) constant(c exact.Rat) values { return slices.Repeat(values{c}, len(s.vertices)) }

// place decides the guards and moves of f that do not read the draw. It returns the positions of those moves,
// and false if a guard fails.
func (s *sweep) place(f *flow) ([]int, bool) {
	for _, g := range f.guards {
		if g.form.Coef(s.draw).IsZero() && g.signs&(1<<(s.compare(s.eval(g.form), s.constant(exact.Rat{}))+1)) == 0 {
			return nil, false
		}
	}
	positions := make([]int, len(f.moves))
	for i, m := range f.moves {
		if !m.form.Coef(s.draw).IsZero() {
			continue
		}
		at := s.eval(m.form)
		for _, edge := range m.edges {
			sign := s.compare(at, s.constant(edge))
			if positions[i] += sign + 1; sign <= 0 {
				break
			}
		}
		if m.whole && positions[i]%2 == 1 {
			positions[i] = 2
		}
	}
	return positions, true
}

// level returns the draw at which form equals c.
func (s *sweep) level(form exact.Linear, c exact.Rat) values {
	at, slope := s.eval(form), form.Coef(s.draw)
	for i := range at {
		at[i] = c.Sub(at[i]).Div(slope)
	}
	return at
}

// extreme returns the index of the least (direction -1) or greatest (1) candidate. It compares only the best at
// the centre with the others, so that crossings which do not matter split nothing.
func (s *sweep) extreme(candidates []values, direction int) int {
	best, top := 0, exact.Rat{}
	for i, c := range candidates {
		var sum exact.Rat
		for _, v := range c {
			sum = sum.Add(v)
		}
		if i == 0 || sum.Cmp(top) == direction {
			best, top = i, sum
		}
	}
	for _, c := range candidates {
		s.compare(candidates[best], c)
	}
	return best
}

// limits returns the draws between which the guards of f hold. The ends themselves have probability 0.
func (s *sweep) limits(f *flow) (from, to values) {
	starts, ends := []values{s.constant(exact.Int(-1))}, []values{s.constant(exact.Int(1))}
	for _, g := range f.guards {
		switch slope := g.form.Coef(s.draw).Sign(); {
		case slope == 0:
		case (slope > 0) == (g.signs&expr.Positive != 0):
			starts = append(starts, s.level(g.form, exact.Rat{}))
		default:
			ends = append(ends, s.level(g.form, exact.Rat{}))
		}
	}
	return starts[s.extreme(starts, 1)], ends[s.extreme(ends, -1)]
}

// segments follows the draw of flow number index upwards, from one crossing of an edge to the next.
func (s *sweep) segments(all []segment, index int, f *flow, placed []int) []segment {
	if !f.draws {
		return append(all, segment{flow: index, positions: placed})
	}
	from, to := s.limits(f)
	if s.compare(from, to) >= 0 {
		return all
	}
	positions := slices.Clone(placed)
	// next returns the draw at which move i leaves its cell, or the last draw if it never does.
	next := func(i int) values {
		m, edge := f.moves[i], positions[i]/2
		slope := m.form.Coef(s.draw).Sign()
		if slope < 0 {
			edge--
		}
		if slope == 0 || edge < 0 || edge == len(m.edges) {
			return to
		}
		return s.level(m.form, m.edges[edge])
	}
	candidates := []values{to}
	for i, m := range f.moves {
		if m.form.Coef(s.draw).Sign() < 0 {
			positions[i] = 2 * len(m.edges)
		}
		for s.crossing == nil && s.compare(next(i), from) <= 0 {
			positions[i] += 2 * m.form.Coef(s.draw).Sign()
		}
		candidates = append(candidates, next(i))
	}
	for s.crossing == nil {
		first := s.extreme(candidates, -1)
		if s.compare(from, candidates[first]) < 0 {
			all = append(all, segment{index, slices.Clone(positions), from, candidates[first]})
		}
		if first == 0 {
			break
		}
		from = candidates[first]
		positions[first-1] += 2 * f.moves[first-1].form.Coef(s.draw).Sign()
		candidates[first] = next(first - 1)
	}
	return all
}
