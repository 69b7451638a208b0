package expr_test

import (
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

func TestDensityIsExactWhereItCanBe(t *testing.T) {
	x, third := expr.Var(0), expr.Const(exact.Frac(1, 3))
	dist := func(family expr.Family, args ...*expr.Expr) expr.Dist { return expr.Dist{Family: family, Args: args} }
	for _, c := range []struct {
		d    expr.Dist
		at   *expr.Expr
		want string
	}{
		{dist(expr.Uniform, third, expr.Int(1)), x, "1.5"},
		{dist(expr.Beta, expr.Int(2), expr.Int(3)), x, "12*x - 24*x^2 + 12*x^3"},
		{dist(expr.Beta, expr.Int(1), expr.Int(1)), expr.Int(0), "1"},
		{dist(expr.Bernoulli, x), expr.Int(0), "-x + 1"},
		{dist(expr.UniformInt, expr.Int(1), expr.Int(6)), x, "1/6"},
		{dist(expr.Categorical, third, x), expr.Int(1), "x"},
		{dist(expr.Binomial, expr.Int(4), third), expr.Int(2), "8/27"},
		{dist(expr.Binomial, expr.Int(2), x), expr.Int(1), "2*x - 2*x^2"},
		{dist(expr.Binomial, expr.Int(3), expr.Int(0)), expr.Int(0), "1"},
		{dist(expr.Geometric, third), expr.Int(2), "4/27"},
		{dist(expr.Geometric, expr.Int(1)), expr.Int(5000), "0"},
		{dist(expr.Exponential, third), expr.Int(0), "1/3"},
	} {
		name := func(exact.Var) string { return "x" }
		if p, ok := c.d.Density(c.at).Poly(8); !ok || p.Format(name) != c.want {
			t.Errorf("%s at %s is %s, want %s", c.d.Format(name), c.at.Format(name), c.d.Density(c.at).Format(name), c.want)
		}
	}
}
