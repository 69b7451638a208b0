// Package relax finds the sign of an expression that is not affine, by linear programming over its monomials.
//
// The expression is multiplied out over atoms. Each monomial then counts as a variable of its own, bound only by what is
// known and by products of that. Every true state gives a point of this polyhedron, so its signs cover the true ones.
package relax

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// Limits on the linear program.
const (
	maxAtoms     = 64
	maxRows      = 120
	maxMonomials = 40 // beyond these, no product is added
)

// Knowledge is what holds in the states in question. In all of them, the premises and the expression are defined.
type Knowledge struct {
	Region   exact.Polyhedron
	Premises []expr.Compare
	Range    func(*expr.Expr) exact.Range // covers the values of an expression
	Budget   *Budget
}

// Budget is how much work linear programs may still take, in about operations on small fractions.
type Budget int

// spend pays for a program over so many monomials, if it can.
func (b *Budget) spend(slabs exact.Polyhedron, monomials int) bool {
	bits := 0
	for _, s := range slabs {
		for _, t := range s.Form.Terms {
			bits = max(bits, t.Coef.Bits())
		}
		bits = max(bits, s.Form.Const.Bits())
	}
	cost := Budget(len(slabs) * monomials * monomials * (1 + bits/4))
	if cost > *b {
		return false
	}
	*b -= cost
	return true
}

// row says that a polynomial has one of some signs.
type row struct {
	poly  exact.Poly
	signs expr.Signs
}

// program is the linear program under construction.
type program struct {
	atoms
	bounds    []exact.Range // by atom
	rows      []row
	monomials map[string]exact.Var
	slabs     exact.Polyhedron
}

// Signs returns signs that cover those of e. It stops looking for fewer once they are among the wanted ones.
func (k Knowledge) Signs(e *expr.Expr, wanted expr.Signs) expr.Signs {
	p := &program{atoms: atoms{eval: k.Range, numbers: make(map[string]exact.Var)}, monomials: make(map[string]exact.Var)}
	goal := p.fraction(e).num
	if len(goal) == 0 {
		return expr.Zero
	}
	signs := expr.AnySign
	for _, c := range k.Premises {
		p.assume(c)
		if r := p.rows[len(p.rows)-1]; r.signs&expr.Zero == 0 && proportional(r.poly, goal) {
			signs = expr.NonZero
		}
	}
	if signs&^wanted == 0 || !p.describeAtoms(k.Region) {
		return signs
	}
	p.addSquares(goal)
	objective := p.linear(goal)
	for _, r := range p.rows {
		p.addSlab(r)
	}
	if signs &= p.signsOf(objective, k.Budget); signs&^wanted == 0 {
		return signs
	}
	if p.addProducts(goal) {
		signs &= p.signsOf(objective, k.Budget)
	}
	return signs
}

func proportional(p, q exact.Poly) bool {
	return len(p) > 0 && equal(p.Scale(q[0].Coef), q.Scale(p[0].Coef))
}

func (p *program) assume(c expr.Compare) {
	p.rows = append(p.rows, row{p.fraction(c.Expr).num, c.Signs})
}

// describeAtoms adds the region and what is known of each atom, and reports whether they are few enough.
func (p *program) describeAtoms(region exact.Polyhedron) bool {
	within := func(e *expr.Expr, r exact.Range) {
		for i, end := range []exact.End{r.Lo, r.Hi} {
			if signs := []expr.Signs{expr.Positive, expr.Negative}[i]; end.Finite {
				if !end.Open {
					signs |= expr.Zero
				}
				p.assume(expr.Compare{Expr: expr.Sub(e, expr.Const(end.Value)), Signs: signs})
			}
		}
	}
	for i := 0; i < len(p.exprs); i++ {
		if i == maxAtoms {
			return false
		}
		e := p.exprs[i]
		p.bounds = append(p.bounds, p.eval(e))
		within(e, p.bounds[i])
		for _, law := range laws(e) {
			p.assume(law)
		}
	}
	foreign := func(t exact.LinearTerm) bool {
		_, ok := p.numbers[string(expr.Var(t.Var).AppendKey(nil))]
		return !ok
	}
	for _, s := range region {
		if len(s.Form.Terms) > 1 && !slices.ContainsFunc(s.Form.Terms, foreign) {
			within(expr.FromLinear(s.Form), s.Range)
		}
	}
	return len(p.exprs) == len(p.bounds)
}

