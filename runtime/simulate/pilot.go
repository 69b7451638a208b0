package simulate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/vise-ppl/vise/frontend"
)

// trial is a run that ended with a positive weight.
type trial struct {
	result    number
	logWeight float64
	steps     int
}

// budget bounds a series of trial runs. Work is counted in statements rather than time, to keep them repeatable.
type budget struct{ runs, steps, work int }

// try makes trial runs, and also reports whether any was given up.
func try(ctx context.Context, p *program, seed uint64, b budget) (trials []trial, gaveUp bool, err error) {
	defer catch(&err)
	m := newMachine(ctx, p, seed, math.MaxUint64, b.steps)
	m.workLimit = b.work
	for i := 0; i < b.runs && m.work < b.work; i++ {
		result, end := m.run(p)
		if gaveUp = gaveUp || end == unfinished; end == onward {
			trials = append(trials, trial{result, m.logWeight, m.steps})
		}
	}
	return trials, gaveUp, nil
}

// survey makes trial runs within the budget. It allows more steps as long as runs are given up, and those that came
// close to it hold more than the given share of the weight.
func survey(ctx context.Context, p *program, seed uint64, b budget, share float64) (trials []trial, gaveUp bool, err error) {
	for ; b.steps <= maxStepLimit; b.steps *= 10 {
		longer, cut, err := try(ctx, p, seed, b)
		if err != nil || longer == nil && trials != nil {
			return trials, gaveUp, err
		}
		trials, gaveUp = longer, cut
		var all, late float64
		top := heaviest(trials)
		for _, t := range trials {
			w := math.Exp(t.logWeight - top)
			if all += w; t.steps > b.steps/4 {
				late += w
			}
		}
		if !gaveUp || late < share*all {
			break
		}
	}
	return trials, gaveUp, nil
}

func heaviest(trials []trial) float64 {
	top := math.Inf(-1)
	for _, t := range trials {
		top = max(top, t.logWeight)
	}
	return top
}

const (
	minStepLimit   = 250
	trialStepLimit = 10_000
	maxStepLimit   = 1_000_000
	stepMargin     = 20 // over the longest trial run that matters
	negligibleLog  = 30 // a run this far below the heaviest, in log weight, does not matter
)

// chooseStepLimit sets the limit well above the runs that carry weight. One fixed limit would either cut off long
// loops, or spend nearly all the time on walks that have wandered off.
func chooseStepLimit(ctx context.Context, p *program, seed uint64) (int, error) {
	trials, gaveUp, err := survey(ctx, p, seed, budget{runs: 500, steps: trialStepLimit, work: 5_000_000}, 0.5)
	limit := trialStepLimit
	if gaveUp {
		limit = minStepLimit
	}
	top := heaviest(trials)
	for _, t := range trials {
		if t.logWeight > top-negligibleLog {
			limit = max(limit, stepMargin*t.steps)
		}
	}
	return min(limit, maxStepLimit), err
}

// Spread is a guess at where the posterior of the returned value lies.
type Spread struct {
	Lo, Hi float64 // hold about 99.9% of it
	Whole  bool    // every value seen was a whole number
	Found  bool    // some run had a positive weight; otherwise the other fields are zero
}

const (
	spreadTail     = 0.0005 // of the posterior, left out on each side
	spreadMinimumN = 100    // effective runs that a spread should rest on
)

// Pilot finds a Spread from a short simulation, the same one every time.
func Pilot(ctx context.Context, m *frontend.Model) (Spread, error) {
	trials, _, err := survey(ctx, compile(m), 0, budget{runs: 8000, steps: 100, work: 400_000}, spreadTail)
	if err != nil || trials == nil {
		return Spread{}, m.Explain(err)
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.result.float, b.result.float) })
	weights, total := tempered(trials)
	s := Spread{Found: true, Whole: !slices.ContainsFunc(trials, func(t trial) bool { return !t.result.isWhole() })}
	below := 0.0
	for i, t := range trials {
		if below <= spreadTail*total {
			s.Lo = t.result.float
		}
		if below < (1-spreadTail)*total {
			s.Hi = t.result.float
		}
		below += weights[i]
	}
	return s, nil
}

// tempered returns the weights of the trials and their sum. Where a few runs hold all the weight, it takes roots until
// enough of them count: that errs towards a wide spread.
func tempered(trials []trial) ([]float64, float64) {
	top, wanted := heaviest(trials), min(spreadMinimumN, float64(len(trials))/2)
	for power := 1.0; ; power /= 2 {
		var all mass
		weights := mapped(trials, func(t trial) float64 { return math.Exp(power * (t.logWeight - top)) })
		for _, w := range weights {
			all.add(mass{w, w * w})
		}
		if all.effectiveSize() >= wanted || power < 0x1p-60 {
			return weights, all.weight
		}
	}
}
