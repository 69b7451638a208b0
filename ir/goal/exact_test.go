package goal

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// This file is an exact evaluator for systems with finitely many states. It shares no code with the passes, and panics
// where a system reads an unset variable, divides by 0, has a negative weight or does not enable exactly one transition.

type valuation map[exact.Var]exact.Rat

func (s valuation) value(e *expr.Expr) exact.Rat {
	folded := e.Substitute(func(v exact.Var) *expr.Expr {
		value, ok := s[v]
		if !ok {
			panic(fmt.Sprintf("variable %d is unset", v))
		}
		return expr.Const(value)
	})
	if folded.Op != expr.OpConst {
		panic("no rational value: " + folded.Format(nil))
	}
	return folded.Value
}

func (s valuation) weight(e *expr.Expr) exact.Rat {
	w := s.value(e)
	if w.Sign() < 0 {
		panic("a weight is " + w.String())
	}
	return w
}

func (s valuation) holds(c expr.Compare) bool { return expr.SignOf(s.value(c.Expr))&c.Signs != 0 }

func satisfies(c expr.Cond, holds func(expr.Compare) bool) bool {
	switch {
	case c.Compare != nil:
		return holds(*c.Compare)
	case c.Not != nil:
		return !satisfies(*c.Not, holds)
	case len(c.Or) > 0:
		return slices.ContainsFunc(c.Or, func(part expr.Cond) bool { return satisfies(part, holds) })
	}
	return !slices.ContainsFunc(c.And, func(part expr.Cond) bool { return !satisfies(part, holds) })
}

func enabledForks(l wpts.Location, holds func(expr.Compare) bool) []wpts.Fork {
	var forks []wpts.Fork
	enabled := 0
	for _, t := range l.Transitions {
		if !slices.ContainsFunc(t.Guard, func(c expr.Compare) bool { return !holds(c) }) {
			forks, enabled = t.Forks, enabled+1
		}
	}
	if enabled != 1 {
		panic(fmt.Sprintf("%d transitions are enabled", enabled))
	}
	return forks
}

// masses returns the chance of each whole number that d can take.
func (s valuation) masses(d expr.Dist) map[int64]exact.Rat {
	whole := func(i int) int64 { n, _ := s.value(d.Args[i]).Int64(); return n }
	masses := map[int64]exact.Rat{}
	trials := func(n int64, p exact.Rat) {
		masses[0] = exact.Int(1)
		for done := range n {
			for k := done + 1; k >= 0; k-- {
				masses[k] = masses[k].Mul(exact.Int(1).Sub(p)).Add(masses[k-1].Mul(p))
			}
		}
	}
	switch d.Family {
	case expr.Bernoulli:
		trials(1, s.value(d.Args[0]))
	case expr.Binomial:
		trials(whole(0), s.value(d.Args[1]))
	case expr.UniformInt:
		for k := whole(0); k <= whole(1); k++ {
			masses[k] = exact.Frac(1, whole(1)-whole(0)+1)
		}
	case expr.Categorical:
		for k, p := range d.Args {
			masses[int64(k)] = s.value(p)
		}
	default:
		panic("cannot list the values of " + d.Family.String())
	}
	return masses
}

// chain holds the equations w[i] = exits[i] + the sum of rows[i][j] * w[j] over the states that it has met.
type chain struct {
	sys   *wpts.System
	goal  Goal
	index map[string]int
	rows  []map[int]exact.Rat
	exits []exact.Rat
	limit int // the number of states to stop at
}

func (c *chain) state(l wpts.Loc, s valuation) int {
	key := fmt.Append(nil, l, ":")
	for _, v := range slices.Sorted(maps.Keys(s)) {
		key = s[v].AppendKey(append(key, byte(v)))
	}
	if i, ok := c.index[string(key)]; ok {
		return i
	}
	i, row := len(c.rows), map[int]exact.Rat{}
	c.index[string(key)], c.rows, c.exits = i, append(c.rows, row), append(c.exits, exact.Rat{})
	if l == wpts.Exit {
		if satisfies(c.goal.Event, s.holds) {
			if c.exits[i] = exact.Int(1); c.goal.Value != nil {
				c.exits[i] = exact.Max(s.value(c.goal.Value), exact.Rat{})
			}
		}
		return i
	}
	step := func(w exact.Rat, to wpts.Loc, next valuation) {
		if !w.IsZero() && len(c.rows) < c.limit {
			j := c.state(to, next)
			row[j] = row[j].Add(w)
		}
	}
	for _, f := range enabledForks(c.sys.Locations[l], s.holds) {
		w, next := s.weight(f.Chance).Mul(s.weight(f.Score)), maps.Clone(s)
		for _, a := range f.Update {
			next[a.Var] = s.value(a.Value)
		}
		if f.Draw == nil {
			step(w, f.To, next)
			continue
		}
		if d := f.Draw.Dist; d.Family == expr.Uniform {
			// Two points stand in for the interval. Passes only move, shift and scale such a draw, which this respects.
			lo, hi := s.value(d.Args[0]), s.value(d.Args[1])
			for _, part := range []exact.Rat{exact.Frac(3, 101), exact.Frac(71, 103)} {
				next[f.Draw.Var] = lo.Add(hi.Sub(lo).Mul(part))
				step(w.Mul(exact.Frac(1, 2)), f.To, maps.Clone(next))
			}
			continue
		}
		for k, mass := range s.masses(f.Draw.Dist) {
			next[f.Draw.Var] = exact.Int(k)
			step(w.Mul(mass), f.To, maps.Clone(next))
		}
	}
	return i
}

// hasFewStates reports whether exactWeight would be quick on sys.
func hasFewStates(sys *wpts.System) bool {
	c := chain{sys: sys, index: map[string]int{}, limit: 600}
	c.state(sys.Entry, valuation{})
	return len(c.rows) < c.limit
}

// exactWeight returns the weight of g over the runs from entry, or false if it is infinite.
func exactWeight(sys *wpts.System, entry wpts.Loc, g Goal) (exact.Rat, bool) {
	c := chain{sys: sys, goal: g, index: map[string]int{}, limit: 50_000}
	if c.state(entry, valuation{}); len(c.rows) == c.limit {
		panic(fmt.Sprintf("too many states from L%d in\n%s", entry, text(sys)))
	}
	users := make([]map[int]bool, len(c.rows))
	for i := range users {
		users[i] = map[int]bool{}
	}
	for i, row := range c.rows {
		for j := range row {
			users[j][i] = true
		}
	}
	// Eliminate the states, last first. One that returns to itself with weight 1 or more weighs 0 or infinity.
	positive := make([]bool, len(c.rows))
	var mark func(int)
	mark = func(i int) {
		if !positive[i] {
			positive[i] = true
			for user := range users[i] {
				mark(user)
			}
		}
	}
	for i, w := range c.exits {
		if !w.IsZero() {
			mark(i)
		}
	}
	for i, row := range slices.Backward(c.rows) {
		if !positive[i] {
			continue
		}
		leaving := exact.Int(1).Sub(row[i])
		if leaving.Sign() <= 0 {
			return exact.Rat{}, false
		}
		c.exits[i] = c.exits[i].Div(leaving)
		for user := range users[i] {
			if user >= i {
				continue
			}
			w := c.rows[user][i]
			c.exits[user] = c.exits[user].Add(w.Mul(c.exits[i]))
			for j, onward := range row {
				if j < i {
					c.rows[user][j], users[j][user] = c.rows[user][j].Add(w.Mul(onward).Div(leaving)), true
				}
			}
		}
	}
	return c.exits[0], true
}
