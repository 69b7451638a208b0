package randprog

import (
	"math"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/runtime/simulate"
)

// run checks that p is valid, with side conditions that can be proved, and simulates it.
func run(t *testing.T, seed uint64, p Program, runs int) *simulate.Estimate {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, p.Source)
		}
	}
	m, err := frontend.Parse("random.ppl", []byte(p.Source))
	must(err)
	sys, err := m.Lower()
	must(err)
	must(sys.Validate())
	must(m.Explain(invariant.Analyze(sys).Prove()))
	e, err := simulate.Run(t.Context(), m, simulate.Options{Runs: runs, Seed: seed, Queries: p.Queries, Expectations: p.Expectations, StepLimit: 500})
	must(err)
	return e
}

func TestProgramsAreValidAndMostlyWellBehaved(t *testing.T) {
	const programs = 300
	var all strings.Builder
	positive, ending := 0, 0
	for seed := range uint64(programs) {
		p := Generate(seed)
		if p.Source != Generate(seed).Source {
			t.Fatalf("seed %d gives two programs", seed)
		}
		all.WriteString(p.Source)
		e := run(t, seed, p, 500)
		if e.ESS > 25 {
			positive++
		}
		if e.Unfinished == 0 {
			ending++
		}
	}
	if positive < programs*9/10 || ending < programs*9/10 {
		t.Errorf("of %d programs, %d have enough weight and %d end", programs, positive, ending)
	}
	features := []string{"break", "observe(", "for ", "elif ", "\n  while ", "prob(p)", " and ", " or ", "not ", "log(", "sqrt(", "skip"}
	for f := expr.Uniform; f <= expr.Poisson; f++ {
		features = append(features, "sample "+f.String()+"(", "pdf("+f.String()+"(")
	}
	for _, feature := range features {
		if !strings.Contains(all.String(), feature) {
			t.Errorf("no program has %q", feature)
		}
	}
}

func TestChainsAgreeWithSimulation(t *testing.T) {
	for seed := range uint64(100) {
		c := FiniteChain(seed)
		e := run(t, seed, c.Program, 10_000)
		// The second term allows for outcomes too rare to be seen.
		check := func(what string, got simulate.Mean, want exact.Rat, size float64) {
			if math.Abs(got.Value-want.Float()) > 5*got.StdErr+10*size/e.ESS {
				t.Errorf("seed %d: %s is %v, simulated %v\n%s", seed, what, want, got, c.Source)
			}
		}
		check("the evidence", e.Evidence, c.Evidence, c.Evidence.Float())
		for i, query := range c.Queries {
			check(query, e.Queries[i], c.Posteriors[i], 1)
		}
		check("the mean", e.Expectations[0], c.Means[0], 15)
	}
}

func TestVisitsOfAFairWalk(t *testing.T) {
	m := newMatrix(4)
	half := exact.Frac(1, 2)
	m[1][0], m[1][2], m[2][1], m[2][3] = half, half, half, half
	got := m.visits([]exact.Rat{{}, unity, {}, {}})
	for i, thirds := range []int64{2, 4, 2, 1} {
		if !got[i].Equal(exact.Frac(thirds, 3)) {
			t.Errorf("state %d has %v visits, want %d/3", i, got[i], thirds)
		}
	}
}
