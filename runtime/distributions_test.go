package runtime_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// A law is a distribution as gonum knows it.
type law struct {
	mean float64
	cdf  func(x float64) float64
}

func lawOf(d interface {
	Mean() float64
	CDF(float64) float64
}) law {
	return law{d.Mean(), d.CDF}
}

func TestEveryDistributionAgainstGonum(t *testing.T) {
	unit, die := distuv.UnitNormal, distuv.NewCategorical([]float64{0, 1, 1, 1, 1, 1, 1}, nil)
	kept := unit.CDF(2) - unit.CDF(-1)
	failures := make([]float64, 100)
	for k := range failures {
		failures[k] = math.Pow(0.6, float64(k))
	}
	for dist, want := range map[string]law{
		"uniform(-1, 3)":             lawOf(distuv.Uniform{Min: -1, Max: 3}),
		"beta(2, 5)":                 lawOf(distuv.Beta{Alpha: 2, Beta: 5}),
		"beta(0.5, 1.5)":             lawOf(distuv.Beta{Alpha: 0.5, Beta: 1.5}),
		"normal(-1, 2)":              lawOf(distuv.Normal{Mu: -1, Sigma: 2}),
		"truncnormal(0, 1, -1, 2)":   {(unit.Prob(-1) - unit.Prob(2)) / kept, func(x float64) float64 { return (unit.CDF(x) - unit.CDF(-1)) / kept }},
		"exponential(3)":             lawOf(distuv.Exponential{Rate: 3}),
		"gamma(2.5, 2)":              lawOf(distuv.Gamma{Alpha: 2.5, Beta: 2}),
		"gamma(0.5, 2)":              lawOf(distuv.Gamma{Alpha: 0.5, Beta: 2}),
		"bernoulli(0.3)":             lawOf(distuv.Bernoulli{P: 0.3}),
		"uniform_int(1, 6)":          lawOf(die),
		"categorical(0.2, 0.5, 0.3)": lawOf(distuv.NewCategorical([]float64{0.2, 0.5, 0.3}, nil)),
		"binomial(30, 0.25)":         lawOf(distuv.Binomial{N: 30, P: 0.25}),
		"geometric(0.4)":             lawOf(distuv.NewCategorical(failures, nil)),
		"poisson(3.5)":               lawOf(distuv.Poisson{Lambda: 3.5}),
	} {
		// Drawing again in a loop changes nothing, but takes the draw through other parts of the engine.
		for place, again := range map[string]string{"prior": "skip", "loop": "while prob(0.5) do x := sample " + dist + " od"} {
			t.Run(dist+"/"+place, func(t *testing.T) {
				cut := math.Floor(8*want.mean)/8 + 1.0/16
				source := fmt.Sprintf("# evidence: 1\n# P x <= %g: %g\n# E x: %g\nx := sample %s; %s; return x", cut, want.cdf(cut), want.mean, dist, again)
				checkClosedForm(t, source)
			})
		}
	}
}
