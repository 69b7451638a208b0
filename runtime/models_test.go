package runtime_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"math/big"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/testdata"
)

// referenceCase is an entry of cases.json. Error is the uncertainty of its values: relative for the evidence,
// absolute for the others. Floor is the tightest tolerance to ask for.
type referenceCase struct {
	Model, Evidence, Bins string
	Error, Floor          float64
	Queries, Expect       map[string]string
	FirstBins             map[int]string `json:"first_bins"`
	Exit, Line            int
}

func referenceCases(t *testing.T) (cases []referenceCase) {
	t.Helper()
	text, err := os.ReadFile("../testdata/models/cases.json")
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func (c referenceCase) request(t *testing.T, tolerance float64) (runtime.Model, runtime.Options) {
	t.Helper()
	source, err := testdata.Models.ReadFile("models/" + c.Model)
	if err != nil {
		t.Fatal(err)
	}
	options := runtime.Options{
		Queries: slices.Sorted(maps.Keys(c.Queries)), Expectations: slices.Sorted(maps.Keys(c.Expect)), Tolerance: max(tolerance, c.Floor),
	}
	if c.Bins != "" {
		options.Bins = parsedBins(t, c.Bins)
	}
	return runtime.Model{Name: c.Model, Source: source}, options
}

func (c referenceCase) truth(t *testing.T, options runtime.Options) truth {
	t.Helper()
	number := func(text string) interval.Interval {
		if text == "Infinity" {
			return interval.Point(interval.Inf(1))
		}
		r, ok := new(big.Rat).SetString(text)
		if !ok {
			t.Fatalf("%q is not a number", text)
		}
		return interval.FromRat(exact.FromBig(r))
	}
	want := truth{evidence: number(c.Evidence), firstBins: map[int]interval.Interval{}}
	slack := interval.Interval{Lo: interval.Float(-c.Error), Hi: interval.Float(c.Error)}
	if c.Error > 0 {
		want.evidence = want.evidence.Mul(slack.Add(interval.Int(1)))
	}
	for _, query := range options.Queries {
		want.posteriors = append(want.posteriors, number(c.Queries[query]).Add(slack))
	}
	for _, expression := range options.Expectations {
		want.means = append(want.means, number(c.Expect[expression]).Add(slack))
	}
	for count, share := range c.FirstBins {
		want.firstBins[count] = number(share).Add(slack)
	}
	return want
}

func TestBoundsContainTheReferenceValues(t *testing.T) {
	const noPosterior = 3
	for _, c := range referenceCases(t) {
		t.Run(strings.TrimSuffix(c.Model, ".ppl"), func(t *testing.T) {
			model, options := c.request(t, 1e-2)
			r, err := runtime.Run(t.Context(), model, options)
			if c.Line > 0 {
				if d := new(frontend.Diagnostic); !errors.As(err, &d) || d.Pos.Line != c.Line {
					t.Fatalf("got %v, want a refusal at line %d", err, c.Line)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			for _, contradiction := range c.truth(t, options).contradictions(r) {
				t.Error(contradiction)
			}
			if want := c.Exit != noPosterior; !r.Certified || r.HasPosterior() != want || r.Converged != want {
				t.Errorf("certified %t, posterior %t, converged %t: %q", r.Certified, r.HasPosterior(), r.Converged, r.Notes)
			}
		})
	}
}

func TestEveryModelHasReferenceValues(t *testing.T) {
	models, err := fs.Glob(testdata.Models, "models/*/*.ppl")
	if err != nil {
		t.Fatal(err)
	}
	var listed []string
	for _, c := range referenceCases(t) {
		listed = append(listed, "models/"+c.Model)
	}
	slices.Sort(listed)
	if diff := cmp.Diff(models, listed); diff != "" {
		t.Errorf("-models +cases.json:\n%s", diff)
	}
}
