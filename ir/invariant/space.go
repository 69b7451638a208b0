package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// space is a working copy of a state, which can be asked about forms and narrowed.
type space struct {
	state
	empty  bool
	owned  bool // the slices of state are this space's own
	groups []*group
}

// group is a connected set of tied variables, prepared for questions.
type group struct {
	vars     []exact.Var
	prepared *exact.Prepared
}

// bothEnds asks for both ends of a range.
var bothEnds = exact.Point(exact.Rat{})

func newSpace(s *state) *space {
	if s == nil {
		return &space{empty: true}
	}
	return &space{state: *s}
}

// groupOf returns the group of v, or nil if no tie reads v.
func (s *space) groupOf(v exact.Var) *group {
	for _, g := range s.groups {
		if slices.Contains(g.vars, v) {
			return g
		}
	}
	if !slices.ContainsFunc(s.ties, func(t *tie) bool { return !t.form.Coef(v).IsZero() }) {
		return nil
	}
	g := &group{vars: append(make([]exact.Var, 0, maxGroupVars), v)}
	p := s.around(&g.vars)
	g.prepared = p.Prepare()
	s.groups = append(s.groups, g)
	return g
}

// around adds to vars every variable that ties connect them to, and returns all slabs on these variables.
func (s *state) around(vars *[]exact.Var) exact.Polyhedron {
	taken := make([]bool, len(s.ties))
	var ties []*tie
	for next := 0; next < len(*vars); next++ {
		v := (*vars)[next]
		for i, t := range s.ties {
			if taken[i] || !readsAny(t.form, func(w exact.Var) bool { return w == v }) {
				continue
			}
			taken[i], ties = true, append(ties, t)
			for _, term := range t.form.Terms {
				if !slices.Contains(*vars, term.Var) {
					*vars = append(*vars, term.Var)
				}
			}
		}
	}
	p := make(exact.Polyhedron, 0, len(*vars)+len(ties))
	for _, v := range *vars {
		p = append(p, exact.Slab{Form: exact.LinearVar(v), Range: s.fact(v).bounds})
	}
	for _, t := range ties {
		p = append(p, exact.Slab{Form: t.form, Range: t.bounds})
	}
	return p
}

// rangeOf returns a range, never empty, that covers the values of form.
func (s *space) rangeOf(form exact.Linear) exact.Range { return s.ends(form, bothEnds) }

// ends is rangeOf, but may leave out the ends at which like is unbounded.
func (s *space) ends(form exact.Linear, like exact.Range) exact.Range {
	r := exact.Point(form.Const)
	var done []*group
	for i, t := range form.Terms {
		switch g := s.groupOf(t.Var); {
		case g == nil:
			r = r.Add(s.fact(t.Var).bounds.Scale(t.Coef))
		case !slices.Contains(done, g):
			done = append(done, g)
			r = r.Add(g.prepared.Ends(g.part(form.Terms[i:]), like))
		}
	}
	if rounded := s.gridOf(form).round(r); !rounded.Empty() {
		return rounded
	}
	if r.Empty() {
		return exact.Range{}
	}
	return r
}

// part returns the sum of those terms whose variables are in g.
func (g *group) part(terms []exact.LinearTerm) exact.Linear {
	foreign := func(t exact.LinearTerm) bool { return !slices.Contains(g.vars, t.Var) }
	if slices.ContainsFunc(terms, foreign) {
		terms = slices.DeleteFunc(slices.Clone(terms), foreign)
	}
	return exact.Linear{Terms: terms}
}

// implies reports whether form provably lies in r.
func (s *space) implies(form exact.Linear, r exact.Range) bool {
	if s.empty || ranges.Whole(r) {
		return true
	}
	if i := findTie(s.ties, form); i >= 0 && r.Covers(ranges.Shift(s.ties[i].bounds, form.Const)) {
		return true
	}
	return r.Covers(s.boxRange(form)) || r.Covers(s.ends(form, r))
}

