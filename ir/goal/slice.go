package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// slice removes what cannot change a weight: updates and draws that nothing reads, choices between equal outcomes, empty
// locations, and forks that never lead to the exit. It keeps one copy of equal parts, and renumbers.
//
// It works back from the exit, so that a guard which goes frees the variables it read in the same sweep.
func slice(p *program) {
	for i := range p.Locations {
		foldConstants(&p.Locations[i])
	}
	p.renumber()
	p.live = make([]varSet, len(p.Locations))
	s := slicer{p, make([]wpts.Loc, len(p.Locations)), map[string][]wpts.Loc{}}
	for l := range s.alias {
		s.alias[l] = wpts.Loc(l)
	}
	s.live[wpts.Exit] = p.readAtExit()
	for _, c := range p.components() {
		if c.members[0] != wpts.Exit {
			s.sliceComponent(c)
		}
	}
	rejecting := p.add(unguarded(p.Locations[p.entries[0]].Pos))
	for i, l := range p.entries {
		if p.entries[i] = s.resolve(l); p.entries[i] == nowhere {
			p.entries[i] = rejecting
		}
	}
	live := append(p.live, nil)
	p.live = nil
	for _, l := range p.renumber() {
		p.live = append(p.live, live[l])
	}
}

// foldConstants decides the constant guards of l and drops its forks of weight 0.
func foldConstants(l *wpts.Location) {
	decided := func(c expr.Compare) bool { return isConst(c.Expr) }
	fails := func(c expr.Compare) bool { return decided(c) && expr.SignOf(c.Expr.Value)&c.Signs == 0 }
	l.Transitions = slices.DeleteFunc(l.Transitions, func(t wpts.Transition) bool {
		return slices.ContainsFunc(t.Guard, fails)
	})
	for i := range l.Transitions {
		t := &l.Transitions[i]
		if len(l.Transitions) == 1 {
			t.Guard = nil // some transition is always enabled
		} else if slices.ContainsFunc(t.Guard, decided) {
			t.Guard = slices.DeleteFunc(slices.Clone(t.Guard), decided)
		}
		t.Forks = slices.DeleteFunc(t.Forks, func(f wpts.Fork) bool { return f.Chance.Is(0) || f.Score.Is(0) })
	}
}

type slicer struct {
	*program
	alias []wpts.Loc            // a location of the same weight, or nowhere; itself if the location stays
	known map[string][]wpts.Loc // the finished components, by key
}

func (s *slicer) resolve(l wpts.Loc) wpts.Loc {
	end := l
	for end != nowhere && s.alias[end] != end {
		end = s.alias[end]
	}
	for l != end {
		l, s.alias[l] = s.alias[l], end
	}
	return end
}

// sliceComponent slices c, all of whose successors are finished.
func (s *slicer) sliceComponent(c component) {
	if !s.leadsOut(c) {
		for _, l := range c.members {
			s.alias[l] = nowhere
		}
		return
	}
	for again := true; again; {
		again = false
		if c.loop {
			s.findLive(c)
		}
		for _, l := range slices.Backward(c.members) {
			again = s.simplify(l) && c.loop || again
		}
		c.members = slices.DeleteFunc(c.members, func(l wpts.Loc) bool { return s.alias[l] != l })
	}
	if len(c.members) > 0 {
		s.findLive(c)
		s.share(c)
	}
}

// leadsOut reports whether a run can get from c to the exit. If not, c weighs 0.
func (s *slicer) leadsOut(c component) bool {
	for _, l := range c.members {
		for f := range s.forks(l) {
			if !c.has(f.To) && s.resolve(f.To) != nowhere {
				return true
			}
		}
	}
	return false
}

// findLive finds the least sets of live variables for c. An update reads its operands only if its result is live.
func (s *slicer) findLive(c component) {
	for _, l := range c.members {
		s.live[l] = nil
	}
	for again := true; again; {
		again = false
		for _, l := range slices.Backward(c.members) {
			live := s.liveBefore(l)
			again = again || c.loop && len(live) > len(s.live[l])
			s.live[l] = live
		}
	}
}

