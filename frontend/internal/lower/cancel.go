package lower

import (
	"math"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// Cancelling multiplies out, so it is tried on small expressions only.
const (
	maxCancelSize   = 400
	maxCancelDegree = 8
	maxCancelTerms  = 512
	maxCancelBits   = 256
)

// simplified returns the constant that e equals wherever it is defined, if algebra shows one, and otherwise e. No range
// could prove that a/(a+b) + b/(a+b) is exactly 1, or give the width of uniform(exp(x), exp(x) + 1).
func simplified(e *expr.Expr) *expr.Expr {
	long := func(s *expr.Expr) bool { return s.Op == expr.OpConst && s.Value.Bits() > maxCancelBits }
	if e.Op != expr.OpAdd || e.Size() > maxCancelSize || e.Any(long) {
		return e
	}
	f := atoms{}.fraction(e)
	if f.above.Size()+f.below.Size() > maxCancelSize || terms(f.above)+terms(f.below) > maxCancelTerms {
		return e
	}
	above, okAbove := f.above.Poly(maxCancelDegree)
	below, okBelow := f.below.Poly(maxCancelDegree)
	if !okAbove || !okBelow || len(below) == 0 {
		return e
	}
	ratio := expr.Int(0)
	if len(above) > 0 {
		ratio = expr.Const(above[0].Coef.Div(below[0].Coef))
	}
	if rest, ok := expr.Sub(f.above, expr.Mul(ratio, f.below)).Poly(maxCancelDegree); !ok || len(rest) > 0 {
		return e
	}
	return ratio
}

// terms bounds the number of terms of a polynomial once it is multiplied out.
func terms(e *expr.Expr) float64 {
	n := 1.0
	switch e.Op {
	case expr.OpAdd:
		n = 0
		for _, a := range e.Args {
			n += terms(a)
		}
	case expr.OpMul:
		for _, a := range e.Args {
			n *= terms(a)
		}
	case expr.OpPow:
		n = math.Pow(terms(e.Args[0]), float64(e.Power))
	}
	return n
}

// fraction is a quotient of two polynomials in atoms. Where the expression it came from is defined, below is not 0.
type fraction struct{ above, below *expr.Expr }

// atoms gives each distinct variable and function call a variable of its own.
type atoms map[string]exact.Var

func (a atoms) fraction(e *expr.Expr) fraction {
	switch {
	case e.Op == expr.OpConst:
		return fraction{e, one}
	case e.Op == expr.OpAdd:
		sum := fraction{expr.Int(0), one}
		for _, term := range e.Args {
			f := a.fraction(term)
			if f.below.Size() <= maxCancelSize && sum.below.Size() == f.below.Size() && key(f.below) == key(sum.below) {
				sum.above = expr.Add(sum.above, f.above)
			} else {
				sum = fraction{expr.Add(expr.Mul(sum.above, f.below), expr.Mul(f.above, sum.below)), expr.Mul(sum.below, f.below)}
			}
		}
		return sum
	case e.Op == expr.OpMul:
		product := fraction{one, one}
		for _, factor := range e.Args {
			f := a.fraction(factor)
			product = fraction{expr.Mul(product.above, f.above), expr.Mul(product.below, f.below)}
		}
		return product
	case e.Op == expr.OpPow && max(e.Power, -e.Power) <= maxCancelDegree:
		f := a.fraction(e.Args[0])
		if e.Power < 0 {
			return fraction{expr.Pow(f.below, -e.Power), expr.Pow(f.above, -e.Power)}
		}
		return fraction{expr.Pow(f.above, e.Power), expr.Pow(f.below, e.Power)}
	}
	if _, known := a[key(e)]; !known {
		a[key(e)] = exact.Var(len(a))
	}
	return fraction{expr.Var(a[key(e)]), one}
}

func key(e *expr.Expr) string { return string(e.AppendKey(nil)) }
