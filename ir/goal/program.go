package goal

import (
	"iter"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/wpts"
)

// program is a system on its way through the passes. Each location owns its transitions and forks, which passes change
// in place. Guards, draws and updates may be shared, so passes replace them.
type program struct {
	*wpts.System
	entries []wpts.Loc // the model's entry, and one for each goal once they are attached
	live    []varSet   // for each location, as slice last found them

	// These are empty once the goals are attached.
	goals  [][]factor
	finals map[exact.Var]*expr.Expr // what each variable of a goal stands for at the exit
}

// nowhere stands for a location of weight 0.
const nowhere wpts.Loc = -1

var (
	zero = expr.Int(0)
	one  = expr.Int(1)
)

// jump returns a certain fork without effect.
func jump(to wpts.Loc) wpts.Fork { return wpts.Fork{To: to, Chance: one, Score: one} }

func scoring(score *expr.Expr, to wpts.Loc) wpts.Fork {
	return wpts.Fork{To: to, Chance: one, Score: score}
}

func drawing(v exact.Var, d expr.Dist, to wpts.Loc) wpts.Fork {
	return wpts.Fork{To: to, Chance: one, Score: one, Draw: &wpts.Draw{Var: v, Dist: d}}
}

func assigning(v exact.Var, value *expr.Expr, to wpts.Loc) wpts.Fork {
	return wpts.Fork{To: to, Chance: one, Score: one, Update: []wpts.Assign{{Var: v, Value: value}}}
}

// unguarded returns a location with one transition. Without forks it weighs 0.
func unguarded(pos wpts.Pos, forks ...wpts.Fork) wpts.Location {
	return wpts.Location{Pos: pos, Transitions: []wpts.Transition{{Forks: forks}}}
}

// clone returns a copy of l, without its requirements, that owns its transitions and forks.
func clone(l wpts.Location) wpts.Location {
	transitions := slices.Clone(l.Transitions)
	for i := range transitions {
		transitions[i].Forks = slices.Clone(transitions[i].Forks)
	}
	return wpts.Location{Pos: l.Pos, Transitions: transitions}
}

func (p *program) add(l wpts.Location) wpts.Loc {
	p.Locations = append(p.Locations, l)
	return wpts.Loc(len(p.Locations) - 1)
}

func (p *program) forks(l wpts.Loc) iter.Seq[*wpts.Fork] { return p.Locations[l].Forks() }

// sole returns the fork that every run at l takes, or nil.
func (p *program) sole(l wpts.Loc) *wpts.Fork {
	if t := p.Locations[l].Transitions; len(t) == 1 && len(t[0].Forks) == 1 && t[0].Forks[0].Chance.Is(1) {
		return &t[0].Forks[0]
	}
	return nil
}

// drawAt returns the fork of l if it draws, or nil.
func (p *program) drawAt(l wpts.Loc) *wpts.Fork {
	if f := p.sole(l); f != nil && f.Draw != nil {
		return f
	}
	return nil
}

// readAtExit returns the variables that goals not yet attached will read.
func (p *program) readAtExit() varSet {
	var read varSet
	for _, e := range p.finals {
		read = append(read, e.Vars()...)
	}
	return read.sorted()
}

// expressions yields all that l evaluates.
func (p *program) expressions(l wpts.Loc) iter.Seq[*expr.Expr] {
	var all []*expr.Expr
	for _, t := range p.Locations[l].Transitions {
		for _, c := range t.Guard {
			all = append(all, c.Expr)
		}
	}
	for f := range p.forks(l) {
		all = append(all, f.Chance, f.Score)
		if f.Draw != nil {
			all = append(all, f.Draw.Dist.Args...)
		}
		for _, a := range f.Update {
			all = append(all, a.Value)
		}
	}
	return slices.Values(all)
}

