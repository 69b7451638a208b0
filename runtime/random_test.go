package runtime_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/randprog"
	"github.com/vise-ppl/vise/runtime/simulate"
)

// checkSeeded is rapid.Check with a fixed seed and count, unless -rapid.seed or -rapid.checks give others.
func checkSeeded(t *testing.T, count int, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]int{"rapid.seed": 1, "rapid.checks": count} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := f.Value.Set(fmt.Sprint(value)); err != nil {
				t.Fatal(err)
			}
			defer f.Value.Set(f.DefValue)
		}
	}
	rapid.Check(t, property)
}

// Rapid favours small numbers, which would repeat programs.
var programSeeds = rapid.Custom(func(t *rapid.T) (seed uint64) {
	for _, bit := range rapid.SliceOfN(rapid.Bool(), 32, 32).Draw(t, "bits") {
		if seed *= 2; bit {
			seed++
		}
	}
	return seed
})

// The edges of these bins fall on the atoms of random programs.
var randomBins = rapid.SampledFrom([]string{"-1:2:6", "0:1:2", "0:3:3", "0.5:1:1"})

func TestBoundsOnFiniteChainsContainTheExactAnswers(t *testing.T) {
	checkSeeded(t, 200, func(rt *rapid.T) {
		chain := randprog.FiniteChain(programSeeds.Draw(rt, "seed"))
		options := runtime.Options{
			Queries: chain.Queries, Expectations: chain.Expectations, Bins: parsedBins(t, randomBins.Draw(rt, "bins")), Tolerance: 1e-8,
		}
		r, err := runtime.Run(rt.Context(), runtime.Model{Name: "chain.ppl", Source: []byte(chain.Source)}, options)
		if err != nil {
			rt.Fatalf("%v\n%s", err, chain.Source)
		}
		enclose := func(values []exact.Rat) (all []interval.Interval) {
			for _, v := range values {
				all = append(all, interval.FromRat(v))
			}
			return all
		}
		want := truth{evidence: interval.FromRat(chain.Evidence), posteriors: enclose(chain.Posteriors), means: enclose(chain.Means)}
		if found := want.contradictions(r); found != nil || !r.Converged {
			rt.Fatalf("%s\n%s", strings.Join(append(found, r.Notes...), "\n"), chain.Source)
		}
	})
}

func TestBoundsOnRandomProgramsAgreeWithSimulation(t *testing.T) {
	checkSeeded(t, 40, func(rt *rapid.T) {
		program := randprog.Generate(programSeeds.Draw(rt, "seed"))
		options := runtime.Options{
			Queries: program.Queries, Expectations: program.Expectations, Bins: parsedBins(t, randomBins.Draw(rt, "bins")),
			Tolerance: 3e-3, Memory: 64 << 20,
		}
		r, err := runWithin(rt.Context(), 5000, program.Source, options)
		if err != nil {
			rt.Fatalf("%v\n%s", err, program.Source)
		}
		// Only a disagreement that outlasts a far longer simulation counts, which makes a false alarm negligible.
		var found []string
		for _, runs := range []int{40_000, 4_000_000} {
			want, err := simulatedTruth(rt.Context(), program.Source, options, runs)
			if err != nil {
				rt.Fatalf("%v\n%s", err, program.Source)
			}
			if found = want.contradictions(r); found == nil {
				return
			}
		}
		rt.Fatalf("%s\n%s", strings.Join(found, "\n"), program.Source)
	})
}

// simulatedTruth allows each estimate five standard errors, and some more for outcomes too rare to be seen.
func simulatedTruth(ctx context.Context, source string, options runtime.Options, runs int) (truth, error) {
	model, err := frontend.Parse("model.ppl", []byte(source))
	if err != nil {
		return truth{}, err
	}
	e, err := simulate.Run(ctx, model, simulate.Options{
		Runs: runs, Seed: uint64(runs), Queries: options.Queries, Expectations: options.Expectations, Edges: options.Bins.Edges(), StepLimit: 500,
	})
	if err != nil {
		return truth{}, err
	}
	const minEffectiveRuns = 100
	if e.ESS < minEffectiveRuns {
		return truth{evidence: interval.Interval{Hi: interval.Inf(1)}}, nil
	}
	around := func(m simulate.Mean, size float64) interval.Interval {
		radius := 5*m.StdErr + 15*size/e.ESS
		return interval.Interval{Lo: interval.Float(m.Value - radius), Hi: interval.Float(m.Value + radius)}
	}
	want := truth{evidence: around(e.Evidence, e.Evidence.Value)}
	for _, m := range e.Queries {
		want.posteriors = append(want.posteriors, around(m, 1))
	}
	for _, m := range e.Bins {
		want.bins = append(want.bins, around(m, 1))
	}
	for _, m := range e.Expectations {
		want.means = append(want.means, around(m, 5+math.Abs(m.Value)))
	}
	return want, nil
}
