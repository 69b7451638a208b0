package relax

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// Solved is a condition whose equations are solved for some of the multipliers.
type Solved struct {
	NonNegative []exact.Linear // forms in the unknowns alone
	Multipliers []Multiplier
	Blocks      []int
	// Values has one entry for each multiplier: nil if it is free, or else a form in the unknowns and the free ones.
	Values []*exact.Linear
}

// Solve eliminates one multiplier with each equation. An equation left without any becomes two inequalities.
func (c Condition) Solve(unknowns int) Solved {
	s := Solved{slices.Clip(c.NonNegative), c.Multipliers, c.Blocks, make([]*exact.Linear, len(c.Multipliers))}
	uses := make([]int, len(c.Multipliers))
	for _, form := range c.Zero {
		for _, t := range multipliersOf(form, unknowns) {
			uses[int(t.Var)-unknowns]++
		}
	}
	forms := slices.Clone(c.Zero)
	for i := range forms {
		form := forms[i]
		candidates := multipliersOf(form, unknowns)
		if len(candidates) == 0 {
			s.NonNegative = append(s.NonNegative, form, form.Scale(exact.Int(-1)))
			continue
		}
		// A multiplier that only this equation reads fills in no other. It stays so, since only
		// equations without such a multiplier are added to others.
		rank := func(t exact.LinearTerm) int {
			switch k := int(t.Var) - unknowns; {
			case uses[k] > 1:
				return 0
			case c.Multipliers[k].Row != c.Multipliers[k].Col:
				return 1
			}
			return 2
		}
		pivot := slices.MaxFunc(candidates, func(a, b exact.LinearTerm) int {
			if rank(a) != rank(b) {
				return rank(a) - rank(b)
			}
			return a.Coef.Abs().Cmp(b.Coef.Abs())
		})
		form = form.Scale(pivot.Coef.Inv().Neg())
		if rank(pivot) == 0 {
			for j, other := range forms {
				forms[j] = other.AddScaled(other.Coef(pivot.Var), form)
			}
		}
		forms[i] = form.Add(exact.LinearVar(pivot.Var))
		s.Values[int(pivot.Var)-unknowns] = &forms[i]
	}
	return s
}

func multipliersOf(form exact.Linear, unknowns int) []exact.LinearTerm {
	first, _ := slices.BinarySearchFunc(form.Terms, unknowns, func(t exact.LinearTerm, v int) int { return int(t.Var) - v })
	return form.Terms[first:]
}
