package runtime_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/solver"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// walkTrial has an upper and a lower problem, whose unbounded score leaves no bound to a missing answer.
func walkTrial(t *testing.T) *trial {
	tr := newTrial(t, "paper/rdwalk-v1", 0.01).withoutBins()
	tr.options.Degree = 3
	return tr
}

func (tr *trial) compile(t *testing.T, o runtime.JobOptions) *job.Job {
	t.Helper()
	compiled, err := runtime.Compile(t.Context(), tr.model, filepath.Join(t.TempDir(), "job"), tr.options, o)
	noError(t, err)
	return compiled.Job
}

func solveJob(t *testing.T, j *job.Job, nameOrPath string) {
	t.Helper()
	p, err := solver.Load(nameOrPath)
	noError(t, err)
	if filepath.Base(nameOrPath) == nameOrPath {
		testenv.Require(t, nameOrPath)
	}
	noError(t, solver.Solve(t.Context(), j, p, solver.Options{}))
}

func integrateFolder(t *testing.T, dir string) (*result.Result, error) {
	j, err := job.Open(dir)
	if err != nil {
		return nil, err
	}
	return runtime.Integrate(t.Context(), j, runtime.Options{})
}

func (tr *trial) integrate(t *testing.T, dir string) *result.Result {
	t.Helper()
	r, err := integrateFolder(t, dir)
	return tr.wantTrue(t, r, err)
}

func copyJob(t *testing.T, dir string) string {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "copy")
	noError(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

func folderContents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	noError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(text)
		return err
	}))
	return files
}

// editFile changes a file of a job, and returns its hash from before and after.
func editFile(t *testing.T, dir, name string, edit func([]byte) []byte) (before, after string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	noError(t, err)
	edited := edit(bytes.Clone(text))
	if bytes.Equal(text, edited) {
		t.Fatalf("the edit leaves %s as it is", name)
	}
	noError(t, os.WriteFile(filepath.Join(dir, name), edited, 0o644))
	return fmt.Sprintf("%x", sha256.Sum256(text)), fmt.Sprintf("%x", sha256.Sum256(edited))
}

// replacing is the edit that replaces each match of a pattern.
func replacing(pattern, with string) func([]byte) []byte {
	return func(text []byte) []byte { return regexp.MustCompile(pattern).ReplaceAll(text, []byte(with)) }
}

func TestJobsInEveryFormat(t *testing.T) {
	for name, o := range map[string]runtime.JobOptions{
		"clp": {}, "glpsol": {Format: backends.LP}, "esolver": {Exact: true}, "sdpa": {Format: backends.SDPA},
	} {
		t.Run(name, func(t *testing.T) {
			tr := walkTrial(t)
			j := tr.compile(t, o)
			if diff := cmp.Diff(folderContents(t, j.Dir), folderContents(t, tr.compile(t, o).Dir)); diff != "" {
				t.Errorf("compiling again gives other files:\n%.2000s", diff)
			}
			solveJob(t, j, name)
			wantConvergedBy(t, tr.integrate(t, j.Dir), name)
		})
	}
}

func TestStepsThatAreNotAffineGetSumsOfSquares(t *testing.T) {
	for _, model := range []string{"wider/disc", "wider/shrinking-stick"} {
		t.Run(model, func(t *testing.T) {
			tr := newTrial(t, model, 0.2)
			j := tr.compile(t, runtime.JobOptions{Format: backends.SDPA})
			for i, p := range j.Problems {
				// A problem without polynomials needs no squares, but those of the evidence have some.
				if index, err := j.Index(i); err != nil || index.Capped || i < 2 && len(index.Blocks) < 2 {
					t.Errorf("%s has the blocks %v (%v)", p.Name, index.Blocks, err)
				}
			}
			solveJob(t, j, "csdp")
			wantConvergedBy(t, tr.integrate(t, j.Dir), "csdp")
		})
	}
}

