package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxCases bounds the cases that a transition is split into.
const maxCases = 16

// A site is a location with the paths that lead from it to the next places where a bound must be known. It depends on
// the system and its invariant alone.
type site struct {
	states    *domain     // the invariant
	unbounded []exact.Var // the live variables that it does not bound
	branches  []*branch
	ok        bool
}

// A branch is a case of a transition. Every reachable state has a branch whose paths hold all its runs of positive weight.
type branch struct {
	states     *domain      // the invariant, the affine guards and the ranges of the atoms
	conditions []exact.Poly // the other guards, as polynomials that are at least 0
	paths      []path
	targets    []wpts.Loc // where the paths end, sorted
}

// structure is what the shape of the system tells.
type structure struct {
	live  [][]exact.Var
	head  []bool // every cycle passes a head
	loops []bool // whether a cycle can be reached
}

func newStructure(sys *wpts.System) *structure {
	n := len(sys.Locations)
	s := &structure{live: sys.Live(), head: make([]bool, n), loops: make([]bool, n)}
	next := make([][]int, n)
	for l := range next {
		for _, to := range sys.Successors(wpts.Loc(l)) {
			next[l] = append(next[l], int(to))
		}
	}
	successors := func(l int) []int { return next[l] }
	component, entered := make([]int, n), make([]bool, n)
	components := graph.Components(n, successors)
	for i, members := range components {
		for _, l := range members {
			component[l] = i
		}
		cyclic := graph.Cyclic(members, successors)
		for _, l := range members {
			for _, to := range next[l] {
				entered[to] = entered[to] || component[to] != i
				s.loops[l] = cyclic || s.loops[l] || s.loops[to]
			}
		}
	}
	inside := func(l int) []int {
		return slices.DeleteFunc(slices.Clone(next[l]), func(to int) bool { return component[to] != component[l] })
	}
	// The targets of the back edges of a depth-first search break every cycle. So does the only way on from one of
	// them, which is the better place if the guard there was the last to read a variable.
	visited, open := make([]bool, n), make([]bool, n)
	var visit func(l int)
	visit = func(l int) {
		visited[l], open[l] = true, true
		for _, to := range inside(l) {
			if !visited[to] {
				visit(to)
			} else if open[to] {
				if after := inside(to); len(after) == 1 && len(s.live[after[0]]) < len(s.live[to]) && s.forgets(sys, to, after[0]) {
					to = after[0]
				}
				s.head[to] = true
			}
		}
		open[l] = false
	}
	for _, members := range components {
		visit(members[max(0, slices.IndexFunc(members, func(l int) bool { return entered[l] }))])
	}
	return s
}

// forgets reports whether the guards of l read only variables that are dead at next.
func (s *structure) forgets(sys *wpts.System, l, next int) bool {
	for _, t := range sys.Locations[l].Transitions {
		for _, g := range t.Guard {
			if slices.ContainsFunc(s.live[next], g.Expr.Reads) {
				return false
			}
		}
	}
	return true
}

// site returns the site of l.
func (b *Bounds) site(l wpts.Loc) *site {
	if s, ok := b.sites[l]; ok {
		return s
	}
	if b.shape == nil {
		b.shape = newStructure(b.sys)
	}
	s := &site{states: newDomain(b.inv.Region(l)), ok: l != wpts.Exit && b.inv.Reachable(l)}
	b.sites[l] = s
	for _, v := range b.shape.live[l] {
		if !s.states.prepared.Range(exact.LinearVar(v)).Bounded() {
			s.unbounded = append(s.unbounded, v)
		}
	}
	for _, whole := range b.transitions(l) {
		for _, t := range cases(whole) {
			guard, ok := enabled(b.inv, l, t.Guard)
			if !ok || !s.ok {
				continue
			}
			for i, slab := range guard {
				guard[i].Range = slab.Range.Intersect(b.inv.ExactRange(l, slab.Form, guard)) // n > 0 may mean n >= 1
			}
			e := &executor{Bounds: b, start: l, guard: guard, fresh: exact.Var(len(b.sys.Vars)), atoms: map[string]exact.Var{}}
			br := &branch{}
			br.paths, s.ok = e.run(t.Forks)
			br.states = newDomain(s.states.slabs, guard, e.ranges)
			for _, g := range t.Guard {
				if p, ok := g.Expr.Poly(maxDegree); ok && p.Degree() > 1 {
					if g.Signs&expr.Negative == 0 {
						br.conditions = append(br.conditions, p)
					}
					if g.Signs&expr.Positive == 0 {
						br.conditions = append(br.conditions, p.Scale(one.Neg()))
					}
				}
			}
			for _, p := range br.paths {
				br.targets = append(br.targets, p.to)
			}
			slices.Sort(br.targets)
			br.targets = slices.Compact(br.targets)
			s.branches = append(s.branches, br)
		}
	}
	return s
}

