package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// standardise moves state between a draw's arguments and the update after it, whichever way leaves the support and the
// update affine and the density the same from state to state.
func standardise(p *program) (changed bool) {
	s := standardiser{p, p.factsFrom(p.entries), p.continuity(), p.inLoop(), map[exact.Var]exact.Var{}}
	rewritten := make([][]wpts.Fork, len(p.Locations))
	for l := range rewritten {
		if f := p.drawAt(wpts.Loc(l)); f != nil {
			rewritten[l] = s.rewrite(wpts.Loc(l), f)
		}
	}
	for l, steps := range rewritten {
		if len(steps) == 0 {
			continue
		}
		pos := p.Locations[l].Pos
		for i := len(steps) - 1; i > 0; i-- {
			steps[i-1].To = p.add(unguarded(pos, steps[i]))
		}
		p.Locations[l], changed = unguarded(pos, steps[0]), true
	}
	return changed
}

type standardiser struct {
	*program
	facts       facts
	continuous  continuity
	looped      []bool
	temporaries map[exact.Var]exact.Var
}

// temporary returns a new variable for draws on behalf of v. One serves them all, since each is read at once.
func (s *standardiser) temporary(v exact.Var) exact.Var {
	if _, ok := s.temporaries[v]; !ok {
		name := s.Name(v) + "'"
		for slices.Contains(s.Vars, name) {
			name += "'"
		}
		s.temporaries[v], s.Vars = exact.Var(len(s.Vars)), append(s.Vars, name)
	}
	return s.temporaries[v]
}

// rewrite returns steps to take in place of the draw f at l, or none. Only the last says where it leads.
func (s *standardiser) rewrite(l wpts.Loc, f *wpts.Fork) []wpts.Fork {
	v, d := f.Draw.Var, f.Draw.Dist
	if steps := s.absorbScale(l, f); steps != nil {
		return steps
	}
	if ends := supportEnds(d); !d.Family.Discrete() && slices.ContainsFunc(ends, s.continuous.curved) {
		u, width := s.temporary(v), collect(expr.Sub(ends[1], ends[0]))
		value := expr.Add(ends[0], expr.Mul(width, expr.Var(u)))
		steps := []wpts.Fork{drawing(u, expr.Dist{Family: expr.Uniform, Args: []*expr.Expr{zero, one}}, nowhere)}
		if d.Family != expr.Uniform {
			steps = append(steps, scoring(expr.Mul(width, expr.Pdf(d, value)), nowhere))
		}
		return append(steps, assigning(v, value, f.To))
	}
	if d.Family == expr.Normal && s.looped[l] && isConst(d.Args[1]) {
		// As a weight, the density would tie every cell of the mean to every cell of the result.
		if mean := d.Args[0]; !s.continuous.curved(mean) && !s.facts.values(l, nil, mean).Bounded() {
			u := s.temporary(v)
			centred := expr.Dist{Family: expr.Normal, Args: []*expr.Expr{zero, d.Args[1]}}
			return []wpts.Fork{drawing(u, centred, nowhere), assigning(v, expr.Add(mean, expr.Var(u)), f.To)}
		}
	}
	return nil
}

// absorbScale rewrites "u := sample d; x := b + a * u", with a continuous and of one sign, so that |a| * u is drawn.
func (s *standardiser) absorbScale(l wpts.Loc, f *wpts.Fork) []wpts.Fork {
	u, next := f.Draw.Var, s.sole(f.To)
	if next == nil || len(next.Update) != 1 {
		return nil
	}
	update := next.Update[0]
	value, ok := seriesIn(update.Value, u)
	if !ok || len(value) != 2 || update.Var != u && s.live[next.To].has(u) {
		return nil
	}
	offset, scale, scaled := value[0], value[1], expr.Var(u)
	if !s.continuous.varies(scale) || s.continuous.curved(offset) {
		return nil
	}
	if s.goals != nil && s.looped[l] && scale.Reads(update.Var) {
		return nil // x may yet prove an accumulator, and then needs no axis at all
	}
	switch s.facts.signs(l, nil, scale) {
	case expr.Positive:
	case expr.Negative:
		scale, scaled = collect(expr.Neg(scale)), expr.Neg(scaled)
	default:
		return nil
	}
	d, ok := stretch(f.Draw.Dist, scale)
	if !ok || slices.ContainsFunc(supportEnds(d), s.continuous.curved) {
		return nil
	}
	return []wpts.Fork{drawing(u, d, nowhere), assigning(update.Var, expr.Add(offset, scaled), next.To)}
}

// stretch returns the distribution of k times a draw from d, for k > 0, if the family has it.
func stretch(d expr.Dist, k *expr.Expr) (expr.Dist, bool) {
	switch d.Family {
	case expr.Uniform, expr.Normal, expr.TruncNormal:
		return d.Map(func(a *expr.Expr) *expr.Expr { return expr.Mul(a, k) }), true
	case expr.Exponential, expr.Gamma:
		args := slices.Clone(d.Args)
		args[len(args)-1] = expr.Div(args[len(args)-1], k) // the rate
		return expr.Dist{Family: d.Family, Args: args}, true
	}
	return d, false
}
