package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	narrowings = 2   // passes that take back what widening gave away
	maxPasses  = 400 // over one component; the check mends what is then unsettled
)

// solver searches for the states of one Map. It is not trusted: what it finds is checked.
type solver struct {
	*program
	starts map[wpts.Loc]*outcome
	outer  *Map // holds the runs in question among others, or is nil
	states []*state
	stale  []bool // by location: a predecessor has changed
	heads  map[wpts.Loc]*head
	memo   []followed // by edge
}

// followed is the outcome of an edge from one state.
type followed struct {
	from    *state
	outcome *outcome
}

func newSolver(p *program, starts map[wpts.Loc]*outcome, outer *Map) *solver {
	n := len(p.out)
	s := &solver{
		program: p, starts: starts, outer: outer,
		states: make([]*state, n), stale: make([]bool, n), heads: make(map[wpts.Loc]*head), memo: make([]followed, p.edges),
	}
	for l := range starts {
		s.stale[l] = true
	}
	return s
}

// solve fills in the states, component by component.
func (s *solver) solve() {
	for _, c := range s.components {
		if !s.anyStale(c) {
			continue
		}
		s.settle(c)
		if s.outer == nil && len(c.written) > 1 {
			// The first solution tells how large the steps are, and so which forms are worth a second.
			if s.findMonotone(c); len(c.monotone) > 0 {
				for _, l := range c.locations {
					s.states[l], s.stale[l] = nil, true
					delete(s.heads, l)
				}
				s.settle(c)
			}
		}
	}
}

func (s *solver) anyStale(c *component) bool {
	return slices.ContainsFunc(c.locations, func(l wpts.Loc) bool { return s.stale[l] })
}

func (s *solver) settle(c *component) {
	s.ascend(c)
	if !s.loopHead[c.locations[0]] {
		return
	}
	for round := 0; round < narrowings && s.descend(c); round++ {
	}
	s.ascend(c)
}

// ascend lets the states of c grow until they cover each other's outcomes.
func (s *solver) ascend(c *component) {
	for pass := 0; pass < maxPasses && s.anyStale(c); pass++ {
		for _, l := range c.locations {
			if s.stale[l] {
				s.update(c, l)
			}
		}
	}
}

func (s *solver) update(c *component, l wpts.Loc) {
	s.stale[l] = false
	entering, returning := s.arrivals(l)
	switch h := s.heads[l]; {
	case !s.loopHead[l]:
		s.set(l, s.join(l, entering))
	case h != nil:
		if h.grow(entering, returning) {
			s.set(l, h.state())
		}
	case len(entering)+len(returning) > 0:
		var outer *state
		if s.outer != nil {
			outer = s.outer.states[l]
		}
		s.heads[l] = newHead(s.program, c, l, append(entering, returning...), outer)
		s.set(l, s.heads[l].state())
	}
}

// descend makes one narrowing pass, and reports whether it changed anything.
func (s *solver) descend(c *component) bool {
	changed := false
	for _, l := range c.locations {
		if h := s.heads[l]; h != nil {
			if h.shrink(slices.Concat(s.arrivals(l))) {
				s.set(l, h.state())
				changed = true
			}
		} else if s.stale[l] {
			s.update(c, l)
		}
	}
	return changed
}

func (s *solver) set(l wpts.Loc, to *state) {
	if s.states[l] != to {
		s.states[l] = to
		for _, e := range s.out[l] {
			s.stale[e.fork.To] = true
		}
	}
}

// arrivals returns the outcomes that lead to l, those of back edges apart.
func (s *solver) arrivals(l wpts.Loc) (entering, returning []*outcome) {
	if o := s.starts[l]; o != nil {
		entering = append(entering, o)
	}
	for _, e := range s.in[l] {
		switch o := s.outcomeOf(s.states[e.from], e); {
		case o == nil:
		case e.back:
			returning = append(returning, o)
		default:
			entering = append(entering, o)
		}
	}
	return entering, returning
}

// outcomeOf is follow, remembering the last answer for each edge.
func (s *solver) outcomeOf(from *state, e *edge) *outcome {
	if from == nil {
		return nil
	}
	m := &s.memo[e.id]
	if m.from != from {
		*m = followed{from, s.follow(from, e)}
	}
	return m.outcome
}
