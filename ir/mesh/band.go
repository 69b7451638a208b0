package mesh

import (
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// bands cuts the current box into the part where the conditions surely hold, and disjoint thin bands that cover
// the rest of where they may. Each condition's value lies between two affine forms, so a band's width falls with
// the square of the box's.
func (x *expansion) bands(conditions []condition) []slice {
	var lower, upper []exact.Linear
	unsure := false
	for _, c := range conditions {
		if c.judge(x.box) == always {
			continue
		}
		if lo, hi, ok := c.between(x.box); ok {
			lower, upper = append(lower, lo), append(upper, hi)
		} else {
			unsure = true
		}
	}
	draw := x.box[x.node.DrawVar()]
	var all []slice
	var inside []guard
	for i := range lower {
		band := append(slices.Clone(inside), guard{lower[i], expr.NonPositive})
		for _, hi := range upper[i:] {
			band = append(band, guard{hi, expr.NonNegative})
		}
		all, inside = append(all, slice{draw, band, true}), append(inside, guard{lower[i], expr.Positive})
	}
	return append(all, slice{draw, inside, unsure})
}

// formBits is the precision of the forms around a condition. Short numbers keep the geometry in machine words.
const formBits = 18

// between returns forms such that, on box, c holds where lower > 0 and fails where upper < 0.
func (c condition) between(box []exact.Range) (lower, upper exact.Linear, ok bool) {
	e := c.expr
	if c.signs&expr.Negative != 0 {
		e = expr.Neg(e)
	}
	size := enclose.Range(e, intervals(box)).Mag()
	if c.signs == expr.Zero || c.signs == expr.NonZero || size.IsInf() || size.Sign() == 0 || max(size.Exponent(), -size.Exponent()) > maxExponent {
		return lower, upper, false
	}
	// In units of its size, and with 4 added, the value is positive, and can be enclosed like a weight.
	var scaled []exact.Linear
	with := map[exact.Var]*expr.Expr{}
	for _, v := range e.Vars() {
		if with[v] = expr.Const(box[v].Lo.Value); !box[v].IsPoint() {
			centre, radius := middle(box[v]), box[v].Hi.Value.Sub(middle(box[v]))
			with[v] = expr.FromLinear(exact.LinearVar(exact.Var(len(scaled))).Scale(radius).Shift(centre))
			scaled = append(scaled, exact.LinearVar(v).Shift(centre.Neg()).Scale(radius.Inv()))
		}
	}
	shift := exact.Int(4)
	e = expr.Mul(expr.Const(exact.Pow2(-size.Exponent())), e.Substitute(func(v exact.Var) *expr.Expr { return with[v] }))
	bounds, ok := enclose.Weight(expr.Add(e, expr.Const(shift)), len(scaled), 1)
	if !ok || max(bounds.Scale, -bounds.Scale) > 8 {
		return lower, upper, false
	}
	form := func(p exact.Poly, direction int64) exact.Linear {
		local, _ := p.Scale(exact.Pow2(bounds.Scale)).Linear()
		grain := exact.Pow2(-formBits)
		short := func(c exact.Rat) exact.Rat { return c.Div(grain).Floor().Mul(grain) }
		// Shortening a coefficient moves the form by less than a grain, since each variable is within [-1, 1].
		result := exact.Linear{Const: short(local.Const).Sub(shift).Add(grain.Mul(exact.Int(direction * int64(len(scaled)+1))))}
		for _, t := range local.Terms {
			result = result.AddScaled(short(t.Coef), scaled[t.Var])
		}
		return result
	}
	return form(bounds.Lower, -1), form(bounds.Upper, 1), bounds.Lower.Degree() <= 1 && bounds.Upper.Degree() <= 1
}
