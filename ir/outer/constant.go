package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxFusedScores bounds how many scores in a row are enclosed as one product.
const maxFusedScores = 1 << 12

// constants finds the least super-solution that is one constant for each location, on the states of an invariant.
type constants struct {
	sys    *wpts.System
	inv    *invariant.Map
	solved map[wpts.Loc]interval.Real
}

func newConstants(sys *wpts.System, inv *invariant.Map) *constants {
	return &constants{sys, inv, map[wpts.Loc]interval.Real{wpts.Exit: above(one)}}
}

// A choice is a transition with the state forgotten: its chances may be any within their spans that exceed their lower
// ends by at most spare in all. That is what keeps p and 1-p from counting as more than 1.
type choice struct {
	edges []edge
	spare exact.Rat
}

type edge struct {
	to     wpts.Loc
	chance Span
	score  interval.Real
	ratio  *exact.Rat // a bound on the score that is not rounded, if one is known
}

// at returns the constant of l. Each loop is solved on its own, so the order of the calls does not matter.
func (c *constants) at(l wpts.Loc) interval.Real {
	if value, ok := c.solved[l]; ok {
		return value
	}
	locs, index := []wpts.Loc{l}, map[wpts.Loc]int{l: 0}
	choices := map[wpts.Loc][]choice{}
	var next [][]int
	for i := 0; i < len(locs); i++ {
		choices[locs[i]] = c.choices(locs[i])
		next = append(next, nil)
		for _, ch := range choices[locs[i]] {
			for _, e := range ch.edges {
				if _, done := c.solved[e.to]; done {
					continue
				}
				if _, seen := index[e.to]; !seen {
					index[e.to], locs = len(locs), append(locs, e.to)
				}
				next[i] = append(next[i], index[e.to])
			}
		}
	}
	successors := func(i int) []int { return next[i] }
	for _, component := range graph.Components(len(locs), successors) {
		members := make([]wpts.Loc, len(component))
		for i, k := range component {
			members[i] = locs[k]
		}
		if graph.Cyclic(component, successors) {
			slices.Sort(members)
			c.solveLoop(members, choices)
		} else {
			c.solved[members[0]] = c.step(choices[members[0]])
		}
	}
	return c.solved[l]
}

// step returns the most that any of the choices can collect from the locations solved so far.
func (c *constants) step(choices []choice) (most interval.Real) {
	for _, ch := range choices {
		gain := func(i int) interval.Real { return times(ch.edges[i].score, c.solved[ch.edges[i].to]) }
		chances := ch.best(func(i, j int) int { return gain(i).Cmp(gain(j)) })
		var sum, largest interval.Real
		var total exact.Rat
		for i, p := range chances {
			sum, largest, total = plus(sum, times(above(p), gain(i))), interval.MaxReal(largest, gain(i)), total.Add(p)
		}
		// The second bound is free of rounding where the chances add up to 1.
		most = interval.MaxReal(most, interval.MinReal(sum, times(above(total), largest)))
	}
	return most
}

// best returns the chances that collect the most, given how the gains of two edges compare.
func (ch *choice) best(compare func(i, j int) int) []exact.Rat {
	chances, order := make([]exact.Rat, len(ch.edges)), make([]int, len(ch.edges))
	for i, e := range ch.edges {
		chances[i], order[i] = e.chance.Lo, i
	}
	if spare := ch.spare; spare.Sign() > 0 {
		slices.SortStableFunc(order, func(i, j int) int { return compare(j, i) })
		for _, i := range order {
			more := exact.Min(spare, ch.edges[i].chance.Hi.Sub(chances[i]))
			chances[i], spare = chances[i].Add(more), spare.Sub(more)
		}
	}
	return chances
}

// choices returns the transitions of l that a state of the invariant may take, without the forks of weight 0.
func (c *constants) choices(l wpts.Loc) []choice {
	if !c.inv.Reachable(l) {
		return nil
	}
	var all []choice
	for _, t := range c.sys.Locations[l].Transitions {
		if guard, ok := enabled(c.inv, l, t.Guard); ok {
			all = append(all, c.choice(l, guard, t.Forks))
		}
	}
	return all
}

