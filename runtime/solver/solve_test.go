package solver

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
	"github.com/vise-ppl/vise/templates"
)

var ones = []float64{1, 1, 1}

// counting is a solver that notes in the job's file runs each problem that it is given.
const counting = `basename {{.Problem}} .mps >>../../../runs; ` + answerOnes

// runners are the two ways to solve a job on one machine. Each reports whether it succeeded.
var runners = map[string]func(t *testing.T, j *job.Job, p *Profile, redo bool) bool{
	"Solve": func(t *testing.T, j *job.Job, p *Profile, redo bool) bool {
		err := Solve(t.Context(), j, p, Options{Parallel: 1, Redo: redo})
		if _, isFaults := errors.AsType[Faults](err); !isFaults {
			check(t, err)
		}
		return err == nil
	},
	"run.sh": func(t *testing.T, j *job.Job, p *Profile, redo bool) bool {
		check(t, j.AddSolver(p))
		args := []string{"-s", p.Name}
		if redo {
			args = append(args, "-r")
		}
		_, exit := script(t, j, nil, "run.sh", args...)
		return exit == 0
	},
}

func TestDamagedAnswersAreNamedAndRedone(t *testing.T) {
	for first, solve := range runners {
		for second, resume := range runners {
			t.Run(first+" then "+second, func(t *testing.T) {
				t.Parallel()
				problems, p := corners(7), custom(t, counting)
				j := newJob(t, mps, problems...)
				solve(t, j, p, false)

				write(t, j, "answers/mine/0002/solution", "x1 1\nx2 1\n")
				write(t, j, "answers/mine/0003/solution", "x1 1\nx2 7\nx3 1\n")
				check(t, os.Remove(filepath.Join(j.Dir, "answers/mine/0004/receipt")))
				check(t, os.Rename(filepath.Join(j.Dir, "answers/mine/0005"), filepath.Join(j.Dir, "answers/mine/0005.work-killed")))
				problems[5] = corner(100)
				j = move(t, create(t, j.Dir, job.Spec{Options: mps}, problems...), "a job")
				redo := "vise solve " + templates.ShellQuote(j.Dir) + " --solver " + templates.ShellQuote(j.ProfilePath("mine"))
				for i, cause := range []string{"truncated", "changed", "incomplete", "missing", "stale"} {
					wantText(t, wantFault(t, j, i+1, cause).Error(), j.Problems[i+1].ID, j.Problems[i+1].Name, redo)
					if answers, _ := Answers(j, i+1); answers != nil {
						t.Errorf("a %s answer was returned", cause)
					}
				}

				write(t, j, "runs", "")
				if !resume(t, j, load(t, j.ProfilePath("mine")), false) {
					t.Error("resuming failed")
				}
				if got, want := read(t, j, "runs"), "0002\n0003\n0004\n0005\n0006\n"; got != want {
					t.Errorf("solved %q again, want %q", got, want)
				}
				for i := range problems {
					wantAnswer(t, j, i, ones, 0)
				}
				if left, _ := os.ReadDir(filepath.Join(j.Dir, "answers/mine")); len(left) != len(problems) {
					t.Errorf("answers/mine has %v", left)
				}
			})
		}
	}
}

func TestFailuresLoseNothing(t *testing.T) {
	for name, solve := range runners {
		for _, failure := range []string{"exit 0", answerOnes + "; exit 201", answerOnes + "; sh -c 'kill -s KILL $$'"} {
			t.Run(name+" "+failure, func(t *testing.T) {
				t.Parallel()
				j := newJob(t, mps, corners(2)...)
				flaky := custom(t, `case {{.Problem}} in *1.mps) echo no licence; `+failure+`;; *) `+answerOnes+`;; esac`)
				if solve(t, j, flaky, false) {
					t.Error("a failure was not reported")
				}
				wantText(t, wantFault(t, j, 0, "left no answer").Error(), "0001.failed/log")
				wantText(t, read(t, j, "answers/mine/0001.failed/log"), "no licence")
				wantAnswer(t, j, 1, ones, 0)

				if !solve(t, j, custom(t, answerOnes), false) || solve(t, j, flaky, true) {
					t.Error("want success, and then a failed redo")
				}
				wantAnswer(t, j, 0, ones, 0)
			})
		}
	}
}

