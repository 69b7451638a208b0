// Package goal turns a model's WPTS and the questions asked of it into one system whose expected weights answer them,
// rewritten so that few variables are live at a time and steps are affine.
package goal

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Goal is a question about the final values of a run. Its weight is E[weight * 1{Event} * max(Value, 0)].
// The zero Goal is the evidence.
type Goal struct {
	Event expr.Cond
	Value *expr.Expr // nil stands for 1
	// Given sets a variable that the model leaves alone to a constant. Goals that differ only in that constant
	// share all their locations but the first.
	Given *wpts.Assign
}

// Entry is the location whose expected weight is the weight of a goal. No variable has a value there.
type Entry struct {
	Loc    wpts.Loc
	Shared bool // every loop that the goal reaches is one of the evidence's
}

// pass is a rewrite that keeps the weight of every goal. It takes a sliced program and reports whether it needs slicing again.
type pass func(*program) bool

// passes is the pipeline. Those before attach work on the model once, however many goals there are. Some run again
// after it, because a goal's own locations read other variables than the evidence does.
var passes = []pass{
	sink,
	standardise,
	inline,
	attach,
	sink,
	shear,
	layer,
	standardise,
	inline,
	expand,
}

// Attach returns one system with an entry for each goal. The first goal must be the evidence, and the requirements of
// sys, with those of the goals at its exit, must hold. It does not change sys.
//
// The result has no requirements. Its chances need not add up to 1, but chances and scores are at least 0 in every
// state that a run reaches.
func Attach(sys *wpts.System, goals []Goal) (*wpts.System, []Entry, error) {
	p, err := newProgram(sys, goals)
	if err != nil {
		return nil, nil, err
	}
	slice(p)
	for _, pass := range passes {
		if pass(p) {
			slice(p)
		}
	}
	entries := p.describeEntries()
	for i, g := range goals {
		if g.Given != nil {
			set := wpts.Fork{To: entries[i].Loc, Chance: expr.Int(1), Score: expr.Int(1), Update: []wpts.Assign{*g.Given}}
			entries[i].Loc = p.add(wpts.Location{Pos: p.Locations[set.To].Pos, Transitions: []wpts.Transition{{Forks: []wpts.Fork{set}}}})
		}
	}
	return p.System, entries, nil
}

// newProgram checks the goals against sys and returns a copy of it that passes may change.
func newProgram(sys *wpts.System, goals []Goal) (*program, error) {
	if len(goals) == 0 || len(factorsOf(goals[0])) > 0 {
		return nil, errors.New("the first goal must be the evidence")
	}
	p := &program{
		System:  &wpts.System{Vars: slices.Clone(sys.Vars), Result: sys.Result},
		entries: []wpts.Loc{sys.Entry},
		finals:  map[exact.Var]*expr.Expr{},
	}
	for i, g := range goals {
		factors := factorsOf(g)
		for _, f := range factors {
			for _, v := range f.vars {
				if v < 0 || int(v) >= len(sys.Vars) {
					return nil, fmt.Errorf("goal %d reads %d, which is no variable", i, v)
				}
				p.finals[v] = expr.Var(v)
			}
		}
		p.goals = append(p.goals, factors)
	}
	for _, v := range sys.Live(p.readAtExit()...)[sys.Entry] {
		given := func(g Goal) bool { return g.Given != nil && g.Given.Var == v }
		set := slices.ContainsFunc(goals, given)
		for i, g := range goals {
			set = set && (given(g) || !slices.ContainsFunc(p.goals[i], func(f factor) bool { return slices.Contains(f.vars, v) }))
		}
		if !set {
			return nil, fmt.Errorf("%s may have no value when a run ends", sys.Name(v))
		}
	}
	for _, l := range sys.Locations {
		p.add(clone(l))
	}
	return p, nil
}

// describeEntries tells for each entry whether it reaches a loop that the evidence does not.
func (p *program) describeEntries() []Entry {
	evidence := p.reachable(p.entries[0])
	ownLoop := make([]bool, len(p.Locations))
	for _, c := range p.components() {
		own := c.loop && !evidence[c.members[0]]
		for _, l := range c.members {
			for f := range p.forks(l) {
				own = own || ownLoop[f.To]
			}
		}
		for _, l := range c.members {
			ownLoop[l] = own
		}
	}
	entries := make([]Entry, len(p.entries))
	for i, l := range p.entries {
		entries[i] = Entry{Loc: l, Shared: !ownLoop[l]}
	}
	return entries
}
