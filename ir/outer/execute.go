package outer

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	// maxSpread bounds the paths of a branch, beyond those of its first step.
	maxSpread = 64
	// maxListed is the most values of a draw that are followed one by one.
	maxListed = 12
)

// An executor follows the forks of one branch symbolically. A path ends at the head of a loop, where a constant will do,
// and before any step that cannot be taken in closed form.
//
// An atom is a variable of which only the range is kept, such as a function of the starting state that is no polynomial.
type executor struct {
	*Bounds
	start  wpts.Loc
	guard  exact.Polyhedron
	fresh  exact.Var // the next unused variable
	atoms  map[string]exact.Var
	ranges exact.Polyhedron // of the atoms
	moved  bool             // whether the first step is behind
}

// run returns the paths that begin with the forks, or false if not even those can be taken.
func (e *executor) run(forks []wpts.Fork) (done []path, ok bool) {
	open, ok := e.fork(path{to: e.start, weight: polyWeight(exact.Constant(one)), spread: 1}, forks)
	if !ok {
		return nil, false
	}
	e.moved = true
	for len(open) > 0 {
		p := open[len(open)-1]
		open = open[:len(open)-1]
		if !e.shape.head[p.to] && (e.shape.loops[p.to] || e.whole.at(p.to).IsInf()) {
			if next, ok := e.step(p); ok && (len(next) <= 1 || p.spread*len(next) <= maxSpread) {
				for _, q := range next {
					q.spread = p.spread * len(next)
					open = append(open, q)
				}
				continue
			}
		}
		done = append(done, p)
	}
	return done, true
}

// step takes one step from the end of p.
func (e *executor) step(p path) (next []path, ok bool) {
	var possible []wpts.Transition
	for _, t := range e.sys.Locations[p.to].Transitions {
		if _, ok := enabled(e.inv, p.to, t.Guard); ok {
			possible = append(possible, t)
		}
	}
	for _, t := range possible {
		taking := []path{p}
		for i := 0; i < len(t.Guard) && len(possible) > 1; i++ {
			var narrowed []path
			for _, q := range taking {
				parts, ok := e.assume(q, t.Guard[i])
				if !ok {
					return nil, false
				}
				narrowed = append(narrowed, parts...)
			}
			taking = narrowed
		}
		for _, q := range taking {
			forked, ok := e.fork(q, t.Forks)
			if !ok {
				return nil, false
			}
			next = append(next, forked...)
		}
	}
	return next, true
}

// assume returns the parts of p where g holds, provided that g reads nothing, or one draw of a fixed distribution.
func (e *executor) assume(p path, g expr.Compare) (parts []path, ok bool) {
	value, isPoly := p.polynomial(g.Expr)
	form, isAffine := value.Linear()
	switch {
	case !isPoly || !isAffine || len(form.Terms) > 1:
		return nil, false
	case form.IsConst() && g.Signs&expr.SignOf(form.Const) == 0:
		return nil, true
	case form.IsConst():
		return []path{p}, true
	}
	i := p.drawOf(form.Terms[0].Var)
	if i < 0 || !p.draws[i].fixed() {
		return nil, false
	}
	sides := []expr.Signs{g.Signs}
	if g.Signs == expr.NonZero {
		sides = []expr.Signs{expr.Negative, expr.Positive}
	}
	for _, signs := range sides {
		d := p.draws[i].restricted(signs.Range().Add(exact.Point(form.Const.Neg())).Scale(form.Terms[0].Coef.Inv()))
		if d.within.Empty() {
			continue
		}
		if d.density == nil {
			// Written with the distribution function, the chances of the parts still add up to exactly 1.
			d.mass = exact.Constant(one)
			if hi := d.within.Hi; hi.Finite {
				d.mass = e.chanceBelow(d, hi)
			}
			if lo := d.within.Lo; lo.Finite {
				lo.Open = !lo.Open
				d.mass = d.mass.Sub(e.chanceBelow(d, lo))
			}
		}
		q := p
		q.draws = slices.Clone(p.draws)
		q.draws[i] = d
		parts = append(parts, q)
	}
	return parts, true
}

func (e *executor) chanceBelow(d *draw, end exact.End) exact.Poly {
	end.Open = end.Open && d.law.Family.Discrete()
	below := exact.Range{Hi: end}
	return e.atom(fmt.Sprint("below ", d.v, end.Value, end.Open), enclose.Mass(d.law.Dist, below, d.law.box))
}

func (e *executor) atom(key string, values interval.Interval) exact.Poly {
	if _, known := e.atoms[key]; !known {
		e.atoms[key] = e.fresh
		if !values.Empty() {
			e.ranges = append(e.ranges, exact.Slab{Form: exact.LinearVar(e.fresh), Range: shortRange(values)})
		}
		e.fresh++
	}
	return variable(e.atoms[key])
}

// values encloses x on the runs of p.
func (e *executor) values(p *path, x *expr.Expr) interval.Interval {
	if x.Op == expr.OpConst {
		return interval.FromRat(x.Value)
	}
	if e.moved {
		return e.inv.Range(p.to, x, nil)
	}
	return e.inv.Range(p.to, x, e.guard)
}

