package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

const (
	// maxDegree bounds the degree of every polynomial in a proof.
	maxDegree = 12
	// maxProductTerms bounds the work of one product of polynomials.
	maxProductTerms = 1 << 12
	// maxBits bounds the length of a coefficient.
	maxBits = 1 << 15
)

// product returns p*q, unless it is too large to work with.
func product(p, q exact.Poly) (exact.Poly, bool) {
	if p.Degree()+q.Degree() > maxDegree || len(p)*len(q) > maxProductTerms {
		return nil, false
	}
	r := p.Mul(q)
	return r, !slices.ContainsFunc(r, func(t exact.Term) bool { return t.Coef.Bits() > maxBits })
}

// expand multiplies e out. It asks leaf for the variables, and for the parts that are no polynomials.
func expand(e *expr.Expr, leaf func(*expr.Expr) (exact.Poly, bool)) (exact.Poly, bool) {
	switch {
	case e.Op == expr.OpConst:
		return exact.Constant(e.Value), true
	case e.Op == expr.OpAdd:
		var terms []exact.Term
		for _, a := range e.Args {
			p, ok := expand(a, leaf)
			if !ok {
				return nil, false
			}
			terms = append(terms, p...)
		}
		return exact.Collect(terms), true
	case e.Op == expr.OpMul || e.Op == expr.OpPow && e.Power > 0 && e.Power <= maxDegree:
		result := exact.Constant(one)
		for _, a := range e.Args {
			p, ok := expand(a, leaf)
			for i := 0; ok && i < max(e.Power, 1); i++ {
				result, ok = product(result, p)
			}
			if !ok {
				return nil, false
			}
		}
		return result, true
	}
	return leaf(e)
}

// cancel returns e with equal terms collected, so that p + (1 - p) is 1 for any expression p. The variables of e are
// numbered below vars.
func cancel(e *expr.Expr, vars int) *expr.Expr {
	var parts []*expr.Expr
	numbers := map[string]exact.Var{}
	p, ok := expand(e, func(part *expr.Expr) (exact.Poly, bool) {
		if part.Op == expr.OpVar {
			return variable(part.Var), true
		}
		key := string(part.AppendKey(nil))
		if _, known := numbers[key]; !known {
			numbers[key], parts = exact.Var(vars+len(parts)), append(parts, part)
		}
		return variable(numbers[key]), true
	})
	if !ok {
		return e
	}
	return expr.FromPoly(p).Substitute(func(v exact.Var) *expr.Expr {
		if int(v) < vars {
			return nil
		}
		return parts[int(v)-vars]
	})
}

func variable(v exact.Var) exact.Poly { return exact.LinearVar(v).Poly() }

// constantOf returns the value of p if it is a constant.
func constantOf(p exact.Poly) (exact.Rat, bool) {
	l, ok := p.Linear()
	return l.Const, ok && l.IsConst()
}

// A fuzzy polynomial is known up to its coefficients: each is within that of radius from that of centre. They may
// differ from state to state.
type fuzzy struct{ centre, radius exact.Poly }

// add adds k*p to f, and leaves the terms for collect to put in order.
func (f *fuzzy) add(k Span, p exact.Poly) {
	if k.isExact() {
		f.centre = append(f.centre, p.Scale(k.Lo)...)
		return
	}
	radius := k.Hi.Sub(k.Lo).Mul(exact.Frac(1, 2))
	f.centre = append(f.centre, p.Scale(k.Lo.Add(radius))...)
	for _, t := range p {
		f.radius = append(f.radius, exact.Term{Monomial: t.Monomial, Coef: t.Coef.Abs().Mul(radius)})
	}
}

func (f *fuzzy) collect() { f.centre, f.radius = exact.Collect(f.centre), exact.Collect(f.radius) }

func (f *fuzzy) degree() int { return max(f.centre.Degree(), f.radius.Degree()) }

// appendVars appends the variables of f, some of them more than once.
func (f *fuzzy) appendVars(vars []exact.Var) []exact.Var {
	for _, t := range slices.Concat(f.centre, f.radius) {
		vars = append(vars, t.Monomial...)
	}
	return vars
}

// byPower returns the polynomials without v that multiply its powers in f.
func (f *fuzzy) byPower(v exact.Var) []fuzzy {
	parts := make([]fuzzy, f.degree()+1)
	for i, t := range slices.Concat(f.centre, f.radius) {
		part := &parts[t.Monomial.Power(v)]
		t.Monomial = slices.DeleteFunc(slices.Clone(t.Monomial), func(w exact.Var) bool { return w == v })
		if i < len(f.centre) {
			part.centre = append(part.centre, t)
		} else {
			part.radius = append(part.radius, t)
		}
	}
	for i := range parts {
		parts[i].collect()
	}
	return parts
}

// A sum is a list of fuzzy polynomials, each times the exponential of its own linear form.
type sum []summand

type summand struct {
	rate   exact.Linear
	factor fuzzy
}

// factor returns the polynomial that multiplies exp(rate), making room for it if need be.
func (s *sum) factor(rate exact.Linear) *fuzzy {
	i := slices.IndexFunc(*s, func(t summand) bool { return t.rate.Equal(rate) })
	if i < 0 {
		i, *s = len(*s), append(*s, summand{rate: rate})
	}
	return &(*s)[i].factor
}

func (s sum) collect() sum {
	for i := range s {
		s[i].factor.collect()
	}
	return s
}

func appendFormVars(vars []exact.Var, form exact.Linear) []exact.Var {
	for _, t := range form.Terms {
		vars = append(vars, t.Var)
	}
	return vars
}
