package runtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/solver"
)

// external is a search whose bounds come from the answers of a public solver. The built-in solver still solves each
// mesh first, but only to say how large the templates are and where to refine.
type external struct {
	*search
	source  string // the solver's name, or the path of its profile
	profile *solver.Profile
	scratch string // holds one temporary job at a time
	jobs    int

	asked, answered int // problems
	unsolved        int // partitions
	faults          solver.Faults
}

const (
	// A side with at most jointEntries is one problem, whose optimum is the best that the mesh allows. A larger
	// one is cut into problems of about batchEntries, which take a solver about as long as it takes to start.
	jointEntries = 15_000
	batchEntries = 5_000
	// solveGrowth is by how much a mesh must have grown to be solved though it cannot meet the tolerance.
	solveGrowth = 4
	// planShare leaves most of the time limit to the solver, where the mesh is settled before it starts.
	planShare = 4
	// partitionsAtOnce is how many partitions are solved before their bounds count, which an interruption may lose.
	partitionsAtOnce = 4
)

// runExternal is search.run for the public solver that the options name.
func (s *search) runExternal(ctx context.Context) (err error) {
	x := &external{search: s, source: s.options.Solver}
	if x.profile, err = solver.Load(x.source); err != nil {
		return usagef("%v", err)
	}
	if err := solver.Require(x.profile); err != nil {
		return err
	}
	if x.scratch, err = os.MkdirTemp("", "vise-"); err != nil {
		return fmt.Errorf("cannot make a folder for the solver's files: %w", err)
	}
	defer os.RemoveAll(x.scratch)
	s.options.Solver = x.profile.Name
	s.weights[problem.Evidence] = s.Ceiling(problem.Evidence)
	if s.options.Partitions > 0 || s.options.Cells == 1 {
		err = x.solvePlanned(ctx)
	} else {
		err = x.solveRounds(ctx)
	}
	if !endsSearch(err) {
		return err
	}
	switch s.stop = err; {
	case errors.Is(err, context.DeadlineExceeded) && x.unsolved > 0:
		s.stop = fmt.Errorf("the time limit of %s left %d partitions unsolved; raise --time-limit", s.options.TimeLimit, x.unsolved)
	case len(x.faults) > 0 && ctx.Err() == nil: // refinement did not make up for them, so they are the first thing to mend
		s.stop = fmt.Errorf("%d of %d problems got no usable answer, which may have widened the bounds; the last was %s",
			len(x.faults), x.asked, x.faults[len(x.faults)-1].Summary())
	}
	return nil
}

// endsSearch reports whether err only says why the bounds are no narrower.
func endsSearch(err error) bool {
	return err == nil || slices.ContainsFunc(
		[]error{context.Canceled, context.DeadlineExceeded, mesh.ErrTooLarge, errStuck, errPlanned},
		func(target error) bool { return errors.Is(err, target) })
}

// solveRounds refines the mesh until the solver's answers meet the tolerance. A mesh that cannot meet it is passed
// over unless it is much larger than the last one solved: those that are solved keep the bounds fresh for a time limit.
func (x *external) solveRounds(ctx context.Context) error {
	x.limitDegree()
	var passed *sketch
	for solved := 0; ; {
		r, err := x.propose(ctx)
		if err == nil {
			passed = x.sketch(r)
			if size := r.mesh.Unknowns(); size >= solveGrowth*solved || x.promising(r) {
				if err := x.solveMesh(ctx, passed); err != nil || x.converged() {
					return err
				}
				solved, passed = size, nil
			}
			err = x.refine(ctx, r)
		}
		if err != nil && passed != nil && ctx.Err() == nil {
			return cmp.Or(x.solveMesh(ctx, passed), err)
		} else if err != nil {
			return err
		}
	}
}

// promising reports whether the built-in solver's answer would meet the tolerance.
func (x *external) promising(r *round) bool {
	weights := slices.Clone(x.weights)
	weights.Narrow(r.mesh, r.goals, &r.answer.Solution)
	return x.Integrate(weights).Width() <= x.options.Tolerance
}

// solveMesh has the solver find all templates of a mesh, and lets them narrow the bounds.
func (x *external) solveMesh(ctx context.Context, sk *sketch) error {
	answers, stages := sk.Blank(), [][]obligations.Task{sk.tasks(nil)}
	if slices.ContainsFunc(stages[0], func(t obligations.Task) bool { return sk.Entries(t.Cells) > jointEntries }) {
		stages = sk.Stages(batchEntries, func(int) bool { return true })
	}
	if err := x.solveStages(ctx, sk, stages, answers); err != nil {
		return err
	}
	return x.adopt(ctx, sk.System, sk.goals, answers)
}

