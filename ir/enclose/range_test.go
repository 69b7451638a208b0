package enclose

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

func TestRangeIsTight(t *testing.T) {
	x, y, inf := expr.Var(0), expr.Var(1), math.Inf(1)
	normal := func(mean, sd, x float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.Prob(x) }
	for _, c := range []struct {
		e      *expr.Expr
		box    [2][2]float64
		lo, hi float64
	}{
		{expr.Pdf(dist(expr.Normal, 1, 2), x), [2][2]float64{{-3, 2}}, normal(1, 2, -3), normal(1, 2, 1)},
		{likelihood(x, y, 0), [2][2]float64{{2, 3}, {0, inf}}, 0, normal(2, 2, 0)},
		{likelihood(x, y, 0), [2][2]float64{{-1, 1}, {0, 1}}, 0, inf},
		{likelihood(x, constant(2), -20, 30), [2][2]float64{{-inf, inf}}, 0, math.Pow(normal(5, 2, 30), 2)},
		{likelihood(expr.Add(x, y), constant(1), 0, 2), [2][2]float64{{0, 1}, {0, 1}}, normal(0, 1, 0) * normal(0, 1, 2), math.Pow(normal(0, 1, 1), 2)},
		{likelihood(x, y, -1, 1), [2][2]float64{{-inf, inf}, {0, inf}}, 0, math.Pow(normal(0, 1, 1), 2)},
		{pdfOf(expr.Normal, expr.Add(x, y), x, constant(1)), [2][2]float64{{-inf, inf}, {1, 2}}, normal(0, 1, 2), normal(0, 1, 1)},
		{expr.Pdf(dist(expr.Beta, 2, 2), x), [2][2]float64{{-inf, inf}}, 0, 1.5},
		{expr.Pdf(dist(expr.Beta, 0.5, 0.5), x), [2][2]float64{{0, 1}}, 2 / math.Pi, inf},
		{expr.Pdf(dist(expr.Gamma, 2, 3), x), [2][2]float64{{0, inf}}, 0, 3 / math.E},
		{expr.Pdf(dist(expr.Uniform, 0, 2), x), [2][2]float64{{2, 3}}, 0, 0.5},
		{pdfOf(expr.Exponential, constant(2), x), [2][2]float64{{0, inf}}, 0, 0.5 / math.E},
		{pdfOf(expr.Poisson, constant(2), x), [2][2]float64{{0, inf}}, 0, 2 * math.Exp(-2)},
		{expr.Pdf(dist(expr.Poisson, 2.5), x), [2][2]float64{{-inf, inf}}, 0, distuv.Poisson{Lambda: 2.5}.Prob(2)},
		{expr.Pdf(dist(expr.Poisson, 2.5), x), [2][2]float64{{1.25, 1.75}}, 0, 0},
		{pdfOf(expr.Binomial, constant(1), constant(2), x), [2][2]float64{{0, 1}}, 0, 0.5},
		{pdfOf(expr.Geometric, constant(1), x), [2][2]float64{{0.25, 1}}, 0, 0.25},
	} {
		got := Range(c.e, func(v exact.Var) interval.Interval {
			return interval.Interval{Lo: interval.Float(c.box[v][0]), Hi: interval.Float(c.box[v][1])}
		})
		near := func(got, want float64) bool { return got == want || math.Abs(got/want-1) < 1e-12 }
		if !near(got.Lo.FloatDown(), c.lo) || !near(got.Hi.FloatUp(), c.hi) {
			t.Errorf("%s over %v is %v, want [%v, %v]", describe(c.e), c.box, got, c.lo, c.hi)
		}
	}
}

func TestSharedPartsAreVisitedOnce(t *testing.T) {
	e := expr.Var(0)
	for range 200 {
		e = expr.Call(expr.OpMax, e, expr.Call(expr.OpAbs, e))
	}
	if b, ok := Weight(e, 1, 4); !ok || len(b.Lower) != 0 || !b.Upper[0].Coef.Mul(exact.Pow2(b.Scale)).Equal(exact.Int(1)) {
		t.Errorf("got %v, want the constants 0 and 1", b)
	}
}
