package goal

import (
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// inline replaces a variable by its definition wherever that definition is read. It does so for curved definitions,
// which are cheap within a weight and costly as an update, and for any that only scores in the same stretch of code
// read, so that layer sees what a score depends on.
func inline(p *program) (changed bool) {
	in := inliner{p, p.continuity(), p.arrivals(), make([]int, len(p.Locations))}
	for i, c := range p.components() {
		for _, l := range c.members {
			if c.loop {
				in.loop[l] = i + 1
			}
		}
	}
	for l := range p.Locations {
		if f := p.sole(wpts.Loc(l)); f != nil && len(f.Update) == 1 {
			changed = in.inlineUpdate(wpts.Loc(l), f) || changed
		}
	}
	return changed
}

type inliner struct {
	*program
	continuous continuity
	arrivals   []int
	loop       []int // a number for each loop, and 0 outside them
}

func (in *inliner) inlineUpdate(l wpts.Loc, def *wpts.Fork) bool {
	v, value := def.Update[0].Var, def.Update[0].Value
	operands, curved := varSet(value.Vars()), in.continuous.curved(value)
	region, ok := in.scope(l, def, func(m wpts.Loc) bool {
		if !curved {
			return in.sole(m) != nil && in.drawAt(m) == nil && in.onlyWeighs(m, v) || m == wpts.Exit
		}
		// Within a later loop, a curved guard or update would be met in every round instead of once.
		return in.loop[m] == 0 || in.loop[m] == in.loop[l] || in.onlyWeighs(m, v)
	})
	if !ok || !in.fits(region, v, value) {
		return false
	}
	substitute := func(e *expr.Expr) *expr.Expr { return replace(e, v, value) }
	for _, m := range region {
		mapExpressions(&in.Locations[m], substitute)
		if m == wpts.Exit {
			for w, e := range in.finals {
				in.finals[w] = substitute(e)
			}
		}
		in.live[m] = slices.Concat(in.live[m], operands).sorted() // later definitions need every use to be covered
	}
	def.Update = nil
	return true
}

// scope returns the locations where the value that def assigns is live, provided that all are acceptable, that no other
// value of the variable arrives there, and that the operands still hold what def read.
func (in *inliner) scope(l wpts.Loc, def *wpts.Fork, acceptable func(wpts.Loc) bool) ([]wpts.Loc, bool) {
	v, operands := def.Update[0].Var, def.Update[0].Value.Vars()
	var region []wpts.Loc
	seen := map[wpts.Loc]int{}
	follow := func(f *wpts.Fork) {
		if seen[f.To]++; seen[f.To] == 1 {
			region = append(region, f.To)
		}
	}
	if in.live[def.To].has(v) {
		follow(def)
	}
	for i := 0; i < len(region); i++ {
		if region[i] == l || !acceptable(region[i]) {
			return nil, false
		}
		for f := range in.forks(region[i]) {
			if f.Writes(v) || !in.live[f.To].has(v) {
				continue
			}
			if slices.ContainsFunc(operands, f.Writes) {
				return nil, false
			}
			follow(f)
		}
	}
	return region, !slices.ContainsFunc(region, func(m wpts.Loc) bool { return seen[m] != in.arrivals[m] })
}

// onlyWeighs reports whether l reads v in nothing but chances, scores and densities.
func (in *inliner) onlyWeighs(l wpts.Loc, v exact.Var) bool {
	reads := func(e *expr.Expr) bool { return e.Reads(v) }
	for _, t := range in.Locations[l].Transitions {
		if slices.ContainsFunc(t.Guard, func(c expr.Compare) bool { return reads(c.Expr) }) {
			return false
		}
	}
	for f := range in.forks(l) {
		if f.Draw != nil && slices.ContainsFunc(supportEnds(f.Draw.Dist), reads) ||
			slices.ContainsFunc(f.Update, func(a wpts.Assign) bool { return reads(a.Value) }) {
			return false
		}
	}
	return true
}

// fits reports whether the expressions of the region stay small with value in place of v.
func (in *inliner) fits(region []wpts.Loc, v exact.Var, value *expr.Expr) bool {
	grows := func(e *expr.Expr) bool { return replace(e, v, value).Size() > max(e.Size(), maxSize) }
	for _, m := range region {
		if slices.ContainsFunc(slices.Collect(in.expressions(m)), grows) {
			return false
		}
		if m == wpts.Exit && slices.ContainsFunc(slices.Collect(maps.Values(in.finals)), grows) {
			return false
		}
	}
	return true
}