func TestAMovedJobIsSolvedThroughSlurm(t *testing.T) {
	t.Parallel()
	testenv.Require(t, "clp")
	config := testenv.Slurm(t)
	tr := walkTrial(t)
	tr.options.Queries, tr.options.Partitions = nil, 2
	tr.model.Name = "it's a $(touch ran).ppl"
	j := tr.compile(t, runtime.JobOptions{Slurm: job.Slurm{Partition: testenv.SlurmPartition}})
	moved := filepath.Join(t.TempDir(), `"moved" $(touch ran)`)
	noError(t, os.Rename(j.Dir, moved))

	submit := exec.CommandContext(t.Context(), filepath.Join(moved, "slurm.sh"), "-w")
	submit.Env = append(submit.Environ(), "SLURM_CONF="+config)
	if out, err := submit.CombinedOutput(); err != nil || bytes.Count(out, []byte("Submitted")) < 2 {
		t.Fatalf("want several arrays, got %v: %s", err, out)
	}
	wantConvergedBy(t, tr.integrate(t, moved), "clp")
}

func TestDamagedAnswersOnlyWidenTheBounds(t *testing.T) {
	tr := walkTrial(t)
	j := tr.compile(t, runtime.JobOptions{})
	solveJob(t, j, "clp")
	whole := tr.integrate(t, j.Dir)
	const upper, lower = "answers/clp/0001", "answers/clp/0002"
	for cause, damage := range map[string]func(t *testing.T, dir string){
		"missing":    func(t *testing.T, dir string) { noError(t, os.RemoveAll(filepath.Join(dir, lower))) },
		"incomplete": func(t *testing.T, dir string) { noError(t, os.Remove(filepath.Join(dir, lower, "solution"))) },
		"truncated": func(t *testing.T, dir string) {
			editFile(t, dir, lower+"/solution.bin", func(data []byte) []byte { return data[:len(data)/2] })
		},
		"changed": func(t *testing.T, dir string) {
			editFile(t, dir, lower+"/solution.bin", func(data []byte) []byte { data[len(data)/2]++; return data })
		},
		"stale": func(t *testing.T, dir string) {
			noError(t, os.RemoveAll(filepath.Join(dir, lower)))
			noError(t, os.CopyFS(filepath.Join(dir, lower), os.DirFS(filepath.Join(dir, upper))))
		},
		"version": func(t *testing.T, dir string) {
			editFile(t, dir, lower+"/receipt", replacing("vise-answer 1", "vise-answer 2"))
		},
	} {
		t.Run(cause, func(t *testing.T) {
			dir := copyJob(t, j.Dir)
			damage(t, dir)
			before := folderContents(t, dir)
			r := tr.integrate(t, dir)
			if r.Evidence.Lower.Sign() != 0 || r.Evidence.Upper.Cmp(whole.Evidence.Upper) != 0 {
				t.Errorf("got the evidence %v, want only the upper end of %v", r.Evidence, whole.Evidence)
			}
			wantParts(t, r.Notes[0], "problem 0002", cause, "--solver clp")
			if !cmp.Equal(before, folderContents(t, dir)) {
				t.Error("integrating changed the folder")
			}

			damaged, err := job.Open(dir)
			noError(t, err)
			solveJob(t, damaged, "clp")
			wantConvergedBy(t, tr.integrate(t, dir), "clp")
		})
	}
}

func TestAJobWithoutAnswers(t *testing.T) {
	tr := walkTrial(t)
	r := tr.integrate(t, tr.compile(t, runtime.JobOptions{}).Dir)
	if r.HasPosterior() || !r.Certified {
		t.Errorf("got the evidence %v, certified %t", r.Evidence, r.Certified)
	}
	wantParts(t, r.Notes[0], "problems 0001 0002", "missing", "vise solve")
}

func TestTheBestOfTrueAndFalseAnswersCounts(t *testing.T) {
	tr := walkTrial(t)
	honest := tr.compile(t, runtime.JobOptions{})
	solveJob(t, honest, "clp")
	best := tr.integrate(t, honest.Dir)
	for name, function := range lies {
		t.Run(name, func(t *testing.T) {
			j := tr.compile(t, runtime.JobOptions{})
			solveJob(t, j, liar(t, function))
			notes := strings.Join(tr.integrate(t, j.Dir).Notes, "\n")
			if slight := strings.HasPrefix(name, "slightly"); name != "noisy" && strings.Contains(notes, "the answer is wrong") == slight {
				t.Errorf("got the notes %q", notes)
			}
			noError(t, os.CopyFS(filepath.Join(j.Dir, "answers"), os.DirFS(filepath.Join(honest.Dir, "answers"))))
			if r := tr.integrate(t, j.Dir); r.Width() > best.Width() {
				t.Errorf("the width is %g, and without the lies %g", r.Width(), best.Width())
			}
		})
	}
}

