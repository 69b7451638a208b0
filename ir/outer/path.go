package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// A path is a set of runs from one location to another, in terms of the state it starts in, its atoms and its draws.
type path struct {
	to     wpts.Loc
	weight weight
	state  map[exact.Var]exact.Poly // the variables that have changed
	draws  []*draw
	spread int // the product of the numbers of ways on at each step so far
}

// A weight is scale * poly * exp(rate). It is at least 0 on every run, so rounding scale up is safe.
type weight struct {
	scale interval.Real
	poly  exact.Poly
	rate  exact.Linear
}

func polyWeight(p exact.Poly) weight { return weight{scale: above(one), poly: p} }

func (w weight) mul(x weight) (weight, bool) {
	poly, ok := product(w.poly, x.poly)
	return weight{times(w.scale, x.scale), poly, w.rate.Add(x.rate)}, ok
}

// value returns v at the end of p.
func (p *path) value(v exact.Var) exact.Poly {
	if changed, ok := p.state[v]; ok {
		return changed
	}
	return variable(v)
}

// polynomial returns e at the end of p, if it is a polynomial.
func (p *path) polynomial(e *expr.Expr) (exact.Poly, bool) {
	return expand(e, func(leaf *expr.Expr) (exact.Poly, bool) {
		if leaf.Op != expr.OpVar {
			return nil, false
		}
		return p.value(leaf.Var), true
	})
}

// drawOf returns the index of the draw that v stands for, or -1.
func (p *path) drawOf(v exact.Var) int {
	return slices.IndexFunc(p.draws, func(d *draw) bool { return d.v == v })
}

// random reports whether q reads a draw of p.
func (p *path) random(q exact.Poly) bool {
	return slices.ContainsFunc(q, func(t exact.Term) bool {
		return slices.ContainsFunc(t.Monomial, func(v exact.Var) bool { return p.drawOf(v) >= 0 })
	})
}

// expect adds to s the expectation over p of its weight times t at its end. It fails if the exponent is not affine or a
// moment is not known to be finite.
func (p *path) expect(s *sum, t Term) bool {
	integrand, ok := p.weight.poly.Scale(t.Coef), true
	for _, v := range t.Monomial {
		if integrand, ok = product(integrand, p.value(v)); !ok {
			return false
		}
	}
	exponent := p.weight.rate
	for _, r := range t.Rate.Terms {
		form, ok := p.value(r.Var).Linear()
		if !ok {
			return false
		}
		exponent = exponent.AddScaled(r.Coef, form)
	}
	scale := exactly(one)
	if p.weight.scale != above(one) || !exponent.Const.IsZero() {
		if scale, ok = spanOf(interval.FromRat(exponent.Const).Exp().Mul(interval.Point(p.weight.scale))); !ok {
			return false
		}
	}
	drawn := func(v exact.Var) bool { return p.drawOf(v) >= 0 }
	rate := slices.DeleteFunc(slices.Clone(exponent.Terms), func(t exact.LinearTerm) bool { return drawn(t.Var) })
	factor := s.factor(exact.Linear{Terms: rate})
	for _, term := range integrand {
		poly, span := exact.Poly{{Monomial: slices.DeleteFunc(slices.Clone(term.Monomial), drawn), Coef: term.Coef}}, scale
		for _, d := range p.draws {
			k, a := term.Monomial.Power(d.v), exponent.Coef(d.v)
			if k == 0 && a.IsZero() && d.whole() {
				continue
			}
			m := d.moment(k, a)
			if poly, ok = product(poly, m.poly); !ok || !m.ok {
				return false
			}
			span = span.mul(m.span)
		}
		factor.add(span, poly)
	}
	return true
}
