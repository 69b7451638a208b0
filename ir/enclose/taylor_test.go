package enclose

import (
	"math/rand/v2"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// at encloses the function of m at a point.
func (m model) at(point []interval.Interval) interval.Interval {
	sum := m.errors()
	for i, coef := range m.coefs {
		c := m.units(coef)
		for v, x := range point {
			c = c.Mul(x.Pow(int(m.basis.monomials[i].powers[v])))
		}
		sum = sum.Add(c)
	}
	return sum
}

// TestRemaindersAtLowOrders checks the models themselves. At the orders that Weight uses, the cost of economizing
// would hide a remainder that is too small.
func TestRemaindersAtLowOrders(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 1500 {
		e := randomExpr(random, 1+random.IntN(3))
		x := newExpander(&ranger{box: func(exact.Var) interval.Interval { return plusMinus(one.Hi) }}, e, 3, 0)
		x.basis, x.vars = basisFor(3, 1+random.IntN(4)), []exact.Var{0, 1, 2}
		m := x.model(e)
		for corner := range 8 {
			point := []interval.Interval{one, one, one}
			value := Range(e.Substitute(func(v exact.Var) *expr.Expr {
				sign := int64(corner>>v&1*2 - 1)
				point[v] = interval.Int(sign)
				return expr.Int(sign)
			}), nil)
			if m.at(point).Intersect(value).Empty() {
				t.Fatalf("%s is %v at %v, but its model of order %d gives %v", describe(e), value, point, x.basis.order, m.at(point))
			}
		}
	}
}

// TestRewritesAtTheHighestOrder uses that every Chebyshev polynomial is 1 at 1, which an overflow would break.
func TestRewritesAtTheHighestOrder(t *testing.T) {
	for i, r := range basisFor(2, maxOrder).chebyshev() {
		var sum, size int64
		for _, term := range r.terms {
			sum, size = sum+term.coef, size+magnitude(term.coef)
		}
		if sum != 1<<r.saving-1 || size>>r.saving >= 1<<11 {
			t.Errorf("monomial %d has the saving %d, and terms that add up to %d with size %d", i, r.saving, sum, size)
		}
	}
}

// TestRoundingIsInTheSlack uses boxes so small that rounding is all of the error.
func TestRoundingIsInTheSlack(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for range 300 {
		x := expr.Add(constant(0.5+random.Float64()), expr.Mul(constant(random.Float64()/100), expr.Var(0)))
		e := []*expr.Expr{expr.Pow(x, -1), expr.Pow(x, 7), expr.Add(x, expr.Pow(x, -3))}[random.IntN(3)]
		m := newExpander(&ranger{box: func(exact.Var) interval.Interval { return plusMinus(one.Hi) }}, e, 1, 10).model(e).economized(12)
		for _, end := range []int64{-1, 1} {
			miss := e.Substitute(func(exact.Var) *expr.Expr { return expr.Int(end) }).Value
			for i, c := range m.coefs {
				miss = miss.Sub(exact.Int(c).Mul(exact.Int(end).Pow(i)).Mul(exact.Pow2(m.unit)))
			}
			if m.slack.Rat().Less(miss.Abs()) || m.slack.Cmp(m.values().Hi.Ldexp(-50)) > 0 {
				t.Fatalf("the model of %s misses by %g, with the slack %v", describe(e), miss.Float(), m.errors())
			}
		}
	}
}
