package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxPooledVars bounds the variables that the means of pooled densities read.
const maxPooledVars = 8

// peak returns a bound on a score at l.
//
// Factor by factor, normal data have no bound once their sd can near 0, and a poor one if their means share unbounded
// variables. But n densities with one sd multiply to the n-th power of one density at the root mean square of their
// residuals, and with the squares completed the range of that is tight.
func (c *constants) peak(l wpts.Loc, guard exact.Polyhedron, score *expr.Expr) interval.Real {
	bound := c.inv.Range(l, score, guard).Hi
	if score.Op != expr.OpMul || len(score.Vars()) < 2 {
		return bound
	}
	fixed := map[exact.Var]*expr.Expr{}
	for _, v := range score.Vars() {
		if r := c.inv.ExactRange(l, exact.LinearVar(v), guard); r.IsPoint() {
			fixed[v] = expr.Const(r.Lo.Value)
		}
	}
	var (
		sd      *expr.Expr
		rest    []*expr.Expr
		squares []exact.Term
		vars    []exact.Var
	)
	for _, factor := range score.Args {
		factor = factor.Substitute(func(v exact.Var) *expr.Expr { return fixed[v] })
		if factor.Op == expr.OpPdf && factor.Family == expr.Normal {
			residual, affine := expr.Sub(factor.Args[0], factor.Args[1]).Linear()
			if affine && (sd == nil || slices.Equal(sd.AppendKey(nil), factor.Args[2].AppendKey(nil))) {
				sd, squares, vars = factor.Args[2], append(squares, residual.Poly().Pow(2)...), appendFormVars(vars, residual)
				continue
			}
		}
		rest = append(rest, factor)
	}
	slices.Sort(vars)
	n := len(score.Args) - len(rest)
	if vars = slices.Compact(vars); n < 2 || len(vars) > maxPooledVars {
		return bound
	}
	mean := exact.Collect(squares).Scale(exact.Frac(1, int64(n)))
	// The variable that is completed last gets a square of its own, so each has a turn.
	for i := range max(1, len(vars)) {
		root := expr.Call(expr.OpSqrt, completeSquares(mean, slices.Concat(vars[i:], vars[:i])))
		pooled := expr.Pow(expr.Pdf(expr.Dist{Family: expr.Normal, Args: []*expr.Expr{expr.Int(0), sd}}, root), n)
		bound = interval.MinReal(bound, c.inv.Range(l, expr.Mul(append(slices.Clip(rest), pooled)...), guard).Hi)
	}
	return bound
}

// completeSquares returns the quadratic q with the square of each variable completed in turn.
func completeSquares(q exact.Poly, vars []exact.Var) *expr.Expr {
	var terms []*expr.Expr
	for _, v := range vars {
		parts := (&fuzzy{centre: q}).byPower(v)
		if len(parts) < 3 || len(parts[2].centre) == 0 {
			continue
		}
		a := parts[2].centre[0].Coef
		base := variable(v).Add(parts[1].centre.Scale(a.Add(a).Inv()))
		terms, q = append(terms, expr.Mul(expr.Const(a), expr.Pow(expr.FromPoly(base), 2))), q.Sub(base.Pow(2).Scale(a))
	}
	return expr.Add(append(terms, expr.FromPoly(q))...)
}