// transitions returns those of l, joined with the guards that follow at once, as the parts of "and" and "or" do.
func (b *Bounds) transitions(l wpts.Loc) []wpts.Transition {
	all := slices.Clone(b.sys.Locations[l].Transitions)
	for i := 0; i < len(all) && len(all) < maxCases; i++ {
		if len(all[i].Forks) != 1 {
			continue
		}
		f := all[i].Forks[0]
		joined := slices.Clone(b.sys.Locations[f.To].Transitions)
		if len(joined) < 2 || b.shape.head[f.To] || !f.Chance.Is(1) || !f.Score.Is(1) || f.Draw != nil || len(f.Update) > 0 ||
			!b.shape.loops[f.To] && !b.whole.at(f.To).IsInf() {
			continue
		}
		for k := range joined {
			joined[k].Guard = slices.Concat(all[i].Guard, joined[k].Guard)
		}
		all = slices.Replace(all, i, i+1, joined...)
		i--
	}
	return all
}

// cases splits t where a guard says "not equal" and where a minimum, maximum or absolute value of affine forms turns.
func cases(t wpts.Transition) []wpts.Transition {
	all := []wpts.Transition{t}
	for i := 0; i < len(all) && len(all) < maxCases; {
		if first, second, ok := split(all[i]); ok {
			all[i] = first
			all = append(all, second)
		} else {
			i++
		}
	}
	return all
}

func split(t wpts.Transition) (first, second wpts.Transition, ok bool) {
	if i := slices.IndexFunc(t.Guard, func(g expr.Compare) bool { return g.Signs == expr.NonZero }); i >= 0 {
		first, second = t, t
		first.Guard, second.Guard = slices.Clone(t.Guard), slices.Clone(t.Guard)
		first.Guard[i].Signs, second.Guard[i].Signs = expr.Negative, expr.Positive
		return first, second, true
	}
	var kink *expr.Expr
	mapExprs(t, func(e *expr.Expr) *expr.Expr {
		if kink == nil {
			kink = findKink(e)
		}
		return e
	})
	if kink == nil {
		return t, t, false
	}
	key := kink.AppendKey(nil)
	choose := func(value, other *expr.Expr) wpts.Transition {
		var replace func(e *expr.Expr) *expr.Expr
		replace = func(e *expr.Expr) *expr.Expr {
			if e.Op == kink.Op && slices.Equal(e.AppendKey(nil), key) {
				return value
			}
			return e.MapArgs(replace)
		}
		chosen, signs := mapExprs(t, replace), expr.NonNegative
		if kink.Op == expr.OpMin {
			signs = expr.NonPositive
		}
		chosen.Guard = append(chosen.Guard, expr.Compare{Expr: expr.Sub(value, other), Signs: signs})
		return chosen
	}
	x, y := kink.Args[0], kink.Args[len(kink.Args)-1]
	if kink.Op == expr.OpAbs {
		y = expr.Neg(x)
	}
	return choose(x, y), choose(y, x), true
}

// findKink returns a minimum, maximum or absolute value of affine forms in e, or nil.
func findKink(e *expr.Expr) (kink *expr.Expr) {
	e.Any(func(part *expr.Expr) bool {
		curved := func(a *expr.Expr) bool { _, ok := a.Linear(); return !ok }
		if (part.Op == expr.OpMin || part.Op == expr.OpMax || part.Op == expr.OpAbs) && !slices.ContainsFunc(part.Args, curved) {
			kink = part
		}
		return kink != nil
	})
	return kink
}

// mapExprs returns a copy of t with f applied to its guards, chances, scores and updates.
func mapExprs(t wpts.Transition, f func(*expr.Expr) *expr.Expr) wpts.Transition {
	t.Guard, t.Forks = slices.Clone(t.Guard), slices.Clone(t.Forks)
	for i := range t.Guard {
		t.Guard[i].Expr = f(t.Guard[i].Expr)
	}
	for i := range t.Forks {
		fork := &t.Forks[i]
		fork.Chance, fork.Score, fork.Update = f(fork.Chance), f(fork.Score), slices.Clone(fork.Update)
		for j := range fork.Update {
			fork.Update[j].Value = f(fork.Update[j].Value)
		}
	}
	return t
}
