package solver

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/runtime/solver/internal/layout"
)

// An answer is the directory answers/SOLVER/ID. run.sh uses the same names.
const (
	answersDir   = "answers"
	workSuffix   = ".work-"  // while the solver runs
	failedSuffix = ".failed" // kept for its log

	solutionFile = "solution"
	binaryFile   = "solution.bin"
	logFile      = "log"
	receiptFile  = "receipt"
)

// Answer is what one solver proposes for a problem's unknowns.
type Answer struct {
	Solver string
	Values []float64 // all finite

	status layout.Status // the solver's own claim
}

// errMissing is the cause of the fault for a problem that no solver has tried.
var errMissing = errors.New("the answer is missing")

// Answers returns every solver's answer to a problem, by solver name, and a fault for each that
// cannot be used. There is always an answer or a fault. Values that a solver calls infeasible or
// unbounded come with both: the claim is often a rounding error, and repair may save them.
func Answers(j *job.Job, problem int) (answers []Answer, faults []Fault) {
	root, err := os.OpenRoot(j.Dir)
	if err != nil {
		return nil, []Fault{newFault(j, problem, j.Solver, err)}
	}
	defer root.Close()
	solvers, err := solversOf(root)
	if err != nil {
		return nil, []Fault{newFault(j, problem, j.Solver, err)}
	}
	for _, solver := range solvers {
		s, err := readAnswer(root, j, problem, answerDir(j, problem, solver))
		if errors.Is(err, errMissing) {
			if exists(root, answerDir(j, problem, solver)+failedSuffix) {
				faults = append(faults, failedFault(j, problem, solver, errors.New("the solver left no answer")))
			}
			continue
		}
		if s.values != nil {
			answers = append(answers, Answer{Solver: solver, Values: s.values, status: s.status})
		}
		if err != nil {
			faults = append(faults, newFault(j, problem, solver, err))
		} else if s.status.Hopeless() {
			faults = append(faults, hopeless(j, problem, solver, s.status))
		}
	}
	if len(answers)+len(faults) == 0 {
		// Suggest the solver that is already at work on this job.
		solver := j.Solver
		if len(solvers) > 0 {
			solver = solvers[0]
		}
		faults = append(faults, newFault(j, problem, solver, errMissing))
	}
	return answers, faults
}

// hopeless suggests another solver, since this one would say the same again.
func hopeless(j *job.Job, problem int, solver string, status layout.Status) Fault {
	f := newFault(j, problem, solver, fmt.Errorf("the solver calls it %s", status))
	if other, ok := otherSolver(j, solver); ok {
		f.redo = newFault(j, problem, other, nil).redo
	} else {
		f.redo += " --redo"
	}
	return f
}

func solversOf(root *os.Root) ([]string, error) {
	if info, err := root.Stat(answersDir); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil && !info.IsDir() {
		return nil, errors.New(answersDir + " is not a folder")
	}
	entries, err := fs.ReadDir(root.FS(), answersDir)
	var names []string
	for _, e := range entries {
		if e.IsDir() && profile.ValidName(e.Name()) {
			names = append(names, e.Name())
		}
	}
	return names, err
}

func answerDir(j *job.Job, problem int, solver string) string {
	return path.Join(answersDir, solver, j.Problems[problem].ID)
}

func exists(root *os.Root, name string) bool {
	_, err := root.Lstat(name)
	return !errors.Is(err, fs.ErrNotExist)
}

// solution is an answer that could be read.
type solution struct {
	values  []float64
	status  layout.Status
	seconds int // the time limit that it was found in, or 0
}

func readAnswer(root *os.Root, j *job.Job, problem int, dir string) (solution, error) {
	if !exists(root, dir) {
		return solution{}, errMissing
	}
	text, err := job.ReadFile(root, path.Join(dir, receiptFile))
	if err != nil {
		return solution{}, fmt.Errorf("the answer is incomplete: %w", err)
	}
	r, err := parseReceipt(string(text))
	if err != nil {
		return solution{}, err
	}
	if r.problem != j.Problems[problem].Hash {
		return solution{}, errors.New("the answer is stale: it was found for another version of the problem")
	}
	out, err := readOutput(root, dir, r.exit)
	if err != nil {
		return solution{}, fmt.Errorf("the answer is incomplete: %w", err)
	}
	if checksums(out) != r.files {
		return solution{}, errors.New("the answer is truncated or changed: it does not match its receipt")
	}
	return decode(j, problem, r, out)
}

func readOutput(root *os.Root, dir string, exit int) (layout.Output, error) {
	text, err := job.ReadFile(root, path.Join(dir, solutionFile))
	if err != nil {
		return layout.Output{}, err
	}
	// Only some solvers write these, and the reader that needs one says so.
	binary, _ := job.ReadFile(root, path.Join(dir, binaryFile))
	log, _ := job.ReadFile(root, path.Join(dir, logFile))
	return layout.Output{Text: string(text), Binary: binary, Log: string(log), Exit: exit}, nil
}

func decode(j *job.Job, problem int, r receipt, out layout.Output) (solution, error) {
	index, err := j.Index(problem)
	if err != nil {
		return solution{}, err
	}
	values, status, err := layout.Read(r.layout, out, index)
	return solution{values, status, r.seconds}, err
}
