// Package invariant finds what holds, with probability 1, at each location of a WPTS, and proves its side conditions.
//
// An invariant bounds each variable and some linear forms, strictly or not, and says which variables keep to a lattice
// or a countable set. It speaks of runs on which every expression is defined, as all are once Prove has succeeded.
// Nothing is recorded about a variable whose value can no longer matter; at Exit, all that are sure to have one do.
package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Map holds an invariant for each location of a system. It is immutable and safe for concurrent use.
type Map struct {
	program *program
	states  []*state   // by location
	entries []wpts.Loc // where runs start
	mended  int        // how often the check had to weaken what the search found
}

// Analyze returns the invariants of the runs that start at the entries, or else at sys.Entry, in any state.
// The system must not change afterwards.
func Analyze(sys *wpts.System, entries ...wpts.Loc) *Map {
	if len(entries) == 0 {
		entries = []wpts.Loc{sys.Entry}
	}
	p := newProgram(sys, entries)
	starts := make(map[wpts.Loc]*outcome)
	for _, l := range entries {
		starts[l] = p.stay(newSpace(&state{}))
	}
	return solve(p, starts, nil)
}

// From returns the invariants of the runs that start at l, in a state that lies in region and in the invariant of m.
func (m *Map) From(l wpts.Loc, region exact.Polyhedron) *Map {
	starts := make(map[wpts.Loc]*outcome)
	if s := m.space(l, region); !s.empty {
		starts[l] = m.program.stay(s)
	}
	return solve(m.program, starts, m)
}

func solve(p *program, starts map[wpts.Loc]*outcome, outer *Map) *Map {
	s := newSolver(p, starts, outer)
	s.solve()
	m := &Map{program: p, states: s.states, mended: p.makeInductive(s.states, starts, s.outcomeOf)}
	for l := range starts {
		m.entries = append(m.entries, l)
	}
	slices.Sort(m.entries)
	return m
}

func (m *Map) space(l wpts.Loc, within exact.Polyhedron) *space {
	return newSpace(m.states[l]).meet(within)
}

// Reachable reports whether a run may come to l. If it says no, that has probability 0.
func (m *Map) Reachable(l wpts.Loc) bool { return m.states[l] != nil }

// Region returns a polyhedron that holds the states at l, and is empty if l is unreachable: the range of each variable,
// then the forms that say more. It leaves out the lattices, so a step from a point off them may miss the next region.
func (m *Map) Region(l wpts.Loc) exact.Polyhedron {
	s := m.states[l]
	if s == nil {
		return exact.Polyhedron{{Range: exact.Point(exact.Int(1))}}
	}
	var region exact.Polyhedron
	box := state{facts: make([]*fact, len(s.facts))}
	all := newSpace(s)
	for _, v := range m.program.live[l] {
		form := exact.LinearVar(v)
		if r := all.rangeOf(form); !ranges.Whole(r) {
			box.facts[v], region = &fact{bounds: r}, append(region, exact.Slab{Form: form, Range: r})
		}
	}
	for _, t := range s.ties {
		if !t.bounds.Covers(box.boxRange(t.form)) {
			region = append(region, exact.Slab{Form: t.form, Range: t.bounds})
		}
	}
	return region
}

// Discrete reports whether form is known to take only countably many values at l.
func (m *Map) Discrete(l wpts.Loc, form exact.Linear) bool {
	s := m.space(l, nil)
	return s.empty || s.gridOf(form).density != continuum || s.rangeOf(form).IsPoint()
}

// Lattice reports whether form is known to be offset plus a whole multiple of step at l. A constant has step 0.
func (m *Map) Lattice(l wpts.Loc, form exact.Linear) (offset, step exact.Rat, ok bool) {
	g := m.space(l, nil).gridOf(form)
	return g.offset, g.step, g.density == lattice
}

// ExactRange covers the values of form on the states at l that lie within a polyhedron. It is empty if there are none.
func (m *Map) ExactRange(l wpts.Loc, form exact.Linear, within exact.Polyhedron) exact.Range {
	s := m.space(l, within)
	if s.empty {
		return exact.Closed(exact.Int(1), exact.Int(0))
	}
	return s.rangeOf(form)
}

// Range encloses the values of e on the states at l that lie within a polyhedron. It is 0 if there are none.
func (m *Map) Range(l wpts.Loc, e *expr.Expr, within exact.Polyhedron) interval.Interval {
	s := m.space(l, within)
	if s.empty {
		return interval.Interval{}
	}
	parts := split(e)
	if len(parts.rest) == 0 {
		return interval.FromRange(s.rangeOf(parts.affine))
	}
	r := s.enclosure(e)
	if e.Op != expr.OpPdf {
		if both := r.Intersect(interval.FromRange(s.evalSum(parts))); !both.Empty() {
			return both
		}
	}
	return r
}
