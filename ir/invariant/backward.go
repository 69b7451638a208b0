package invariant

import (
	"encoding/binary"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Limits on the proof of one condition.
const (
	maxAttempts  = 64 // claims that are tried against an invariant
	maxClaimSize = 512
	maxPremises  = 12
)

// claim says that a goal holds whenever a run is at a location and the premises hold.
// Variables beyond those of the system stand for later draws, and may have any value.
type claim struct {
	goal     expr.Compare
	premises []expr.Compare
	vars     []exact.Var // of goal and premises, sorted
	key      string
}

func newClaim(goal expr.Compare, premises []expr.Compare) *claim {
	c := &claim{goal: goal, premises: premises}
	var key []byte
	for _, part := range append([]expr.Compare{goal}, premises...) {
		c.vars = append(c.vars, part.Expr.Vars()...)
		key = part.Expr.AppendKey(binary.AppendUvarint(key, uint64(part.Signs)))
	}
	slices.Sort(c.vars)
	c.vars, c.key = slices.Compact(c.vars), string(key)
	return c
}

func (c *claim) reads(v exact.Var) bool { return has(c.vars, v) }

// proves reports whether goal holds at l with probability 1.
func (pr *prover) proves(l wpts.Loc, goal expr.Compare) bool {
	if goal.Expr.Size() > maxExprSize {
		return false
	}
	c := newClaim(goal, nil)
	return pr.provesBackward(l, c, false) || pr.provesBackward(l, c, true) ||
		pr.space(l, nil).provesByHalving(pr.allowingZero(l, goal))
}

// provesBackward recovers what the invariants forget: definitions, guards that are not convex, and which branch was
// taken. A claim that the invariant does not give is traded for one at the start of each edge that leads to it. When
// none is left, a claim could only fail if another had failed a step earlier, so none ever does.
// The guards on the way become premises if they share a variable with the claim, or if allGuards is set.
func (pr *prover) provesBackward(l wpts.Loc, first *claim, allGuards bool) bool {
	type task struct {
		at    wpts.Loc
		claim *claim
		fresh bool // worth trying against the invariant
	}
	type visit struct {
		at  wpts.Loc
		key string
	}
	seen, attempts, budget := map[visit]bool{{l, first.key}: true}, 0, searchBudget
	for open := []task{{l, first, true}}; len(open) > 0; open = open[1:] {
		t := open[0]
		if t.fresh {
			if attempts++; attempts > maxAttempts {
				return false
			}
			if pr.follows(t.at, t.claim, &budget) {
				continue
			}
		}
		if slices.Contains(pr.entries, t.at) {
			return false
		}
		for _, e := range pr.program.in[t.at] {
			if !pr.Reachable(e.from) {
				continue
			}
			earlier := t.claim.before(e, exact.Var(len(pr.program.sys.Vars)), allGuards)
			if earlier == nil {
				return false
			}
			if v := (visit{e.from, earlier.key}); !seen[v] {
				seen[v] = true
				open = append(open, task{e.from, earlier, earlier != t.claim || pr.knowsMore(e, earlier)})
			}
		}
	}
	return true
}

// knowsMore reports whether the start of e has other facts about the variables of c than its end.
func (pr *prover) knowsMore(e *edge, c *claim) bool {
	from, to := pr.states[e.from], pr.states[e.fork.To]
	return len(pr.program.in[e.fork.To]) > 1 && slices.ContainsFunc(c.vars, func(v exact.Var) bool { return from.fact(v) != to.fact(v) })
}

// before returns a claim at the start of e that gives c at its end: c itself if e has no bearing on it, or nil if the
// claim would be too large. The system has the variables below width.
func (c *claim) before(e *edge, width exact.Var, allGuards bool) *claim {
	goal := c.goal
	if slices.ContainsFunc(writtenBy(e.fork), c.reads) {
		var premises []expr.Compare
		with := e.fork.Assigned
		if d := e.fork.Draw; d != nil {
			drawn := max(width, c.vars[len(c.vars)-1]+1)
			with = func(v exact.Var) *expr.Expr {
				if v == d.Var {
					return expr.Var(drawn)
				}
				return nil
			}
			premises = supportOf(d.Dist, drawn)
			parts := split(goal.Expr)
			if !d.Dist.Family.Discrete() && len(parts.rest) == 0 && !parts.affine.Coef(d.Var).IsZero() && c.vars[len(c.vars)-1] < width {
				goal.Signs |= expr.Zero // a continuous draw misses any value that is settled before it
			}
		}
		if goal.Expr = goal.Expr.Substitute(with); goal.Expr.Size() > maxClaimSize {
			return nil
		}
		for _, p := range c.premises {
			if p.Expr = p.Expr.Substitute(with); p.Expr.Size() <= maxClaimSize {
				premises = append(premises, p)
			}
		}
		c = newClaim(goal, premises[:min(len(premises), maxPremises)])
	}
	for _, p := range e.conditions {
		known := func(q expr.Compare) bool { return p.Signs == q.Signs && same(p.Expr, q.Expr) }
		if len(c.premises) < maxPremises && p.Expr.Size() <= maxClaimSize &&
			(allGuards || slices.ContainsFunc(p.Expr.Vars(), c.reads)) && !slices.ContainsFunc(c.premises, known) {
			c = newClaim(goal, append(slices.Clip(c.premises), p))
		}
	}
	return c
}

// allowingZero weakens goal to allow 0, if its expression is 0 with probability 0 at l.
func (pr *prover) allowingZero(l wpts.Loc, goal expr.Compare) expr.Compare {
	if goal.Signs&expr.Zero == 0 {
		if pr.spreads == nil {
			pr.spreads = pr.findSpreads()
		}
		if pr.spreads[l].atomless(goal.Expr, pr.states[l]) {
			goal.Signs |= expr.Zero
		}
	}
	return goal
}
