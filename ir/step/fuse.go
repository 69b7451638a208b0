package step

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Past these sizes a step ends and a new node begins, which keeps the work linear in the program.
const (
	maxPaths       = 48
	maxValueSize   = 200
	maxFusedDegree = 8
)

// fuser runs a WPTS symbolically from one node to the next. Its expressions read the program's variables as they
// were at the node, and the variable draw.
type fuser struct {
	sys    *wpts.System
	inv    *invariant.Map
	draw   exact.Var
	live   [][]exact.Var
	stops  []bool // locations that always begin a node: draws, and one on every cycle without a draw
	rank   []int  // falls along every edge that does not enter a stop
	inline map[wpts.Loc]bool
	// crowded marks where a step has had too many paths. Every later one ends there too, so that the nodes of a
	// long row of branches do not overlap.
	crowded map[wpts.Loc]bool
}

// arrival is a path that has reached the end of its step.
type arrival struct {
	path
	at wpts.Loc
}

func newFuser(sys *wpts.System, inv *invariant.Map) *fuser {
	n := len(sys.Locations)
	f := &fuser{
		sys: sys, inv: inv, draw: exact.Var(len(sys.Vars)), live: sys.Live(),
		stops: make([]bool, n), rank: make([]int, n), inline: map[wpts.Loc]bool{}, crowded: map[wpts.Loc]bool{},
	}
	for l := range sys.Locations {
		f.stops[l] = f.drawAt(wpts.Loc(l)) != nil
	}
	for cut := true; cut; {
		cut = false
		for i, component := range graph.Components(n, f.fusedSuccessors) {
			f.rank[component[0]] = i
			if graph.Cyclic(component, f.fusedSuccessors) {
				f.stops[f.head(component)], cut = true, true
			}
		}
	}
	return f
}

func (f *fuser) drawAt(l wpts.Loc) *wpts.Draw {
	for fork := range f.sys.Locations[l].Forks() {
		return fork.Draw
	}
	return nil
}

func (f *fuser) fusedSuccessors(l int) []int {
	var next []int
	for _, to := range f.sys.Successors(wpts.Loc(l)) {
		if !f.stops[to] {
			next = append(next, int(to))
		}
	}
	return next
}

// head picks where to cut a cycle: at its first line, but past the loop's test, so that the template does not
// have to jump where the test changes.
func (f *fuser) head(component []int) int {
	at := slices.MinFunc(component, func(a, b int) int {
		p, q := f.sys.Locations[a].Pos, f.sys.Locations[b].Pos
		return slices.Compare([]int{p.Line, p.Column, a}, []int{q.Line, q.Column, b})
	})
	for range component {
		inside := slices.DeleteFunc(f.fusedSuccessors(at), func(l int) bool {
			_, found := slices.BinarySearch(component, l)
			return !found
		})
		tests := slices.ContainsFunc(f.sys.Locations[at].Transitions, func(t wpts.Transition) bool { return len(t.Guard) > 0 })
		if !tests || len(inside) != 1 {
			break
		}
		at = inside[0]
	}
	return at
}

func (f *fuser) build(entries []wpts.Loc) *Graph {
	g, index := &Graph{}, map[wpts.Loc]int{}
	node := func(l wpts.Loc) int {
		if _, known := index[l]; !known {
			index[l] = len(g.Nodes)
			g.Nodes = append(g.Nodes, Node{Loc: l, Pos: f.sys.Locations[l].Pos})
		}
		return index[l]
	}
	for _, l := range entries {
		g.Roots = append(g.Roots, node(l))
	}
	var steps [][]arrival
	for i := 0; i < len(g.Nodes); i++ {
		arrivals := f.step(g.Nodes[i].Loc)
		steps = append(steps, arrivals)
		for _, a := range arrivals {
			to := Exit
			if a.at != wpts.Exit {
				to = node(a.at)
			}
			g.Nodes[i].Forks = append(g.Nodes[i].Forks, Fork{To: to})
		}
	}
	f.project(g, steps)
	return g
}

// step returns the paths from start to the next nodes. It visits locations in order, so that paths which meet
// again in the same state are merged before they go on.
func (f *fuser) step(start wpts.Loc) []arrival {
	if !f.inv.Reachable(start) {
		return nil
	}
	w := &walk{fuser: f, start: start, known: f.inv.Region(start), waiting: map[wpts.Loc][]path{}}
	if draw := f.drawAt(start); draw != nil {
		w.dist = &draw.Dist
		w.known = slices.Concat(w.known, w.support())
	}
	if start == wpts.Exit {
		return []arrival{{at: wpts.Exit}}
	}
	w.advance(start, path{})
	var arrivals []arrival
	for len(w.waiting) > 0 {
		at := w.next()
		paths := merge(w.waiting[at], f.live[at])
		delete(w.waiting, at)
		if len(paths) > maxPaths/2 && len(paths)+len(arrivals) > maxPaths {
			f.crowded[at] = true
		}
		for _, p := range paths {
			if at == wpts.Exit || f.stops[at] || f.crowded[at] || len(paths)+len(arrivals) > maxPaths || w.ends(at, p) {
				arrivals = append(arrivals, arrival{p, at})
			} else {
				w.advance(at, p)
			}
		}
	}
	return arrivals
}

