package invariant

import (
	"maps"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Limits on the search for monotone forms. It only proposes, so they cost precision and never soundness.
const (
	maxTracedHeads  = 8
	maxPaths        = 24 // kept at one location
	maxAccumulators = 6
	maxSymbols      = 5 // in the steps of a pair of variables
	maxRays         = 64
)

// path gives the values at the end of a path from a loop head, by variable, over symbols: the values at the head, then
// the helpers along the way. A nil entry is unchanged.
type path []*exact.Linear

// tracer follows the paths round one loop.
type tracer struct {
	symbols []exact.Range
	rounds  []path
}

// findMonotone gives c the Directions that seem never to fall, or never to rise, from one round of a loop to the next.
func (s *solver) findMonotone(c *component) {
	traced := 0
	for i, l := range c.locations {
		if s.heads[l] == nil || traced == maxTracedHeads {
			continue
		}
		traced++
		t := s.trace(c.locations[i:])
		vars := t.accumulators(s.program, c, l)
		c.conserved = addDirections(c.conserved, t.conserved(vars))
		for j, x := range vars {
			for _, y := range vars[:j] {
				c.monotone = addDirections(c.monotone, t.monotonePair(x, y))
			}
		}
	}
	c.monotone = addDirections(c.monotone, c.conserved)
}

// addDirections appends the Directions of those forms that are fit for a tie and not in the list yet.
func addDirections(list, forms []exact.Linear) []exact.Linear {
	for _, form := range forms {
		if d, _ := form.Direction(); len(d.Terms) > 1 && modest(d) && !slices.ContainsFunc(list, d.Equal) {
			list = append(list, d)
		}
	}
	return list
}

// trace follows paths from the first of the locations back to it, leaving out the rounds of inner loops.
func (s *solver) trace(locations []wpts.Loc) *tracer {
	start, t := locations[0], &tracer{}
	for v := range s.sys.Vars {
		t.symbols = append(t.symbols, s.states[start].fact(exact.Var(v)).bounds)
	}
	paths := map[wpts.Loc][]path{start: {make(path, len(s.sys.Vars))}}
	for _, l := range locations {
		for _, e := range s.out[l] {
			o := s.outcomeOf(s.states[l], e)
			if to := e.fork.To; o != nil && !e.back {
				paths[to] = thin(append(paths[to], t.extend(paths[l], o)...))
			} else if o != nil && to == start {
				t.rounds = thin(append(t.rounds, t.extend(paths[l], o)...))
			}
		}
		delete(paths, l)
	}
	return t
}

// thin keeps at most maxPaths of the paths, evenly spread, with the first and the last.
func thin(paths []path) []path {
	if len(paths) <= maxPaths {
		return paths
	}
	kept := make([]path, maxPaths)
	for i := range kept {
		kept[i] = paths[i*(len(paths)-1)/(maxPaths-1)]
	}
	return kept
}

func (p path) value(v exact.Var) exact.Linear {
	if p[v] == nil {
		return exact.LinearVar(v)
	}
	return *p[v]
}

func (p path) step(v exact.Var) exact.Linear { return p.value(v).Sub(exact.LinearVar(v)) }

func (t *tracer) symbol(r exact.Range) exact.Linear {
	t.symbols = append(t.symbols, r)
	return exact.LinearVar(exact.Var(len(t.symbols) - 1))
}

func (t *tracer) extend(paths []path, o *outcome) []path {
	if len(o.images) == 0 || len(paths) == 0 {
		return paths
	}
	width := exact.Var(len(paths[0]))
	var helpers []exact.Linear
	for v := width; v < o.next; v++ {
		helpers = append(helpers, t.symbol(o.rangeOf(exact.LinearVar(v))))
	}
	longer := make([]path, len(paths))
	for i, p := range paths {
		longer[i] = slices.Clone(p)
		for _, im := range o.images {
			value := im.form.Substitute(func(v exact.Var) exact.Linear {
				if v >= width {
					return helpers[v-width]
				}
				return p.value(v)
			})
			if !modest(value) || value.Const.Bits() > maxCoefBits {
				value = t.symbol(exact.Range{})
			}
			longer[i][im.v] = &value
		}
	}
	return longer
}

// accumulators returns some of the variables to which every round adds something, those that conditions read first.
func (t *tracer) accumulators(p *program, c *component, head wpts.Loc) []exact.Var {
	var tested, others []exact.Var
	for _, v := range c.written {
		if !p.isLive(head, v) || slices.ContainsFunc(t.rounds, func(round path) bool { return !round.step(v).Coef(v).IsZero() }) {
			continue
		}
		if len(p.hints.forms[v]) > 0 || p.hints.thresholds[string(exact.LinearVar(v).AppendKey(nil))] != nil {
			tested = append(tested, v)
		} else {
			others = append(others, v)
		}
	}
	vars := append(tested, others...)
	return vars[:min(len(vars), maxAccumulators)]
}

// ray is a direction in the plane of two variables.
type ray struct{ x, y exact.Rat }

// monotonePair returns the forms in x and y that vanish on an edge of the cone of their steps.
func (t *tracer) monotonePair(x, y exact.Var) []exact.Linear {
	var rays []ray
	for _, round := range t.rounds {
		for _, r := range t.generators(round.step(x), round.step(y)) {
			if size := r.x.Abs().Add(r.y.Abs()); !size.IsZero() && len(rays) < maxRays {
				r = ray{r.x.Div(size), r.y.Div(size)}
				if !slices.ContainsFunc(rays, func(s ray) bool { return r.x.Equal(s.x) && r.y.Equal(s.y) }) {
					rays = append(rays, r)
				}
			}
		}
	}
	var forms []exact.Linear
	for _, r := range rays {
		onSide := func(side int) bool {
			return slices.ContainsFunc(rays, func(s ray) bool { return r.x.Mul(s.y).Cmp(r.y.Mul(s.x)) == side })
		}
		if !onSide(1) || !onSide(-1) {
			forms = append(forms, exact.LinearVar(x).Scale(r.y).AddScaled(r.x.Neg(), exact.LinearVar(y)))
		}
	}
	return forms
}

// generators returns rays whose cone holds every value of the step (dx, dy): its corners and its unbounded directions.
func (t *tracer) generators(dx, dy exact.Linear) []ray {
	symbols := symbolsOf(dx, dy)
	if len(symbols) > maxSymbols {
		return []ray{{x: exact.Int(1)}, {x: exact.Int(-1)}, {y: exact.Int(1)}, {y: exact.Int(-1)}}
	}
	corners := []ray{{dx.Const, dy.Const}}
	var unbounded []ray
	for _, v := range symbols {
		along, r := ray{dx.Coef(v), dy.Coef(v)}, t.symbols[v]
		var values []exact.Rat
		for i, end := range []exact.End{r.Lo, r.Hi} {
			if sign := exact.Int(int64(2*i - 1)); end.Finite {
				values = append(values, end.Value)
			} else {
				unbounded = append(unbounded, ray{along.x.Mul(sign), along.y.Mul(sign)})
			}
		}
		var next []ray
		for _, value := range values {
			for _, c := range corners {
				next = append(next, ray{c.x.Add(along.x.Mul(value)), c.y.Add(along.y.Mul(value))})
			}
		}
		if len(next) > 0 {
			corners = next
		}
	}
	return append(corners, unbounded...)
}

func symbolsOf(forms ...exact.Linear) []exact.Var {
	symbols := make(map[exact.Var]bool)
	for _, form := range forms {
		for _, t := range form.Terms {
			symbols[t.Var] = true
		}
	}
	return slices.Sorted(maps.Keys(symbols))
}

// conserved returns a basis of the forms in vars that no round changes.
func (t *tracer) conserved(vars []exact.Var) []exact.Linear {
	basis := make([]exact.Linear, len(vars))
	for i, v := range vars {
		basis[i] = exact.LinearVar(v)
	}
	for _, round := range t.rounds {
		// A form that this round changes cancels the first term of that change from the others, and is dropped.
		for i := 0; i < len(basis); {
			pivot := basis[i]
			change := pivot.Substitute(round.step)
			leading := func(l exact.Linear) exact.Rat {
				if change.IsConst() {
					return l.Const
				}
				return l.Coef(change.Terms[0].Var)
			}
			if leading(change).IsZero() {
				i++
				continue
			}
			basis = slices.Delete(basis, i, i+1)
			for j, form := range basis {
				basis[j] = form.AddScaled(leading(form.Substitute(round.step)).Div(leading(change)).Neg(), pivot)
			}
		}
	}
	return basis
}
