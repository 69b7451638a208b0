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
	wanted := directions{p: p, at: l}
	wanted.addHinted(differing)
	var shared []*tie
	votes := make(map[string]int)
	for i, o := range outcomes {
		for _, t := range p.project(o, l).ties {
			if !allKeepTie(outcomes, t) {
				wanted.add(t.form)
				votes[string(t.form.AppendKey(nil))]++
			} else if i == 0 {
				shared = append(shared, t)
			}
		}
	}
	// Forms that every outcome ties come last, and stay even if the box implies them: a later join may need them.
	var common []*tie
	result.ties = shared
	for _, t := range wanted.ties {
		if findTie(shared, t.form) >= 0 {
			continue
		}
		switch t.bounds = hull(outcomes, t.form); {
		case ranges.Whole(t.bounds):
		case votes[string(t.form.AppendKey(nil))] == len(outcomes):
			common = append(common, t)
		case !t.bounds.Covers(result.boxRange(t.form)):
			result.ties = append(result.ties, t)
		}
	}
	result.ties = limitTies(append(result.ties, common...))
	return result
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