// walk is the symbolic run of one step.
type walk struct {
	*fuser
	start   wpts.Loc
	dist    *expr.Dist
	known   exact.Polyhedron // holds at the start, the draw included
	waiting map[wpts.Loc][]path
}

func (w *walk) support() exact.Polyhedron {
	var slabs exact.Polyhedron
	lo, hi := w.dist.Support()
	for i, end := range []*expr.Expr{lo, hi} {
		if end == nil {
			continue
		}
		signs := []expr.Signs{expr.NonNegative, expr.NonPositive}[i]
		if !w.dist.Family.Discrete() {
			signs &^= expr.Zero
		}
		if slab, ok := (expr.Compare{Expr: expr.Sub(expr.Var(w.draw), end), Signs: signs}).Slab(); ok {
			slabs = append(slabs, slab)
		}
	}
	return slabs
}

// next returns the waiting location that no other one leads to. Stops come last.
func (w *walk) next() wpts.Loc {
	order := func(l wpts.Loc) int {
		if w.stops[l] {
			return -1 - int(l)
		}
		return w.rank[l]
	}
	best := wpts.Loc(-1)
	for l := range w.waiting {
		if best < 0 || order(l) > order(best) {
			best = l
		}
	}
	return best
}

// advance takes p through every fork of location at.
func (w *walk) advance(at wpts.Loc, p path) {
	for _, t := range w.sys.Locations[at].Transitions {
		paths := []path{p}
		for _, c := range t.Guard {
			paths = w.expand(paths, p.eval(c.Expr), func(q path, e *expr.Expr) (path, bool) {
				return w.assume(q, expr.Compare{Expr: e, Signs: c.Signs})
			})
		}
		for _, fork := range t.Forks {
			taken := w.expand(paths, p.eval(expr.Mul(fork.Chance, fork.Score)), path.times)
			for _, a := range fork.Update {
				taken = w.expand(taken, p.eval(a.Value), func(q path, e *expr.Expr) (path, bool) { return q.set(a.Var, e), true })
			}
			for _, q := range taken {
				if fork.Draw != nil {
					q = q.set(fork.Draw.Var, expr.Var(w.draw))
				}
				if w.inv.Reachable(fork.To) {
					w.waiting[fork.To] = append(w.waiting[fork.To], q.keep(w.live[fork.To]))
				}
			}
		}
	}
}

// ends reports whether p should stop before location at, because its values have grown large or because a score
// that is no small polynomial would have to be enclosed together with the draw.
func (w *walk) ends(at wpts.Loc, p path) bool {
	if slices.ContainsFunc(p.values, func(a wpts.Assign) bool { return a.Value.Size() > maxValueSize }) {
		return true
	}
	if w.dist == nil || w.inline[w.start] {
		return false
	}
	for fork := range w.sys.Locations[at].Forks() {
		for _, b := range w.branches(p, p.eval(expr.Mul(fork.Chance, fork.Score))) {
			if w.degree(b.value) == 0 {
				continue
			}
			if weight := expr.Mul(p.weight(), b.value); w.degree(weight) > maxFusedDegree && !w.readsOnlyDraw(weight) {
				return true
			}
		}
	}
	return false
}

// readsOnlyDraw holds for a weight that can be enclosed together with the density of a draw from a state.
func (w *walk) readsOnlyDraw(e *expr.Expr) bool {
	return len(w.live[w.start]) > 0 && !e.Any(func(s *expr.Expr) bool {
		return s.Op == expr.OpVar && s.Var != w.draw && w.continuous(s.Var)
	})
}

func (w *walk) continuous(v exact.Var) bool {
	if v == w.draw {
		return !w.dist.Family.Discrete()
	}
	return !w.inv.Discrete(w.start, exact.LinearVar(v))
}

// degree returns the degree of e in the continuous variables, or more than maxFusedDegree if it is no polynomial.
func (w *walk) degree(e *expr.Expr) int {
	if e.Op == expr.OpVar && w.continuous(e.Var) {
		return 1
	}
	sum, most := 0, 0
	for _, a := range e.Args {
		d := w.degree(a)
		sum, most = sum+d, max(most, d)
	}
	const beyond = maxFusedDegree + 1
	switch {
	case most == 0 || e.Op == expr.OpAdd:
		return most
	case e.Op == expr.OpMul:
		return min(sum, beyond)
	case e.Op == expr.OpPow && e.Power > 0:
		return min(most*min(e.Power, beyond), beyond)
	}
	return beyond
}
