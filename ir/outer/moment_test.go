package outer

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

func TestMomentsAgainstQuadrature(t *testing.T) {
	dist := func(f expr.Family, args ...*expr.Expr) expr.Dist { return expr.Dist{Family: f, Args: args} }
	n := expr.Int
	truncated := distuv.UnitNormal.CDF(2) - distuv.UnitNormal.CDF(-1)
	for _, c := range []struct {
		dist    expr.Dist
		density func(float64) float64
		lo, hi  float64
	}{
		{dist(expr.Uniform, n(0), n(1)), func(float64) float64 { return 1 }, 0, 1},
		{dist(expr.Beta, n(2), n(3)), distuv.Beta{Alpha: 2, Beta: 3}.Prob, 0, 1},
		{dist(expr.Beta, frac(5, 2), frac(7, 2)), distuv.Beta{Alpha: 2.5, Beta: 3.5}.Prob, 0, 1},
		{dist(expr.Normal, n(1), n(2)), distuv.Normal{Mu: 1, Sigma: 2}.Prob, -40, 40},
		{dist(expr.TruncNormal, n(0), n(1), n(-1), n(2)), func(u float64) float64 { return distuv.UnitNormal.Prob(u) / truncated }, -1, 2},
		{dist(expr.Exponential, n(2)), distuv.Exponential{Rate: 2}.Prob, 0, 60},
		{dist(expr.Gamma, n(3), n(2)), distuv.Gamma{Alpha: 3, Beta: 2}.Prob, 0, 60},
		{dist(expr.UniformInt, n(-3), n(20)), func(float64) float64 { return 1.0 / 24 }, -3, 20},
		{dist(expr.Binomial, n(3), frac(3, 10)), distuv.Binomial{N: 3, P: 0.3}.Prob, 0, 3},
		{dist(expr.Geometric, frac(3, 5)), func(k float64) float64 { return 0.6 * math.Pow(0.4, k) }, 0, 200},
		{dist(expr.Poisson, n(3)), distuv.Poisson{Lambda: 3}.Prob, 0, 100},
	} {
		whole := &draw{law: law{c.dist, func(exact.Var) interval.Interval { return interval.Whole() }}}
		if c.dist.Family <= expr.Beta {
			if density, ok := c.dist.Density(expr.Var(0)).Poly(maxDegree); ok {
				whole.density = density
			}
		}
		upper := whole.restricted(exact.Range{Lo: exact.End{Value: exact.Frac(1, 2), Finite: true}})
		for _, d := range []*draw{whole, upper} {
			lo := c.lo
			if d == upper {
				lo = 0.5
			}
			for _, k := range []int{0, 1, 2, 4} {
				for _, a := range []exact.Rat{{}, exact.Frac(1, 2), exact.Int(-1)} {
					if d == upper && k == 0 && a.IsZero() && d.density == nil {
						continue // the executor supplies this mass
					}
					f := func(u float64) float64 { return math.Pow(u, float64(k)) * math.Exp(a.Float()*u) * c.density(u) }
					var want float64
					if !c.dist.Family.Discrete() {
						want = quad.Fixed(f, lo, c.hi, 400, nil, 0)
					}
					for u := math.Ceil(lo); c.dist.Family.Discrete() && u <= c.hi; u++ {
						want += f(u)
					}
					m := d.moment(k, a)
					factor, _ := constantOf(m.poly)
					got, name := m.span.scale(factor), fmt.Sprintf("%v on %v, k=%d, a=%v", c.dist.Family, d.within, k, a)
					slack := 1e-9 * (1 + math.Abs(want))
					if !m.ok || want < got.Lo.Float()-slack || want > got.Hi.Float()+slack {
						t.Errorf("%s: %v is not in [%v, %v]", name, want, got.Lo.Float(), got.Hi.Float())
					}
					closed := d == whole && c.dist.Family != expr.TruncNormal && c.dist.Family != expr.UniformInt
					if width := got.Hi.Sub(got.Lo).Float(); closed && width > 1e3*slack {
						t.Errorf("%s: the enclosure of %v is %v wide", name, want, width)
					}
				}
			}
		}
	}
}
