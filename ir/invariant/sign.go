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

// follows reports whether the invariant at l gives c.
func (pr *prover) follows(l wpts.Loc, c *claim) bool {
	s := pr.space(l, nil)
	for _, p := range c.premises {
		s.assume(p)
	}
	goal := pr.allowingZero(l, c.goal)
	if s.shows(goal) {
		return true
	}
	vars := slices.Clone(c.vars)
	known := relax.Knowledge{Region: s.around(&vars), Premises: c.premises, Range: s.eval}
	return known.Signs(goal.Expr, goal.Signs)&^goal.Signs == 0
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