func (s *slicer) liveBefore(l wpts.Loc) varSet {
	var live varSet
	read := func(e *expr.Expr) { live = append(live, e.Vars()...) }
	for _, t := range s.Locations[l].Transitions {
		for _, c := range t.Guard {
			read(c.Expr)
		}
	}
	for f := range s.forks(l) {
		to := s.resolve(f.To)
		if to == nowhere {
			continue
		}
		read(f.Chance)
		read(f.Score)
		for _, v := range s.live[to] {
			if value := f.Assigned(v); value != nil {
				read(value)
			} else if !f.Writes(v) {
				live = append(live, v)
			} else {
				for _, a := range f.Draw.Dist.Args {
					read(a)
				}
			}
		}
	}
	return live.sorted()
}

// simplify rewrites l given what is live after it, and reports whether that may allow more elsewhere.
func (s *slicer) simplify(l wpts.Loc) (changed bool) {
	at := &s.Locations[l]
	for i := range at.Transitions {
		t := &at.Transitions[i]
		before := len(t.Forks)
		t.Forks = slices.DeleteFunc(t.Forks, func(f wpts.Fork) bool { return s.resolve(f.To) == nowhere })
		stuck := true
		for j := range t.Forks {
			f := &t.Forks[j]
			f.To = s.resolve(f.To)
			dropDeadWrites(f, s.live[f.To])
			stuck = stuck && f.To == l && f.Draw == nil && len(f.Update) == 0
		}
		if stuck {
			t.Forks = nil // the state comes back as it was, so the same transition is taken for ever
		}
		t.Forks = mergeForks(t.Forks)
		changed = changed || len(t.Forks) < before
	}
	if len(at.Transitions) > 1 && allAlike(at.Transitions) {
		at.Transitions, changed = []wpts.Transition{{Forks: at.Transitions[0].Forks}}, true
	}
	if f := s.sole(l); f != nil && f.Score.Is(1) && f.Draw == nil && len(f.Update) == 0 {
		s.alias[l], changed = f.To, true
	}
	return changed
}

func dropDeadWrites(f *wpts.Fork, live varSet) {
	if f.Draw != nil && !live.has(f.Draw.Var) {
		f.Draw = nil
	}
	dead := func(a wpts.Assign) bool { return !live.has(a.Var) || a.Value.Op == expr.OpVar && a.Value.Var == a.Var }
	if slices.ContainsFunc(f.Update, dead) {
		f.Update = slices.DeleteFunc(slices.Clone(f.Update), dead)
	}
}

// mergeForks adds up the chances of forks that do the same.
func mergeForks(forks []wpts.Fork) []wpts.Fork {
	if len(forks) < 2 {
		return forks
	}
	merged, index := forks[:0], map[string]int{}
	for _, f := range forks {
		key := string(f.AppendEffectKey(nil))
		if i, ok := index[key]; ok {
			merged[i].Chance = collect(expr.Add(merged[i].Chance, f.Chance))
		} else {
			index[key], merged = len(merged), append(merged, f)
		}
	}
	return merged
}

func allAlike(transitions []wpts.Transition) bool {
	alike := func(f, g wpts.Fork) bool {
		return f.To == g.To && same(f.Chance, g.Chance) && slices.Equal(f.AppendEffectKey(nil), g.AppendEffectKey(nil))
	}
	return !slices.ContainsFunc(transitions[1:], func(t wpts.Transition) bool {
		return !slices.EqualFunc(t.Forks, transitions[0].Forks, alike)
	})
}

// share replaces c by an equal component that is already finished, if there is one.
func (s *slicer) share(c component) {
	var key []byte
	for _, l := range c.members {
		at := s.Locations[l]
		if c.loop {
			at = clone(at)
			for f := range at.Forks() {
				if i, inside := slices.BinarySearch(c.members, f.To); inside {
					f.To = wpts.Loc(-1 - i) // by its place in c, which copies agree on
				}
			}
		}
		key = at.AppendKey(key)
	}
	twin, ok := s.known[string(key)]
	if !ok {
		s.known[string(key)] = c.members
		return
	}
	for i, l := range c.members {
		s.alias[l] = twin[i]
	}
}
