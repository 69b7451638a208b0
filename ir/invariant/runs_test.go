package invariant_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

var programs = flag.Int("programs", 80, "how many random programs to try")

// run is a random run in exact arithmetic. Its draws cover their supports, with no regard to their densities.
type run struct {
	rng    *rand.Rand
	values []exact.Rat
	lost   bool // a value was not rational, or too long
}

func (r *run) eval(e *expr.Expr) exact.Rat {
	switch e.Op {
	case expr.OpConst:
		return e.Value
	case expr.OpVar:
		return r.values[e.Var]
	}
	fold := map[expr.Op]func(a, b exact.Rat) exact.Rat{expr.OpAdd: exact.Rat.Add, expr.OpMul: exact.Rat.Mul, expr.OpMin: exact.Min, expr.OpMax: exact.Max}
	value := r.eval(e.Args[0])
	switch {
	case fold[e.Op] != nil:
		for _, a := range e.Args[1:] {
			value = fold[e.Op](value, r.eval(a))
		}
	case e.Op == expr.OpAbs:
		value = value.Abs()
	case e.Op == expr.OpPow && (e.Power > 0 || !value.IsZero()):
		value = value.Pow(e.Power)
	default:
		r.lost = true
	}
	r.lost = r.lost || value.Bits() > 2000
	return value
}

func (r *run) draw(d expr.Dist) exact.Rat {
	lo, hi := exact.Int(-4), exact.Int(8)
	if end, _ := d.Support(); end != nil {
		lo = r.eval(end)
	}
	if _, end := d.Support(); end != nil {
		hi = r.eval(end)
	}
	// The arcsine law often comes near the ends.
	share := exact.Frac(1+int64((1-math.Cos(math.Pi*r.rng.Float64()))/2*(1<<24))<<8+r.rng.Int64N(255), 1<<32+1<<9)
	if d.Family.Discrete() {
		return lo.Add(hi.Sub(lo).Add(exact.Int(1)).Mul(share).Floor())
	}
	return lo.Add(hi.Sub(lo).Mul(share))
}

func (r *run) meets(q wpts.Requirement) bool {
	value := r.eval(q.Value)
	return q.Within.Contains(value) && !(q.NonZero && value.IsZero()) && (!q.Whole || value.IsInt())
}

// step takes any fork whose chance is above 0, and reports whether there is one.
func (r *run) step(l *wpts.Location) (wpts.Loc, bool) {
	var open []wpts.Fork
	for _, t := range l.Transitions {
		if !slices.ContainsFunc(t.Guard, func(c expr.Compare) bool { return expr.SignOf(r.eval(c.Expr))&c.Signs == 0 }) {
			open = slices.DeleteFunc(slices.Clone(t.Forks), func(f wpts.Fork) bool { return r.eval(f.Chance).Sign() <= 0 })
		}
	}
	if len(open) == 0 {
		return 0, false
	}
	f, next := open[r.rng.IntN(len(open))], slices.Clone(r.values)
	if f.Draw != nil {
		next[f.Draw.Var] = r.draw(f.Draw.Dist)
	}
	for _, a := range f.Update {
		next[a.Var] = r.eval(a.Value)
	}
	r.values = next
	return f.To, !r.lost
}

// watcher compares runs with one Map.
type watcher struct {
	inv     *invariant.Map
	regions map[wpts.Loc]exact.Polyhedron
}

func watch(inv *invariant.Map) *watcher { return &watcher{inv, make(map[wpts.Loc]exact.Polyhedron)} }

// fault says which claim at l the run breaks, if any.
func (w *watcher) fault(m model, l wpts.Loc, r *run) string {
	if _, ok := w.regions[l]; !ok {
		w.regions[l] = w.inv.Region(l)
	}
	for _, s := range w.regions[l] {
		if value := r.eval(expr.FromLinear(s.Form)); !s.Range.Contains(value) {
			return fmt.Sprintf("%s is %v, outside %v", s.Form.Format(m.Name), value, s.Range)
		}
	}
	for v, value := range r.values {
		offset, step, ok := w.inv.Lattice(l, exact.LinearVar(exact.Var(v)))
		if ok && !exact.GCD(step, value.Sub(offset)).Equal(step) {
			return fmt.Sprintf("%s is %v, off the lattice %v + %v*k", m.Vars[v], value, offset, step)
		}
	}
	return ""
}