func TestWrongShapeIsAFault(t *testing.T) {
	for solution, cause := range map[string]string{
		`x1 1\nx2 1\n`:             "lacks column 3",
		`x1 1\nx2 1\nx3 1\nx4 1\n`: `"x4"`,
		`x1 1\nx2 nan\nx3 1\n`:     "NaN",
		`x1 1\nx2 1\nx3 0.12`:      "truncated",
	} {
		j, p := newJob(t, mps, corner(1)), custom(t, "echo done; printf '"+solution+"' >solution")
		faults, _ := errors.AsType[Faults](Solve(t.Context(), j, p, Options{}))
		if len(faults) != 1 {
			t.Fatalf("%s: got the faults %v", solution, faults)
		}
		wantText(t, faults.Error(), cause, `"done"`, "vise solve")

		// run.sh cannot tell, so the reader must, and Solve must then redo the problem.
		mustScript(t, j, nil, "run.sh", "-s", "mine")
		wantFault(t, j, 0, cause)
		check(t, Solve(t.Context(), j, custom(t, answerOnes), Options{}))
		wantAnswer(t, j, 0, ones, 0)
	}
}

func TestAnswersAreKeptSideBySide(t *testing.T) {
	testenv.Require(t, "clp")
	testenv.Require(t, "glpsol")
	j := newJob(t, lp, corner(1))
	if f := wantFault(t, j, 0, "missing"); !errors.Is(f.cause, errMissing) || !strings.HasSuffix(f.redo, " --solver clp") {
		t.Errorf("got %v", f)
	}
	mustScript(t, j, nil, "run.sh", "-s", "glpsol")
	var log strings.Builder
	check(t, Solve(t.Context(), j, load(t, "clp"), Options{Log: &log}))
	wantText(t, log.String(), "0001 corner 1: optimal\n")
	answers, faults := Answers(j, 0)
	if len(answers) != 2 || answers[0].Solver != "clp" || answers[1].Solver != "glpsol" || faults != nil {
		t.Errorf("got %v and the faults %v", answers, faults)
	}

	receipt := read(t, j, "answers/clp/0001/receipt")
	mustScript(t, j, nil, "run.sh", "-r")
	if got := read(t, j, "answers/clp/0001/receipt"); got != receipt {
		t.Errorf("run.sh wrote the receipt\n%s\nand Solve\n%s", got, receipt)
	}
	write(t, j, "answers/clp/0001/receipt", strings.Replace(receipt, "vise-answer 1", "vise-answer 2", 1))
	wantFault(t, j, 0, `version "2"`)
}

func TestStoppedAnswerIsRedoneOnlyWithMoreTime(t *testing.T) {
	j := newJob(t, mps, corner(1))
	p := custom(t, `echo {{.Seconds}} >>../../../runs; printf 'solution status: time limit reached\nobjective value: 1\nx2 5\n' >solution`)
	p.Layout = "scip"
	for _, seconds := range []time.Duration{60, 60, 30, 90, 0, 0} {
		check(t, Solve(t.Context(), j, p, Options{TimeLimit: seconds * time.Second}))
	}
	if got, want := read(t, j, "runs"), "60\n90\n2000000\n"; got != want {
		t.Errorf("ran with the limits %q, want %q", got, want)
	}
	if a := wantAnswer(t, j, 0, []float64{0, 5, 0}, 0); a.status != "stopped" {
		t.Errorf("got the status %s", a.status)
	}
}

func TestUnusableSolver(t *testing.T) {
	j := newJob(t, mps, corner(1))
	if err := Solve(t.Context(), j, load(t, "csdp"), Options{}); err == nil || !strings.Contains(err.Error(), "--format sdpa") {
		t.Errorf("got %v", err)
	}
	t.Setenv("PATH", t.TempDir())
	err := Solve(t.Context(), j, load(t, "clp"), Options{})
	if err == nil || !strings.Contains(err.Error(), "apt-get install coinor-clp") {
		t.Errorf("got %v", err)
	}
}

