package outersearch

import (
	"context"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/outer"
)

// maxWork bounds the arithmetic of one linear program, in operations weighted by the length of their numbers.
const maxWork = 1 << 21

// solve returns unknowns that satisfy s, with a small sum of cost[i] times the size of coefficient i, or nil.
// It is exact because the inequalities of a super-solution often hold only with equality, as for a counter.
func solve(ctx context.Context, s *outer.System, cost []exact.Rat) []exact.Rat {
	// Column i is the positive part of unknown i, and column s.Unknowns+i the negative part of coefficient i.
	costs := slices.Concat(cost, make([]exact.Rat, s.Unknowns-s.Coefficients), cost)
	var rows []exact.Linear
	seen := map[string]bool{}
	for _, r := range s.Rows {
		row := exact.Linear{Const: r.Const}
		for _, e := range r.Entries {
			if !e.Span.Lo.IsZero() {
				row.Terms = append(row.Terms, exact.LinearTerm{Var: exact.Var(e.Unknown), Coef: e.Span.Lo})
			}
			if e.Unknown < s.Coefficients && !e.Span.Hi.IsZero() {
				row.Terms = append(row.Terms, exact.LinearTerm{Var: exact.Var(s.Unknowns + e.Unknown), Coef: e.Span.Hi.Neg()})
			}
		}
		slices.SortFunc(row.Terms, func(a, b exact.LinearTerm) int { return int(a.Var - b.Var) })
		if key := string(row.AppendKey(nil)); !seen[key] {
			seen[key], rows = true, append(rows, row)
		}
	}
	x := minimize(ctx, costs, rows)
	if x == nil {
		return nil
	}
	for i := range s.Coefficients {
		x[i] = x[i].Sub(x[s.Unknowns+i])
	}
	return x[:s.Unknowns]
}

// minimize returns the x >= 0 of least cost at which every row is at least 0, or nil if there is none or the work runs
// out. No cost is negative, so the dual simplex method can start from x = 0.
func minimize(ctx context.Context, costs []exact.Rat, rows []exact.Linear) []exact.Rat {
	// x and the objective are kept in terms of slacks that are 0 now. A row is written in them only when it is violated.
	x := make([]exact.Linear, len(costs))
	var objective exact.Linear
	for i, c := range costs {
		x[i] = exact.LinearVar(exact.Var(i))
		rows = append(rows, x[i])
		if !c.IsZero() {
			objective.Terms = append(objective.Terms, exact.LinearTerm{Var: exact.Var(i), Coef: c})
		}
	}
	sizes := make([]float64, len(rows))
	for i, row := range rows {
		sizes[i] = math.Inf(-1)
		for _, t := range row.Terms {
			sizes[i] = max(sizes[i], math.Log2(t.Coef.Abs().Float()))
		}
	}
	for work := 0; work < maxWork && ctx.Err() == nil; {
		worst, depth := -1, 0.0
		for i, row := range rows {
			value := row.Const
			for _, t := range row.Terms {
				if at := x[t.Var].Const; !at.IsZero() {
					value, work = value.Add(t.Coef.Mul(at)), work+1+at.Bits()/64
				}
			}
			if work++; value.Sign() < 0 {
				if d := math.Log2(value.Neg().Float()) - sizes[i]; worst < 0 || d > depth {
					worst, depth = i, d
				}
			}
		}
		if worst < 0 {
			values := make([]exact.Rat, len(x))
			for i := range x {
				values[i] = x[i].Const
			}
			return values
		}
		row := rows[worst].Substitute(func(v exact.Var) exact.Linear { return x[v] })
		var entering exact.LinearTerm
		var least exact.Rat
		for _, t := range row.Terms {
			if t.Coef.Sign() > 0 {
				if ratio := objective.Coef(t.Var).Div(t.Coef); entering.Coef.IsZero() || ratio.Less(least) {
					entering, least = t, ratio
				}
			}
		}
		if entering.Coef.IsZero() {
			return nil
		}
		// The slack of the row takes over the number of the one that it replaces.
		change := exact.LinearVar(entering.Var).Sub(row).Scale(entering.Coef.Inv())
		objective = objective.AddScaled(objective.Coef(entering.Var), change)
		for i := range x {
			if k := x[i].Coef(entering.Var); !k.IsZero() {
				x[i], work = x[i].AddScaled(k, change), work+len(change.Terms)*(1+k.Bits()/64)
			}
		}
	}
	return nil
}
