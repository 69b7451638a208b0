package simulate

import (
	"fmt"
	"math"
	"slices"

	"github.com/vise-ppl/vise/frontend/syntax"
)

// compileFinite compiles an expression whose value is to be averaged.
func compileFinite(e syntax.Expr) formula {
	value := compileExpr(e)
	return func(m *machine) number {
		x := value(m)
		if math.IsNaN(x.float) || math.IsInf(x.float, 0) {
			overflowed(e)
		}
		return x
	}
}

func readsVariable(n syntax.Node) bool {
	_, isName := n.(*syntax.Name)
	return isName || slices.ContainsFunc(syntax.Children(n), readsVariable)
}

// precomputed works out f once if n reads no variable. If that fails, the error waits for a run that gets there.
func precomputed[T any](n syntax.Node, f func(*machine) T) func(*machine) T {
	if readsVariable(n) {
		return f
	}
	value, err := func() (value T, err error) {
		defer catch(&err)
		return f(new(machine)), nil
	}()
	if err != nil {
		return f
	}
	return func(*machine) T { return value }
}

func compileExpr(e syntax.Expr) formula { return precomputed(e, compileOperation(e)) }

func compileOperation(e syntax.Expr) formula {
	switch e := e.(type) {
	case *syntax.Number:
		x := fromRat(e.Value)
		return func(*machine) number { return x }
	case *syntax.Name:
		v := e.Var
		return func(m *machine) number { return m.vars[v] }
	case *syntax.Neg:
		value := compileExpr(e.Value)
		return func(m *machine) number { return value(m).neg() }
	case *syntax.Sum:
		return compileSum(e.Terms)
	case *syntax.Product:
		return fold(mapped(e.Factors, compileFactor), number.mul)
	case *syntax.Power:
		base := compileExpr(e.Base)
		return func(m *machine) number {
			x := base(m)
			if e.Exponent < 0 && x.float == 0 {
				zeroDivisor(e.Base)
			}
			return x.pow(e.Exponent)
		}
	case *syntax.Call:
		return compileCall(e)
	case *syntax.Pdf:
		density := compileDensity(e)
		return func(m *machine) number { return inexact(math.Exp(density(m))) }
	}
	panic(fmt.Sprintf("simulate: unknown expression %T", e))
}

// fold joins two or more operands from the left.
func fold(operands []formula, join func(a, b number) number) formula {
	first, second, rest := operands[0], operands[1], operands[2:]
	return func(m *machine) number {
		x := join(first(m), second(m))
		for _, operand := range rest {
			x = join(x, operand(m))
		}
		return x
	}
}

func compileSum(terms []syntax.Operand) formula {
	values := mapped(terms, func(term syntax.Operand) formula { return compileExpr(term.Value) })
	return func(m *machine) number {
		sum := values[0](m)
		for i := 1; i < len(values); i++ {
			x := values[i](m)
			if terms[i].Inverse {
				x = x.neg()
			}
			sum = sum.add(x)
		}
		return sum
	}
}

func compileFactor(factor syntax.Operand) formula {
	value := compileExpr(factor.Value)
	if !factor.Inverse {
		return value
	}
	return func(m *machine) number {
		x := value(m)
		if x.float == 0 {
			zeroDivisor(factor.Value)
		}
		return x.inverse()
	}
}

func zeroDivisor(at syntax.Node) { fail(at, "the divisor is 0 in a simulated run") }

func compileCall(c *syntax.Call) formula {
	args := mapped(c.Args, compileExpr)
	var apply func(number) number
	switch c.Func {
	case syntax.Min:
		return fold(args, extreme(-1))
	case syntax.Max:
		return fold(args, extreme(1))
	case syntax.Abs:
		apply = func(x number) number { return number{math.Abs(x.float), max(x.num, -x.num), x.den} }
	case syntax.Exp:
		apply = func(x number) number { return inexact(math.Exp(x.float)) }
	case syntax.Log:
		apply = func(x number) number {
			if !(x.float > 0) {
				invalid(c.Args[0], "the argument of log", x, "above 0")
			}
			return inexact(math.Log(x.float))
		}
	case syntax.Sqrt:
		apply = func(x number) number {
			if !(x.float >= 0) {
				invalid(c.Args[0], "the argument of sqrt", x, "at least 0")
			}
			return x.sqrt()
		}
	}
	return func(m *machine) number { return apply(args[0](m)) }
}

// extreme returns min for the side -1 and max for 1.
func extreme(side int) func(a, b number) number {
	return func(a, b number) number {
		if math.IsNaN(a.float) || !math.IsNaN(b.float) && a.compare(b) == side {
			return a
		}
		return b
	}
}

// logNumber is a real as its sign and the logarithm of its size.
type logNumber struct {
	log      float64
	negative bool
}

type logFormula func(*machine) logNumber

// compileLog compiles a score. Products of densities, exponentials and powers never leave log space, where they can be
// far smaller than any float64.
func compileLog(e syntax.Expr) logFormula {
	switch e := e.(type) {
	case *syntax.Number:
		x := logNumber{log: math.Inf(-1)}
		if !e.Value.IsZero() {
			x.log = logOfRat(e.Value)
		}
		return func(*machine) logNumber { return x }
	case *syntax.Pdf:
		density := compileDensity(e)
		return func(m *machine) logNumber { return logNumber{log: density(m)} }
	case *syntax.Call:
		if e.Func == syntax.Exp {
			exponent := compileExpr(e.Args[0])
			return func(m *machine) logNumber { return logNumber{log: exponent(m).float} }
		}
	case *syntax.Power:
		if e.Exponent != 0 {
			return compileLogPower(e.Base, e.Exponent)
		}
	case *syntax.Product:
		return compileLogProduct(e)
	}
	value := compileExpr(e)
	return func(m *machine) logNumber {
		x := value(m).float
		return logNumber{math.Log(math.Abs(x)), x < 0}
	}
}

func compileLogPower(e syntax.Expr, k int) logFormula {
	base := compileLog(e)
	return func(m *machine) logNumber {
		x := base(m)
		if k < 0 && math.IsInf(x.log, -1) {
			zeroDivisor(e)
		}
		return logNumber{float64(k) * x.log, x.negative && k%2 != 0}
	}
}

func compileLogProduct(p *syntax.Product) logFormula {
	factors := mapped(p.Factors, func(factor syntax.Operand) logFormula {
		if factor.Inverse {
			return compileLogPower(factor.Value, -1)
		}
		return compileLog(factor.Value)
	})
	return func(m *machine) (product logNumber) {
		for _, factor := range factors {
			x := factor(m)
			product = logNumber{product.log + x.log, product.negative != x.negative}
		}
		return product
	}
}
