package enclose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

type reference interface {
	CDF(x float64) float64
	Prob(x float64) float64
	Mean() float64
}

// truncated is a normal distribution kept between two ends, which distuv lacks.
type truncated struct {
	normal distuv.Normal
	lo, hi float64
}

func (d truncated) kept() float64 { return d.normal.CDF(d.hi) - d.normal.CDF(d.lo) }

func (d truncated) CDF(x float64) float64 {
	return (d.normal.CDF(min(max(x, d.lo), d.hi)) - d.normal.CDF(d.lo)) / d.kept()
}

func (d truncated) Prob(x float64) float64 { return d.normal.Prob(x) / d.kept() }

func (d truncated) Mean() float64 {
	return d.normal.Mu + d.normal.Variance()*(d.Prob(d.lo)-d.Prob(d.hi))
}

// table returns the categorical distribution with the given weights on 0 to n-1.
func table(n int, weight func(k float64) float64) reference {
	weights := make([]float64, n)
	for k := range weights {
		weights[k] = weight(float64(k))
	}
	return distuv.NewCategorical(weights, nil)
}

var distributions = []struct {
	d      expr.Dist
	want   reference
	lo, hi int64 // what lies outside adds less than 1e-12 to the mean
}{
	{dist(expr.Uniform, -1, 3), distuv.Uniform{Min: -1, Max: 3}, -1, 3},
	{dist(expr.Beta, 2, 5), distuv.Beta{Alpha: 2, Beta: 5}, 0, 1},
	{dist(expr.Beta, 0.5, 0.7), distuv.Beta{Alpha: 0.5, Beta: 0.7}, 0, 1},
	{dist(expr.Normal, 1.1, 0.5), distuv.Normal{Mu: 1.1, Sigma: 0.5}, -3, 6},
	{dist(expr.TruncNormal, 0.5, 2, 1, 4), truncated{distuv.Normal{Mu: 0.5, Sigma: 2}, 1, 4}, 1, 4},
	{dist(expr.Exponential, 3.5), distuv.Exponential{Rate: 3.5}, 0, 10},
	{dist(expr.Gamma, 2.5, 4), distuv.Gamma{Alpha: 2.5, Beta: 4}, 0, 10},
	{dist(expr.Gamma, 0.4, 3), distuv.Gamma{Alpha: 0.4, Beta: 3}, 0, 12},
	{dist(expr.Bernoulli, 0.3), distuv.Bernoulli{P: 0.3}, 0, 1},
	{dist(expr.UniformInt, 2, 7), table(8, func(k float64) float64 { return min(max(k-1, 0), 1) }), 0, 7},
	{dist(expr.Categorical, 0.1, 0.2, 0.3, 0.4), table(4, func(k float64) float64 { return k + 1 }), 0, 3},
	{dist(expr.Binomial, 20, 0.35), distuv.Binomial{N: 20, P: 0.35}, 0, 20},
	{dist(expr.Geometric, 0.4), table(100, func(k float64) float64 { return math.Pow(0.6, k) }), 0, 80},
	{dist(expr.Poisson, 6.5), distuv.Poisson{Lambda: 6.5}, 0, 50},
}