// addSquares adds the squares that complete a quadratic goal: those of its partial derivatives.
func (p *program) addSquares(goal exact.Poly) {
	if goal.Degree() != 2 {
		return
	}
	for _, square := range goal {
		if m := square.Monomial; len(m) == 2 && m[0] == m[1] {
			var terms []exact.Term
			for _, t := range goal {
				if i := slices.Index(t.Monomial, m[0]); i >= 0 {
					rest := slices.Concat(t.Monomial[:i], t.Monomial[i+1:])
					terms = append(terms, exact.Term{Monomial: rest, Coef: t.Coef.Mul(exact.Int(int64(t.Monomial.Power(m[0]))))})
				}
			}
			if len(terms) > 1 {
				p.rows = append(p.rows, row{exact.Collect(terms).Pow(2), expr.NonNegative})
			}
		}
	}
}

// addProducts adds products of the rows, up to the degree of the goal and the rows, and reports whether there are any.
func (p *program) addProducts(goal exact.Poly) bool {
	degree := goal.Degree()
	var factors []row
	for _, r := range p.rows {
		if r.signs != expr.NonZero && r.poly.Degree() > 0 {
			factors, degree = append(factors, r), max(degree, r.poly.Degree())
		}
	}
	type product struct {
		row
		last int // factors are taken in order, so that each product comes once
	}
	var products []product
	for i, f := range factors {
		products = append(products, product{f, i})
	}
	for next := 0; next < len(products); next++ {
		for i := products[next].last; i < len(factors); i++ {
			if len(products) >= maxRows || len(p.monomials) >= maxMonomials {
				break
			}
			if a, b := products[next].row, factors[i]; a.poly.Degree()+b.poly.Degree() <= degree {
				r := row{a.poly.Mul(b.poly), expr.SignsOf(ranges.Mul(a.signs.Range(), b.signs.Range()))}
				products = append(products, product{r, i})
				p.addSlab(r)
			}
		}
	}
	return len(products) > len(factors)
}

func (p *program) addSlab(r row) {
	form := p.linear(r.poly)
	p.slabs = append(p.slabs, exact.Slab{Form: form, Range: r.signs.Range()})
}

// linear returns q with a variable for each monomial.
func (p *program) linear(q exact.Poly) exact.Linear {
	var form exact.Linear
	for _, t := range q {
		if len(t.Monomial) == 0 {
			form.Const = t.Coef
		} else {
			form = form.AddScaled(t.Coef, exact.LinearVar(p.variable(t.Monomial)))
		}
	}
	return form
}

func (p *program) variable(m exact.Monomial) exact.Var {
	key := string(exact.Poly{{Monomial: m}}.AppendKey(nil))
	v, ok := p.monomials[key]
	if !ok {
		v = exact.Var(len(p.monomials))
		r := exact.Point(exact.Int(1))
		for rest := m; len(rest) > 0; rest = rest[rest.Power(rest[0]):] {
			r = ranges.Mul(r, ranges.Pow(p.bounds[rest[0]], rest.Power(rest[0])))
		}
		p.monomials[key], p.slabs = v, append(p.slabs, exact.Slab{Form: exact.LinearVar(v), Range: r})
	}
	return v
}

func (p *program) signsOf(objective exact.Linear, budget *Budget) expr.Signs {
	if !budget.spend(p.slabs, len(p.monomials)) {
		return expr.AnySign
	}
	if r := p.slabs.Range(objective); !r.Empty() {
		return expr.SignsOf(r)
	}
	return 0
}
