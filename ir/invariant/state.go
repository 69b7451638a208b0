package invariant

import (
	"cmp"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// Limits on the ties of a state. They keep the cost of a step independent of the size of the model.
const (
	maxTerms     = 6 // in one tie
	maxTieDepth  = 2
	maxCoefBits  = 62 // in one of its coefficients
	maxGroupVars = 10 // in a connected group of ties
	maxGroupTies = 24
	maxTies      = 96
)

// state is an immutable set of valuations, not empty as a polyhedron. A nil *state is the empty set.
// States share their facts and ties, so a pointer that is the same marks a claim that is.
type state struct {
	facts []*fact // by variable; nil, or missing at the end, where nothing is known
	ties  []*tie  // the most recently changed last
}

// fact is what is known of one variable alone.
type fact struct {
	bounds exact.Range
	grid   grid
}

// tie bounds a form in several variables, which is a Direction. No two ties of a state have the same form.
type tie struct {
	form   exact.Linear
	bounds exact.Range
	depth  int // how many derivations lie between it and a guard, an update or a loop head
}

// compareWorth orders ties from the least promising: those far removed from the program, and among them the long ones.
func compareWorth(a, b *tie) int { return cmp.Or(b.depth-a.depth, len(b.form.Terms)-len(a.form.Terms)) }

var nothingKnown fact

// fact returns what is known of v.
func (s *state) fact(v exact.Var) *fact {
	if int(v) < len(s.facts) && s.facts[v] != nil {
		return s.facts[v]
	}
	return &nothingKnown
}

// findTie returns the index of the tie on a Direction, or -1.
func findTie(ties []*tie, direction exact.Linear) int {
	return slices.IndexFunc(ties, func(t *tie) bool { return sameTerms(t.form, direction) })
}

func sameTerms(a, b exact.Linear) bool {
	if len(a.Terms) != len(b.Terms) {
		return false
	}
	for i := range a.Terms {
		if a.Terms[i].Var != b.Terms[i].Var || !a.Terms[i].Coef.Equal(b.Terms[i].Coef) {
			return false
		}
	}
	return true
}

// directionOf is Linear.Direction, without a copy where the form has the right scale already.
func directionOf(form exact.Linear) (exact.Linear, exact.Rat) {
	if one := exact.Int(1); !form.IsConst() && form.Terms[0].Coef.Equal(one) {
		return exact.Linear{Terms: form.Terms}, one
	}
	return form.Direction()
}

func has(sorted []exact.Var, v exact.Var) bool {
	_, found := slices.BinarySearch(sorted, v)
	return found
}

// readsAny reports whether some variable of form satisfies f.
func readsAny(form exact.Linear, f func(exact.Var) bool) bool {
	for i := range form.Terms {
		if f(form.Terms[i].Var) {
			return true
		}
	}
	return false
}

// modest reports whether a form is small enough for a tie.
func modest(form exact.Linear) bool {
	return len(form.Terms) <= maxTerms &&
		!slices.ContainsFunc(form.Terms, func(t exact.LinearTerm) bool { return t.Coef.Bits() > maxCoefBits })
}

// limitTies returns the ties that fit the limits, preferring later ones. It takes over the slice.
func limitTies(ties []*tie) []*tie {
	terms := 0
	for _, t := range ties {
		terms += len(t.form.Terms)
	}
	if terms-len(ties) < maxGroupVars {
		return ties
	}
	type cluster struct {
		vars []exact.Var
		ties int
	}
	clusterOf := make(map[exact.Var]*cluster)
	start := len(ties)
	for _, t := range slices.Backward(ties) {
		merged := &cluster{ties: 1}
		for _, term := range t.form.Terms {
			if c := clusterOf[term.Var]; c == nil {
				merged.vars = append(merged.vars, term.Var)
			} else if !slices.Contains(merged.vars, term.Var) {
				merged.vars, merged.ties = append(merged.vars, c.vars...), merged.ties+c.ties
			}
		}
		if len(merged.vars) > maxGroupVars || merged.ties > maxGroupTies || len(ties)-start == maxTies {
			continue
		}
		for _, v := range merged.vars {
			clusterOf[v] = merged
		}
		start--
		ties[start] = t
	}
	return ties[start:]
}
