package goal

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxOutcomes is the largest uniform_int or binomial draw that becomes forks.
const maxOutcomes = 16

// expand turns each discrete draw with a short, fixed list of outcomes into forks that assign constants.
func expand(p *program) (changed bool) {
	for l := range p.Locations {
		f := p.drawAt(wpts.Loc(l))
		if f == nil {
			continue
		}
		first, chances := outcomes(f.Draw.Dist)
		if chances == nil {
			continue
		}
		forks := make([]wpts.Fork, len(chances))
		for i, chance := range chances {
			forks[i] = assigning(f.Draw.Var, expr.Const(first.Add(exact.Int(int64(i)))), f.To)
			forks[i].Chance = chance
		}
		p.Locations[l], changed = unguarded(p.Locations[l].Pos, forks...), true
	}
	return changed
}

// outcomes returns the chances that d gives first, first + 1 and so on, or none if d is not to be expanded.
func outcomes(d expr.Dist) (first exact.Rat, chances []*expr.Expr) {
	switch d.Family {
	case expr.Bernoulli:
		return first, []*expr.Expr{expr.Sub(one, d.Args[0]), d.Args[0]}
	case expr.Categorical:
		return first, d.Args
	case expr.UniformInt:
		n := countFrom(d.Args[0], d.Args[1])
		for range n {
			chances = append(chances, expr.Const(exact.Frac(1, int64(n))))
		}
		return d.Args[0].Value, chances
	case expr.Binomial:
		n, success := countFrom(zero, d.Args[0])-1, d.Args[1]
		for k := range n + 1 {
			chances = append(chances, expr.Mul(choose(n, k), expr.Pow(success, k), expr.Pow(expr.Sub(one, success), n-k)))
		}
	}
	return first, chances
}

// countFrom returns how many whole numbers lie from lo to hi, or 0 unless they are constant and few.
func countFrom(lo, hi *expr.Expr) int {
	if !isConst(lo) || !isConst(hi) {
		return 0
	}
	if gap, ok := hi.Value.Sub(lo.Value).Int64(); ok && 0 <= gap && gap < maxOutcomes {
		return int(gap) + 1
	}
	return 0
}
