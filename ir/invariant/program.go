package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/wpts"
)

// program is a system laid out for analysis. Nothing in it changes once Analyze has returned.
type program struct {
	sys        *wpts.System
	edges      int
	in, out    [][]*edge     // by location
	live       [][]exact.Var // by location
	components []*component  // predecessors first
	loopHead   []bool        // by location: some back edge leads to it, so every cycle holds one
	hints      hints
}

// edge is a fork with the conditions under which it is taken.
type edge struct {
	id         int
	from       wpts.Loc
	fork       *wpts.Fork
	conditions []expr.Compare // the guard, and that the chance is above 0
	back       bool
}

// component is a strongly connected set of locations. Only back edges lead from a later one to an earlier one.
type component struct {
	locations []wpts.Loc
	written   []exact.Var    // by the edges of its cycles
	monotone  []exact.Linear // forms that seem to move one way only round its loops
	conserved []exact.Linear // those of them that seem not to move
}

func newProgram(sys *wpts.System, entries []wpts.Loc) *program {
	n := len(sys.Locations)
	p := &program{sys: sys, in: make([][]*edge, n), out: make([][]*edge, n), loopHead: make([]bool, n)}
	for l := range sys.Locations {
		for _, t := range sys.Locations[l].Transitions {
			for i := range t.Forks {
				e := &edge{id: p.edges, from: wpts.Loc(l), fork: &t.Forks[i], conditions: t.Guard}
				if chance := e.fork.Chance; chance.Op != expr.OpConst || chance.Value.Sign() <= 0 {
					e.conditions = append(slices.Clip(t.Guard), expr.Compare{Expr: chance, Signs: expr.Positive})
				}
				p.edges++
				p.out[l], p.in[e.fork.To] = append(p.out[l], e), append(p.in[e.fork.To], e)
			}
		}
	}
	p.findComponents(p.search(entries))
	p.findLive(entries)
	p.hints = findHints(p)
	return p
}

// search marks the back edges of a depth-first search, and returns when it finished each location, or 0 for never.
func (p *program) search(entries []wpts.Loc) []int {
	type frame struct {
		at   wpts.Loc
		rest []*edge
	}
	const open = -1
	finished, clock := make([]int, len(p.out)), 0
	var path []frame
	visit := func(l wpts.Loc) {
		if finished[l] == 0 {
			finished[l], path = open, append(path, frame{l, p.out[l]})
		}
	}
	for _, entry := range entries {
		for visit(entry); len(path) > 0; {
			f := &path[len(path)-1]
			if len(f.rest) == 0 {
				clock++
				finished[f.at], path = clock, path[:len(path)-1]
				continue
			}
			e := f.rest[0]
			if f.rest = f.rest[1:]; finished[e.fork.To] == open {
				e.back, p.loopHead[e.fork.To] = true, true
			}
			visit(e.fork.To)
		}
	}
	return finished
}

func (p *program) findComponents(finished []int) {
	successors := func(l int) []int {
		next := make([]int, len(p.out[l]))
		for i, e := range p.out[l] {
			next[i] = int(e.fork.To)
		}
		return next
	}
	for _, members := range slices.Backward(graph.Components(len(p.out), successors)) {
		if finished[members[0]] == 0 {
			continue
		}
		c := &component{}
		for _, l := range members {
			c.locations = append(c.locations, wpts.Loc(l))
			for _, e := range p.out[l] {
				if _, inside := slices.BinarySearch(members, int(e.fork.To)); inside {
					c.written = append(c.written, writtenBy(e.fork)...)
				}
			}
		}
		slices.SortFunc(c.locations, func(a, b wpts.Loc) int { return finished[b] - finished[a] })
		slices.Sort(c.written)
		c.written = slices.Compact(c.written)
		p.components = append(p.components, c)
	}
}

func writtenBy(f *wpts.Fork) []exact.Var {
	var vars []exact.Var
	if f.Draw != nil {
		vars = append(vars, f.Draw.Var)
	}
	for _, a := range f.Update {
		vars = append(vars, a.Var)
	}
	return vars
}

// findLive takes every variable to matter at Exit, except those that may get there without a value.
func (p *program) findLive(entries []wpts.Loc) {
	all := make([]exact.Var, len(p.sys.Vars))
	for v := range all {
		all[v] = exact.Var(v)
	}
	p.live = p.sys.Live(all...)
	set := slices.DeleteFunc(all, func(v exact.Var) bool {
		return slices.ContainsFunc(entries, func(l wpts.Loc) bool { return p.isLive(l, v) })
	})
	if len(set) < len(p.sys.Vars) {
		p.live = p.sys.Live(set...)
	}
}

func (p *program) isLive(l wpts.Loc, v exact.Var) bool { return has(p.live[l], v) }

func (p *program) project(o *outcome, l wpts.Loc) *state {
	return o.project(p.live[l], len(p.sys.Vars))
}
