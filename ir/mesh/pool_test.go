package mesh

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

func TestPoolKeepsTheValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func() *expr.Expr { return expr.Const(exact.Frac(rapid.Int64Range(-6, 6).Draw(t, "number"), 3)) }
		sds := []*expr.Expr{expr.Int(2), expr.Add(expr.Int(3), expr.Var(2))}
		var factors []*expr.Expr
		for range rapid.IntRange(20, 40).Draw(t, "data") {
			mean := expr.Add(expr.Mul(number(), expr.Var(0)), expr.Mul(number(), expr.Var(1)))
			normal := expr.Dist{Family: expr.Normal, Args: []*expr.Expr{mean, sds[rapid.IntRange(0, 1).Draw(t, "sd")]}}
			factors = append(factors, expr.Pdf(normal, number()), expr.Call(expr.OpExp, expr.Var(0)))
		}
		product, point := expr.Mul(factors...), []*expr.Expr{number(), number(), number()}
		pooled, at := pool(product), func(v exact.Var) *expr.Expr { return point[v] }
		if len(pooled.Args) > 3 {
			t.Errorf("%d factors are left", len(pooled.Args))
		}
		want, got := enclose.Range(product.Substitute(at), nil), enclose.Range(pooled.Substitute(at), nil)
		if got.Intersect(want).Empty() || got.Width().Cmp(got.Hi.Ldexp(-40)) > 0 {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
