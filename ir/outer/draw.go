package outer

import (
	"encoding/binary"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

const (
	// momentPieces is the number of pieces that a moment without a formula is summed over.
	momentPieces = 64
	// seriesTerms terms of the series of exp(a u) leave a negligible remainder for |a| <= seriesReach and |u| <= 1.
	seriesTerms, seriesReach = 64, 14
)

// A draw is a random variable of a path. Its arguments read only the state that the path starts in, so the draws of one
// path are independent given that state.
type draw struct {
	v      exact.Var
	law    law          // argument i is a constant or the variable i
	args   []exact.Poly // what those variables stand for
	within exact.Range  // the path is taken only where the draw lies in here
	mass   exact.Poly   // the chance of that, if it is not found from density
	// density is the density on [0, 1], in variable 0, if the draw lies there and that is a polynomial.
	density exact.Poly
	moments map[string]moment
	powers  []interval.Interval // the moments without a tilt, for the series
}

// A moment is a polynomial in the starting state times a number in a span.
type moment struct {
	poly exact.Poly
	span Span
	ok   bool
}

// fixed reports whether the distribution is the same in every state.
func (d *draw) fixed() bool {
	for _, a := range d.law.Args {
		if a.Op != expr.OpConst {
			return false
		}
	}
	return true
}

// restricted returns d for a path that also needs it to lie in r.
func (d *draw) restricted(r exact.Range) *draw {
	return &draw{v: d.v, law: d.law, args: d.args, within: d.within.Intersect(r), density: d.density}
}

func (d *draw) whole() bool { return !d.within.Lo.Finite && !d.within.Hi.Finite }

// moment returns E[1{u in within} u^k exp(a u)].
func (d *draw) moment(k int, a exact.Rat) moment {
	key := string(a.AppendKey(binary.AppendUvarint(nil, uint64(k))))
	if d.moments == nil {
		d.moments = map[string]moment{}
	}
	m, known := d.moments[key]
	if !known {
		m = d.integrate(k, a)
		d.moments[key] = m
	}
	return m
}

func (d *draw) integrate(k int, a exact.Rat) moment {
	unit := exact.Constant(one)
	switch {
	case k == 0 && a.IsZero() && d.whole():
		return moment{unit, exactly(one), true}
	case d.density != nil && a.IsZero():
		return moment{unit, exactly(d.power(k)), true}
	case k == 0 && a.IsZero():
		return moment{d.mass, exactly(one), true}
	}
	var values interval.Interval
	if e := d.law.formula(k, a); e != nil && d.whole() {
		p, ok := expand(e, func(leaf *expr.Expr) (exact.Poly, bool) {
			if leaf.Op != expr.OpVar {
				return nil, false
			}
			return d.args[leaf.Var], true
		})
		if ok {
			return moment{p, exactly(one), true}
		}
		values = d.law.closed(k, a)
	} else if (d.density != nil || d.law.Family == expr.Beta && d.whole()) && a.Abs().Less(exact.Int(seriesReach)) {
		values = d.series(k, a)
	} else {
		values = d.law.partial(d.within, k, a, false, momentPieces)
	}
	span, ok := spanOf(values)
	return moment{unit, span, ok}
}

// power returns E[1{u in within} u^k] for a polynomial density.
func (d *draw) power(k int) (total exact.Rat) {
	r := d.within.Intersect(exact.Closed(exact.Rat{}, one))
	if r.Empty() {
		return total
	}
	for _, t := range d.density {
		n := len(t.Monomial) + k + 1
		total = total.Add(t.Coef.Mul(r.Hi.Value.Pow(n).Sub(r.Lo.Value.Pow(n))).Div(exact.Int(int64(n))))
	}
	return total
}

// series encloses the moment of a draw from [0, 1]. The remainder of the series of exp(a u) is at most the first
// coefficient left out times exp(|a|).
func (d *draw) series(k int, a exact.Rat) (total interval.Interval) {
	tilt := interval.FromRat(a)
	coef, growth := interval.Int(1), tilt.Abs().Exp()
	for j := 0; ; j++ {
		if rest := coef.Mul(growth).Mag(); j == seriesTerms || rest.Exponent() < -2*spanBits {
			return total.Add(interval.Interval{Lo: rest.Neg(), Hi: rest})
		}
		for n := len(d.powers); n <= k+j; n++ {
			if d.density != nil {
				d.powers = append(d.powers, interval.FromRat(d.power(n)))
			} else {
				d.powers = append(d.powers, d.law.closed(n, exact.Rat{}).Intersect(upTo(above(one))))
			}
		}
		total = total.Add(coef.Mul(d.powers[k+j]))
		coef = coef.Mul(tilt).Div(interval.Int(int64(j + 1)))
	}
}
