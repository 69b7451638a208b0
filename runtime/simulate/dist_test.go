package simulate

import (
	"fmt"
	"math"
	"testing"
)

// Draws and densities are written apart. Both must give the mean and variance of the closed forms.
func TestDistributions(t *testing.T) {
	for _, c := range []struct {
		dist, cover    string // cover is uniform over the support, or nearly all of it
		size           float64
		mean, variance float64
	}{
		{"uniform(-1, 3)", "uniform(-2, 4)", 6, 1, 4.0 / 3},
		{"beta(2, 3)", "uniform(-1, 2)", 3, 0.4, 0.04},
		{"beta(0.7, 0.7)", "uniform(0, 1)", 1, 0.5, 0.25 / 2.4},
		{"normal(1, 2)", "uniform(-12, 14)", 26, 1, 4},
		{"truncnormal(0, 1, 0, 50)", "uniform(-1, 7)", 8, math.Sqrt(2 / math.Pi), 1 - 2/math.Pi},
		{"truncnormal(1, 2, 0, 2)", "uniform(-1, 3)", 4, 1, 0.322357},
		{"truncnormal(0, 1, -100, -50)", "uniform(-50.4, -49.9)", 0.5, -50.019984, 0.000399},
		{"truncnormal(0, 1, 2, 2.5)", "uniform(2, 3)", 1, 2.204452, 0.019434},
		{"exponential(2)", "uniform(-1, 9)", 10, 0.5, 0.25},
		{"gamma(3, 2)", "uniform(-1, 13)", 14, 1.5, 0.75},
		{"gamma(0.8, 2)", "uniform(0, 9)", 9, 0.4, 0.2},
		{"bernoulli(0.3)", "uniform_int(-1, 2)", 4, 0.3, 0.21},
		{"uniform_int(-1, 4)", "uniform_int(-2, 5)", 8, 1.5, 35.0 / 12},
		{"categorical(0.25, 0, 0.75)", "uniform_int(-1, 3)", 5, 1.5, 0.75},
		{"binomial(5, 0.3)", "uniform_int(-1, 6)", 8, 1.5, 1.05},
		{"binomial(100, 0.9)", "uniform_int(70, 101)", 32, 90, 9},
		{"binomial(40, 1)", "uniform_int(39, 41)", 3, 40, 0},
		{"binomial(40, 0)", "uniform_int(-1, 1)", 3, 0, 0},
		{"binomial(0, 0.5)", "uniform_int(-1, 1)", 3, 0, 0},
		{"geometric(0.4)", "uniform_int(-1, 38)", 40, 1.5, 3.75},
		{"geometric(1)", "uniform_int(-1, 1)", 3, 0, 0},
		{"poisson(2.5)", "uniform_int(-1, 18)", 20, 2.5, 2.5},
		{"poisson(50)", "uniform_int(10, 99)", 90, 50, 50},
	} {
		t.Run(c.dist, func(t *testing.T) {
			o := Options{Runs: 40_000, Expectations: []string{"x", fmt.Sprintf("(x - %v)^2", c.mean)}}
			for how, source := range map[string]string{
				"drawn":    "x := sample " + c.dist + "; return x",
				"weighted": fmt.Sprintf("x := sample %s; score(%v * pdf(%s, x)); return x", c.cover, c.size, c.dist),
			} {
				e := estimate(t, source, o)
				near(t, how+" mass", e.Evidence, 1, 1e-9)
				near(t, how+" mean", e.Expectations[0], c.mean, 1e-6)
				near(t, how+" variance", e.Expectations[1], c.variance, 1e-6)
			}
		})
	}
}

func TestMassIsZeroBetweenWholeNumbers(t *testing.T) {
	if e := estimate(t, "score(pdf(poisson(1), 0.5)); return 0", Options{Runs: 1}); e.Evidence.Value != 0 {
		t.Errorf("got %v", e.Evidence)
	}
}
