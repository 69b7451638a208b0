package problem

import (
	"errors"
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/result"
)

// Weights holds proved bounds on the weight of each goal.
type Weights []interval.Interval

var (
	nonNegative = interval.Interval{Hi: interval.Inf(1)}
	probability = interval.Interval{Hi: interval.Int(1).Hi}
)

// Unknown returns the bounds that need no proof.
func (p *Problem) Unknown() Weights { return slices.Repeat(Weights{nonNegative}, len(p.Entries)) }

// Narrow takes in what a verified solution says about the goals that are the roots of its mesh. It reports whether
// any bound moved.
func (w Weights) Narrow(m *mesh.Mesh, goals []int, s *mesh.Solution) (moved bool) {
	for root, goal := range goals {
		proved := interval.Interval{Lo: m.RootBound(root, mesh.Lower, s.Lower), Hi: m.RootBound(root, mesh.Upper, s.Upper)}
		before := w[goal]
		w[goal] = before.Intersect(proved)
		moved = moved || w[goal] != before
	}
	return moved
}

// Ceiling returns the bound on a goal's weight that the outer bounds give without any mesh.
func (p *Problem) Ceiling(goal int) interval.Interval {
	return interval.Interval{Hi: p.Outer.At(p.Entries[goal].Loc, nil)}
}

// Consistent returns an error if the bounds in w contradict each other, which only a bug in a proof can cause.
func (p *Problem) Consistent(w Weights) error {
	if slices.ContainsFunc(w, interval.Interval.Empty) || p.evidence(w).Empty() {
		return errors.New("two proved bounds contradict each other, so none is given; this is a bug in vise")
	}
	return nil
}

// evidence narrows the bounds on the evidence by the sum over each partition.
func (p *Problem) evidence(w Weights) interval.Interval {
	evidence := w[Evidence]
	for _, goals := range p.partitions {
		sum := interval.Int(0)
		for _, goal := range goals {
			sum = sum.Add(w[goal])
		}
		evidence = evidence.Intersect(sum)
	}
	return evidence
}

// Integrate returns the bounds on the evidence and the posterior that follow from w.
func (p *Problem) Integrate(w Weights) *result.Result {
	evidence := p.evidence(w)
	r := &result.Result{Certified: true, Evidence: bounds(evidence), Returned: p.Model.Returned()}
	r.Proved = result.Proved{Class: "score-at-end", Finite: !evidence.Hi.IsInf(), Positive: evidence.Lo.Sign() > 0}
	if p.scoresInLoop() {
		r.Proved.Class = "score-recursive"
	}
	for i, text := range p.Queries {
		share := shares(w, p.partitions[i], evidence)[0]
		r.Queries = append(r.Queries, result.Query{Query: text, Posterior: share.Posterior, Mass: share.Mass})
	}
	if len(p.Edges) > 0 {
		all := shares(w, p.partitions[len(p.Queries)], evidence)
		for i, share := range all[:len(all)-1] {
			r.Bins = append(r.Bins, result.Bin{From: p.Edges[i], To: p.Edges[i+1], Posterior: share.Posterior, Mass: share.Mass})
		}
		r.Outside = &all[len(all)-1]
	}
	for i, text := range p.Expectations {
		mean := interval.Whole()
		if r.Proved.Finite && r.Proved.Positive {
			mean = w[p.parts[i][0]].Sub(w[p.parts[i][1]]).Div(evidence)
		}
		r.Expectations = append(r.Expectations, result.Expectation{Expression: text, Posterior: bounds(mean)})
	}
	return r
}

func bounds(x interval.Interval) result.Bounds { return result.Bounds{Lower: x.Lo, Upper: x.Hi} }

// shares returns the mass and the posterior of each event of a partition.
func shares(w Weights, goals []int, evidence interval.Interval) []result.Share {
	after := make([]interval.Interval, len(goals)+1)
	for i, goal := range slices.Backward(goals) {
		after[i] = after[i+1].Add(w[goal])
	}
	all, before := make([]result.Share, len(goals)), interval.Int(0)
	for i, goal := range goals {
		others := before.Add(after[i+1])
		mass, rest := w[goal], others
		// An infinite evidence says nothing about a difference.
		if !evidence.Hi.IsInf() {
			mass, rest = mass.Intersect(evidence.Sub(others)), rest.Intersect(evidence.Sub(w[goal]))
		}
		all[i] = result.Share{Mass: bounds(mass), Posterior: bounds(posterior(mass, rest, evidence))}
		before = before.Add(w[goal])
	}
	return all
}

// posterior bounds mass / (mass + rest), which rises with the mass and falls with the rest. That is at least as
// tight as mass / evidence, unless the evidence is known better than the rest.
func posterior(mass, rest, evidence interval.Interval) interval.Interval {
	if evidence.Lo.Sign() <= 0 || evidence.Hi.IsInf() {
		return probability
	}
	ratio := func(a, b interval.Real) interval.Interval {
		if a.Sign() == 0 && b.Sign() == 0 {
			return probability
		}
		return interval.Point(a).Div(interval.Point(a).Add(interval.Point(b)))
	}
	tight := interval.Interval{Lo: ratio(mass.Lo, rest.Hi).Lo, Hi: ratio(mass.Hi, rest.Lo).Hi}
	return tight.Intersect(mass.Div(evidence)).Intersect(probability)
}
