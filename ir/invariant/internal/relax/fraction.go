package relax

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// Limits on the polynomials of a fraction.
const (
	maxDegree = 12
	maxTerms  = 200
)

var one = exact.Constant(exact.Int(1))

// fraction is num/den over atoms. Wherever its expression is defined, den is above 0.
type fraction struct{ num, den exact.Poly }

// atoms numbers the variables, and the subexpressions that are no fractions.
type atoms struct {
	eval    func(*expr.Expr) exact.Range
	numbers map[string]exact.Var
	exprs   []*expr.Expr
}

func (a *atoms) atom(e *expr.Expr) fraction {
	key := string(e.AppendKey(nil))
	v, ok := a.numbers[key]
	if !ok {
		v = exact.Var(len(a.exprs))
		a.numbers[key], a.exprs = v, append(a.exprs, e)
	}
	return fraction{exact.LinearVar(v).Poly(), one}
}

// fraction multiplies e out. What would grow too large becomes an atom.
func (a *atoms) fraction(e *expr.Expr) fraction {
	var f fraction
	switch e.Op {
	case expr.OpConst:
		return fraction{exact.Constant(e.Value), one}
	case expr.OpAdd, expr.OpMul:
		combine := fraction.add
		if e.Op == expr.OpMul {
			combine = fraction.mul
		}
		f = a.fraction(e.Args[0])
		for _, arg := range e.Args[1:] {
			if f = combine(f, a.fraction(arg)); f.large() {
				return a.atom(e)
			}
		}
	case expr.OpPow:
		base := a.fraction(e.Args[0])
		if e.Power < 0 {
			base = base.inverse(expr.SignsOf(a.eval(e.Args[0])))
		}
		f = fraction{one, one}
		for i := range max(e.Power, -e.Power) {
			if f = f.mul(base); f.large() || i > maxDegree {
				return a.atom(e)
			}
		}
	default:
		return a.atom(e)
	}
	return f
}

func (f fraction) large() bool {
	return max(len(f.num), len(f.den)) > maxTerms || max(f.num.Degree(), f.den.Degree()) > maxDegree
}

func (f fraction) add(g fraction) fraction {
	if equal(f.den, g.den) {
		return fraction{f.num.Add(g.num), f.den}
	}
	return fraction{f.num.Mul(g.den).Add(g.num.Mul(f.den)), f.den.Mul(g.den)}
}

func (f fraction) mul(g fraction) fraction { return fraction{f.num.Mul(g.num), f.den.Mul(g.den)} }

// inverse returns 1/f, given the signs that f can have.
func (f fraction) inverse(signs expr.Signs) fraction {
	switch {
	case signs&expr.Negative == 0:
		return fraction{f.den, f.num}
	case signs&expr.Positive == 0:
		return fraction{neg(f.den), neg(f.num)}
	}
	return fraction{f.den.Mul(f.num), f.num.Mul(f.num)}
}

func neg(p exact.Poly) exact.Poly { return p.Scale(exact.Int(-1)) }

func equal(p, q exact.Poly) bool {
	return slices.EqualFunc(p, q, func(a, b exact.Term) bool { return slices.Equal(a.Monomial, b.Monomial) && a.Coef.Equal(b.Coef) })
}

// laws returns what holds of an atom because of the function that it applies.
func laws(e *expr.Expr) []expr.Compare {
	atLeast := func(a, b *expr.Expr) expr.Compare { return expr.Compare{Expr: expr.Sub(a, b), Signs: expr.NonNegative} }
	zero := func(a *expr.Expr) expr.Compare { return expr.Compare{Expr: a, Signs: expr.Zero} }
	switch e.Op {
	case expr.OpMin:
		return []expr.Compare{atLeast(e.Args[0], e), atLeast(e.Args[1], e)}
	case expr.OpMax:
		return []expr.Compare{atLeast(e, e.Args[0]), atLeast(e, e.Args[1])}
	case expr.OpAbs:
		return []expr.Compare{atLeast(e, e.Args[0]), atLeast(e, expr.Neg(e.Args[0])), zero(expr.Sub(expr.Pow(e, 2), expr.Pow(e.Args[0], 2)))}
	case expr.OpSqrt:
		return []expr.Compare{zero(expr.Sub(expr.Pow(e, 2), e.Args[0]))}
	case expr.OpExp:
		return []expr.Compare{atLeast(e, expr.Add(e.Args[0], expr.Int(1)))}
	case expr.OpLog:
		return []expr.Compare{atLeast(e.Args[0], expr.Add(e, expr.Int(1)))}
	}
	return nil
}
