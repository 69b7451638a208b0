package runtime_test

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/solver"
)

var storeJob = flag.Bool("store-job", false, "write the stored job anew, which gives up on the jobs of earlier releases")

const (
	storedJob     = "../testdata/formats/job-v1"
	storedProfile = "../testdata/formats/solver-v1.profile"
	// The evidence is 1/2. One draw is enough with chance 1 - x, which gives that event a posterior of 1/3.
	storedModel = `x := sample uniform(0, 1);
score(x);
left := x;
draws := 0;
while left >= 0 do
  u := sample uniform(0, 1);
  left := left - u;
  draws := draws + 1
od;
return draws
`
)

func wantStoredTruth(t *testing.T, dir, solvers string) {
	t.Helper()
	r, err := integrateFolder(t, dir)
	noError(t, err)
	want := truth{evidence: interval.FromRat(exact.Frac(1, 2)), posteriors: []interval.Interval{interval.FromRat(exact.Frac(1, 3))}}
	for _, contradiction := range want.contradictions(r) {
		t.Error(contradiction)
	}
	wantConvergedBy(t, r, solvers)
}

func TestStoredJobOpens(t *testing.T) {
	if *storeJob {
		noError(t, os.RemoveAll(storedJob))
		model := runtime.Model{Name: "steps.ppl", Source: []byte(storedModel)}
		options := runtime.Options{Queries: []string{"draws == 1"}, Tolerance: 0.01, Degree: 2, Cells: 2}
		compiled, err := runtime.Compile(t.Context(), model, storedJob, options, runtime.JobOptions{})
		noError(t, err)
		solveJob(t, compiled.Job, "glpsol")
	}
	wantStoredTruth(t, storedJob, "glpsol")
}

func TestStoredProfileSolvesTheStoredJob(t *testing.T) {
	p, err := solver.Load(storedProfile)
	noError(t, err)
	if p.Name != "my-glpk" || len(p.Files) != 1 {
		t.Errorf("got the profile %+v", p)
	}
	dir := copyJob(t, storedJob)
	noError(t, os.RemoveAll(filepath.Join(dir, "answers")))
	j, err := job.Open(dir)
	noError(t, err)
	solveJob(t, j, "glpsol")
	solveJob(t, j, storedProfile)
	wantStoredTruth(t, dir, "glpsol, my-glpk")
}
