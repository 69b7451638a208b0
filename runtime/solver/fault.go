package solver

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/templates"
)

// Fault says why a problem has no usable answer from a solver.
type Fault struct {
	Problem job.Problem
	Solver  string

	cause error
	log   string // the file that may say more, if there is one
	redo  string // the shell command that solves it again
}

func (f Fault) Error() string { return f.Summary() + f.advice("it") }

// Summary leaves out the log and the command, which are of no use for a temporary job.
func (f Fault) Summary() string {
	return fmt.Sprintf("problem %s %q, %s: %v", f.Problem.ID, f.Problem.Name, f.Solver, f.cause)
}

func (f Fault) advice(what string) string {
	redo := "; to redo " + what + ": " + f.redo
	if f.log == "" {
		return redo
	}
	return "; see " + f.log + redo
}

// Faults is Solve's error when it tried every problem and some got no answer. The job can still
// be integrated.
type Faults []Fault

func (f Faults) Error() string {
	if len(f) == 1 {
		return f[0].Error()
	}
	return fmt.Sprintf("%d problems have no answer; the first is %v", len(f), f[0])
}

// Notes names every fault. Those with the same cause and cure share a note.
func (f Faults) Notes() []string {
	var notes []string
	for rest := slices.Clone(f); len(rest) > 0; {
		var ids []string
		first := rest[0]
		rest = slices.DeleteFunc(rest, func(other Fault) bool {
			alike := other.redo == first.redo && other.Solver == first.Solver && other.cause.Error() == first.cause.Error()
			if alike {
				ids = append(ids, other.Problem.ID)
			}
			return alike
		})
		if len(ids) == 1 {
			notes = append(notes, first.Error())
		} else {
			notes = append(notes, fmt.Sprintf("problems %s, %s: %v%s", strings.Join(ids, " "), first.Solver, first.cause, first.advice("them")))
		}
	}
	return notes
}

// Wrong is the fault for an answer that can be read, but misses its obligations by the given amount.
func Wrong(j *job.Job, problem int, solver string, miss float64) Fault {
	f := newFault(j, problem, solver, fmt.Errorf("the answer is wrong: it misses an obligation by %.2g", miss))
	f.redo += " --redo"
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
	return Fault{Problem: j.Problems[problem], Solver: solver, cause: cause, redo: redo}
}

// failedFault is the fault for a run that left only its log.
func failedFault(j *job.Job, problem int, solver string, cause error) Fault {
	f := newFault(j, problem, solver, cause)
	f.log = filepath.Join(j.Dir, answerDir(j, problem, solver)+failedSuffix, logFile)
	return f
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