// boxRange covers the values of form without a look at the ties.
func (s *state) boxRange(form exact.Linear) exact.Range {
	return form.Range(func(v exact.Var) exact.Range { return s.fact(v).bounds })
}

// gridOf returns a grid that holds the values of form.
func (s *state) gridOf(form exact.Linear) grid {
	for _, t := range form.Terms {
		if f := s.fact(t.Var); f.grid.density == continuum && !f.bounds.IsPoint() {
			return grid{}
		}
	}
	sum := constant(form.Const)
	for _, t := range form.Terms {
		f := s.fact(t.Var)
		g := f.grid
		if f.bounds.IsPoint() {
			g = constant(f.bounds.Lo.Value)
		}
		sum = sum.add(grid{g.density, g.offset.Mul(t.Coef), g.step.Mul(t.Coef).Abs()})
	}
	return sum
}

// constrain keeps the valuations where form lies in r.
func (s *space) constrain(form exact.Linear, r exact.Range) {
	if s.empty || ranges.Whole(r) {
		return
	}
	if form.IsConst() {
		s.empty = !r.Contains(form.Const)
		return
	}
	d, scale := directionOf(form)
	r = ranges.Shift(r, form.Const.Neg()).Scale(scale.Inv())
	known := s.rangeOf(d)
	both := s.gridOf(d).round(known.Intersect(r))
	if s.empty = both.Empty(); s.empty || r.Covers(known) {
		return
	}
	s.bound(d, both, 0)
	if len(d.Terms) > 1 && len(d.Terms) <= maxTerms {
		s.tighten(d)
	}
}

// tighten records the ranges of the variables of form, so that they outlive the ties which imply them.
func (s *space) tighten(form exact.Linear) {
	found := make([]exact.Range, len(form.Terms))
	for i, t := range form.Terms {
		found[i] = s.rangeOf(exact.LinearVar(t.Var))
	}
	for i, t := range form.Terms {
		if !found[i].Covers(s.fact(t.Var).bounds) {
			s.constrainRounded(t.Var, found[i])
		}
	}
}

// constrainRounded narrows v to r. That empties the polyhedron if r was rounded to a lattice that misses it.
func (s *space) constrainRounded(v exact.Var, r exact.Range) {
	s.bound(exact.LinearVar(v), r, 0)
	if s.fact(v).grid.density == lattice {
		s.empty = s.empty || s.groupOf(v).prepared.Empty()
	}
}

// bound records that a Direction lies in r, which must meet the bounds that it has.
func (s *space) bound(d exact.Linear, r exact.Range, depth int) {
	r = ranges.Shorten(r)
	if len(d.Terms) == 1 {
		old := s.fact(d.Terms[0].Var)
		s.setFact(d.Terms[0].Var, &fact{old.bounds.Intersect(r), old.grid})
		return
	}
	s.change()
	if i := findTie(s.ties, d); i >= 0 {
		r, depth = r.Intersect(s.ties[i].bounds), min(depth, s.ties[i].depth)
		s.ties = slices.Delete(s.ties, i, i+1)
	}
	s.ties = append(s.ties, &tie{d, r, depth})
}

func (s *space) setFact(v exact.Var, f *fact) {
	s.change()
	for int(v) >= len(s.facts) {
		s.facts = append(s.facts, nil)
	}
	s.facts[v] = f
}

// change must come before every write.
func (s *space) change() {
	if !s.owned {
		s.facts, s.ties, s.owned = slices.Clone(s.facts), slices.Clone(s.ties), true
	}
	s.groups = nil
}

// meet keeps the valuations in p.
func (s *space) meet(p exact.Polyhedron) *space {
	for _, slab := range p {
		s.constrain(slab.Form, slab.Range)
	}
	return s
}

// branch returns a copy of s that can be narrowed on its own.
func (s *space) branch() *space {
	s.owned = false
	return &space{state: s.state, empty: s.empty, groups: slices.Clip(s.groups)}
}
