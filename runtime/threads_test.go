package runtime_test

import (
	goruntime "runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/result"
)

func TestResultsDoNotDependOnTheNumberOfThreads(t *testing.T) {
	defer goruntime.GOMAXPROCS(goruntime.GOMAXPROCS(0))
	models := []string{"paper/pd", "paper/race-v2", "paper/rdbox", "wider/disc", "wider/heavy-mean", "wider/normal-steps"}
	cases := referenceCases(t)
	for _, name := range models {
		t.Run(name, func(t *testing.T) {
			c := cases[slices.IndexFunc(cases, func(c referenceCase) bool { return strings.TrimSuffix(c.Model, ".ppl") == name })]
			model, options := c.request(t, 1e-2)
			run := func(threads int) *result.Result {
				goruntime.GOMAXPROCS(threads)
				r, err := runtime.Run(t.Context(), model, options)
				if err != nil {
					t.Fatal(err)
				}
				return r
			}
			sameBits := cmp.Comparer(func(a, b interval.Real) bool { return a.Cmp(b) == 0 })
			if diff := cmp.Diff(run(1), run(7), sameBits, cmp.Comparer(exact.Rat.Equal)); diff != "" {
				t.Errorf("-one thread +seven:\n%s", diff)
			}
		})
	}
}
