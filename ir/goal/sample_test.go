package goal

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// This file is a Monte Carlo evaluator. Like the exact one, it panics on a system that breaks a rule.

// point holds NaN for a variable without a value.
type point []float64

func (s point) value(e *expr.Expr) float64 {
	x := s.compute(e)
	if math.IsNaN(x) {
		panic(fmt.Sprintf("operation %d is undefined at %v", e.Op, s))
	}
	return x
}

func (s point) compute(e *expr.Expr) float64 {
	switch e.Op {
	case expr.OpConst:
		return e.Value.Float()
	case expr.OpVar:
		return s[e.Var]
	}
	x := s.value(e.Args[0])
	switch e.Op {
	case expr.OpAdd:
		for _, a := range e.Args[1:] {
			x += s.value(a)
		}
		return x
	case expr.OpMul:
		for _, a := range e.Args[1:] {
			x *= s.value(a)
		}
		return x
	case expr.OpPow:
		return math.Pow(x, float64(e.Power))
	case expr.OpMin:
		return min(x, s.value(e.Args[1]))
	case expr.OpMax:
		return max(x, s.value(e.Args[1]))
	case expr.OpPdf:
		return s.law(e.Dist(), nil).Prob(x)
	}
	return functions[e.Op](x)
}

var functions = map[expr.Op]func(float64) float64{
	expr.OpAbs: math.Abs, expr.OpExp: math.Exp, expr.OpLog: math.Log, expr.OpSqrt: math.Sqrt,
}

func (s point) holds(c expr.Compare) bool {
	x := s.value(c.Expr)
	return x < 0 && c.Signs&expr.Negative != 0 || x == 0 && c.Signs&expr.Zero != 0 || x > 0 && c.Signs&expr.Positive != 0
}

type law interface {
	Rand() float64
	Prob(float64) float64
}

type truncated struct {
	distuv.Normal
	lo, hi float64
}

func (t truncated) Rand() float64 {
	return t.Quantile(distuv.Uniform{Min: t.CDF(t.lo), Max: t.CDF(t.hi), Src: t.Src}.Rand())
}

func (t truncated) Prob(x float64) float64 {
	if x < t.lo || x > t.hi {
		return 0
	}
	return t.Normal.Prob(x) / (t.CDF(t.hi) - t.CDF(t.lo))
}

type floored struct{ distuv.Uniform }

func (f floored) Rand() float64 { return math.Floor(f.Uniform.Rand()) }

func (s point) law(d expr.Dist, src rand.Source) law {
	var a [4]float64
	for i, arg := range d.Args {
		a[i] = s.value(arg)
	}
	switch d.Family {
	case expr.Uniform:
		if a[0] >= a[1] {
			panic("the ends of a uniform are out of order")
		}
		return distuv.Uniform{Min: a[0], Max: a[1], Src: src}
	case expr.Beta:
		return distuv.Beta{Alpha: a[0], Beta: a[1], Src: src}
	case expr.Normal:
		return distuv.Normal{Mu: a[0], Sigma: a[1], Src: src}
	case expr.TruncNormal:
		return truncated{distuv.Normal{Mu: a[0], Sigma: a[1], Src: src}, a[2], a[3]}
	case expr.Exponential:
		return distuv.Exponential{Rate: a[0], Src: src}
	case expr.Gamma:
		return distuv.Gamma{Alpha: a[0], Beta: a[1], Src: src}
	case expr.Bernoulli:
		return distuv.Bernoulli{P: a[0], Src: src}
	case expr.UniformInt:
		return floored{distuv.Uniform{Min: a[0], Max: a[1] + 1, Src: src}}
	}
	panic("cannot sample " + d.Family.String())
}

type sampler struct {
	sys    *wpts.System
	goal   Goal
	random *rand.Rand
}

// maxSteps cuts off runs that may never end.
const maxSteps = 1500

// run returns an unbiased estimate of the weight at l.
func (m sampler) run(l wpts.Loc, s point, steps int) float64 {
	if l == wpts.Exit {
		if !satisfies(m.goal.Event, s.holds) {
			return 0
		} else if m.goal.Value == nil {
			return 1
		}
		return max(s.value(m.goal.Value), 0)
	}
	if steps == maxSteps {
		return 0
	}
	// The forks cover stretches of a line, and each one is followed once for every tooth of a random comb that it
	// holds. That picks one fork where the chances add up to 1, and every layer where they add up to more.
	total, tooth := 0.0, m.random.Float64()
	forks := enabledForks(m.sys.Locations[l], s.holds)
	for i, f := range forks {
		chance, score := s.value(f.Chance), s.value(f.Score)
		if chance < 0 || score < 0 {
			panic(fmt.Sprintf("location %d has chance %g and score %g", l, chance, score))
		}
		teeth := math.Ceil(chance - tooth)
		if tooth += teeth - chance; teeth*score <= 0 {
			continue
		}
		next := s
		if len(f.Update) > 1 || i+1 < len(forks) {
			next = slices.Clone(s)
		}
		if f.Draw != nil {
			next[f.Draw.Var] = s.law(f.Draw.Dist, m.random).Rand()
		}
		for _, a := range f.Update {
			next[a.Var] = s.value(a.Value)
		}
		total += teeth * score * m.run(f.To, next, steps+1)
	}
	return total
}

// sampledWeight estimates the weight of g over the runs from entry.
func sampledWeight(sys *wpts.System, entry wpts.Loc, g Goal, runs int, seed uint64) (mean, stdErr float64) {
	m := sampler{sys, g, rand.New(rand.NewPCG(seed, 0))}
	var sum, squares float64
	for range runs {
		w := m.run(entry, slices.Repeat(point{math.NaN()}, len(sys.Vars)), 0)
		sum, squares = sum+w, squares+w*w
	}
	n := float64(runs)
	return sum / n, math.Sqrt(max(squares-sum*sum/n, 0)) / n
}