// checkRuns holds random runs to inv, to what it proves, and to the invariants from a box round one of their states.
func checkRuns(t *testing.T, m model, inv *invariant.Map, runs int) {
	t.Helper()
	rng, whole := rand.New(rand.NewPCG(3, 4)), watch(inv)
	refused := make(map[*expr.Expr]bool)
	for i := range runs {
		r := &run{rng: rng, values: make([]exact.Rat, len(m.Vars))}
		watchers, restart := []*watcher{whole}, 4+rng.IntN(12)
		fail := func(l wpts.Loc, fault string) {
			t.Helper()
			t.Fatalf("at L%d, %s\n%s", l, fault, m.parsed.Source())
		}
		for steps, l, ok := 0, m.Entry, true; ok && steps < 80; steps++ {
			if steps == restart && i%5 == 0 {
				var box exact.Polyhedron
				for v, value := range r.values {
					box = append(box, exact.Slab{Form: exact.LinearVar(exact.Var(v)), Range: exact.Closed(value.Floor(), value.Ceil())})
				}
				watchers = append(watchers, watch(inv.From(l, box)))
			}
			for _, w := range watchers {
				if fault := w.fault(m, l, r); fault != "" {
					fail(l, fault)
				}
			}
			for _, q := range m.Locations[l].Requires {
				probe := *r
				value, met := probe.eval(q.Value), probe.meets(q)
				if probe.lost {
					continue
				}
				if i%5 == 0 && inv.Range(l, q.Value, nil).Intersect(interval.FromRat(value)).Empty() {
					fail(l, q.Subject+" is outside its range")
				}
				if !met && !refused[q.Value] {
					if refused[q.Value] = !inv.Proves(l, q); !refused[q.Value] {
						fail(l, fmt.Sprintf("%s is %v, though its requirement was proved", q.Subject, value))
					}
				}
				// A wrong score leaves the run defined.
				if ok = met || q.Subject == "the score"; !ok {
					break
				}
			}
			if ok {
				l, ok = r.step(&m.Locations[l])
			}
		}
	}
}

func TestRunsOfReferenceModels(t *testing.T) {
	for _, name := range referenceModels(t) {
		m := lower(t, name)
		checkRuns(t, m, invariant.Analyze(m.System), 15)
	}
}

// writer writes random programs over the variables x, y and z.
type writer struct{ *rand.Rand }

// fill picks one of the patterns, and fills in V, N, E, C, D and B: a variable, number, expression, condition,
// distribution and block.
func (w writer) fill(depth int, patterns ...string) string {
	var b strings.Builder
	for _, c := range patterns[w.IntN(len(patterns))] {
		switch c {
		case 'V':
			b.WriteString(w.fill(0, "x", "y", "z"))
		case 'N':
			b.WriteString(w.fill(0, "0", "1", "1", "2", "3", "0.5", "(-1)", "(-0.3)"))
		case 'E':
			b.WriteString(w.fill(0, "V", "N", "(V + N)", "(V + V)", "(V - V)", "(N*V + V)", "(V*V)", "(V*(N - V))", "min(V, E)", "max(V, E)", "abs(E)", "(V/(V + N))", "(E^2)", "(E - E)"))
		case 'C':
			b.WriteString(w.fill(0, "prob(0.5)", "prob(0.5)", "V < N", "V <= E", "V > E", "E >= N", "V != N", "V == E", "V < 3 and V > V", "prob(V)"))
		case 'D':
			b.WriteString(w.fill(0, "uniform(0, 1)", "uniform(-1, 2)", "uniform_int(-1, 3)", "bernoulli(0.5)", "normal(0, 1)", "poisson(1)"))
		case 'B':
			for range 1 + w.IntN(3) {
				b.WriteString(w.statement(depth-1) + ";\n")
			}
		default:
			b.WriteRune(c)
		}
	}
	return b.String()
}

func (w writer) statement(depth int) string {
	if depth > 0 && w.IntN(2) == 0 {
		return w.fill(depth, "if C then\nBfi", "if C then\nBelse\nBfi", "while C do\nBod")
	}
	return w.fill(0, "V := E", "V := E", "x := x + N", "y := y + N", "x := x - z", "y := y + z", "V := sample D", "V := sample uniform(V, E + 2)", "score(E)", "score(E*E + N)")
}

func TestRunsOfRandomPrograms(t *testing.T) {
	for seed := range *programs {
		w := writer{rand.New(rand.NewPCG(uint64(seed), 0))}
		m := lower(t, w.fill(0, "x := N; ", "x := sample D; ")+w.fill(3, "y := N; z := sample D;\nBBreturn x"))
		checkRuns(t, m, invariant.Analyze(m.System), 10)
	}
}
