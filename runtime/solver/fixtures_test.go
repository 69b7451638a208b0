package solver

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

// awkward is text that a careless script would run, split or expand. Run, it would create a file.
const awkward = "a b'c\"d $(touch ran) `touch ran` \\ %j *\n#SBATCH --hold\n"

var (
	mps  = backends.Options{Format: backends.MPS}
	lp   = backends.Options{Format: backends.LP}
	sdpa = backends.Options{Format: backends.SDPA}
)

// form returns constant + coefs[0]*v0 + coefs[1]*v1 + ...
func form(constant int64, coefs ...int64) exact.Linear {
	l := exact.Linear{Const: exact.Int(constant)}
	for v, c := range coefs {
		l = l.AddScaled(exact.Int(c), exact.LinearVar(exact.Var(v)))
	}
	return l
}

// nonNegative is the obligation that l is at least 0.
func nonNegative(l exact.Linear) constraint.Obligation {
	return constraint.Obligation{Region: constraint.Region{Vertices: [][]exact.Rat{{}}}, Terms: []constraint.Term{{Coef: l}}}
}

// corner has the one solution cornerValues(k).
func corner(k int) *constraint.Problem {
	return &constraint.Problem{
		Name:        fmt.Sprint("corner ", k),
		Unknowns:    []constraint.Unknown{{Name: "a"}, {Name: "b"}, {Name: "c"}},
		Objective:   form(0, 1, 1, 1),
		Obligations: []constraint.Obligation{nonNegative(form(-int64(k), 3)), nonNegative(form(0, 0, 1)), nonNegative(form(2, 0, 0, 7))},
	}
}

func cornerValues(k int) []float64 { return []float64{float64(k) / 3, 0, -2.0 / 7} }

func corners(n int) (problems []*constraint.Problem) {
	for k := range n {
		problems = append(problems, corner(k+1))
	}
	return problems
}

func infeasible() *constraint.Problem {
	p := corner(1)
	p.Obligations = append(p.Obligations, nonNegative(form(-1, -1, -1)))
	return p
}

// onDisc asks for the least u with u >= 3 x^degree on the unit disc, which is 3.
func onDisc(degree int) *constraint.Problem {
	x, y := form(0, 1).Poly(), form(0, 0, 1).Poly()
	return &constraint.Problem{
		Name: "disc", Unknowns: []constraint.Unknown{{Name: "u"}}, Objective: form(0, 1),
		Obligations: []constraint.Obligation{{
			Axes:   []string{"x", "y"},
			Region: constraint.Region{Constraints: []exact.Poly{form(1).Poly().Sub(x.Mul(x)).Sub(y.Mul(y))}},
			Terms:  []constraint.Term{{Coef: form(0, 1)}, {Monomial: make(exact.Monomial, degree), Coef: form(-3)}},
		}},
	}
}

func create(t testing.TB, dir string, spec job.Spec, problems ...*constraint.Problem) *job.Job {
	t.Helper()
	spec.Problems = func(yield func(*constraint.Problem, error) bool) {
		for _, p := range problems {
			if !yield(p, nil) {
				return
			}
		}
	}
	j, err := job.Create(dir, spec)
	check(t, err)
	return j
}

func newJob(t testing.TB, o backends.Options, problems ...*constraint.Problem) *job.Job {
	t.Helper()
	return create(t, filepath.Join(t.TempDir(), "job"), job.Spec{Options: o}, problems...)
}

// move renames a job's folder and opens it there.
func move(t testing.TB, j *job.Job, name string) *job.Job {
	t.Helper()
	dir := filepath.Join(t.TempDir(), name)
	check(t, os.Rename(j.Dir, dir))
	moved, err := job.Open(dir)
	check(t, err)
	return moved
}

func load(t testing.TB, name string) *Profile {
	t.Helper()
	p, err := Load(name)
	check(t, err)
	return p
}

// custom returns a user's profile, named mine, whose file is gone once it is loaded.
func custom(t testing.TB, command string) *Profile {
	t.Helper()
	file := filepath.Join(t.TempDir(), "mine.profile")
	text := "version: 1\nname: mine\nformats: mps\nlayout: pairs\nprogram: sh\ncommand: " + command + "\n"
	check(t, os.WriteFile(file, []byte(text), 0o644))
	defer os.Remove(file)
	return load(t, file)
}

// answerOnes is a command that answers a corner with ones.
const answerOnes = `printf 'x1 1\nx2 1\nx3 1\n' >solution`

// script runs one of a job's scripts from another directory, and returns its output and exit status.
func script(t testing.TB, j *job.Job, env []string, name string, args ...string) (string, int) {
	t.Helper()
	cmd := exec.Command("sh", append([]string{filepath.Join(j.Dir, name)}, args...)...)
	cmd.Dir = filepath.Dir(j.Dir)
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func mustScript(t testing.TB, j *job.Job, env []string, name string, args ...string) string {
	t.Helper()
	out, exit := script(t, j, env, name, args...)
	if exit != 0 {
		t.Fatalf("%s %q exited with %d:\n%s", name, args, exit, out)
	}
	return out
}

// wantAnswer checks that a problem has no fault and one answer, close to want.
func wantAnswer(t testing.TB, j *job.Job, problem int, want []float64, tolerance float64) Answer {
	t.Helper()
	answers, faults := Answers(j, problem)
	if len(answers) != 1 || len(faults) != 0 || len(answers[0].Values) != len(want) {
		t.Fatalf("problem %d: got %v and the faults %v, want one answer near %v", problem, answers, faults, want)
	}
	for i, got := range answers[0].Values {
		if !(math.Abs(got-want[i]) <= tolerance) {
			t.Errorf("problem %d: unknown %d is %v, want %v within %g", problem, i, got, want[i], tolerance)
		}
	}
	return answers[0]
}

func wantFault(t testing.TB, j *job.Job, problem int, cause string) Fault {
	t.Helper()
	_, faults := Answers(j, problem)
	if len(faults) != 1 {
		t.Fatalf("problem %d: got the faults %v, want one", problem, faults)
	}
	wantText(t, faults[0].cause.Error(), cause)
	return faults[0]
}

func wantText(t testing.TB, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("got %q, want it to have %q", got, part)
		}
	}
}

// wantNothingRan checks that no script ran the commands in awkward.
func wantNothingRan(t testing.TB, j *job.Job) {
	t.Helper()
	check(t, filepath.WalkDir(filepath.Dir(j.Dir), func(path string, e os.DirEntry, err error) error {
		if err == nil && e.Name() == "ran" {
			t.Errorf("text was run as a command: %q exists", path)
		}
		return err
	}))
}

func read(t testing.TB, j *job.Job, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(j.Dir, name))
	check(t, err)
	return string(text)
}

func write(t testing.TB, j *job.Job, name, text string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(j.Dir, name), []byte(text), 0o644))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
