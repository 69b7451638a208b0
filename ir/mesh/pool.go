package mesh

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// pool returns a product with the same values as e, whose length does not grow with repeated or normal data. It is
// enclosed anew on every cell, and its range is tighter too.
func pool(e *expr.Expr) *expr.Expr {
	if e.Op != expr.OpMul {
		return e
	}
	var groups []*factorGroup
	byKey := map[string]*factorGroup{}
	for _, factor := range e.Args {
		distance, normal := normalDistance(factor)
		key := factor.AppendKey([]byte{0})
		if normal {
			key = factor.Args[2].AppendKey([]byte{1})
		}
		g := byKey[string(key)]
		if g == nil {
			g = &factorGroup{first: factor}
			groups, byKey[string(key)] = append(groups, g), g
		}
		if g.count++; normal {
			g.distances = append(g.distances, distance)
		}
	}
	factors := make([]*expr.Expr, len(groups))
	for i, g := range groups {
		factors[i] = g.product()
	}
	return expr.Mul(factors...)
}

// factorGroup is a run of equal factors, or else of normal densities with one sd at affine distances from their means.
type factorGroup struct {
	first     *expr.Expr
	count     int
	distances []exact.Linear
}

func normalDistance(e *expr.Expr) (exact.Linear, bool) {
	if e.Op != expr.OpPdf || e.Family != expr.Normal {
		return exact.Linear{}, false
	}
	return expr.Sub(e.Args[0], e.Args[1]).Linear()
}

// product uses that n normal densities multiply to the nth power of the one at their root mean square distance.
func (g *factorGroup) product() *expr.Expr {
	if g.count == 1 || g.distances == nil {
		return expr.Pow(g.first, g.count)
	}
	meanSquare := expr.Mul(expr.Const(exact.Frac(1, int64(g.count))), sumOfSquares(g.distances))
	centred := expr.Dist{Family: expr.Normal, Args: []*expr.Expr{expr.Int(0), g.first.Args[2]}}
	return expr.Pow(expr.Pdf(centred, expr.Call(expr.OpSqrt, meanSquare)), g.count)
}

// sumOfSquares writes the sum of the squares of the forms as a constant plus one weighted square for each variable.
// It completes the square in one variable after another.
func sumOfSquares(forms []exact.Linear) *expr.Expr {
	// Row v is the sum of each form times its coefficient of v: half the derivative of the whole in v.
	rows, constant := map[exact.Var]exact.Linear{}, exact.Rat{}
	var vars []exact.Var
	for _, form := range forms {
		constant = constant.Add(form.Const.Mul(form.Const))
		for _, t := range form.Terms {
			if _, seen := rows[t.Var]; !seen {
				vars = append(vars, t.Var)
			}
			rows[t.Var] = rows[t.Var].AddScaled(t.Coef, form)
		}
	}
	slices.Sort(vars)
	var squares []*expr.Expr
	for i, v := range vars {
		weight := rows[v].Coef(v)
		if weight.IsZero() {
			continue // then the whole row is 0
		}
		root := rows[v].Scale(weight.Inv())
		squares = append(squares, expr.Mul(expr.Const(weight), expr.Pow(expr.FromLinear(root), 2)))
		constant = constant.Sub(rows[v].Const.Mul(root.Const))
		for _, later := range vars[i+1:] {
			rows[later] = rows[later].AddScaled(rows[later].Coef(v).Neg(), root)
		}
	}
	return expr.Add(append(squares, expr.Const(constant))...)
}
