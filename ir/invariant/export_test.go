package invariant

import "github.com/vise-ppl/vise/ir/wpts"

// Mended returns how often the check had to weaken what the search found.
func (m *Map) Mended() int { return m.mended }

// Proves reports whether one requirement is proved at l.
func (m *Map) Proves(l wpts.Loc, r wpts.Requirement) bool { return (&prover{Map: m}).doubt(l, r) == "" }

// CheckedAgainst passes the invariants of m to the check as a proposal for sys, which has the same locations.
func (m *Map) CheckedAgainst(sys *wpts.System) *Map {
	p := newProgram(sys, m.entries)
	checked := &Map{program: p, states: append([]*state(nil), m.states...), entries: m.entries}
	checked.mended = p.makeInductive(checked.states, map[wpts.Loc]*outcome{sys.Entry: p.stay(newSpace(&state{}))}, p.follow)
	return checked
}