// The manifest's hashes show damage, but anyone can compute them again.
func TestAnEditedJobProvesNothingFalse(t *testing.T) {
	tr := walkTrial(t)
	j := tr.compile(t, runtime.JobOptions{})
	solveJob(t, j, "clp")
	for name, c := range map[string]struct {
		file    string
		edit    func([]byte) []byte
		refusal string // or else the bounds must be true
	}{
		"a later version":     {"plan.json", replacing(`^{"version":1`, `{"version":2`), "has version 2"},
		"cut short":           {"plan.json", func(text []byte) []byte { return text[:len(text)/2] }, "plan is damaged"},
		"falling bins":        {"plan.json", replacing(`"request":{`, `"request":{"edges":["1","0"],`), "do not rise"},
		"an unknown goal":     {"plan.json", replacing(`"goals":\[0`, `"goals":[99`), "a goal that there is not"},
		"another degree":      {"plan.json", replacing(`"degree":3`, `"degree":2`), "another mesh"},
		"an unknown cell":     {"plan.json", replacing(`"cells":\[\d+`, `"cells":[-1`), "do not fit the mesh"},
		"no meshes":           {"plan.json", replacing(`"meshes":`, `"other":`), "has 0 problems"},
		"another model":       {"model.ppl", replacing(`x - step`, `x - step / 2`), "another mesh"},
		"smaller units":       {"plan.json", replacing(`"scales":\[\d+`, `"scales":[-3`), ""},
		"enormous units":      {"plan.json", replacing(`"scales":\[\d+`, `"scales":[1000000000`), ""},
		"lower ones as upper": {"plan.json", replacing(`"side":-1`, `"side":1`), ""},
		"upper ones as lower": {"plan.json", replacing(`"side":1`, `"side":-1`), ""},
	} {
		t.Run(name, func(t *testing.T) {
			dir := copyJob(t, j.Dir)
			before, after := editFile(t, dir, c.file, c.edit)
			_, err := integrateFolder(t, dir)
			wantParts(t, fmt.Sprint(err), c.file+" does not match its hash")

			editFile(t, dir, "manifest.json", replacing(before, after))
			if r, err := integrateFolder(t, dir); c.refusal != "" {
				wantParts(t, fmt.Sprint(err), c.refusal, "compile it again")
			} else {
				tr.wantTrue(t, r, err)
			}
		})
	}
}

func TestCompilingAgainKeepsTheAnswers(t *testing.T) {
	tr := walkTrial(t)
	j := tr.compile(t, runtime.JobOptions{})
	solveJob(t, j, "clp")
	before := folderContents(t, j.Dir)
	if _, err := runtime.Compile(t.Context(), runtime.Model{Source: []byte("return x")}, j.Dir, tr.options, runtime.JobOptions{}); err == nil {
		t.Error("a model with a mistake was compiled")
	}
	if !cmp.Equal(before, folderContents(t, j.Dir)) {
		t.Error("a failure changed the folder")
	}
	tr.model.Source = append([]byte("# A new comment.\n"), tr.model.Source...)
	_, err := runtime.Compile(t.Context(), tr.model, j.Dir, tr.options, runtime.JobOptions{})
	noError(t, err)
	wantConvergedBy(t, tr.integrate(t, j.Dir), "clp")
}

func TestAJobStaysWithinItsLimits(t *testing.T) {
	tr := newTrial(t, "paper/rdwalk-v1", 1e-9).withoutBins()
	tr.options.Degree = 2
	const unknowns = 200
	o := runtime.JobOptions{Format: backends.SDPA, Unknowns: unknowns, SchurLimit: 10}
	compiled, err := runtime.Compile(t.Context(), tr.model, t.TempDir(), tr.options, o)
	noError(t, err)
	wantParts(t, strings.Join(compiled.Notes, "\n"), "needs more --unknowns", "2 of 2 problems keep Bernstein rows")
	for _, p := range compiled.Job.Problems {
		if p.Columns > unknowns || p.Columns < unknowns/2 {
			t.Errorf("%s has %d columns, want nearly %d", p.Name, p.Columns, unknowns)
		}
	}
}
