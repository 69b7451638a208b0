package runtime_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
	"github.com/vise-ppl/vise/runtime/result"
)

// trial is a reference model with a request, to be solved by public solvers.
type trial struct {
	reference referenceCase
	model     runtime.Model
	options   runtime.Options
}

func newTrial(t *testing.T, name string, tolerance float64) *trial {
	t.Helper()
	cases := referenceCases(t)
	tr := &trial{reference: cases[slices.IndexFunc(cases, func(c referenceCase) bool { return c.Model == name+".ppl" })]}
	tr.model, tr.options = tr.reference.request(t, tolerance)
	tr.options.TimeLimit = time.Hour
	return tr
}

// withoutBins leaves the queries, which makes for fewer and smaller problems.
func (tr *trial) withoutBins() *trial {
	tr.options.Bins, tr.reference.FirstBins = runtime.Bins{}, nil
	return tr
}

// wantTrue returns r, having checked that its bounds contain the reference values.
func (tr *trial) wantTrue(t *testing.T, r *result.Result, err error) *result.Result {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for _, contradiction := range tr.reference.truth(t, tr.options).contradictions(r) {
		t.Error(contradiction)
	}
	return r
}

func (tr *trial) run(t *testing.T, solverName string) *result.Result {
	t.Helper()
	tr.options.Solver = solverName
	r, err := runtime.Run(t.Context(), tr.model, tr.options)
	return tr.wantTrue(t, r, err)
}

func wantConvergedBy(t *testing.T, r *result.Result, solvers string) {
	t.Helper()
	if !r.Converged || r.Mesh.Solver != solvers {
		t.Errorf("got a width of %g by %s (%q), want converged bounds by %s", r.Width(), r.Mesh.Solver, r.Notes, solvers)
	}
}

func wantParts(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("got %q, want it to have %q", got, part)
		}
	}
}

// mockProfile writes the profile of a solver for MPS files, and returns its path.
func mockProfile(t *testing.T, name, program, command string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name+".profile")
	text := "version: 1\nname: " + name + "\nformats: mps\nlayout: pairs\ninstall: ask around\nprogram: " + program + "\ncommand: " + command + "\n"
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// liar is a solver that finds the optimum, and reports a function of each of its values v, written in awk.
func liar(t *testing.T, function string) string {
	t.Helper()
	testenv.Require(t, "glpsol")
	return mockProfile(t, "liar", "glpsol", `glpsol --freemps {{.Problem}} --nopresol -w honest &&
  awk '$1 == "j" { v = $4; printf "x%d %.17g\n", $2, `+function+` }' honest >solution`)
}

// lies move the templates of one side or the other across the truth.
var lies = map[string]string{
	"slightly low":  "v * (1 - 1e-6)",
	"slightly high": "v * (1 + 1e-6)",
	"halved":        "v / 2",
	"doubled":       "v * 2",
	"zero":          "0",
	"negated":       "-v",
	"noisy":         "v + (rand() - 0.5) / 100",
	"vanishing":     "v * 1e-300 * 1e-20",
	"huge":          "1e300",
	"overflowing":   "($2 % 2 ? 1.7e308 : -1.7e308)",
}

func TestEveryDebianSolverMeetsTheTolerance(t *testing.T) {
	for _, name := range []string{"clp", "cbc", "glpsol", "lp_solve", "esolver", "csdp", "sdpa", "dsdp5"} {
		for _, model := range []string{"paper/rdwalk-v1", "paper/cav-ex-7"} {
			t.Run(name+"/"+model, func(t *testing.T) {
				testenv.Require(t, name)
				wantConvergedBy(t, newTrial(t, model, 0.05).withoutBins().run(t, name), name)
			})
		}
	}
}

func TestLargeMeshesAreSolvedInStages(t *testing.T) {
	testenv.Require(t, "clp")
	for _, model := range []string{"paper/birth", "paper/pd", "traps/atom-on-guard", "wider/tiny-evidence"} {
		t.Run(model, func(t *testing.T) { wantConvergedBy(t, newTrial(t, model, 0.2).run(t, "clp"), "clp") })
	}
}

