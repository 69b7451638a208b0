package outer

import (
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxPolicies bounds the rounds of policy iteration, of which a loop takes two or three.
const maxPolicies = 100

// An equation says that a value is constant plus a combination of values with positive coefficients.
type equation struct {
	coef     map[int]exact.Rat
	constant exact.Rat
}

// solveLoop gives its constants to a strongly connected set of locations, once all that follow it have theirs. Every
// edge has a positive weight, so the constants are all 0, all positive or all infinite.
func (c *constants) solveLoop(members []wpts.Loc, choices map[wpts.Loc][]choice) {
	var largest interval.Real
	for _, l := range members {
		for _, ch := range choices[l] {
			for _, e := range ch.edges {
				largest = interval.MaxReal(largest, times(e.score, c.solved[e.to]))
			}
		}
	}
	var values []exact.Rat
	if largest.Sign() > 0 && !largest.IsInf() {
		values = c.iterate(members, choices, largest.Exponent())
	}
	for i, l := range members {
		switch {
		case largest.Sign() == 0:
			c.solved[l] = largest
		case values == nil:
			c.solved[l] = infinite
		default:
			c.solved[l] = above(values[i]).Ldexp(largest.Exponent())
		}
	}
}

// iterate returns the least super-solution in units of 2^scale, or nil if it finds none. It improves a policy until no
// choice collects more than the value of its location: that last round is the proof of h >= K h + g, and is exact.
func (c *constants) iterate(members []wpts.Loc, choices map[wpts.Loc][]choice, scale int) []exact.Rat {
	values, policy := make([]exact.Rat, len(members)), make([]equation, len(members))
	for range maxPolicies {
		improved := false
		for i, l := range members {
			most := values[i]
			for _, ch := range choices[l] {
				eq, collects, ok := c.respond(&ch, members, values, scale)
				if !ok {
					return nil
				}
				if most.Less(collects) || policy[i].coef == nil {
					policy[i], most, improved = eq, collects, true
				}
			}
		}
		if !improved {
			return values
		}
		if values = leastSolution(policy); values == nil {
			return nil
		}
	}
	return nil
}

// respond returns the equation of the chances of ch that collect the most from the values, and how much that is.
func (c *constants) respond(ch *choice, members []wpts.Loc, values []exact.Rat, scale int) (equation, exact.Rat, bool) {
	weights, gains := make([]exact.Rat, len(ch.edges)), make([]exact.Rat, len(ch.edges))
	for i, e := range ch.edges {
		k, inside := slices.BinarySearch(members, e.to)
		ok := true
		switch {
		case !inside:
			weights[i], ok = roundUp(times(e.score, c.solved[e.to]).Ldexp(-scale))
		case e.ratio != nil:
			weights[i] = *e.ratio
		default:
			weights[i], ok = roundUp(e.score)
		}
		if !ok {
			return equation{}, exact.Rat{}, false
		}
		if gains[i] = weights[i]; inside {
			gains[i] = weights[i].Mul(values[k])
		}
	}
	eq, collects := equation{coef: map[int]exact.Rat{}}, exact.Rat{}
	for i, p := range ch.best(func(i, j int) int { return gains[i].Cmp(gains[j]) }) {
		collects = collects.Add(p.Mul(gains[i]))
		if k, inside := slices.BinarySearch(members, ch.edges[i].to); !inside {
			eq.constant = eq.constant.Add(p.Mul(weights[i]))
		} else if p.Sign() > 0 {
			eq.coef[k] = eq.coef[k].Add(p.Mul(weights[i]))
		}
	}
	return eq, collects, true
}

// leastSolution returns the least solution without negative values, or nil if it is infinite somewhere.
func leastSolution(equations []equation) []exact.Rat {
	n := len(equations)
	// Values that no constant feeds are 0, whatever their coefficients.
	fed, users := make([]bool, n), make([][]int, n)
	var open []int
	for i, eq := range equations {
		for k := range eq.coef {
			users[k] = append(users[k], i)
		}
		if eq.constant.Sign() > 0 {
			open = append(open, i)
		}
	}
	for len(open) > 0 {
		i := open[len(open)-1]
		if open = open[:len(open)-1]; !fed[i] {
			fed[i], open = true, append(open, users[i]...)
		}
	}
	rows := make([]equation, n)
	for i, eq := range equations {
		rows[i] = equation{maps.Clone(eq.coef), eq.constant}
		maps.DeleteFunc(rows[i].coef, func(k int, _ exact.Rat) bool { return !fed[k] })
	}
	// Eliminating from the last location to the first follows the program backwards, which keeps the rows short.
	for i := n - 1; i >= 0; i-- {
		row := &rows[i]
		rest := one.Sub(row.coef[i])
		if rest.Sign() <= 0 {
			return nil
		}
		delete(row.coef, i)
		row.constant = row.constant.Div(rest)
		for k, a := range row.coef {
			row.coef[k] = a.Div(rest)
		}
		for _, u := range users[i] {
			share, uses := rows[u].coef[i]
			if u >= i || !uses {
				continue
			}
			delete(rows[u].coef, i)
			rows[u].constant = rows[u].constant.Add(share.Mul(row.constant))
			for k, a := range row.coef {
				old, known := rows[u].coef[k]
				if !known {
					users[k] = append(users[k], u)
				}
				rows[u].coef[k] = old.Add(share.Mul(a))
			}
		}
	}
	values := make([]exact.Rat, n)
	for i, row := range rows {
		values[i] = row.constant
		for k, a := range row.coef {
			values[i] = values[i].Add(a.Mul(values[k]))
		}
	}
	return values
}
