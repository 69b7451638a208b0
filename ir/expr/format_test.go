package expr

import (
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
)

func letter(v exact.Var) string { return string(rune('x' + v)) }

func TestFormat(t *testing.T) {
	x, y, z, third := Var(0), Var(1), Var(2), Const(exact.Frac(1, 3))
	less := func(a, b *Expr) Cond { return Cond{Compare: &Compare{Sub(a, b), Negative}} }
	either := Cond{Or: []Cond{less(x, y), less(y, z)}}
	for want, item := range map[string]interface {
		Format(func(exact.Var) string) string
	}{
		"x + 1":                        Add(Int(1), x),
		"1 - x":                        Sub(Int(1), x),
		"-x - 1":                       Sub(Int(-1), x),
		"x - (y - z)":                  Sub(x, Sub(y, z)),
		"x - 2 * y":                    Sub(x, Mul(Int(2), y)),
		"(x + y) * z":                  Mul(Add(x, y), z),
		"x / (y * z)":                  Div(x, Mul(y, z)),
		"x / y / z^2":                  Mul(x, Pow(y, -1), Pow(z, -2)),
		"-1 / x":                       Neg(Pow(x, -1)),
		"1/3 * x":                      Mul(x, third),
		"-x^2":                         Neg(Pow(x, 2)),
		"(-x)^2":                       Pow(Neg(x), 2),
		"(x^2)^3":                      Pow(Pow(x, 2), 3),
		"max(x, sqrt(pi))":             Call(OpMax, x, Call(OpSqrt, Call(OpPi))),
		"pdf(normal(x, 0.25), y)":      Pdf(Dist{Normal, []*Expr{x, Const(exact.Frac(1, 4))}}, y),
		"uniform_int(1, z)":            Dist{UniformInt, []*Expr{Int(1), z}},
		"x <= y + 1":                   Compare{Add(x, Neg(y), Int(-1)), NonPositive},
		"x > 1":                        less(Int(1), x),
		"x >= -2":                      Compare{Sub(Int(-2), x), NonPositive},
		"x + y < 0":                    Compare{Sub(Neg(x), y), Positive},
		"x != 0":                       Compare{Neg(x), NonZero},
		"-3 == 0":                      Compare{Int(-3), Zero},
		"false":                        Compare{x, 0},
		"true":                         Cond{},
		"(x < y or y < z) and x < 1/3": Cond{And: []Cond{either, less(x, third)}},
		"not (x < y or y < z)":         Cond{Not: &either},
	} {
		if got := item.Format(letter); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
