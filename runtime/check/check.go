// Package check tests whether another sampler's draws contradict proved bounds on a histogram.
package check

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/vise-ppl/vise/runtime/result"
)

// DefaultAlpha is the accepted chance of rejecting a correct sampler.
const DefaultAlpha = 0.01

// Options say how strict the test is.
type Options struct {
	Alpha       float64 // DefaultAlpha if 0
	Independent bool    // the draws are independent, so their order means nothing
}

// Outcome is the verdict on each bin.
type Outcome struct {
	Draws     int
	Effective float64 // the sample size after weights and autocorrelation, pooled over the bins
	Alpha     float64
	Bins      []Bin // those of the result, and last what falls in none of them
}

// Bin compares the share of the draws in a bin with its bounds.
type Bin struct {
	Frequency   float64
	Effective   float64 // the sample size that this bin was tested with
	Least, Most float64 // the frequencies that the bounds and sampling error allow
}

// Rejected reports whether the bin has too many or too few of the draws.
func (b Bin) Rejected() bool { return b.Frequency < b.Least || b.Frequency > b.Most }

// Rejected returns the number of rejected bins.
func (o *Outcome) Rejected() int {
	n := 0
	for _, b := range o.Bins {
		if b.Rejected() {
			n++
		}
	}
	return n
}

// Compare tests the samples against the result's bins.
//
// By Chernoff's bound, n independent draws give an event of probability p a frequency as far to one side as f with
// chance at most exp(-n KL(f, p)). Each side of each bin gets an equal part of Alpha, p is the bound on that side,
// and n is the bin's effective sample size.
func Compare(r *result.Result, s *Samples, o Options) (*Outcome, error) {
	if o.Alpha == 0 {
		o.Alpha = DefaultAlpha
	}
	switch {
	case !(o.Alpha > 0 && o.Alpha < 1):
		return nil, fmt.Errorf("alpha must lie between 0 and 1, not %g", o.Alpha)
	case !r.HasPosterior() || len(r.Bins) == 0 || r.Outside == nil:
		return nil, errors.New("there is no posterior histogram to compare the draws with")
	}
	var bounds []result.Bounds
	for _, b := range r.Bins {
		bounds = append(bounds, b.Posterior)
	}
	bounds = append(bounds, r.Outside.Posterior)

	t := newTally(assign(r.Bins, s.Values), s.Weights, len(bounds))
	sizes, pooled := t.effectiveSizes(o.Independent)
	outcome := &Outcome{Draws: len(s.Values), Effective: pooled, Alpha: o.Alpha}
	surprise := math.Log(2 * float64(len(bounds)) / o.Alpha)
	for i, b := range bounds {
		outcome.Bins = append(outcome.Bins, Bin{
			Frequency: t.frequency(i),
			Effective: sizes[i],
			Least:     reach(max(b.Lower.FloatDown(), 0), 0, surprise/sizes[i]),
			Most:      reach(min(b.Upper.FloatUp(), 1), 1, surprise/sizes[i]),
		})
	}
	return outcome, nil
}

// assign returns the bin of each value, or len(bins) for a value in none.
func assign(bins []result.Bin, values []float64) []int {
	// A sampler's rounding can leave a value that is exactly an edge, such as 0.7 + 0.1, this far from it.
	const noise = 1e-12
	// A draw on the lower edge of a bin this unlikely was rounded up to it on being written.
	const impossible = 1e-9
	empty := func(i int) bool { return bins[i].Posterior.Upper.FloatUp() < impossible }
	edges := []float64{bins[0].From.Float()}
	for _, b := range bins {
		edges = append(edges, b.To.Float())
	}
	slack := noise * (edges[len(bins)] - edges[0])
	assigned := make([]int, len(values))
	for n, v := range values {
		i := sort.Search(len(edges), func(i int) bool { return edges[i] > v+slack }) - 1
		switch {
		case i < 0:
			i = len(bins)
		case i > 0 && v <= edges[i]+slack && (i == len(bins) || empty(i) && !empty(i-1)):
			i--
		}
		assigned[n] = i
	}
	return assigned
}

// reach returns the frequency furthest from p towards end, 0 or 1, whose divergence from p is within limit.
func reach(p, end, limit float64) float64 {
	if divergence(end, p) <= limit {
		return end
	}
	near, far := p, end
	for range 100 {
		if middle := (near + far) / 2; divergence(middle, p) <= limit {
			near = middle
		} else {
			far = middle
		}
	}
	return near
}

// divergence is the Kullback-Leibler divergence of a coin with chance f from one with chance p.
func divergence(f, p float64) float64 {
	term := func(a, b float64) float64 {
		if a == 0 {
			return 0
		}
		return a * (math.Log(a) - math.Log(b))
	}
	return term(f, p) + term(1-f, 1-p)
}