// checkClose fails unless both ends of got lie within the reference's own error of want.
func checkClose(t *testing.T, what string, got interval.Interval, want, tolerance float64) {
	t.Helper()
	if got.Empty() || !(got.Lo.FloatDown() >= want-tolerance && got.Hi.FloatUp() <= want+tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func atMost(x exact.Rat) exact.Range { return exact.Range{Hi: exact.End{Value: x, Finite: true}} }

func above(x exact.Rat) exact.Range {
	return exact.Range{Lo: exact.End{Value: x, Finite: true, Open: true}}
}

func TestEveryDistribution(t *testing.T) {
	const tolerance, level = 1e-11, 0.75
	for _, c := range distributions {
		t.Run(c.d.Format(nil), func(t *testing.T) {
			step := exact.Frac(c.hi-c.lo, 256)
			if c.d.Family.Discrete() {
				step = exact.Int(1)
			}
			total, mean, quantiles := zero, zero, 0
			for x := exact.Int(c.lo); !exact.Int(c.hi).Less(x); x = x.Add(step) {
				cell := above(x.Sub(step)).Intersect(atMost(x))
				mass, place := Mass(c.d, cell, nil), interval.FromRange(cell)
				before, after := c.want.CDF(x.Sub(step).Float()), c.want.CDF(x.Float())
				checkClose(t, "the mass of "+cell.String(), mass, after-before, tolerance)
				checkClose(t, "the mass above "+x.String(), Mass(c.d, above(x), nil), 1-after, tolerance)
				if before < level-tolerance && after > level-tolerance {
					quantiles++
					checkClose(t, "the mass up to the upper quartile", Mass(c.d, atMost(x), nil), after, tolerance)
				}
				if c.d.Family.Discrete() {
					place = interval.FromRat(x)
				}
				total, mean = total.Add(mass), mean.Add(mass.Mul(place))
				if c.d.Family.Discrete() && mass != zero || exact.Int(c.lo).Less(x) && x.Less(exact.Int(c.hi)) && mass != zero {
					density := c.want.Prob(x.Float())
					checkClose(t, "the pdf at "+x.String(), Range(expr.Pdf(c.d, expr.Const(x)), nil), density, tolerance)
					checkClose(t, "the formula at "+x.String(), Range(c.d.Density(expr.Const(x)), nil), density, tolerance)
				}
			}
			checkClose(t, "the total mass", total, 1, tolerance)
			if !mean.Add(plusMinus(interval.Float(tolerance))).Contains(interval.Float(c.want.Mean())) || quantiles != 1 {
				t.Errorf("the mean is %v, want %v; %d cells hold the quartile", mean, c.want.Mean(), quantiles)
			}
		})
	}
}

func TestMassInTailsAndAtPoles(t *testing.T) {
	tiny := exact.Pow2(-200)
	for _, c := range []struct {
		d   expr.Dist
		r   exact.Range
		log float64 // of the mass, from mpmath
	}{
		{dist(expr.Normal, 0, 1), exact.Closed(exact.Int(50), exact.Int(51)), -1254.83136113942},
		{dist(expr.TruncNormal, 0, 1, 40, 60), above(exact.Int(50)), -450.222919125666},
		{dist(expr.Exponential, 2), above(exact.Int(1000)), -2000.0},
		{dist(expr.Exponential, 2), atMost(tiny), -137.936288931429},
		{dist(expr.Gamma, 0.5, 1), atMost(tiny), -69.1939358183593},
		{dist(expr.Gamma, 0.5, 1), above(exact.Int(19)), -21.069359376362},
		{dist(expr.Gamma, 1000.5, 1), above(exact.Int(2000)), -310.880514279369},
		{dist(expr.Beta, 0.5, 0.5), above(exact.Int(1).Sub(tiny)), -69.766300761284},
		{dist(expr.Beta, 500.5, 300), atMost(number(0.25)), -254.668338421145},
		{dist(expr.Binomial, 2000, 0.25), above(exact.Int(1500)), -1104.57543611895},
		{dist(expr.Geometric, 0.5), above(exact.Int(4999)), -3465.73590279973},
		{dist(expr.Poisson, 3), above(exact.Int(500)), -2070.13631398643},
		{dist(expr.Poisson, 3000), atMost(exact.Int(500)), -1607.96443299837},
	} {
		checkClose(t, "the log mass of "+c.d.Format(nil)+" in "+c.r.String(), Mass(c.d, c.r, nil).Log(), c.log, 1e-7)
	}
}

func TestMassKeepsStrictness(t *testing.T) {
	die := dist(expr.UniformInt, 1, 6)
	for want, r := range []exact.Range{
		above(exact.Int(2)).Intersect(atMost(number(2.9))),
		exact.Point(exact.Int(2)),
		{Hi: exact.End{Value: exact.Int(3), Finite: true, Open: true}},
		exact.Closed(exact.Int(2), exact.Int(4)),
		above(exact.Int(2)),
		exact.Closed(number(1.5), number(99.5)),
		{},
	} {
		checkClose(t, "the mass of "+r.String(), Mass(die, r, nil), float64(want)/6, 1e-15)
	}
}

// TestStateDependentArguments checks that bounds over a box, bounded or not, hold those at a point of it.
func TestStateDependentArguments(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, c := range distributions {
		for range 150 {
			x := exact.Frac(random.Int64N(28)-4, []int64{1, 4, 32}[random.IntN(3)])
			values := append(slices.Clone(c.d.Args), expr.Const(x))
			box, vars := make([]interval.Interval, len(values)), make([]*expr.Expr, len(values))
			for v, value := range values {
				reach := func() interval.Real {
					return interval.Float([]float64{0, 0, 0.01, 0.3, 2, 30, math.Inf(1)}[random.IntN(7)])
				}
				box[v] = interval.FromRat(value.Value).Add(interval.Interval{Lo: reach().Neg(), Hi: reach()})
				vars[v] = expr.Var(exact.Var(v))
			}
			d, in := expr.Dist{Family: c.d.Family, Args: vars[:len(vars)-1]}, func(v exact.Var) interval.Interval { return box[v] }
			r := []exact.Range{atMost(x), above(x), exact.Closed(x, x.Add(number(1.5)))}[random.IntN(3)]
			if wide, point := Mass(d, r, in), Mass(c.d, r, nil); wide.Intersect(point).Empty() {
				t.Fatalf("%s has mass %v in %v, but %v over %v", c.d.Format(nil), point, r, wide, box)
			}
			if wide, point := Range(expr.Pdf(d, vars[len(vars)-1]), in), Range(expr.Pdf(c.d, expr.Const(x)), nil); wide.Intersect(point).Empty() {
				t.Fatalf("%s has pdf %v at %v, but %v over %v", c.d.Format(nil), point, x, wide, box)
			}
		}
	}
}
