package problem

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/result"
)

// Need says how narrow the bounds on a goal's weight should be.
type Need struct {
	Width interval.Real
	// Wide marks a goal that stands between the bounds and the tolerance. Open marks those too that share its
	// loops, and cost little more.
	Wide, Open bool
	// Spare marks a goal that only offers a second way to the same posterior: the complement of a query.
	Spare bool
}

// Needs returns, for each goal, a width with which the tolerance would be met.
func (p *Problem) Needs(w Weights, tolerance float64) []Need {
	r := p.Integrate(w)
	scale := r.Evidence.Upper
	if scale.IsInf() {
		scale = r.Evidence.Lower
	}
	if scale.Sign() == 0 {
		scale = interval.Int(1).Hi
	}
	tolerance = min(tolerance, 0.5)
	share := func(x float64) interval.Real {
		return interval.Point(scale).Mul(interval.Point(interval.Float(x * tolerance))).Hi
	}
	wide := func(b result.Bounds) bool {
		return interval.Interval{Lo: b.Lower, Hi: b.Upper}.Width().FloatUp() > 0.999*tolerance
	}
	needs := make([]Need, len(w))
	for goal := range needs {
		needs[goal] = Need{Width: share(0.95)}
	}
	// An event's posterior is about as wide as its mass, plus its share of the evidence's width.
	ask := func(goal int, width, evidenceWidth float64) {
		needs[goal].Width = share(width)
		needs[goal].Wide = w[goal].Width().Cmp(needs[goal].Width) > 0
		needs[Evidence].Width = interval.MinReal(needs[Evidence].Width, share(evidenceWidth))
	}
	event := func(goal int, posterior result.Bounds) {
		switch {
		case !wide(posterior):
		case p.Entries[goal].Shared:
			ask(goal, 0.9, 0.9)
		default:
			ask(goal, 0.7, 0.25)
		}
	}
	for i, q := range r.Queries {
		event(p.partitions[i][0], q.Posterior)
		event(p.partitions[i][1], q.Posterior)
		needs[p.partitions[i][1]].Spare = !p.Entries[p.partitions[i][1]].Shared
	}
	for i, bin := range r.Bins {
		event(p.partitions[len(p.Queries)][i], bin.Posterior)
	}
	for i, e := range r.Expectations {
		for _, goal := range p.parts[i] {
			if size := max(w[goal].Lo.Log2()-scale.Log2(), 0); wide(e.Posterior) {
				ask(goal, 0.3, 0.15*math.Exp2(-min(size, 60)))
			}
		}
	}
	evidence := interval.Interval{Lo: r.Evidence.Lower, Hi: r.Evidence.Upper}
	needs[Evidence].Wide = evidence.Width().Cmp(needs[Evidence].Width) > 0
	for goal := range needs {
		needs[goal].Open = needs[goal].Wide
	}
	if slices.ContainsFunc(p.sliding, func(goal int) bool { return needs[goal].Open }) {
		for _, goal := range p.sliding {
			needs[goal].Open = true
		}
	}
	shared := needs[Evidence].Open
	for goal, entry := range p.Entries {
		shared = shared || needs[goal].Open && entry.Shared
	}
	for goal, entry := range p.Entries {
		needs[goal].Open = needs[goal].Open || shared && (entry.Shared || goal == Evidence)
	}
	return needs
}
