// Package problem compiles a model and the questions about it into the goals that a mesh can bound, and turns
// bounds on those goals into a posterior. It searches for nothing, so that verifiers can rest on it.
package problem

import (
	"slices"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/goal"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Request is what is asked about a model.
type Request struct {
	Queries      []string    `json:"queries,omitempty"`
	Expectations []string    `json:"expectations,omitempty"`
	Edges        []exact.Rat `json:"edges,omitempty"` // of the histogram's bins
}

// Problem is a model with a goal for each weight that the request needs. Goal i is root i of the graph.
type Problem struct {
	Request
	Model  *frontend.Model
	Source *wpts.System // the model as it was lowered

	System     *wpts.System // with the goals attached
	Entries    []goal.Entry
	Invariants *invariant.Map
	Graph      *step.Graph
	Outer      *outer.Bounds

	// Each partition lists goals whose weights add up to the evidence: a query's event and its complement, and
	// last the bins and what is outside them.
	partitions [][]int
	sliding    []int    // the bins that share one copy of the loops
	parts      [][2]int // the positive and the negative part of each expectation
}

// Evidence is the goal whose weight is the evidence.
const Evidence = 0

// Compile is the exact half of the pipeline: from a syntax tree to the steps that a mesh cuts up.
func Compile(model *frontend.Model, request Request) (*Problem, error) {
	p := &Problem{Request: request, Model: model}
	var goals []goal.Goal
	var err error
	if p.Source, err = model.Lower(); err != nil {
		return nil, err
	}
	if goals, err = p.goals(); err != nil {
		return nil, err
	}
	if err = invariant.Analyze(p.Source).Prove(); err != nil {
		return nil, model.Explain(err)
	}
	if !p.slide(goals) {
		if err = p.attach(p.Source, goals); err != nil {
			return nil, model.Explain(err)
		}
	}
	p.Outer = outer.New(p.System, p.Invariants)
	return p, nil
}

// attach builds the system and the graph that answer the goals.
func (p *Problem) attach(source *wpts.System, goals []goal.Goal) (err error) {
	if p.System, p.Entries, err = goal.Attach(source, goals); err != nil {
		return err
	}
	entries := make([]wpts.Loc, len(p.Entries))
	for i, e := range p.Entries {
		entries[i] = e.Loc
	}
	p.Invariants = invariant.Analyze(p.System, entries...)
	p.Graph = step.Build(p.System, p.Invariants, entries)
	return nil
}

// goals lists the weights to bound, and adds the side conditions of the request to those of the model.
func (p *Problem) goals() ([]goal.Goal, error) {
	goals, exit := []goal.Goal{Evidence: {}}, &p.Source.Locations[wpts.Exit]
	add := func(more ...goal.Goal) (indices []int) {
		for _, g := range more {
			indices, goals = append(indices, len(goals)), append(goals, g)
		}
		return indices
	}
	for _, text := range p.Queries {
		event, requires, err := p.Model.Event(text)
		if err != nil {
			return nil, err
		}
		exit.Requires = append(exit.Requires, requires...)
		p.partitions = append(p.partitions, add(goal.Goal{Event: event}, goal.Goal{Event: expr.Cond{Not: &event}}))
	}
	if len(p.Edges) > 0 {
		p.partitions = append(p.partitions, add(p.bins()...))
	}
	for _, text := range p.Expectations {
		value, requires, err := p.Model.Value(text)
		if err != nil {
			return nil, err
		}
		exit.Requires = append(exit.Requires, requires...)
		p.parts = append(p.parts, [2]int(add(goal.Goal{Value: value}, goal.Goal{Value: expr.Neg(value)})))
	}
	return goals, nil
}

// scoresInLoop reports whether the model is score-recursive: a score, or an observation, lies on a cycle.
func (p *Problem) scoresInLoop() bool {
	successors := func(l int) (next []int) {
		for _, to := range p.Source.Successors(wpts.Loc(l)) {
			next = append(next, int(to))
		}
		return next
	}
	for _, component := range graph.Components(len(p.Source.Locations), successors) {
		if graph.Cyclic(component, successors) && slices.ContainsFunc(component, func(l int) bool {
			return slices.ContainsFunc(p.Source.Locations[l].Transitions, func(t wpts.Transition) bool {
				return len(t.Forks) == 0 || slices.ContainsFunc(t.Forks, func(f wpts.Fork) bool { return !f.Score.Is(1) })
			})
		}) {
			return true
		}
	}
	return false
}
