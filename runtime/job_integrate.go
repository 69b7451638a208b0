package runtime

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/solver"
)

// Integrate repairs and verifies the answers in a job, and returns the tightest bounds that they prove. The notes
// name each answer that is missing or of no use. Of the options it reads Tolerance, whose default is the job's,
// Memory, Certificate and Progress.
func Integrate(ctx context.Context, j *job.Job, options Options) (*result.Result, error) {
	plan, err := readPlan(j)
	if err != nil {
		return nil, err
	}
	options, err = Options{
		Tolerance: cmp.Or(options.Tolerance, plan.Tolerance), Memory: options.Memory,
		Certificate: options.Certificate, Progress: options.Progress,
	}.normalized()
	if err != nil {
		return nil, err
	}
	model, err := frontend.Parse(j.ModelName, j.Model)
	if err != nil {
		return nil, err
	}
	p, err := problem.Compile(model, plan.Request)
	if err != nil {
		return nil, err
	}
	for _, f := range plan.Outer {
		if err := p.Outer.Add(f); err != nil {
			return nil, unusable(j, fmt.Errorf("an outer bound in its plan is not proved: %w", err))
		}
	}
	in := &integration{search: newSearch(p, options), job: j, solvers: map[string]bool{}}
	in.weights[problem.Evidence] = in.Ceiling(problem.Evidence)
	for i := 0; i < len(plan.Meshes) && err == nil; i++ {
		err = in.integrate(ctx, plan.Meshes[i])
	}
	switch {
	case errors.Is(err, mesh.ErrTooLarge):
		return nil, usagef("the job's mesh would not fit in %d MiB; raise --memory", options.Memory>>20)
	case !endsSearch(err):
		return nil, err
	case len(in.faults) > 0:
		in.stop = cmp.Or(err, errors.New("better answers to the problems named above would help"))
	default:
		in.stop = cmp.Or(err, errPlanned)
	}
	if err := in.Consistent(in.weights); err != nil {
		return nil, err
	}
	in.options.Solver = cmp.Or(strings.Join(slices.Sorted(maps.Keys(in.solvers)), ", "), "none")
	r := in.result()
	r.Notes = append(in.faults.Notes(), r.Notes...)
	return r, in.certify()
}

func unusable(j *job.Job, cause error) error {
	return fmt.Errorf("cannot integrate the job %s: %w; compile it again, which keeps the answers that still fit", j.Dir, cause)
}

func readPlan(j *job.Job) (*jobPlan, error) {
	var header struct{ Version int }
	var plan jobPlan
	err := json.Unmarshal(j.Plan, &header)
	if err == nil && header.Version != jobPlanVersion {
		return nil, unusable(j, fmt.Errorf("its plan has version %d, and this vise reads version %d", header.Version, jobPlanVersion))
	}
	if err == nil {
		err = json.Unmarshal(j.Plan, &plan)
	}
	if err == nil {
		err = plan.check(len(j.Problems))
	}
	if err != nil {
		return nil, unusable(j, fmt.Errorf("its plan is damaged: %w", err))
	}
	return &plan, nil
}

// check refuses a plan that Compile cannot have written. Bins that overlapped would not add up to the evidence.
func (p *jobPlan) check(problems int) error {
	edges, tasks := p.Request.Edges, 0
	for i := 1; i < len(edges); i++ {
		if !edges[i-1].Less(edges[i]) {
			return errors.New("the edges of its bins do not rise")
		}
	}
	for _, m := range p.Meshes {
		tasks += len(m.Tasks)
	}
	switch {
	case len(edges) == 1 || len(edges) > maxBins+1 || len(p.Request.Queries)+len(p.Request.Expectations) > maxGoals:
		return errors.New("the number of its bins, queries or expectations is out of range")
	case tasks != problems:
		return fmt.Errorf("it has %d problems, and the manifest %d", tasks, problems)
	}
	return nil
}

// integration is a search whose only solutions are the answers in a job.
type integration struct {
	*search
	job     *job.Job
	next    int // the first problem of the next mesh
	solvers map[string]bool
	faults  solver.Faults
}

// wrongMiss is how far an answer must miss its obligations, where unknowns are about 1, to be called wrong.
const wrongMiss = 1e-2

// integrate verifies the answers for one mesh. Those of one solver and partition have no cell in common, so they are
// verified together; the bounds then keep the best of each.
func (in *integration) integrate(ctx context.Context, stored jobMesh) error {
	system, err := in.rebuild(ctx, stored)
	if err != nil {
		return err
	}
	type source struct {
		partition int
		solver    string
	}
	var order []source
	solutions := map[source]*mesh.Solution{}
	for _, t := range stored.Tasks {
		answers, faults := solver.Answers(in.job, in.next)
		for _, a := range answers {
			from := source{t.Partition, a.Solver}
			if solutions[from] == nil {
				solutions[from], order = system.Blank(), append(order, from)
			}
			if err := system.Fill(solutions[from], t, a.Values); err != nil {
				return unusable(in.job, err)
			}
			in.solvers[a.Solver] = true
			named := slices.ContainsFunc(faults, func(f solver.Fault) bool { return f.Solver == a.Solver })
			if miss := system.Miss(t, solutions[from]); miss > wrongMiss && !named {
				faults = append(faults, solver.Wrong(in.job, in.next, a.Solver, miss))
			}
		}
		in.faults, in.next = append(in.faults, faults...), in.next+1
	}
	if len(order) == 0 {
		return in.adopt(ctx, system, stored.Goals, system.Blank())
	}
	for _, from := range order {
		if err := in.adopt(ctx, system, stored.Goals, solutions[from]); err != nil {
			return err
		}
	}
	return nil
}

// rebuild returns the mesh that was compiled, or an error if the plan now gives another.
func (in *integration) rebuild(ctx context.Context, stored jobMesh) (*obligations.System, error) {
	if slices.ContainsFunc(stored.Goals, func(goal int) bool { return goal < 0 || goal >= len(in.Entries) }) {
		return nil, unusable(in.job, errors.New("its plan names a goal that there is not"))
	}
	m, err := in.builder.Build(ctx, stored.Grids, stored.Goals, int64(meshShare*float64(in.options.Memory)))
	if err == nil && meshHash(m) != stored.Hash {
		err = errors.New("its plan gives another mesh than the one compiled")
	}
	if err == nil {
		err = m.Bound(ctx, in.Outer)
	}
	if err != nil {
		return nil, unusable(in.job, err)
	}
	system := obligations.New(m, in.verifier)
	for _, t := range stored.Tasks {
		if err := system.Check(t); err != nil {
			return nil, unusable(in.job, err)
		}
	}
	return system, nil
}
