package outer

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// average bounds a score that is a density with a peak above 1, taken at c*u + s for a continuous draw u and a function
// s of the starting state. Its mean over u can be far below that peak. It changes p to match the weight it returns.
func (e *executor) average(p *path, x *expr.Expr) (w weight, ok bool) {
	if x.Op != expr.OpPdf || x.Family.Discrete() {
		return w, false
	}
	point, others := x.Args[0], x.Args[1:]
	if x.Family == expr.Normal {
		point, others = expr.Sub(point, others[0]), others[1:]
	}
	for _, a := range others {
		if value, ok := p.polynomial(a); !ok || p.random(value) {
			return w, false
		}
	}
	at, _ := p.polynomial(point)
	drawn := slices.DeleteFunc(slices.Clone(at), func(t exact.Term) bool { return !p.random(exact.Poly{t}) })
	if len(drawn) != 1 || len(drawn[0].Monomial) != 1 {
		return w, false
	}
	c, s, d := drawn[0].Coef, at.Sub(drawn), p.draws[p.drawOf(drawn[0].Monomial[0])]
	top := e.values(p, x).Hi
	if d.law.Family.Discrete() || !d.fixed() || top.Cmp(above(one)) <= 0 {
		return w, false
	}
	w.poly = exact.Constant(one)
	if x.Family == expr.Normal && others[0].Op == expr.OpConst && d.law.Family == expr.Normal && d.law.Args[1].Is(1) && d.whole() && s.Degree() <= 1 {
		// The product of two normal densities is the density of their sum at s, times a normal density of u.
		variance := others[0].Value.Pow(2)
		total := variance.Add(c.Pow(2))
		w.scale = interval.Pi().Ldexp(1).Mul(interval.FromRat(total)).Sqrt().Pow(-1).Hi
		sd := expr.Call(expr.OpSqrt, expr.Const(variance.Div(total)))
		posterior := &draw{v: e.fresh, law: law{expr.Dist{Family: expr.Normal, Args: []*expr.Expr{expr.Int(0), sd}}, d.law.box}}
		e.fresh++
		p.replace(d, variable(posterior.v).Sub(s.Scale(c.Div(total))))
		p.draws = append(p.draws, posterior)
		return w, true
	}
	// The score integrates to 1/|c| over u, so E[score * rest] is at most the peak density of u over |c|, times the
	// largest value of the rest: u becomes an atom. That loses its drift, which only a clear gain is worth.
	values := interval.FromRange(d.within.Intersect(d.law.support()))
	peak := enclose.Range(expr.Pdf(d.law.Dist, expr.Var(0)), func(exact.Var) interval.Interval { return values }).Hi
	w.scale = times(peak, above(c.Abs().Inv()))
	if w.scale.Cmp(top) >= 0 || s.Degree() == 0 && (w.scale.Cmp(above(one)) >= 0 || !values.Bounded()) {
		return w, false
	}
	p.replace(d, e.atom(fmt.Sprint("draw ", e.fresh), values))
	return w, true
}

// replace takes a draw out of p and puts an affine value in its place.
func (p *path) replace(d *draw, value exact.Poly) {
	with := func(v exact.Var) exact.Poly {
		if v == d.v {
			return value
		}
		return variable(v)
	}
	p.state = maps.Clone(p.state)
	p.draws = slices.DeleteFunc(slices.Clone(p.draws), func(other *draw) bool { return other == d })
	for v, old := range p.state {
		p.state[v] = old.Substitute(with)
	}
	p.weight.poly = p.weight.poly.Substitute(with)
	p.weight.rate, _ = p.weight.rate.Poly().Substitute(with).Linear()
}
