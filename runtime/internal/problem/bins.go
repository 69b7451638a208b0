package problem

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/goal"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/wpts"
)

// BinStart names the variable that tells apart the bins which share a loop. No model can spell it.
const BinStart = "bin.from"

// between is the event that x lies in [from, to), or in [from, to] if it is closed.
func between(x *expr.Expr, from, to exact.Rat, closed bool) expr.Cond {
	side := func(edge exact.Rat, signs expr.Signs) expr.Cond {
		return expr.Cond{Compare: &expr.Compare{Expr: expr.Sub(x, expr.Const(edge)), Signs: signs}}
	}
	below := expr.Negative
	if closed {
		below = expr.NonPositive
	}
	return expr.Cond{And: []expr.Cond{side(from, expr.NonNegative), side(to, below)}}
}

// bins returns a goal for each bin, and one for what is outside them. Every value belongs to exactly one.
func (p *Problem) bins() []goal.Goal {
	returned, last := expr.Var(p.Source.Result), len(p.Edges)-1
	var goals []goal.Goal
	for i := range last {
		goals = append(goals, goal.Goal{Event: between(returned, p.Edges[i], p.Edges[i+1], i+1 == last)})
	}
	all := between(returned, p.Edges[0], p.Edges[last], true)
	return append(goals, goal.Goal{Event: expr.Cond{Not: &all}})
}

// minSliding is the least number of bins for which sharing a loop is worth trying.
const minSliding = 3

// slide tries to answer all bins but the last, which is closed, from one copy of the loops. Where a loop only adds
// to the returned value, moving a bin is the same as starting that value lower, so the bins differ only in where
// they enter the mesh. It reports whether that is so, and then leaves the goals attached.
func (p *Problem) slide(goals []goal.Goal) bool {
	if len(p.Edges)-2 < minSliding {
		return false
	}
	source, bins := *p.Source, p.partitions[len(p.Queries)][:len(p.Edges)-2]
	offset, size := exact.Var(len(source.Vars)), p.Edges[1].Sub(p.Edges[0])
	source.Vars, goals = append(slices.Clip(source.Vars), BinStart), slices.Clone(goals)
	event := between(expr.Sub(expr.Var(source.Result), expr.Var(offset)), exact.Rat{}, size, false)
	for i, bin := range bins {
		if !p.Edges[i+1].Sub(p.Edges[i]).Equal(size) {
			return false
		}
		goals[bin] = goal.Goal{Event: event, Given: &wpts.Assign{Var: offset, Value: expr.Const(p.Edges[i])}}
	}
	if p.attach(&source, goals) != nil || p.Entries[bins[0]].Shared ||
		slices.ContainsFunc(p.Graph.Nodes, func(n step.Node) bool { return n.Loop && !onlyShifts(offset, n.Axes) }) {
		return false
	}
	p.sliding = bins
	return true
}

// onlyShifts reports whether v costs no axis: each value of it can be made up for by the variables of the one axis
// that reads it.
func onlyShifts(v exact.Var, axes []step.Axis) bool {
	reader := slices.IndexFunc(axes, func(a step.Axis) bool { return !a.Form.Coef(v).IsZero() })
	if reader < 0 {
		return true
	}
	alone := func(t exact.LinearTerm) bool {
		return !slices.ContainsFunc(slices.Concat(axes[:reader], axes[reader+1:]), func(a step.Axis) bool { return !a.Form.Coef(t.Var).IsZero() })
	}
	return alone(exact.LinearTerm{Var: v}) &&
		slices.ContainsFunc(axes[reader].Form.Terms, func(t exact.LinearTerm) bool { return t.Var != v && alone(t) })
}
