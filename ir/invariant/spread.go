package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxSpreadDegree is the highest degree at which a polynomial is recognised.
const maxSpreadDegree = 16

// spread says which variables are spread out, over all visits to a location. It is what lets a model divide by a
// normal draw. Guards and branches only restrict and add up measures, which keeps both properties.
// A nil *spread belongs to a location that is not reached.
type spread struct {
	joint  []exact.Var // together they have a density
	single []exact.Var // each takes any given value with probability 0
}

// findSpreads returns the spread at each location.
func (m *Map) findSpreads() []*spread {
	spreads := make([]*spread, len(m.states))
	for _, l := range m.entries {
		spreads[l] = &spread{}
	}
	for _, c := range m.program.components {
		for changed := true; changed; {
			changed = false
			for _, l := range c.locations {
				changed = m.updateSpread(spreads, l) && m.program.loopHead[c.locations[0]] || changed
			}
		}
	}
	return spreads
}

// updateSpread keeps at l only what every edge to it gives, and reports whether that changed anything.
func (m *Map) updateSpread(spreads []*spread, l wpts.Loc) bool {
	changed := false
	for _, e := range m.program.in[l] {
		if spreads[e.from] == nil || !m.Reachable(e.from) {
			continue
		}
		next := spreads[e.from].after(e.fork, m.states[e.from])
		if old := spreads[l]; old != nil {
			next = &spread{common(old.joint, next.joint), common(old.single, next.single)}
			if len(next.joint) == len(old.joint) && len(next.single) == len(old.single) {
				continue
			}
		}
		spreads[l], changed = next, true
	}
	return changed
}

func common(a, b []exact.Var) []exact.Var {
	return slices.DeleteFunc(slices.Clone(a), func(v exact.Var) bool { return !has(b, v) })
}

// including returns a copy of the sorted set that has v or not, as asked.
func including(sorted []exact.Var, v exact.Var, wanted bool) []exact.Var {
	switch i, found := slices.BinarySearch(sorted, v); {
	case found && !wanted:
		return slices.Concat(sorted[:i], sorted[i+1:])
	case !found && wanted:
		return slices.Concat(sorted[:i], []exact.Var{v}, sorted[i:])
	}
	return sorted
}

func (sp *spread) after(f *wpts.Fork, s *state) *spread {
	next := *sp
	set := func(v exact.Var, joint, single bool) {
		next = spread{including(next.joint, v, joint), including(next.single, v, single)}
	}
	if d := f.Draw; d != nil {
		set(d.Var, !d.Dist.Family.Discrete(), !d.Dist.Family.Discrete())
	}
	for _, a := range f.Update {
		// Adding to a multiple of a variable any function of the other joint ones is a shear, which keeps a density.
		parts := s.split(a.Value)
		shear := len(f.Update) == 1 && has(sp.joint, a.Var) && !parts.affine.Coef(a.Var).IsZero() && sp.jointOrCountable(a.Value, s) &&
			!slices.ContainsFunc(parts.rest, func(m multiple) bool { return m.of.Reads(a.Var) })
		set(a.Var, shear, shear || sp.atomless(a.Value, s))
	}
	return &next
}

func isCountable(e *expr.Expr, s *state) bool { return s.gridOfSum(split(e)).density != continuum }

func (sp *spread) jointOrCountable(e *expr.Expr, s *state) bool {
	return e.Size() <= maxExprSize &&
		!slices.ContainsFunc(e.Vars(), func(v exact.Var) bool { return !has(sp.joint, v) && !isCountable(expr.Var(v), s) })
}

// atomless reports whether e takes any given value with probability 0 in the states s.
func (sp *spread) atomless(e *expr.Expr, s *state) bool {
	if sp == nil || e.Size() > maxClaimSize {
		return false
	}
	if sp.variesWithJoint(e, s) {
		return true
	}
	// Otherwise e must be a function of one atomless operand that takes each value countably often.
	varying := slices.DeleteFunc(slices.Clone(e.Args), func(a *expr.Expr) bool { return isCountable(a, s) })
	switch e.Op {
	case expr.OpVar:
		return has(sp.single, e.Var)
	case expr.OpMul:
		vanishes := func(a *expr.Expr) bool { return isCountable(a, s) && newSpace(s).eval(a).Contains(exact.Rat{}) }
		return len(varying) == 1 && !slices.ContainsFunc(e.Args, vanishes) && sp.atomless(varying[0], s)
	case expr.OpAdd, expr.OpPow, expr.OpAbs, expr.OpExp, expr.OpLog, expr.OpSqrt:
		return len(varying) == 1 && sp.atomless(varying[0], s)
	}
	return false
}

// variesWithJoint reports whether e is a polynomial in joint variables that is not constant, whatever values its
// countable variables have. The level sets of such a polynomial have no volume.
func (sp *spread) variesWithJoint(e *expr.Expr, s *state) bool {
	p, ok := e.Poly(maxSpreadDegree)
	if !ok || !sp.jointOrCountable(e, s) {
		return false
	}
	varies := false
	for _, t := range p {
		joint := 0
		for _, v := range t.Monomial {
			if has(sp.joint, v) {
				joint++
			}
		}
		if 0 < joint && joint < len(t.Monomial) {
			return false
		}
		varies = varies || joint > 0
	}
	return varies
}
