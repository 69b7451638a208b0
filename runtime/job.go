package runtime

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/solver"
)

// DefaultUnknowns is a size of problem that common LP solvers take seconds for.
const DefaultUnknowns = 600

// JobOptions say how a job is written.
type JobOptions struct {
	Format      backends.Format // the solver's first if empty, and without a solver MPS
	Exact       bool            // write fractions
	Unknowns    int             // refinement stops before a problem has more; DefaultUnknowns if 0
	SchurLimit  int             // as in backends.Options
	Slurm       job.Slurm
	TemplateDir string // holds a run.sh.tmpl or slurm.sh.tmpl to use instead of the shipped one
}

// Compiled describes a job that was written.
type Compiled struct {
	Job   *job.Job
	Notes []string
}

// jobPlan is a job's plan.json: all that Integrate needs to rebuild the meshes and to read the answers as templates.
// None of it is trusted.
type jobPlan struct {
	Version   int              `json:"version"`
	Request   problem.Request  `json:"request"`
	Tolerance float64          `json:"tolerance"`
	Outer     []outer.Function `json:"outer"`
	Meshes    []jobMesh        `json:"meshes"`
}

const jobPlanVersion = 1

type jobMesh struct {
	Goals []int              `json:"goals"`
	Grids mesh.Plan          `json:"grids"`
	Hash  string             `json:"sha256"`
	Tasks []obligations.Task `json:"problems"` // the job's problems are those of each mesh in turn
}

// meshHash identifies what the unknowns of a mesh mean: its cells, in order, and where each leads.
func meshHash(m *mesh.Mesh) string {
	sum := sha256.New()
	for i := range m.Cells {
		c := &m.Cells[i]
		fmt.Fprintln(sum, c.Node, c.Box, c.Dim, c.Degree, c.Hull, m.Successors(i))
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// Compile writes a job to dir: independent problems, whose answers Integrate turns into bounds. options.Solver, if
// not the built-in one, is the default of the job's scripts. The time limit is for choosing the meshes.
func Compile(ctx context.Context, model Model, dir string, options Options, jobOptions JobOptions) (*Compiled, error) {
	options, err := options.normalized()
	if err != nil {
		return nil, err
	}
	spec, err := jobSpec(model, options.Solver, jobOptions)
	if err != nil {
		return nil, err
	}
	p, meshes, err := compileMeshes(ctx, model, options, jobOptions.Unknowns)
	if err != nil {
		return nil, err
	}
	plan := jobPlan{Version: jobPlanVersion, Request: p.Request, Tolerance: options.Tolerance, Outer: p.Outer.Functions()}
	for _, sk := range meshes.sketches {
		plan.Meshes = append(plan.Meshes, jobMesh{Goals: sk.goals, Grids: sk.Mesh.Plan, Hash: meshHash(sk.Mesh), Tasks: sk.tasks(nil)})
	}
	if spec.Plan, err = json.Marshal(plan); err != nil {
		return nil, err
	}
	spec.Problems = func(yield func(*constraint.Problem, error) bool) {
		for i, sk := range meshes.sketches {
			blank := sk.Blank()
			for _, t := range plan.Meshes[i].Tasks {
				if !yield(sk.Problem(ctx, t, blank, obligations.Detail{Exact: jobOptions.Exact})) {
					return
				}
			}
		}
	}
	j, err := job.Create(dir, spec)
	if err != nil {
		return nil, err
	}
	return &Compiled{Job: j, Notes: append(meshes.notes(options), squaresNotes(j)...)}, nil
}

// squaresNotes says how many problems of an SDPA job were too large for sums of squares, if any.
func squaresNotes(j *job.Job) []string {
	capped := 0
	for i := 0; i < len(j.Problems) && j.Options.Format == backends.SDPA; i++ {
		if index, err := j.Index(i); err == nil && index.Capped {
			capped++
		}
	}
	if capped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d problems keep Bernstein rows in place of sums of squares; "+
		"a higher --schur-limit changes that, and makes them far slower", capped, len(j.Problems))}
}

// jobSpec settles the format and the solver, before any long work.
func jobSpec(model Model, solverName string, o JobOptions) (job.Spec, error) {
	spec := job.Spec{
		ModelName: model.Name, Model: model.Source, Slurm: o.Slurm, TemplateDir: o.TemplateDir,
		Options: backends.Options{Format: cmp.Or(o.Format, backends.MPS), Exact: o.Exact, SchurLimit: o.SchurLimit},
	}
	err := spec.Options.Validate()
	if err == nil && solverName != BuiltinSolver {
		var profile *solver.Profile
		if profile, err = solver.Load(solverName); err == nil {
			spec.Solver, spec.Options.Format = solverName, cmp.Or(o.Format, profile.Formats[0])
			err = profile.Accepts(spec.Options)
		}
	}
	if err != nil {
		return spec, usagef("%v", err)
	}
	if o.SchurLimit != 0 && spec.Options.Format != backends.SDPA {
		return spec, usagef("a Schur limit is for sdpa files, and this job's are %s", spec.Options.Format)
	}
	return spec, nil
}

// compileMeshes compiles a model and chooses its meshes, within the time limit.
func compileMeshes(ctx context.Context, model Model, options Options, unknowns int) (*problem.Problem, *planned, error) {
	if unknowns < 0 {
		return nil, nil, usagef("the number of unknowns must be positive, not %d", unknowns)
	}
	limited, cancel := context.WithTimeout(ctx, options.TimeLimit)
	defer cancel()
	p, err := compile(limited, model, options)
	if err != nil {
		return nil, nil, err
	}
	meshes, err := planMeshes(limited, p, options, cmp.Or(unknowns, DefaultUnknowns), options.TimeLimit)
	switch {
	case ctx.Err() != nil:
		return nil, nil, fmt.Errorf("interrupted while choosing the mesh: %w", ctx.Err())
	case errors.Is(err, context.DeadlineExceeded):
		return nil, nil, usagef("no mesh was ready within %s; raise --time-limit", options.TimeLimit)
	case errors.Is(err, mesh.ErrTooLarge):
		return nil, nil, usagef("the mesh would not fit in %d MiB; raise --memory, or lower --cells or --degree", options.Memory>>20)
	}
	return p, meshes, err
}

// notes says what to expect of the meshes, if that is less than the tolerance asks for.
func (p *planned) notes(options Options) []string {
	why := ""
	switch {
	case p.width <= options.Tolerance:
	case p.tooLarge:
		why = "a finer one needs more --unknowns"
	case errors.Is(p.stop, context.DeadlineExceeded):
		why = "a finer one needs a longer --time-limit"
	case errors.Is(p.stop, mesh.ErrTooLarge):
		why = "a finer one needs more --memory"
	}
	if why == "" {
		return nil
	}
	return []string{fmt.Sprintf("on this mesh the built-in solver reaches a width of %.2g, and an LP often does better; %s", p.width, why)}
}
