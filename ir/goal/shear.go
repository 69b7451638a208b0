package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// shear changes variables within a loop where that leaves a scored variable an accumulator. If the loop reads hare only
// through tortoise - hare, a new variable holds that difference, and hare is left for layer to remove.
func shear(p *program) (changed bool) {
	scored := p.polynomiallyScored()
	if len(scored) == 0 {
		return false
	}
	s := shearer{program: p, constant: make([]degree, len(p.Locations)), variables: map[string]exact.Var{}}
	degrees := map[exact.Var][]degree{}
	for _, y := range scored {
		degrees[y] = p.degrees(y)
	}
	for _, c := range p.components() {
		if c.loop && slices.ContainsFunc(scored, func(y exact.Var) bool { return s.shearLoop(c, y, degrees[y]) }) {
			changed = true
		}
	}
	return changed
}

type shearer struct {
	*program
	constant  []degree             // 0 for every location
	variables map[string]exact.Var // by name, so that copies of a loop stay equal
}

// slope says that the loop reads v only through v - by * y.
type slope struct {
	v  exact.Var
	by exact.Rat
}

// slopes returns a direction, with y rising by 1, along which the affine guards of the loop may all stay the same.
func (s *shearer) slopes(loop component, y exact.Var) []slope {
	var slopes []slope
	for _, l := range loop.members {
		for _, t := range s.Locations[l].Transitions {
			for _, c := range t.Guard {
				form, _ := c.Expr.Linear()
				rise := form.Coef(y)
				for _, known := range slopes {
					rise = rise.Add(form.Coef(known.v).Mul(known.by))
				}
				i := slices.IndexFunc(form.Terms, func(t exact.LinearTerm) bool {
					return t.Var != y && !slices.ContainsFunc(slopes, func(known slope) bool { return known.v == t.Var })
				})
				if i >= 0 && !rise.IsZero() {
					slopes = append(slopes, slope{form.Terms[i].Var, rise.Neg().Div(form.Terms[i].Coef)})
				}
			}
		}
	}
	return slopes
}

// shearLoop changes variables in the loop, if that leaves y read by scores and its own updates alone.
func (s *shearer) shearLoop(loop component, y exact.Var, degrees []degree) bool {
	slopes := s.slopes(loop, y)
	if len(slopes) == 0 || !s.suits(loop, y, slopes, degrees) {
		return false
	}
	// Each gap is a variable that holds v - by * y throughout the loop, where v itself is not kept up.
	gaps, old := make([]wpts.Assign, len(slopes)), map[exact.Var]*expr.Expr{}
	for i, slope := range slopes {
		along := expr.Mul(expr.Const(slope.by), expr.Var(y))
		value := expr.Sub(expr.Var(slope.v), along)
		gaps[i] = wpts.Assign{Var: s.variableFor(value), Value: value}
		old[slope.v] = expr.Add(expr.Var(gaps[i].Var), along)
	}
	sheared := make([]wpts.Location, len(loop.members))
	for i, l := range loop.members {
		at := clone(s.Locations[l])
		for f := range at.Forks() {
			update := slices.DeleteFunc(slices.Clone(f.Update), func(a wpts.Assign) bool { return old[a.Var] != nil })
			for _, gap := range gaps {
				if value := gap.Value.Substitute(f.Assigned); value != gap.Value {
					update = append(update, wpts.Assign{Var: gap.Var, Value: value})
				}
			}
			f.Update = update
		}
		mapExpressions(&at, func(e *expr.Expr) *expr.Expr {
			return collectWithin(e.Substitute(func(v exact.Var) *expr.Expr { return old[v] }))
		})
		if degreeAt(&at, y, s.constant) == noPolynomial {
			return false
		}
		sheared[i] = at
	}
	// The new loop stands beside the old one, each of whose locations now sets the gaps and joins it.
	first := wpts.Loc(len(s.Locations))
	for i, l := range loop.members {
		for f := range sheared[i].Forks() {
			if j, inside := slices.BinarySearch(loop.members, f.To); inside {
				f.To = first + wpts.Loc(j)
			}
		}
		join := wpts.Fork{To: s.add(sheared[i]), Chance: one, Score: one, Update: gaps}
		s.Locations[l] = unguarded(sheared[i].Pos, join)
	}
	return true
}

// suits reports whether y and the sheared variables have values throughout the loop and are not drawn there, and
// whether what follows reads none of the latter, and y only as a polynomial.
func (s *shearer) suits(loop component, y exact.Var, slopes []slope, degrees []degree) bool {
	for _, l := range loop.members {
		for f := range s.forks(l) {
			unfit := func(v exact.Var) bool { return !s.live[l].has(v) || f.Draw != nil && f.Draw.Var == v }
			leaves := !loop.has(f.To)
			if unfit(y) || leaves && degrees[f.To] == noPolynomial {
				return false
			}
			for _, slope := range slopes {
				if unfit(slope.v) || leaves && s.live[f.To].has(slope.v) {
					return false
				}
			}
		}
	}
	return true
}

// variableFor returns the variable that is named after the value it holds.
func (s *shearer) variableFor(value *expr.Expr) exact.Var {
	name := "(" + value.Format(s.Name) + ")"
	if _, ok := s.variables[name]; !ok {
		s.variables[name], s.Vars = exact.Var(len(s.Vars)), append(s.Vars, name)
	}
	return s.variables[name]
}

// collectWithin collects like terms in e and in all its parts.
func collectWithin(e *expr.Expr) *expr.Expr { return collect(e.MapArgs(collectWithin)) }
