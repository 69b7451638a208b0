package solver

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/templates"
)

// Fault says why a problem has no usable answer from a solver.
type Fault struct {
	Problem job.Problem
	Solver  string
	Cause   error
	Redo    string // the shell command that solves it again
}

func (f Fault) Error() string { return f.Summary() + "; to redo it: " + f.Redo }

// Summary leaves out the command, which is of no use for a temporary job.
func (f Fault) Summary() string {
	return fmt.Sprintf("problem %s %q, %s: %v", f.Problem.ID, f.Problem.Name, f.Solver, f.Cause)
}

func (f Fault) Unwrap() error { return f.Cause }

// Faults is Solve's error when it tried every problem and some got no answer. The job can still
// be integrated.
type Faults []Fault

func (f Faults) Error() string {
	if len(f) == 1 {
		return f[0].Error()
	}
	return fmt.Sprintf("%d problems have no answer; the first is %v", len(f), f[0])
}

// Wrong is the fault for an answer that can be read, but misses its obligations by the given amount.
func Wrong(j *job.Job, problem int, solver string, miss float64) Fault {
	f := newFault(j, problem, solver, fmt.Errorf("the answer is wrong: it misses an obligation by %.2g", miss))
	f.Redo += " --redo"
	return f
}

func newFault(j *job.Job, problem int, solver string, cause error) Fault {
	// A profile that is not the shipped one is found through the job's own copy.
	argument := solver
	if stored, err := profile.Load(j.ProfilePath(solver)); err == nil && !isShipped(stored) {
		argument = j.ProfilePath(solver)
	}
	dir := j.Dir
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	redo := fmt.Sprintf("vise solve %s --solver %s", templates.ShellQuote(dir), templates.ShellQuote(argument))
	return Fault{Problem: j.Problems[problem], Solver: solver, Cause: cause, Redo: redo}
}

func isShipped(p *Profile) bool {
	for _, shipped := range List() {
		if shipped.Name == p.Name {
			return bytes.Equal(shipped.Text(), p.Text())
		}
	}
	return false
}

// otherSolver names a shipped solver for the job that is not this one, if there is any.
func otherSolver(j *job.Job, solver string) (string, bool) {
	for _, name := range []string{"clp", "glpsol", "esolver", "csdp", "sdpa"} {
		if p, err := Load(name); err == nil && name != solver && p.Accepts(j.Options) == nil {
			return name, true
		}
	}
	return "", false
}
