package invariant

import (
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// makeInductive drops claims from the states until they hold at the starts and every edge preserves them, and returns
// how often it had to. By induction on the length of a run they then hold with probability 1, however they were found.
// It ends because each change drops a claim or reaches a location for the first time.
func (p *program) makeInductive(states []*state, starts map[wpts.Loc]*outcome, follow func(*state, *edge) *outcome) int {
	var open []wpts.Loc
	for l, s := range states {
		if s != nil {
			open = append(open, wpts.Loc(l))
		}
	}
	changes := 0
	arrive := func(l wpts.Loc, o *outcome) {
		if o == nil {
			return
		}
		if weaker := o.upheld(states[l]); weaker != states[l] {
			states[l], open = weaker, append(open, l)
			changes++
		}
	}
	for _, l := range slices.Sorted(maps.Keys(starts)) {
		arrive(l, starts[l])
	}
	for ; len(open) > 0; open = open[1:] {
		for _, e := range p.out[open[0]] {
			arrive(e.fork.To, follow(states[e.from], e))
		}
	}
	return changes
}

// upheld returns s if all its claims hold after o, and otherwise a state with those that do.
func (o *outcome) upheld(s *state) *state {
	if s == nil {
		return &state{}
	}
	kept := newSpace(s)
	for i, f := range s.facts {
		v := exact.Var(i)
		if f == nil || o.keeps(v, f) {
			continue
		}
		form := exact.LinearVar(v)
		if !o.ensures(form, f.bounds) {
			kept.setFact(v, nil)
		} else if !f.grid.covers(o.gridOf(o.before(form))) {
			kept.setFact(v, &fact{bounds: f.bounds})
		}
	}
	for _, t := range s.ties {
		if !o.keepsTie(t) && !o.ensures(t.form, t.bounds) {
			kept.change()
			kept.ties = slices.DeleteFunc(kept.ties, func(u *tie) bool { return u == t })
		}
	}
	if kept.owned {
		return &kept.state
	}
	return s
}
