package runtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
)

// sketch is a mesh that is ready to be written as independent problems.
type sketch struct {
	*obligations.Outline
	goals      []int
	pilot      *mesh.Solution
	objectives []obligations.Objective
	unit       int // the exponent of the evidence, which is what the widths of goals are measured against
}

func (s *search) sketch(r *round) *sketch {
	sk := &sketch{Outline: obligations.New(r.mesh, s.verifier).Outline(&r.answer.Solution), goals: r.goals, pilot: &r.answer.Solution}
	if sk.unit = math.MinInt32; s.weights[problem.Evidence].Lo.Sign() > 0 {
		sk.unit = s.weights[problem.Evidence].Lo.Exponent()
	}
	for _, group := range sk.Groups() {
		for i, roots := range s.partition(group, r.goals) {
			name := goalName(s.Request, r.goals[roots[0]])
			if len(roots) > 1 {
				name += fmt.Sprintf(" and %d more", len(roots)-1)
			}
			sk.objectives = append(sk.objectives, obligations.Objective{Name: name, Roots: roots, Partition: i})
		}
	}
	return sk
}

// tasks returns the tasks of all objectives, less the cells of those that are solved before.
func (sk *sketch) tasks(before []obligations.Task) []obligations.Task {
	var tasks []obligations.Task
	for _, objective := range sk.objectives {
		tasks = append(tasks, sk.Tasks(objective, sk.unit, before)...)
	}
	return tasks
}

// largest returns the most unknowns that one task has.
func (sk *sketch) largest() int {
	most := 0
	for _, t := range sk.tasks(nil) {
		most = max(most, sk.Unknowns(t))
	}
	return most
}

// partition divides roots that share cells among objectives. With partitions, adjacent bins go together so that
// there are as many runs of them, and every other goal goes alone.
func (s *search) partition(roots, goals []int) [][]int {
	if s.options.Partitions == 0 {
		return [][]int{roots}
	}
	var parts [][]int
	previous, bins := -1, len(s.Edges)-1
	for _, root := range roots {
		run := -1
		if bin := goals[root] - firstBin(s.Request); bin >= 0 && bin < bins {
			run = bin * s.options.Partitions / bins
		}
		if run < 0 || run != previous {
			parts = append(parts, nil)
		}
		parts[len(parts)-1], previous = append(parts[len(parts)-1], root), run
	}
	return parts
}

// Goals come in this order: the evidence, each query and its complement, the bins and what is outside them, and the
// two parts of each expectation.
func firstBin(r problem.Request) int { return 1 + 2*len(r.Queries) }

func goalName(r problem.Request, goal int) string {
	bin := goal - firstBin(r)
	part := bin - len(r.Edges)
	switch {
	case goal == problem.Evidence:
		return "the evidence"
	case bin < 0:
		return fmt.Sprintf([]string{"query %d", "the complement of query %d"}[(goal-1)%2], (goal+1)/2)
	case part >= 0:
		return fmt.Sprintf("the %s part of expectation %d", []string{"positive", "negative"}[part%2], part/2+1)
	case part == -1:
		return "what is outside the bins"
	}
	return fmt.Sprintf("the bin from %s to %s", r.Edges[bin].Decimal(), r.Edges[bin+1].Decimal())
}

// partitionBins returns the bins of a run. Partitions are runs of bins, so unless told otherwise they get one bin
// each, over the whole range of the returned value if that is bounded.
func partitionBins(model *frontend.Model, options Options) (Bins, error) {
	bins := options.Bins
	if options.Partitions == 0 {
		return bins, nil
	}
	if bins.Count = cmp.Or(bins.Count, options.Partitions); bins.Count > maxBins {
		return bins, usagef("the number of partitions must be from 1 to %d, as each is a bin of the returned value, not %d", maxBins, bins.Count)
	}
	if bins.Count < options.Partitions {
		return bins, usagef("%d partitions need at least as many bins, not %d: each partition is a run of bins of the returned value",
			options.Partitions, bins.Count)
	}
	if system, err := model.Lower(); err == nil && !bins.Fixed { // the error comes again, in its turn
		r := invariant.Analyze(system).ExactRange(wpts.Exit, exact.LinearVar(system.Result), nil)
		if r.Bounded() && r.Lo.Value.Less(r.Hi.Value) {
			bins.Lo, bins.Hi, bins.Fixed = r.Lo.Value, r.Hi.Value, true
		}
	}
	return bins, nil
}

// planned is the meshes for a job: for each goal, the last that the built-in solver needed or that was small enough.
type planned struct {
	sketches []*sketch
	width    float64 // that the built-in solver reached on them
	tooLarge bool    // the next mesh had too many unknowns
	culprit  refine.Culprit
	stop     error
}

var errPlanned = errors.New("the mesh was fixed before it was solved; a smaller --tol, or for a job more --unknowns, gives a finer one")

// planMeshes refines with the built-in solver, whose bounds go nowhere, until it meets the tolerance, a problem would
// have more than the given number of unknowns, or its patience is over. The first mesh is taken whatever it costs.
func planMeshes(ctx context.Context, p *problem.Problem, options Options, unknowns int, patience time.Duration) (*planned, error) {
	options.Certificate, options.Progress = nil, nil
	s, result := newSearch(p, options), &planned{}
	s.limitDegree()
	s.weights[problem.Evidence] = s.Ceiling(problem.Evidence)
	patient, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for result.stop = result.extend(ctx, s, &unknowns); result.stop == nil; {
		result.stop = result.extend(patient, s, &unknowns)
	}
	if !endsSearch(result.stop) || len(result.sketches) == 0 && !errors.Is(result.stop, errStuck) {
		return nil, result.stop
	}
	if result.width = s.Integrate(s.weights).Width(); !errors.Is(result.stop, errPlanned) {
		result.culprit = s.culprit
	}
	return result, nil
}

// extend adds one round, and returns why it is the last, if it is.
func (p *planned) extend(ctx context.Context, s *search, unknowns *int) error {
	r, err := s.propose(ctx)
	if err != nil {
		return err
	}
	if size := s.sketch(r).largest(); len(p.sketches) == 0 {
		*unknowns = max(*unknowns, size)
	} else if p.tooLarge = size > *unknowns; p.tooLarge {
		return errPlanned
	}
	if err := s.accept(ctx, r.mesh, r.goals, &r.answer.Solution); err != nil {
		return err
	}
	p.sketches = append(slices.DeleteFunc(p.sketches, func(old *sketch) bool {
		old.objectives = slices.DeleteFunc(old.objectives, func(o obligations.Objective) bool {
			return !slices.ContainsFunc(o.Roots, func(root int) bool { return !slices.Contains(r.goals, old.goals[root]) })
		})
		return len(old.objectives) == 0
	}), s.sketch(r))
	if s.converged() {
		return errPlanned
	}
	return s.refine(ctx, r)
}

// limitDegree replaces the planner, before its first round, by one that suits public solvers. Their time grows far
// faster with the degree than the built-in solver's, above all in several dimensions, so it follows the digits asked for.
func (s *search) limitDegree() {
	degree := 1 + max(2, int(math.Round(-math.Log10(s.options.Tolerance))))
	if !slices.ContainsFunc(s.Graph.Nodes, func(n step.Node) bool { return n.Dims() > 1 }) {
		degree += 2
	}
	s.planner = refine.New(s.Graph, s.Outer, refine.Settings{
		Tolerance: s.options.Tolerance, Degree: s.options.Degree, Cells: s.options.Cells, Ranges: s.options.Ranges, MaxDegree: degree,
	})
}