// mapExpressions replaces each expression of l by its image.
func mapExpressions(l *wpts.Location, image func(*expr.Expr) *expr.Expr) {
	for i := range l.Transitions {
		guard := slices.Clone(l.Transitions[i].Guard)
		for j := range guard {
			guard[j].Expr = image(guard[j].Expr)
		}
		l.Transitions[i].Guard = guard
	}
	for f := range l.Forks() {
		f.Chance, f.Score, f.Update = image(f.Chance), image(f.Score), slices.Clone(f.Update)
		if f.Draw != nil {
			f.Draw = &wpts.Draw{Var: f.Draw.Var, Dist: f.Draw.Dist.Map(image)}
		}
		for i := range f.Update {
			f.Update[i].Value = image(f.Update[i].Value)
		}
	}
}

// successors is the graph of p in the form that package graph takes.
func (p *program) successors(l int) []int {
	var next []int
	for f := range p.forks(wpts.Loc(l)) {
		next = append(next, int(f.To))
	}
	return next
}

func (p *program) reachable(from wpts.Loc) []bool {
	return graph.Reachable(len(p.Locations), p.successors, int(from))
}

// component is a strongly connected set of locations, sorted.
type component struct {
	members []wpts.Loc
	loop    bool
}

func (c component) has(l wpts.Loc) bool {
	_, found := slices.BinarySearch(c.members, l)
	return found
}

// components returns the components of p, successors first.
func (p *program) components() []component { return componentsOf(len(p.Locations), p.successors) }

func componentsOf(n int, successors func(int) []int) []component {
	found := graph.Components(n, successors)
	components := make([]component, len(found))
	all := make([]wpts.Loc, 0, n)
	for i, members := range found {
		for _, l := range members {
			all = append(all, wpts.Loc(l))
		}
		components[i] = component{slices.Clip(all[len(all)-len(members):]), graph.Cyclic(members, successors)}
	}
	return components
}

// inLoop tells for each location whether it lies on a cycle.
func (p *program) inLoop() []bool {
	looped := make([]bool, len(p.Locations))
	for _, c := range p.components() {
		for _, l := range c.members {
			looped[l] = c.loop
		}
	}
	return looped
}

// arrivals counts the ways into each location: the forks that lead there, and the entries.
func (p *program) arrivals() []int {
	count := make([]int, len(p.Locations))
	for _, l := range p.entries {
		count[l]++
	}
	for l := range p.Locations {
		for f := range p.Locations[l].Forks() {
			count[f.To]++
		}
	}
	return count
}

// renumber drops the locations that no entry reaches and puts the rest in reverse postorder: a fork leads to a higher
// number unless it closes a cycle or exits. It returns the former number of each.
func (p *program) renumber() (former []wpts.Loc) {
	type step struct {
		at      wpts.Loc
		leaving bool
	}
	var (
		stack     []step
		postorder []wpts.Loc
		seen      = make([]bool, len(p.Locations))
	)
	seen[wpts.Exit] = true
	for _, l := range p.entries {
		stack = append(stack, step{at: l})
	}
	for len(stack) > 0 {
		s := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; s.leaving {
			postorder = append(postorder, s.at)
		} else if !seen[s.at] {
			seen[s.at] = true
			stack = append(stack, step{s.at, true})
			for f := range p.forks(s.at) {
				stack = append(stack, step{at: f.To})
			}
		}
	}
	former = append(postorder, wpts.Exit)
	slices.Reverse(former)
	number, locations := make([]wpts.Loc, len(p.Locations)), make([]wpts.Location, len(former))
	for i, l := range former {
		number[l], locations[i] = wpts.Loc(i), p.Locations[l]
	}
	for i := range locations {
		for f := range locations[i].Forks() {
			f.To = number[f.To]
		}
	}
	for i, l := range p.entries {
		p.entries[i] = number[l]
	}
	p.Locations, p.Entry = locations, p.entries[0]
	return former
}

// varSet is a sorted set of variables.
type varSet []exact.Var

// sorted makes a set of a list, which it takes over.
func (s varSet) sorted() varSet {
	slices.Sort(s)
	return slices.Compact(s)
}

func (s varSet) has(v exact.Var) bool {
	_, found := slices.BinarySearch(s, v)
	return found
}
