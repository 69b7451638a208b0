package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
	"github.com/vise-ppl/vise/ir/wpts"
)

// join returns a state at l that covers the outcomes. It bounds the forms that any of them ties, and the hinted ones.
func (p *program) join(l wpts.Loc, outcomes []*outcome) *state {
	switch len(outcomes) {
	case 0:
		return nil
	case 1:
		return p.project(outcomes[0], l)
	}
	result := &state{facts: make([]*fact, len(p.sys.Vars))}
	var differing []exact.Var
	for _, v := range p.live[l] {
		if f := outcomes[0].fact(v); allKeep(outcomes, v, f) {
			result.facts[v] = f
		} else {
			result.facts[v], differing = joinFacts(outcomes, v), append(differing, v)
		}
	}
	var everywhere, somewhere []*tie
	result.ties, everywhere, somewhere = p.tiesAfter(l, outcomes)
	hinted := directions{p: p, at: l}
	hinted.addHinted(differing)
	for _, t := range hinted.ties {
		if findTie(result.ties, t.form) < 0 && findTie(everywhere, t.form) < 0 && findTie(somewhere, t.form) < 0 {
			somewhere = append(somewhere, t)
		}
	}
	for _, t := range somewhere {
		if t.bounds = hull(outcomes, t.form); !t.bounds.Covers(result.boxRange(t.form)) {
			result.ties = append(result.ties, t)
		}
	}
	// These stay even if the box implies them, since a later join may need their directions.
	for _, t := range everywhere {
		if t.bounds = hull(outcomes, t.form); !ranges.Whole(t.bounds) {
			result.ties = append(result.ties, t)
		}
	}
	result.ties = limitTies(result.ties)
	return result
}

// maxJoined bounds the forms tied by some outcomes only that a join takes up. Each branch could double their number.
const maxJoined = 10

// tiesAfter returns the ties that all outcomes leave as they were, then, as new ties without bounds, the other forms
// that all of them tie at l, and the best of those that some do.
func (p *program) tiesAfter(l wpts.Loc, outcomes []*outcome) (kept, everywhere, somewhere []*tie) {
	var changed []*tie
	votes := make(map[*tie]int)
	for i, o := range outcomes {
		for _, t := range p.project(o, l).ties {
			if allKeepTie(outcomes, t) {
				if i == 0 {
					kept = append(kept, t)
				}
				continue
			}
			j := findTie(changed, t.form)
			if j < 0 {
				j, changed = len(changed), append(changed, &tie{form: t.form, depth: t.depth})
			}
			changed[j].depth = min(changed[j].depth, t.depth)
			votes[changed[j]]++
		}
	}
	slices.SortStableFunc(changed, compareWorth)
	for _, t := range changed {
		switch {
		case findTie(kept, t.form) >= 0:
		case votes[t] == len(outcomes):
			everywhere = append(everywhere, t)
		default:
			somewhere = append(somewhere, t)
		}
	}
	return kept, everywhere, somewhere[max(0, len(somewhere)-maxJoined):]
}

func allKeep(outcomes []*outcome, v exact.Var, f *fact) bool {
	return !slices.ContainsFunc(outcomes, func(o *outcome) bool { return !o.keeps(v, f) })
}

func allKeepTie(outcomes []*outcome, t *tie) bool {
	return !slices.ContainsFunc(outcomes, func(o *outcome) bool { return !o.keepsTie(t) })
}

func joinFacts(outcomes []*outcome, v exact.Var) *fact {
	form := exact.LinearVar(v)
	return &fact{hull(outcomes, form), joinGrids(outcomes, form)}
}

// hull covers a form over the new values in each of the outcomes, of which there is at least one.
func hull(outcomes []*outcome, form exact.Linear) exact.Range {
	r := outcomes[0].rangeOf(outcomes[0].before(form))
	for _, o := range outcomes[1:] {
		r = o.extend(r, form)
	}
	return ranges.Shorten(r)
}

// extend returns r, grown until it covers a form over the new values.
func (o *outcome) extend(r exact.Range, form exact.Linear) exact.Range {
	if ranges.Whole(r) {
		return r
	}
	return r.Hull(o.ends(o.before(form), r))
}

func joinGrids(outcomes []*outcome, form exact.Linear) grid {
	g := outcomes[0].gridOf(outcomes[0].before(form))
	for _, o := range outcomes[1:] {
		g = g.join(o.gridOf(o.before(form)))
	}
	return g
}
