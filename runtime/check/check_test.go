package check

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/result"
)

func around(p, slack float64) result.Bounds {
	return result.Bounds{Lower: interval.Float(max(p-slack, 0)), Upper: interval.Float(min(p+slack, 1))}
}

// histogram returns bins of equal size from lo/10, with the given probabilities.
func histogram(lo, size int64, slack float64, probabilities ...float64) *result.Result {
	r := &result.Result{Evidence: around(1, 0)}
	rest := 1.0
	for _, p := range probabilities {
		r.Bins = append(r.Bins, result.Bin{From: exact.Frac(lo, 10), To: exact.Frac(lo+size, 10), Posterior: around(p, slack)})
		lo, rest = lo+size, rest-p
	}
	r.Outside = &result.Share{Posterior: around(max(rest, 0), slack)}
	return r
}

// normalHistogram has 40 bins of the standard normal from -4 to 4, so that some are rarely hit.
func normalHistogram(slack float64) *result.Result {
	var probabilities []float64
	for i := range 40 {
		x := -4 + 0.2*float64(i)
		probabilities = append(probabilities, (math.Erf((x+0.2)/math.Sqrt2)-math.Erf(x/math.Sqrt2))/2)
	}
	return histogram(-40, 2, slack, probabilities...)
}

// A sampler draws from normal(mean, 1).
type sampler func(rng *rand.Rand, n int, mean float64) *Samples

func independent(rng *rand.Rand, n int, mean float64) *Samples {
	s := &Samples{}
	for range n {
		s.Values = append(s.Values, mean+rng.NormFloat64())
	}
	return s
}

func importance(rng *rand.Rand, n int, mean float64) *Samples {
	s := &Samples{}
	for range n {
		z := rng.NormFloat64()
		x := 2 + 2*z
		s.Values, s.Weights = append(s.Values, x), append(s.Weights, math.Exp((z*z-(x-mean)*(x-mean))/2))
	}
	return s
}

func metropolis(rng *rand.Rand, n int, mean float64) *Samples {
	s, x := &Samples{}, rng.NormFloat64()
	for range n {
		if y := x + 0.4*rng.NormFloat64(); rng.ExpFloat64() > (y*y-x*x)/2 {
			x = y
		}
		s.Values = append(s.Values, mean+x)
	}
	return s
}

func compare(t *testing.T, r *result.Result, s *Samples, o Options) *Outcome {
	t.Helper()
	outcome, err := Compare(r, s, o)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func rejections(t *testing.T, draw sampler, trials, n int, mean float64, o Options) (count int) {
	r, rng := normalHistogram(1e-7), rand.New(rand.NewPCG(1, 2))
	for range trials {
		count += min(compare(t, r, draw(rng, n, mean), o).Rejected(), 1)
	}
	return count
}

func TestPassesCorrectAndCatchesBiasedSamplers(t *testing.T) {
	for name, c := range map[string]struct {
		draw sampler
		bias float64
	}{"independent": {independent, 0.04}, "importance": {importance, 0.07}, "metropolis": {metropolis, 0.2}} {
		for _, n := range []int{200, 2000, 20_000} {
			if got := rejections(t, c.draw, 100, n, 0, Options{}); got > 2 {
				t.Errorf("%s, %d draws: rejected a correct sampler %d times in 100", name, n, got)
			}
		}
		if got := rejections(t, c.draw, 5, 200_000, c.bias, Options{}); got < 5 {
			t.Errorf("%s: caught a bias of %g only %d times in 5", name, c.bias, got)
		}
	}
}

func TestIgnoringAutocorrelationRejectsACorrectChain(t *testing.T) {
	if got := rejections(t, metropolis, 20, 20_000, 0, Options{Independent: true}); got < 8 {
		t.Errorf("rejected %d times in 20", got)
	}
}

func TestEffectiveSampleSize(t *testing.T) {
	r, rng := normalHistogram(0), rand.New(rand.NewPCG(3, 4))
	plain := independent(rng, 10_000, 0)
	repeated, halved := &Samples{}, &Samples{Values: plain.Values}
	for i, x := range plain.Values {
		repeated.Values = append(repeated.Values, x, x, x, x, x, x, x)
		halved.Weights = append(halved.Weights, float64(i%2))
	}
	for s, want := range map[*Samples]float64{plain: 10_000, repeated: 10_000, halved: 5000} {
		if got := compare(t, r, s, Options{}).Effective; math.Abs(got/want-1) > 0.15 {
			t.Errorf("%d draws count as %.0f, want about %g", len(s.Values), got, want)
		}
	}
}

func TestWideBoundsExcuseABias(t *testing.T) {
	s := independent(rand.New(rand.NewPCG(5, 6)), 100_000, 0.1)
	if tight, wide := compare(t, normalHistogram(0), s, Options{}), compare(t, normalHistogram(0.01), s, Options{}); tight.Rejected() == 0 || wide.Rejected() > 0 {
		t.Errorf("tight bounds reject %d bins and wide ones %d", tight.Rejected(), wide.Rejected())
	}
}

func TestStuckChainAndImpossibleDrawAreRejected(t *testing.T) {
	r := histogram(0, 10, 0, 0.5, 0.5)
	for name, values := range map[string][]float64{
		"stuck":      slices.Repeat([]float64{0.5}, 100),
		"impossible": append(slices.Repeat([]float64{0.5, 1.5}, 1000), 7),
	} {
		if compare(t, r, &Samples{Values: values}, Options{}).Rejected() == 0 {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestDrawsOnEdges(t *testing.T) {
	r := histogram(6, 1, 0, 0.25, 0.25, 0.25, 0, 0.25) // 0.6 to 1.1, with nothing in [0.9, 1)
	values := []float64{0.59, 0.6, 0.7, 0.7999999999999999, 0.79999, 0.9, 0.95, 1, 1.1, 1.10001}
	if got, want := assign(r.Bins, values), []int{5, 0, 1, 2, 1, 2, 3, 4, 4, 5}; !slices.Equal(got, want) {
		t.Errorf("got bins %v, want %v", got, want)
	}
}

func TestCompareRefuses(t *testing.T) {
	s := &Samples{Values: []float64{0}}
	if _, err := Compare(&result.Result{}, s, Options{}); err == nil {
		t.Error("compared with no posterior")
	}
	if _, err := Compare(normalHistogram(0), s, Options{Alpha: 1}); err == nil {
		t.Error("accepted an alpha of 1")
	}
}
