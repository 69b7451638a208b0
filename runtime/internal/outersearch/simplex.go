package outersearch

import (
	"context"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/outer"
)

// smallProgram is the number of columns up to which exact arithmetic is quick enough alone.
const smallProgram = 16

// A budget limits a search by counting its work, so that what it finds does not depend on the machine.
type budget struct {
	ctx  context.Context
	left int // in operations on short fractions
}

// spend charges n operations on numbers as long as x.
func (b *budget) spend(n int, x exact.Rat) {
	if words := x.Bits() / 60; words > 0 {
		n *= 8 * (1 + words)
	}
	b.left -= n
}

func (b *budget) spent() bool { return b.left <= 0 || b.ctx.Err() != nil }

// solve returns unknowns that satisfy s, with a small sum of cost[i] times the size of coefficient i, or nil.
// It is exact because the inequalities of a super-solution often hold only with equality, as for a counter.
func solve(work *budget, s *outer.System, cost []exact.Rat) []exact.Rat {
	// Column i is the positive part of unknown i, and column s.Unknowns+i the negative part of coefficient i.
	costs := slices.Concat(cost, make([]exact.Rat, s.Unknowns-s.Coefficients), cost)
	for i := s.Coefficients; i < s.Unknowns; i++ {
		costs[i] = exact.Frac(int64(64+i%61), 1<<24) // small and uneven, since ties let the simplex method cycle
	}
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
	var x []exact.Rat
	if len(costs) > smallProgram {
		// Most templates fail, and floating point finds that out far sooner. Otherwise it tells which columns matter.
		useful, verdict := rehearse(work, costs, rows)
		if verdict == infeasible {
			return nil
		}
		if verdict == feasible {
			x = minimize(work, costs, restrict(rows, useful))
		}
	}
	if x == nil {
		x = minimize(work, costs, rows)
	}
	if x == nil {
		return nil
	}
	for i := range s.Coefficients {
		x[i] = x[i].Sub(x[s.Unknowns+i])
	}
	return x[:s.Unknowns]
}

// restrict returns the rows without the columns that are not kept.
func restrict(rows []exact.Linear, kept []bool) []exact.Linear {
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i].Terms = slices.DeleteFunc(slices.Clone(row.Terms), func(t exact.LinearTerm) bool { return !kept[t.Var] })
	}
	return rows
}

// minimize returns the x >= 0 of least cost at which every row is at least 0, or nil if there is none or the work runs
// out. No cost is negative, so the dual simplex method can start from x = 0.
func minimize(work *budget, costs []exact.Rat, rows []exact.Linear) []exact.Rat {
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
	for !work.spent() {
		worst, depth := -1, 0.0
		for i, row := range rows {
			value := row.Const
			for _, t := range row.Terms {
				if at := x[t.Var].Const; !at.IsZero() {
					value = value.Add(t.Coef.Mul(at))
					work.spend(1, value)
				}
			}
			if work.left--; value.Sign() < 0 {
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
				x[i] = x[i].AddScaled(k, change)
				work.spend(len(change.Terms), k.Mul(entering.Coef))
			}
		}
	}
	return nil
}
