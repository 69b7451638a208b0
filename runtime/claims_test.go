package runtime_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/result"
)

// truth encloses the answers to a request. The lists follow the order of its queries, expectations and bins.
type truth struct {
	evidence                interval.Interval
	posteriors, means, bins []interval.Interval
	firstBins               map[int]interval.Interval // the posterior of the first so many bins together
}

func asInterval(b result.Bounds) interval.Interval {
	return interval.Interval{Lo: b.Lower, Hi: b.Upper}
}

// contradictions lists the bounds in r that are empty or exclude the truth.
func (want truth) contradictions(r *result.Result) (found []string) {
	check := func(what string, got, want interval.Interval) {
		if got.Lo.Cmp(got.Hi) > 0 || got.Lo.Cmp(want.Hi) > 0 || got.Hi.Cmp(want.Lo) < 0 {
			found = append(found, fmt.Sprintf("%s is in %v, but was bounded by [%v, %v]", what, want, got.Lo, got.Hi))
		}
	}
	check("the evidence", asInterval(r.Evidence), want.evidence)
	for i, posterior := range want.posteriors {
		q := r.Queries[i]
		check("the posterior of "+q.Query, asInterval(q.Posterior), posterior)
		check("the mass of "+q.Query, asInterval(q.Mass), posterior.Mul(want.evidence))
	}
	for i, mean := range want.means {
		check("the mean of "+r.Expectations[i].Expression, asInterval(r.Expectations[i].Posterior), mean)
	}
	for i, posterior := range want.bins {
		check(fmt.Sprint("the posterior of bin ", i), asInterval(r.Bins[i].Posterior), posterior)
		check(fmt.Sprint("the mass of bin ", i), asInterval(r.Bins[i].Mass), posterior.Mul(want.evidence))
	}
	var sum interval.Interval
	for i, bin := range r.Bins {
		sum = sum.Add(asInterval(bin.Posterior))
		if share, known := want.firstBins[i+1]; known {
			check(fmt.Sprintf("the posterior of the first %d bins", i+1), sum, share)
		}
	}
	if r.Outside != nil {
		check("the posterior of all bins and the rest", sum.Add(asInterval(r.Outside.Posterior)), interval.Int(1))
	}
	return found
}

// runWithin is Run with a budget that does not depend on the machine: it stops after the first round with more than
// the given number of unknowns.
func runWithin(ctx context.Context, unknowns int, source string, options runtime.Options) (*result.Result, error) {
	const maxRounds = 60
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	options.Progress = func(p runtime.Progress) {
		if p.Unknowns > unknowns || p.Round == maxRounds {
			stop()
		}
	}
	return runtime.Run(ctx, runtime.Model{Name: "model.ppl", Source: []byte(source)}, options)
}

func parsedBins(t testing.TB, text string) runtime.Bins {
	t.Helper()
	bins, err := runtime.ParseBins(text)
	if err != nil {
		t.Fatal(err)
	}
	return bins
}
