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
	for i, c := range m.coefs {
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
