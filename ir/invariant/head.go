package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	patientMoves = 8  // so often an end may move before it passes over all thresholds but 0 and the outermost
	maxMoves     = 14 // after so many moves it is given up
	maxGridMoves = 4  // after so many refinements a lattice is given up
)

// head is the state of a loop head while its loop is solved. Which forms it bounds is settled at the first arrival.
type head struct {
	p       *program
	outer   *space // what is known here of a larger set of runs, or nil
	width   int
	entries []*entry
}

// entry is the claim about one variable or one tied form.
type entry struct {
	form      exact.Linear
	fact      *fact // set for a variable
	tie       *tie  // set for a form
	lo, hi    motion
	gridMoves int
	grown     bool
}

// motion is how one end of a range has moved.
type motion struct {
	moves int
	step  exact.Rat // the length of the last move
}

func newHead(p *program, c *component, l wpts.Loc, arrivals []*outcome, outer *state) *head {
	h := &head{p: p, width: len(p.sys.Vars)}
	if outer != nil {
		h.outer = newSpace(outer)
	}
	first := p.join(l, arrivals)
	for _, v := range p.live[l] {
		h.entries = append(h.entries, &entry{form: exact.LinearVar(v), fact: first.fact(v)})
	}
	wanted := directions{p: p, at: l}
	for _, t := range first.ties {
		wanted.add(t.form)
	}
	wanted.addHinted(c.written)
	for _, form := range c.monotone {
		wanted.add(form)
	}
	// A conserved form keeps its first value, which an equation may give in variables that the loop leaves alone.
	for _, t := range first.ties {
		for _, form := range c.conserved {
			if d, ok := c.anchored(form, t); ok && outer == nil {
				wanted.add(d)
			}
		}
	}
	for _, t := range limitTies(wanted.ties) {
		if i := findTie(first.ties, t.form); i >= 0 && !readsAny(t.form, c.writes) {
			t = first.ties[i]
		} else {
			t.bounds = hull(arrivals, t.form)
		}
		h.entries = append(h.entries, &entry{form: t.form, tie: t})
	}
	return h
}

// anchored returns form minus the first value of one of its terms, if the equation t gives that up to a constant.
func (c *component) anchored(form exact.Linear, t *tie) (exact.Linear, bool) {
	moving := slices.DeleteFunc(slices.Clone(t.form.Terms), func(term exact.LinearTerm) bool { return !c.writes(term.Var) })
	if !t.bounds.IsPoint() || len(moving) != 1 || form.Coef(moving[0].Var).IsZero() {
		return exact.Linear{}, false
	}
	term := moving[0]
	fixed := t.form.AddScaled(term.Coef.Neg(), exact.LinearVar(term.Var))
	d, _ := form.AddScaled(form.Coef(term.Var).Div(term.Coef), fixed).Direction()
	return d, modest(d)
}

func (c *component) writes(v exact.Var) bool { return has(c.written, v) }

func (h *head) state() *state {
	s := &state{facts: make([]*fact, h.width)}
	for _, e := range h.entries {
		if e.fact != nil {
			s.facts[e.form.Terms[0].Var] = e.fact
		} else if !ranges.Whole(e.tie.bounds) {
			s.ties = append(s.ties, e.tie)
		}
	}
	return s
}

func (e *entry) bounds() exact.Range {
	if e.fact != nil {
		return e.fact.bounds
	}
	return e.tie.bounds
}

func (e *entry) setBounds(r exact.Range) {
	if r = ranges.Shorten(r); e.fact != nil {
		e.fact = &fact{r, e.fact.grid}
	} else {
		e.tie = &tie{form: e.form, bounds: r}
	}
}

func (e *entry) keptBy(o *outcome) bool {
	if e.fact != nil {
		return o.keeps(e.form.Terms[0].Var, e.fact)
	}
	return o.keepsTie(e.tie)
}

// needs returns r, grown until it covers the form of e in the outcomes.
func (e *entry) needs(r exact.Range, outcomes []*outcome) exact.Range {
	for _, o := range outcomes {
		if !e.keptBy(o) {
			r = o.extend(r, e.form)
		}
	}
	return r
}

