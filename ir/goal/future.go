package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// future tells what the state at a location of the model says about the final values of a run.
type future struct {
	*program
	size       int // the number of the model's locations
	components []component
	values     map[exact.Var][]*expr.Expr
	sure       []bool // nothing but updates lies between the location and the exit
}

func newFuture(p *program) *future {
	u := &future{p, len(p.Locations), p.components(), map[exact.Var][]*expr.Expr{}, make([]bool, len(p.Locations))}
	for _, c := range u.components {
		l := c.members[0]
		f := p.sole(l)
		u.sure[l] = l == wpts.Exit || f != nil && len(f.Update) > 0 && u.sure[f.To]
	}
	return u
}

// settled reports whether the state at l decides f for every run that exits.
func (u *future) settled(f factor, l wpts.Loc) bool {
	open := func(v exact.Var) bool { return u.of(v)[l] == nil }
	return l == wpts.Exit || f.movable && !slices.ContainsFunc(f.vars, open)
}

// of returns, for each location, the final value of v in terms of the state there, or nil if it depends on the run.
func (u *future) of(v exact.Var) []*expr.Expr {
	values, ok := u.values[v]
	if ok {
		return values
	}
	values = make([]*expr.Expr, u.size)
	for _, c := range u.components {
		value := u.finals[v]
		if c.members[0] != wpts.Exit {
			value = u.across(c, values)
		}
		for _, l := range c.members {
			values[l] = value
		}
	}
	u.values[v] = values
	return values
}

// across returns the value that every way out of c agrees on, if no fork within c changes it.
func (u *future) across(c component, values []*expr.Expr) *expr.Expr {
	var agreed *expr.Expr
	var inner []*wpts.Fork
	for _, l := range c.members {
		for f := range u.forks(l) {
			if c.has(f.To) {
				inner = append(inner, f)
				continue
			}
			value := before(f, values[f.To])
			if value == nil || agreed != nil && !same(agreed, value) {
				return nil
			}
			agreed = value
		}
	}
	if agreed == nil {
		return nil
	}
	vars := agreed.Vars()
	if slices.ContainsFunc(inner, func(f *wpts.Fork) bool { return slices.ContainsFunc(vars, f.Writes) }) {
		return nil
	}
	return agreed
}

// before returns the value that e has after f in terms of the state before f, or nil.
func before(f *wpts.Fork, e *expr.Expr) *expr.Expr {
	if e == nil || !movable(e) || f.Draw != nil && e.Reads(f.Draw.Var) {
		return nil
	}
	earlier := e.Substitute(f.Assigned)
	if earlier == e {
		return e
	}
	if earlier.Size() > maxSize || !movable(earlier) {
		return nil
	}
	return collect(earlier)
}
