package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// continuity tells for each variable whether a continuous draw flows into it anywhere. It guides the choice of
// rewrites; none needs it to be right.
type continuity map[exact.Var]bool

func (p *program) continuity() continuity {
	var open []exact.Var
	feeds := map[exact.Var][]exact.Var{}
	for l := range p.Locations {
		for f := range p.Locations[l].Forks() {
			if f.Draw != nil && !f.Draw.Dist.Family.Discrete() {
				open = append(open, f.Draw.Var)
			}
			for _, a := range f.Update {
				for _, v := range a.Value.Vars() {
					feeds[v] = append(feeds[v], a.Var)
				}
			}
		}
	}
	continuous := continuity{}
	for len(open) > 0 {
		v := open[len(open)-1]
		if open = open[:len(open)-1]; !continuous[v] {
			continuous[v], open = true, append(open, feeds[v]...)
		}
	}
	return continuous
}

// varies reports whether e reads a continuous variable.
func (c continuity) varies(e *expr.Expr) bool {
	return e.Any(func(s *expr.Expr) bool { return s.Op == expr.OpVar && c[s.Var] })
}

// curved reports whether e fails to be piecewise affine even once the discrete variables are fixed.
func (c continuity) curved(e *expr.Expr) bool {
	switch e.Op {
	case expr.OpConst, expr.OpVar:
		return false
	case expr.OpMul:
		if i := slices.IndexFunc(e.Args, c.varies); i >= 0 && slices.ContainsFunc(e.Args[i+1:], c.varies) {
			return true
		}
		return slices.ContainsFunc(e.Args, c.curved)
	case expr.OpAdd, expr.OpMin, expr.OpMax, expr.OpAbs:
		return slices.ContainsFunc(e.Args, c.curved)
	}
	return c.varies(e)
}

// count returns the number of continuous variables in s.
func (c continuity) count(s varSet) int {
	n := 0
	for _, v := range s {
		if c[v] {
			n++
		}
	}
	return n
}

// supportEnds returns the arguments of d that are ends of its support.
func supportEnds(d expr.Dist) []*expr.Expr {
	switch d.Family {
	case expr.Uniform, expr.UniformInt:
		return d.Args
	case expr.TruncNormal:
		return d.Args[2:]
	case expr.Binomial:
		return d.Args[:1]
	}
	return nil
}

// maxDegree is the highest power of an accumulator that gets a layer.
const maxDegree = 4

// series is a polynomial in one variable: its coefficients, lowest power first, which may be any expressions.
type series []*expr.Expr

// seriesIn writes e as a polynomial in v, if it is one of at most maxDegree.
func seriesIn(e *expr.Expr, v exact.Var) (series, bool) {
	if !e.Reads(v) {
		return series{e}, true
	}
	total, combine, args := series{one}, series.times, e.Args
	switch {
	case e.Op == expr.OpVar:
		return series{zero, one}, true
	case e.Op == expr.OpAdd:
		total, combine = series{zero}, series.plus
	case e.Op == expr.OpPow && 0 < e.Power && e.Power <= maxDegree:
		args = slices.Repeat(args, e.Power)
	case e.Op != expr.OpMul:
		return nil, false
	}
	for _, a := range args {
		s, ok := seriesIn(a, v)
		if !ok {
			return nil, false
		}
		if total = combine(total, s); len(total) > maxDegree+1 {
			return nil, false
		}
	}
	tooLarge := func(c *expr.Expr) bool { return c.Size() > maxSize }
	return total, !slices.ContainsFunc(total, tooLarge)
}

// at returns the coefficient of a power.
func (s series) at(power int) *expr.Expr {
	if power < len(s) {
		return s[power]
	}
	return zero
}

func (s series) plus(t series) series {
	sum := make(series, max(len(s), len(t)))
	for i := range sum {
		sum[i] = collect(expr.Add(s.at(i), t.at(i)))
	}
	return sum
}

func (s series) times(t series) series {
	product := slices.Repeat(series{zero}, len(s)+len(t)-1)
	for i, a := range s {
		for j, b := range t {
			product[i+j] = collect(expr.Add(product[i+j], expr.Mul(a, b)))
		}
	}
	return product
}

// of returns s with t in place of its variable.
func (s series) of(t series) series {
	result := s[len(s)-1:]
	for _, c := range slices.Backward(s[:len(s)-1]) {
		result = result.times(t).plus(series{c})
	}
	return result
}