func TestProblemsRunAtOnce(t *testing.T) {
	testenv.Require(t, "mkfifo")
	// Opening a pipe blocks until the other problem opens its other end.
	p := custom(t, `case {{.Problem}} in *1.mps) : >../../../pipe;; *) : <../../../pipe;; esac; `+answerOnes)
	j := newJob(t, mps, corners(2)...)
	check(t, exec.Command("mkfifo", filepath.Join(j.Dir, "pipe")).Run())
	check(t, Solve(t.Context(), j, p, Options{Parallel: 2, TimeLimit: time.Minute}))
	mustScript(t, j, nil, "run.sh", "-s", "mine", "-r", "-j", "2")
	wantAnswer(t, j, 1, ones, 0)
}

// hanging answers the first problem. On the second it writes half an answer and waits for a child
// that holds the job's pipe open.
const hanging = `case {{.Problem}} in *1.mps) ` + answerOnes + `;; *) echo x1 1 >solution; sleep 1000 >../../../pipe & wait;; esac`

// hang starts solving with hanging. Once the solver hangs it calls stop, and then waits for the child to end.
func hang(t *testing.T, start func(*job.Job), stop func()) *job.Job {
	j := newJob(t, mps, corners(2)...)
	check(t, j.AddSolver(custom(t, hanging)))
	name := filepath.Join(j.Dir, "pipe")
	check(t, exec.Command(testenv.Require(t, "mkfifo"), name).Run())
	start(j)
	pipe, err := os.Open(name)
	check(t, err)
	defer pipe.Close()
	stop()
	_, err = io.ReadAll(pipe)
	check(t, err)
	wantAnswer(t, j, 0, ones, 0)
	return j
}

func TestCancellingEndsTheSolver(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	j := hang(t, func(j *job.Job) {
		p := custom(t, hanging)
		go func() { done <- Solve(ctx, j, p, Options{Parallel: 1}) }()
	}, cancel)
	if err := <-done; err != context.Canceled {
		t.Errorf("got %v", err)
	}
	wantFault(t, j, 1, "missing")
}

func TestTimeLimitEndsTheSolver(t *testing.T) {
	t.Parallel()
	done := make(chan error)
	hang(t, func(j *job.Job) {
		p := custom(t, hanging)
		go func() { done <- Solve(t.Context(), j, p, Options{Parallel: 1, TimeLimit: time.Second}) }()
	}, func() {})
	if faults, _ := errors.AsType[Faults](<-done); len(faults) != 1 || !strings.Contains(faults.Error(), "time limit") {
		t.Errorf("got %v", faults)
	}
}

func TestResumeAfterAKill(t *testing.T) {
	if dir := os.Getenv("VISE_TEST_JOB"); dir != "" {
		j, err := job.Open(dir)
		check(t, err)
		t.Fatal(Solve(t.Context(), j, load(t, j.ProfilePath("mine")), Options{Parallel: 1}))
	}
	t.Parallel()
	victim := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	j := hang(t, func(j *job.Job) {
		victim.Env = append(victim.Environ(), "VISE_TEST_JOB="+j.Dir)
		check(t, victim.Start())
	}, func() {
		check(t, victim.Process.Kill())
		victim.Wait()
	})
	wantFault(t, j, 1, "missing")
	check(t, Solve(t.Context(), j, custom(t, counting), Options{}))
	if got := read(t, j, "runs"); got != "0002\n" {
		t.Errorf("solved %q again", got)
	}
	wantAnswer(t, j, 1, ones, 0)
}

func FuzzReceipt(f *testing.F) {
	f.Add(receipt{problem: "ab", layout: "clp", exit: 3, seconds: 9, files: "file 1 2 solution\n"}.String())
	f.Fuzz(func(t *testing.T, text string) {
		if r, err := parseReceipt(text); err == nil {
			if again, err := parseReceipt(r.String()); err != nil || again != r {
				t.Errorf("%+v came back as %+v, %v", r, again, err)
			}
		}
	})
}
