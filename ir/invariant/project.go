package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// maxPartners is how many ties, beside its bounds, each tie on a variable is combined with to eliminate it.
const maxPartners = 4

// project returns a state that covers the new values of the live variables, which are sorted.
func (o *outcome) project(live []exact.Var, width int) *state {
	isLive := func(v exact.Var) bool { return has(live, v) }
	goes := func(v exact.Var) bool { return o.writes(v) || !isLive(v) }
	result := &space{state: state{facts: make([]*fact, width)}, owned: true}
	for _, v := range live {
		if o.writes(v) {
			f := o.factAfter(v)
			result.facts[v] = &f
		} else if int(v) < len(o.facts) {
			result.facts[v] = o.facts[v]
		}
	}
	// While old values are eliminated, the new value of images[i] goes by the number next+i.
	var pending []*tie
	for i, im := range o.images {
		if isLive(im.v) && !im.form.IsConst() {
			pending = append(pending, &tie{form: im.form.Sub(exact.LinearVar(o.next + exact.Var(i))), bounds: exact.Point(exact.Rat{})})
		}
	}
	for _, t := range o.ties {
		if readsAny(t.form, goes) {
			pending = append(pending, t)
		} else {
			result.ties = append(result.ties, t)
		}
	}
	var going []exact.Var
	for _, s := range pending {
		for _, t := range s.form.Terms {
			if t.Var < o.next && goes(t.Var) && !slices.Contains(going, t.Var) {
				going = append(going, t.Var)
			}
		}
	}
	box := func(v exact.Var) exact.Range {
		if v >= o.next {
			return result.fact(o.images[v-o.next].v).bounds
		}
		return o.fact(v).bounds
	}
	for _, v := range going {
		pending = eliminate(pending, v, box)
	}
	slices.SortStableFunc(pending, compareWorth)
	for _, s := range pending {
		result.record(o.rename(s.form), s.bounds, s.depth)
	}
	result.ties = limitTies(slices.DeleteFunc(result.ties, func(t *tie) bool { return !modest(t.form) }))
	return &result.state
}

// rename gives the new values in form the numbers of their variables.
func (o *outcome) rename(form exact.Linear) exact.Linear {
	if form.IsConst() || form.Terms[len(form.Terms)-1].Var < o.next {
		return form
	}
	form.Terms = slices.Clone(form.Terms)
	for i, t := range form.Terms {
		if t.Var >= o.next {
			form.Terms[i].Var = o.images[t.Var-o.next].v
		}
	}
	slices.SortFunc(form.Terms, func(a, b exact.LinearTerm) int { return int(a.Var - b.Var) })
	return form
}

// record adds that form lies in r, which is known to be true of the set that s stands for.
func (s *space) record(form exact.Linear, r exact.Range, depth int) {
	if form.IsConst() || len(form.Terms) > 1 && depth > maxTieDepth {
		return
	}
	d, scale := directionOf(form)
	r = ranges.Shift(r, form.Const.Neg()).Scale(scale.Inv())
	if known := s.boxRange(d); !r.Intersect(known).Empty() && (len(d.Terms) > 1 || !r.Covers(known)) {
		s.bound(d, r, depth)
	}
}

// eliminate returns consequences of the ties and the box that do not read v. It takes over the slice.
// These ties need not be Directions.
func eliminate(ties []*tie, v exact.Var, box func(exact.Var) exact.Range) []*tie {
	var reading []*tie
	ties = slices.DeleteFunc(ties, func(t *tie) bool {
		reads := !t.form.Coef(v).IsZero()
		if reads {
			reading = append(reading, t)
		}
		return reads
	})
	own := &tie{exact.LinearVar(v), box(v), 1}
	cancel := func(a, b *tie, depth int) *tie {
		k := a.form.Coef(v).Div(b.form.Coef(v)).Neg()
		return &tie{a.form.AddScaled(k, b.form), a.bounds.Add(b.bounds.Scale(k)), depth}
	}
	// An equation loses nothing. What it yields is kept even if the box implies it, as a direction for later joins.
	all := append(reading, own)
	if i := slices.IndexFunc(all, func(t *tie) bool { return t.bounds.IsPoint() }); i >= 0 {
		for j, t := range all {
			if j != i && !ranges.Whole(t.bounds) {
				ties = append(ties, cancel(t, all[i], t.depth))
			}
		}
		return ties
	}
	keep := func(t *tie) {
		if len(t.form.Terms) <= maxTerms && !t.bounds.Covers(t.form.Range(box)) {
			ties = append(ties, t)
		}
	}
	slices.SortStableFunc(reading, func(a, b *tie) int { return compareWorth(b, a) })
	for i, a := range reading {
		keep(cancel(a, own, a.depth))
		for _, b := range reading[:min(i, maxPartners)] {
			keep(cancel(a, b, a.depth+1))
		}
	}
	return ties
}
