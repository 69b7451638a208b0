package expr

import "github.com/vise-ppl/vise/ir/exact"

// maxProductTerms bounds the work of one product while an expression is multiplied out.
const maxProductTerms = 1 << 14

// Poly returns e multiplied out, if it is a polynomial of at most the given degree and of modest size.
func (e *Expr) Poly(degree int) (exact.Poly, bool) {
	switch e.Op {
	case OpConst:
		return exact.Constant(e.Value), true
	case OpVar:
		return exact.LinearVar(e.Var).Poly(), degree > 0
	case OpAdd:
		var terms []exact.Term
		for _, a := range e.Args {
			p, ok := a.Poly(degree)
			if !ok {
				return nil, false
			}
			terms = append(terms, p...)
		}
		return exact.Collect(terms), true
	case OpMul, OpPow:
		repeat := 1
		if e.Op == OpPow {
			if repeat = e.Power; repeat < 0 || repeat > degree {
				return nil, false
			}
		}
		product := exact.Constant(exact.Int(1))
		for _, a := range e.Args {
			p, ok := a.Poly(degree)
			for range repeat {
				if !ok || product.Degree()+p.Degree() > degree || len(product)*len(p) > maxProductTerms {
					return nil, false
				}
				product = product.Mul(p)
			}
		}
		return product, true
	}
	return nil, false
}

// Linear returns e as an affine form, if it is one.
func (e *Expr) Linear() (exact.Linear, bool) {
	switch {
	case e.Op == OpConst:
		return exact.Linear{Const: e.Value}, true
	case e.Op == OpVar:
		return exact.LinearVar(e.Var), true
	case e.Op == OpMul && len(e.Args) == 2 && e.Args[0].Op == OpConst:
		form, ok := e.Args[1].Linear()
		return form.Scale(e.Args[0].Value), ok
	}
	p, ok := e.Poly(1)
	if !ok {
		return exact.Linear{}, false
	}
	return p.Linear()
}

// FromPoly returns p as an expression.
func FromPoly(p exact.Poly) *Expr {
	terms := make([]*Expr, len(p))
	for i, t := range p {
		factors := []*Expr{Const(t.Coef)}
		for rest := t.Monomial; len(rest) > 0; {
			power := rest.Power(rest[0])
			factors, rest = append(factors, Pow(Var(rest[0]), power)), rest[power:]
		}
		terms[i] = Mul(factors...)
	}
	return Add(terms...)
}

// FromLinear returns l as an expression.
func FromLinear(l exact.Linear) *Expr { return FromPoly(l.Poly()) }
