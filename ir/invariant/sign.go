package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant/internal/relax"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Limits on halving.
const (
	maxPieces = 2048
	maxDepth  = 48
)

// The work allowed to the linear programs of one search, and what setting one up counts as.
const (
	searchBudget relax.Budget = 400_000
	leastBudget  relax.Budget = 5_000
)

// follows reports whether the invariant at l gives c.
func (pr *prover) follows(l wpts.Loc, c *claim, budget *relax.Budget) bool {
	s := pr.space(l, nil)
	for _, p := range c.premises {
		s.assume(p)
	}
	goal := pr.allowingZero(l, c.goal)
	if s.shows(goal) {
		return true
	}
	if *budget < leastBudget {
		return false
	}
	*budget -= leastBudget
	goal.Expr = withSameSign(goal.Expr)
	vars := slices.Clone(c.vars)
	known := relax.Knowledge{Region: s.around(&vars), Premises: c.premises, Range: s.eval, Budget: budget}
	return known.Signs(goal.Expr, goal.Signs)&^goal.Signs == 0
}

// withSameSign strips an increasing function from e where that leaves its sign as it is.
func withSameSign(e *expr.Expr) *expr.Expr {
	parts := split(e)
	if len(parts.rest) != 1 || !parts.affine.IsConst() {
		return e
	}
	f, coef := parts.rest[0].of, parts.rest[0].coef
	var root exact.Rat // the argument at which e is 0
	switch level := parts.affine.Const.Div(coef).Neg(); {
	case f.Op == expr.OpLog && level.IsZero():
		root = exact.Int(1)
	case f.Op == expr.OpSqrt && level.Sign() >= 0:
		root = level.Mul(level)
	case f.Op != expr.OpExp || !level.Equal(exact.Int(1)):
		return e
	}
	return withSameSign(expr.Mul(expr.Const(coef), expr.Sub(f.Args[0], expr.Const(root))))
}

// shows reports whether evaluation alone proves goal.
func (s *space) shows(goal expr.Compare) bool {
	if s.empty {
		return true
	}
	parts := s.split(goal.Expr)
	signs := expr.SignsOf(s.evalSum(parts))
	if !s.gridOfSum(parts).covers(constant(exact.Rat{})) {
		signs &^= expr.Zero
	}
	return signs&^goal.Signs == 0
}

// provesByHalving cuts the space into pieces on each of which evaluation proves goal.
func (s *space) provesByHalving(goal expr.Compare) bool {
	vars, pieces := goal.Expr.Vars(), 0
	var proves func(s *space, depth int) bool
	proves = func(s *space, depth int) bool {
		if s.shows(goal) {
			return true
		}
		if pieces++; pieces > maxPieces || depth == maxDepth || len(vars) == 0 {
			return false
		}
		form := exact.LinearVar(vars[depth%len(vars)])
		cut := exact.End{Value: middle(s.rangeOf(form)), Finite: true}
		below, above := s.branch(), s.branch()
		below.constrain(form, exact.Range{Hi: cut})
		cut.Open = true
		above.constrain(form, exact.Range{Lo: cut})
		return proves(below, depth+1) && proves(above, depth+1)
	}
	return proves(s, 0)
}

// middle returns where to cut r: at 0, where signs change, or else half way, or else well beyond its one end.
func middle(r exact.Range) exact.Rat {
	two := exact.Int(2)
	switch {
	case expr.SignsOf(r) == expr.AnySign:
		return exact.Rat{}
	case r.Bounded():
		return r.Lo.Value.Add(r.Hi.Value).Div(two)
	case r.Lo.Finite:
		return r.Lo.Value.Mul(two).Add(exact.Int(1))
	}
	return r.Hi.Value.Mul(two).Sub(exact.Int(1))
}