func TestSolversProveNoPosteriorThatThereIsNot(t *testing.T) {
	testenv.Require(t, "clp")
	for _, model := range []string{"traps/diverges", "traps/zero-evidence"} {
		t.Run(model, func(t *testing.T) {
			if r := newTrial(t, model, 0.2).run(t, "clp"); r.HasPosterior() {
				t.Errorf("got the evidence %v", r.Evidence)
			}
		})
	}
}

func TestThePapersMethod(t *testing.T) {
	for _, name := range []string{"clp", "csdp"} {
		t.Run(name, func(t *testing.T) {
			testenv.Require(t, name)
			tr := newTrial(t, "paper/pdld", 0.2).withoutBins()
			square := exact.Closed(exact.Int(0), exact.Int(5))
			tr.options.Cells, tr.options.Degree, tr.options.Ranges = 1, 3, map[string]exact.Range{"pos": square, "dist": square}
			together := tr.run(t, name)
			tr.options.Partitions = 3
			apart := tr.run(t, name)
			if !together.HasPosterior() || len(apart.Bins) != 3 || apart.Evidence.Lower.Cmp(together.Evidence.Lower) <= 0 {
				t.Errorf("the evidence is %v by one objective, and %v by %d partitions", together.Evidence, apart.Evidence, len(apart.Bins))
			}
		})
	}
}

func TestALyingSolverOnlyWidensTheBounds(t *testing.T) {
	for name, function := range lies {
		t.Run(name, func(t *testing.T) {
			tr := newTrial(t, "paper/rdwalk-v1", 1e-9).withoutBins()
			tr.options.Cells, tr.options.Degree = 6, 5
			if r := tr.run(t, liar(t, function)); strings.HasPrefix(name, "slightly") && r.Width() > 1e-3 {
				t.Errorf("repair left a width of %g", r.Width())
			}
		})
	}
}

func TestSolversThatCannotAnswer(t *testing.T) {
	for _, c := range []struct{ solver, cause string }{
		{mockProfile(t, "absent", "no-such-solver", "true"), "absent is not installed. To get it: ask around"},
		{mockProfile(t, "unlicensed", "sh", "echo no licence; exit 1"), `it last said "no licence"`},
		{mockProfile(t, "crashing", "sh", "exit 139"), "crashing answered no problem"},
		{mockProfile(t, "short", "sh", "echo x1 1 >solution"), "lacks column 2"},
		{"no-such-profile", "no-such-profile"},
	} {
		tr := newTrial(t, "paper/rdwalk-v1", 0.05)
		tr.options.Solver = c.solver
		if _, err := runtime.Run(t.Context(), tr.model, tr.options); err == nil {
			t.Errorf("%s gave bounds", c.solver)
		} else if wantParts(t, err.Error(), c.cause); strings.Contains(err.Error(), ".failed") {
			t.Errorf("%q points to a log that is gone", err)
		}
	}
}

func TestASolverThatAnswersOneSide(t *testing.T) {
	testenv.Require(t, "glpsol")
	tr := newTrial(t, "paper/rdwalk-v1", 0.05).withoutBins()
	tr.options.Cells, tr.options.Degree = 6, 3
	r := tr.run(t, mockProfile(t, "half", "glpsol", `case {{.Problem}} in *0001.mps) exit 1; esac;
  glpsol --freemps {{.Problem}} --nopresol -w honest && awk '$1 == "j" { print "x" $2, $4 }' honest >solution`))
	if r.Converged || !r.Proved.Positive {
		t.Errorf("got the evidence %v, want only its lower bound", r.Evidence)
	}
	wantParts(t, strings.Join(r.Notes, "\n"), "got no usable answer", "upper bound on the evidence")
}

func TestInterruptingASolver(t *testing.T) {
	started, scratch := filepath.Join(t.TempDir(), "started"), t.TempDir()
	tr := newTrial(t, "paper/cav-ex-7", 0.05)
	tr.options.Solver = mockProfile(t, "slow", "sh", "touch '"+started+"'; sleep 600")
	t.Setenv("TMPDIR", scratch)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	go func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if _, err := os.Stat(started); err == nil {
				interrupt()
			}
		}
	}()
	r, err := runtime.Run(ctx, tr.model, tr.options)
	wantParts(t, strings.Join(tr.wantTrue(t, r, err).Notes, "\n"), "interrupted")
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("the run left %v behind", left)
	}
}
