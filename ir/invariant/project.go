package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// maxCombined bounds how many slabs are combined in pairs when a variable is eliminated.
const maxCombined = 8

// project returns a state that covers the new values of the live variables, which are sorted.
func (o *outcome) project(live []exact.Var, width int) *state {
	isLive := func(v exact.Var) bool { _, found := slices.BinarySearch(live, v); return found }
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
	var slabs []exact.Slab
	for i, im := range o.images {
		if isLive(im.v) && !im.form.IsConst() {
			slabs = append(slabs, exact.Slab{Form: im.form.Sub(exact.LinearVar(o.next + exact.Var(i))), Range: exact.Point(exact.Rat{})})
		}
	}
	for _, t := range o.ties {
		if readsAny(t.form, goes) {
			slabs = append(slabs, exact.Slab{Form: t.form, Range: t.bounds})
		} else {
			result.ties = append(result.ties, t)
		}
	}
	var going []exact.Var
	for _, s := range slabs {
		for _, t := range s.Form.Terms {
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
		slabs = eliminate(slabs, v, box)
	}
	slices.SortStableFunc(slabs, func(a, b exact.Slab) int { return len(b.Form.Terms) - len(a.Form.Terms) })
	for _, s := range slabs {
		result.record(o.rename(s.Form), s.Range)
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
func (s *space) record(form exact.Linear, r exact.Range) {
	if form.IsConst() {
		return
	}
	d, scale := directionOf(form)
	r = ranges.Shift(r, form.Const.Neg()).Scale(scale.Inv())
	if known := s.boxRange(d); !r.Intersect(known).Empty() && (len(d.Terms) > 1 || !r.Covers(known)) {
		s.bound(d, r)
	}
}

// eliminate returns consequences of the slabs and the box that do not read v. It takes over the slice.
func eliminate(slabs []exact.Slab, v exact.Var, box func(exact.Var) exact.Range) []exact.Slab {
	var reading []exact.Slab
	slabs = slices.DeleteFunc(slabs, func(s exact.Slab) bool {
		reads := !s.Form.Coef(v).IsZero()
		if reads {
			reading = append(reading, s)
		}
		return reads
	})
	reading = append(reading, exact.Slab{Form: exact.LinearVar(v), Range: box(v)})
	cancel := func(a, b exact.Slab) exact.Slab {
		k := a.Form.Coef(v).Div(b.Form.Coef(v)).Neg()
		return exact.Slab{Form: a.Form.AddScaled(k, b.Form), Range: a.Range.Add(b.Range.Scale(k))}
	}
	// An equation loses nothing. What it yields is kept even if the box implies it, as a direction for later joins.
	if i := slices.IndexFunc(reading, func(s exact.Slab) bool { return s.Range.IsPoint() }); i >= 0 {
		for j, s := range reading {
			if j != i && !ranges.Whole(s.Range) {
				slabs = append(slabs, cancel(s, reading[i]))
			}
		}
		return slabs
	}
	slices.SortStableFunc(reading, func(a, b exact.Slab) int { return len(a.Form.Terms) - len(b.Form.Terms) })
	for i, a := range reading {
		for _, b := range reading[:min(i, max(1, maxCombined*maxCombined/len(reading)))] {
			if s := cancel(a, b); len(s.Form.Terms) <= maxTerms && !s.Range.Covers(s.Form.Range(box)) {
				slabs = append(slabs, s)
			}
		}
	}
	return slabs
}