// enabled returns the affine part of a guard, and false if no state of the invariant at l satisfies the guard.
func enabled(inv *invariant.Map, l wpts.Loc, guard []expr.Compare) (exact.Polyhedron, bool) {
	var slabs exact.Polyhedron
	for _, g := range guard {
		if slab, ok := g.Slab(); ok {
			slabs = append(slabs, slab)
		}
	}
	for _, g := range guard {
		if r := valuesOf(inv, l, g.Expr, slabs); r.Empty() || expr.SignsOf(r)&g.Signs == 0 {
			return nil, false
		}
	}
	return slabs, true
}

// valuesOf returns the values of e on the invariant at l, exactly if e is affine.
func valuesOf(inv *invariant.Map, l wpts.Loc, e *expr.Expr, within exact.Polyhedron) exact.Range {
	if e.Op == expr.OpConst {
		return exact.Point(e.Value)
	}
	if form, ok := e.Linear(); ok {
		return inv.ExactRange(l, form, within)
	}
	return inv.Range(l, e, within).Range()
}

func (c *constants) choice(l wpts.Loc, guard exact.Polyhedron, forks []wpts.Fork) choice {
	var (
		ch          choice
		varying     []*expr.Expr
		least, room exact.Rat // the sums of the lower ends and of the widths of the chances
	)
	for _, f := range forks {
		r := valuesOf(c.inv, l, f.Chance, guard)
		if r.Empty() || !c.inv.Reachable(f.To) || r.Hi.Finite && r.Hi.Value.Sign() <= 0 {
			continue
		}
		e := edge{chance: Span{Hi: r.Hi.Value}}
		if r.Lo.Finite && r.Lo.Value.Sign() > 0 {
			e.chance.Lo = r.Lo.Value
		}
		var score *expr.Expr
		e.to, score = c.fuse(&f)
		if form, ok := score.Linear(); !ok {
			e.score = c.peak(l, guard, score)
		} else if top := valuesOf(c.inv, l, expr.FromLinear(form), guard).Hi; top.Finite {
			e.score, e.ratio = above(top.Value), &top.Value
		} else {
			e.score = infinite
		}
		if e.score.Sign() <= 0 {
			continue
		}
		if r.Hi.Finite {
			varying, least, room = append(varying, f.Chance), least.Add(e.chance.Lo), room.Add(e.chance.Hi.Sub(e.chance.Lo))
		} else {
			e.chance, e.score, e.ratio = exactly(one), infinite, nil
		}
		ch.edges = append(ch.edges, e)
	}
	if ch.spare = room; room.Sign() > 0 && len(varying) > 1 {
		if total := valuesOf(c.inv, l, cancel(expr.Add(varying...), len(c.sys.Vars)), guard).Hi; total.Finite {
			ch.spare = exact.Min(room, total.Value.Sub(least))
		}
	}
	return ch
}

// fuse follows f through the locations that do nothing but score, and returns where it arrives and the product of the
// scores, which is often far smaller than the product of their bounds.
func (c *constants) fuse(f *wpts.Fork) (wpts.Loc, *expr.Expr) {
	if f.Score.Op == expr.OpConst {
		return f.To, f.Score
	}
	to, factors := f.To, []*expr.Expr{f.Score}
	for len(factors) < maxFusedScores {
		next := onlyScore(&c.sys.Locations[to])
		if next == nil {
			break
		}
		to, factors = next.To, append(factors, next.Score)
	}
	return to, expr.Mul(factors...)
}

// onlyScore returns the fork of a location that does nothing but score, and otherwise nil.
func onlyScore(l *wpts.Location) *wpts.Fork {
	if len(l.Transitions) != 1 || len(l.Transitions[0].Guard) > 0 || len(l.Transitions[0].Forks) != 1 {
		return nil
	}
	if f := &l.Transitions[0].Forks[0]; f.Chance.Is(1) && f.Draw == nil && len(f.Update) == 0 {
		return f
	}
	return nil
}