// grow covers the outcomes that enter the loop and those that come round it, and reports whether anything changed.
// Only the latter are widened. That is enough for an end, since what enters depends on earlier heads alone.
func (h *head) grow(entering, returning []*outcome) bool {
	changed := false
	for _, e := range h.entries {
		old := e.bounds()
		entered := e.needs(old, entering)
		r := e.needs(entered, returning)
		if !old.Covers(r) {
			e.setBounds(h.widen(e, entered, r))
			e.grown, changed = true, true
		}
		if e.fact != nil && e.fact.grid.density != continuum {
			changed = e.growGrid(entering) || changed
			changed = e.growGrid(returning) || changed
		}
	}
	return changed
}

func (e *entry) growGrid(outcomes []*outcome) bool {
	g := e.fact.grid
	for _, o := range outcomes {
		if !e.keptBy(o) {
			g = g.join(o.gridOf(o.before(e.form)))
		}
	}
	if e.fact.grid.covers(g) {
		return false
	}
	if e.gridMoves++; e.gridMoves > maxGridMoves {
		g = g.opaque(g)
	}
	e.fact = &fact{e.fact.bounds, g}
	return true
}

// widen returns a range that covers need, which covers old, and can be asked to grow only finitely often.
func (h *head) widen(e *entry, old, need exact.Range) exact.Range {
	if old.Covers(need) {
		return old
	}
	levels := append([]exact.Rat{{}}, h.p.hints.thresholds[string(e.form.AppendKey(nil))]...)
	var ceiling exact.Range
	if h.outer != nil {
		ceiling = h.outer.rangeOf(e.form)
	} else if e.fact != nil {
		levels = append(levels, exact.Int(-1), exact.Int(1))
	}
	hi := e.hi.raise(old.Hi, need.Hi, ceiling.Hi, levels, h.outer != nil)
	for i, level := range levels {
		levels[i] = level.Neg()
	}
	lo := e.lo.raise(ranges.Neg(old).Hi, ranges.Neg(need).Hi, ranges.Neg(ceiling).Hi, levels, h.outer != nil)
	return exact.Range{Lo: ranges.Neg(exact.Range{Hi: lo}).Lo, Hi: hi}
}

// raise returns an upper end at or above need. Moves alternate between going just that far, which finds where a
// guarded step lands, and jumping: to the next level, to the ceiling, or to where shrinking steps would add up to.
// A hasty end begins with a jump.
func (m *motion) raise(old, need, ceiling exact.End, levels []exact.Rat, hasty bool) exact.End {
	if !need.Finite || need.Value.Equal(old.Value) {
		return need
	}
	last := m.step
	m.moves, m.step = m.moves+1, need.Value.Sub(old.Value)
	if m.moves > maxMoves {
		return exact.End{}
	}
	if (m.moves%2 == 1) != hasty {
		return need
	}
	var best exact.Range
	try := func(e exact.End) {
		if r := (exact.Range{Hi: e}); r.Covers(exact.Range{Hi: need}) {
			best = best.Intersect(r)
		}
	}
	try(ceiling)
	if m.moves > patientMoves {
		levels = []exact.Rat{{}, slices.MaxFunc(levels, exact.Rat.Cmp)}
	}
	for _, level := range levels {
		try(exact.End{Value: level, Finite: true, Open: true})
		try(exact.End{Value: level, Finite: true})
	}
	if m.step.Less(last) {
		try(exact.End{Value: need.Value.Add(m.step.Mul(m.step).Div(last.Sub(m.step))), Finite: true, Open: true})
	}
	return best.Hi
}

// shrink takes back what the outcomes do not need, and reports whether anything changed.
func (h *head) shrink(outcomes []*outcome) bool {
	changed := false
	for _, e := range h.entries {
		if !e.grown || len(outcomes) == 0 {
			continue
		}
		if r := hull(outcomes, e.form); e.bounds().Covers(r) && !r.Covers(e.bounds()) {
			e.setBounds(r)
			changed = true
		}
	}
	return changed
}
