package solver

import (
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
)

func TestPackagedSolvers(t *testing.T) {
	for name, tolerance := range map[string]float64{
		"clp": 1e-13, "cbc": 1e-13, "glpsol": 1e-9, "lp_solve": 1e-6, "esolver": 1e-15,
		"highs": 1e-12, "scip": 1e-12,
		"csdp": 1e-6, "sdpa": 1e-5, "dsdp5": 1e-5,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testenv.Require(t, name)
			testSolver(t, load(t, name), tolerance)
		})
	}
}

// No package has the C library of SCS, so this test skips without it even in CI.
func TestSCS(t *testing.T) {
	p := load(t, "scs")
	if err := Require(p); err != nil {
		t.Skip(err)
	}
	testSolver(t, p, 1e-4)
}

// testSolver solves the same problems in each format, the first through run.sh and the rest through Solve.
func testSolver(t *testing.T, p *Profile, tolerance float64) {
	var options []backends.Options
	for _, format := range p.Formats {
		if options = append(options, backends.Options{Format: format}); p.Exact {
			options = append(options, backends.Options{Format: format, Exact: true})
		}
	}
	for _, o := range options {
		problems := append(corners(2), infeasible())
		if o == sdpa {
			problems = append(problems, onDisc(2), onDisc(6))
		}
		j := newJob(t, o, problems...)
		mustScript(t, j, nil, "run.sh", "-s", p.Name, "-t", "60", "0001")
		check(t, Solve(t.Context(), j, p, Options{}))

		for i := range 2 {
			a := wantAnswer(t, j, i, cornerValues(i+1), tolerance)
			// SDPA may stop just short of its tolerance on the easiest problem.
			if a.Solver != p.Name || a.status != "optimal" && p.Name != "sdpa" {
				t.Errorf("%+v: the answer is by %s and %s", o, a.Solver, a.status)
			}
		}
		if f := wantFault(t, j, 2, "infeasible"); strings.HasSuffix(f.redo, " "+p.Name) {
			t.Errorf("%+v: %q would only give the same verdict", o, f.redo)
		}
		if o == sdpa {
			for i, gram := range map[int]bool{3: false, 4: true} {
				if index, err := j.Index(i); err != nil || index.Gram != gram {
					t.Errorf("problem %d no longer tests the form with Gram = %v (%v)", i, gram, err)
				}
				wantAnswer(t, j, i, []float64{3}, 10*tolerance)
			}
		}
	}
}

func BenchmarkSmallProblems(b *testing.B) {
	testenv.Require(b, "clp")
	problems := corners(200)
	for b.Loop() {
		j := newJob(b, mps, problems...)
		check(b, Solve(b.Context(), j, load(b, "clp"), Options{}))
		for i := range problems {
			wantAnswer(b, j, i, cornerValues(i+1), 1e-9)
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*len(problems)), "ms/problem")
}