// eval returns x at the end of p, with atoms for the parts that are no polynomials. Those must not depend on a draw.
func (e *executor) eval(p *path, x *expr.Expr) (exact.Poly, bool) {
	leaf := func(part *expr.Expr) (exact.Poly, bool) {
		if part.Op == expr.OpVar {
			return p.value(part.Var), true
		}
		if e.moved && findKink(part) != nil {
			return nil, false // a site of its own will split it
		}
		key := part.AppendKey(fmt.Appendf(nil, "at %d ", p.to))
		for _, v := range part.Vars() {
			if p.random(p.value(v)) {
				return nil, false
			}
			key = p.value(v).AppendKey(key)
		}
		return e.atom(string(key), e.values(p, part)), true
	}
	if value, ok := expand(x, leaf); ok || e.moved {
		return value, ok
	}
	return leaf(x)
}

// fork returns the paths that p becomes by taking each of the forks, without those that lead to a weight of 0.
func (e *executor) fork(p path, forks []wpts.Fork) (next []path, ok bool) {
	for _, f := range forks {
		// Asking at each of a long row of scores would enclose their product over and over.
		if onlyScore(&e.sys.Locations[f.To]) == nil && e.whole.at(f.To).Sign() == 0 {
			continue
		}
		chance, ok := e.eval(&p, f.Chance)
		if !ok {
			return nil, false
		}
		p := p
		scores, ok := e.score(&p, f.Score)
		if !ok {
			return nil, false
		}
		outcomes := []path{p}
		if f.Draw != nil && slices.Contains(e.shape.live[f.To], f.Draw.Var) {
			outcomes, ok = e.draw(p, f.Draw)
		} else if len(f.Update) > 0 {
			outcomes[0].state, ok = e.update(&p, &f)
		}
		if !ok {
			return nil, false
		}
		for _, outcome := range outcomes {
			for _, score := range scores {
				q := outcome
				if score.poly, ok = product(score.poly, chance); ok {
					q.weight, ok = q.weight.mul(score)
				}
				if !ok {
					return nil, false
				}
				if q.to = f.To; len(q.weight.poly) > 0 {
					next = append(next, q)
				}
			}
		}
	}
	return next, true
}

func (e *executor) update(p *path, f *wpts.Fork) (state map[exact.Var]exact.Poly, ok bool) {
	state = map[exact.Var]exact.Poly{}
	maps.Copy(state, p.state)
	for _, a := range f.Update {
		if slices.Contains(e.shape.live[f.To], a.Var) {
			if state[a.Var], ok = e.eval(p, a.Value); !ok {
				return nil, false
			}
		}
	}
	return state, true
}

// draw returns the outcomes of a draw at the end of p: one for each of a few values, or else one with a new variable.
func (e *executor) draw(p path, source *wpts.Draw) (outcomes []path, ok bool) {
	args := make([]exact.Poly, len(source.Dist.Args))
	for i, a := range source.Dist.Args {
		if args[i], ok = e.eval(&p, a); !ok {
			return nil, false
		}
	}
	set := func(value exact.Poly) path {
		q := p
		q.state = map[exact.Var]exact.Poly{}
		maps.Copy(q.state, p.state)
		q.state[source.Var] = value
		return q
	}
	family := source.Dist.Family
	if first, chances := listed(family, args); chances != nil {
		for i, chance := range chances {
			q := set(exact.Constant(first.Add(exact.Int(int64(i)))))
			if q.weight, ok = q.weight.mul(polyWeight(chance)); !ok {
				return nil, false
			}
			outcomes = append(outcomes, q)
		}
		return outcomes, true
	}
	d, value := &draw{v: e.fresh}, variable(e.fresh)
	e.fresh++
	if family == expr.Uniform || family == expr.Normal {
		// These are a standard draw, scaled and shifted, so their arguments may read earlier draws.
		scale := args[1]
		if family == expr.Uniform {
			scale = scale.Sub(args[0])
		}
		if value, ok = product(value, scale); !ok {
			return nil, false
		}
		value, args = value.Add(args[0]), []exact.Poly{nil, exact.Constant(one)}
	}
	box := make([]interval.Interval, len(args))
	d.args, d.law = args, law{expr.Dist{Family: family}, func(v exact.Var) interval.Interval { return box[v] }}
	for i, a := range args {
		if c, ok := constantOf(a); ok {
			d.law.Args = append(d.law.Args, expr.Const(c))
		} else if p.random(a) {
			return nil, false
		} else {
			d.law.Args, box[i] = append(d.law.Args, expr.Var(exact.Var(i))), e.values(&p, source.Dist.Args[i])
		}
	}
	if (family == expr.Uniform || family == expr.Beta) && d.fixed() {
		if density, ok := d.law.Density(expr.Var(0)).Poly(maxDegree); ok {
			d.density = density
		}
	}
	q := set(value)
	q.draws = append(slices.Clip(p.draws), d)
	return []path{q}, true
}

// listed returns the chances of the values first, first+1, ... of a distribution that has only a few.
func listed(family expr.Family, args []exact.Poly) (first exact.Rat, chances []exact.Poly) {
	switch family {
	case expr.Bernoulli:
		chances = []exact.Poly{exact.Constant(one).Sub(args[0]), args[0]}
	case expr.Categorical:
		chances = args
	case expr.UniformInt:
		first, okFirst := constantOf(args[0])
		last, okLast := constantOf(args[1])
		if gap, ok := last.Sub(first).Int64(); ok && okFirst && okLast && gap >= 0 && gap < maxListed {
			return first, slices.Repeat([]exact.Poly{exact.Constant(exact.Frac(1, gap+1))}, int(gap+1))
		}
	}
	return first, chances
}