// solvePlanned settles the meshes first, and then solves each once. What follows the loops is solved beforehand,
// since it is the same for every partition.
func (x *external) solvePlanned(ctx context.Context) error {
	p, err := planMeshes(ctx, x.Problem, x.options, DefaultUnknowns, x.options.TimeLimit/planShare)
	if err != nil {
		return err
	}
	x.culprit = p.culprit
	for _, sk := range p.sketches {
		looping := reachesLoop(sk.Mesh)
		shared, stages := sk.Blank(), sk.Stages(batchEntries, func(cell int) bool { return !looping[cell] })
		if err := x.solveStages(ctx, sk, stages, shared); err != nil {
			return err
		}
		all := byPartition(sk.tasks(slices.Concat(stages...)))
		if len(all) > 1 {
			x.unsolved = len(all)
		}
		for partitions := range slices.Chunk(all, partitionsAtOnce) {
			answers := make([]*mesh.Solution, len(partitions))
			for i := range answers {
				answers[i] = &mesh.Solution{Lower: slices.Clone(shared.Lower), Upper: slices.Clone(shared.Upper)}
			}
			into := func(t obligations.Task) *mesh.Solution { return answers[t.Partition%partitionsAtOnce] }
			if err := x.solve(ctx, sk, slices.Concat(partitions...), shared, into); err != nil {
				return err
			}
			for _, a := range answers {
				if err := x.adopt(ctx, sk.System, sk.goals, a); err != nil {
					return err
				}
				x.unsolved--
			}
		}
	}
	return p.stop
}

// byPartition sorts tasks by their partition, of which there is at least one.
func byPartition(tasks []obligations.Task) [][]obligations.Task {
	partitions := make([][]obligations.Task, 1)
	for _, t := range tasks {
		for len(partitions) <= t.Partition {
			partitions = append(partitions, nil)
		}
		partitions[t.Partition] = append(partitions[t.Partition], t)
	}
	return partitions
}

// reachesLoop reports, for each cell, whether it is at a loop or before one.
func reachesLoop(m *mesh.Mesh) []bool {
	var loops []int
	before := make([][]int, len(m.Cells))
	for cell := range m.Cells {
		if m.Graph.Nodes[m.Cells[cell].Node].Loop {
			loops = append(loops, cell)
		}
		for _, next := range m.Successors(cell) {
			before[next] = append(before[next], cell)
		}
	}
	return graph.Reachable(len(m.Cells), func(cell int) []int { return before[cell] }, loops...)
}

// solveStages solves one stage after another, each with the answers so far as constants.
func (x *external) solveStages(ctx context.Context, sk *sketch, stages [][]obligations.Task, answers *mesh.Solution) error {
	for _, stage := range stages {
		if err := x.solve(ctx, sk, stage, answers, func(obligations.Task) *mesh.Solution { return answers }); err != nil {
			return err
		}
		for _, t := range stage {
			if len(stages) > 1 {
				sk.Prune(answers, t)
			}
		}
	}
	return nil
}

// solve hands tasks to the solver as a temporary job, and fills in its answers. A task without one stays blank.
func (x *external) solve(ctx context.Context, sk *sketch, all []obligations.Task, known *mesh.Solution, into func(obligations.Task) *mesh.Solution) error {
	var tasks []obligations.Task
	for _, t := range all {
		if sk.Fit(&t, known) {
			tasks = append(tasks, t)
		}
	}
	if len(tasks) == 0 {
		return nil
	}
	x.jobs++
	dir := filepath.Join(x.scratch, strconv.Itoa(x.jobs))
	defer os.RemoveAll(dir)
	j, err := job.Create(dir, job.Spec{
		Options: backends.Options{Format: x.profile.Formats[0]}, Solver: x.source,
		Problems: func(yield func(*constraint.Problem, error) bool) {
			for _, t := range tasks {
				if !yield(sk.Problem(ctx, t, known, obligations.Detail{})) {
					return
				}
			}
		},
	})
	if err != nil {
		return err
	}
	var failed solver.Faults
	if err := solver.Solve(ctx, j, x.profile, solver.Options{}); err != nil && !errors.As(err, &failed) {
		return err
	}
	x.asked, x.faults = x.asked+len(tasks), append(x.faults, failed...)
	for i, t := range tasks {
		answers, faults := solver.Answers(j, i)
		if len(answers) > 0 {
			x.answered++
			if err := sk.Fill(into(t), t, answers[0].Values); err != nil {
				return err
			}
		} else if !slices.ContainsFunc(failed, func(f solver.Fault) bool { return f.Problem == j.Problems[i] }) {
			x.faults = append(x.faults, faults...)
		}
	}
	if x.answered == 0 && len(failed) == len(tasks) {
		return fmt.Errorf("%s answered no problem: %s", x.profile.Name, failed[0].Summary())
	}
	return nil
}

// adopt repairs the answers of a public solver, verifies them, and lets them narrow the bounds.
func (s *search) adopt(ctx context.Context, system *obligations.System, goals []int, answers *mesh.Solution) error {
	solution, err := system.Repair(ctx, s.solver, answers)
	if err != nil {
		return err
	}
	return s.accept(ctx, system.Mesh, goals, solution)
}
