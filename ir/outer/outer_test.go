package outer

import (
	"encoding/json"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

var x, y = expr.Var(0), expr.Var(1)

func frac(n, d int64) *expr.Expr { return expr.Const(exact.Frac(n, d)) }

func fork(to wpts.Loc, chance, score *expr.Expr) wpts.Fork {
	return wpts.Fork{To: to, Chance: chance, Score: score}
}

func jump(to wpts.Loc) wpts.Fork { return fork(to, expr.Int(1), expr.Int(1)) }

func assign(to wpts.Loc, chance, v, value *expr.Expr) wpts.Fork {
	f := fork(to, chance, expr.Int(1))
	f.Update = []wpts.Assign{{Var: v.Var, Value: value}}
	return f
}

func always(forks ...wpts.Fork) wpts.Location {
	return wpts.Location{Transitions: []wpts.Transition{{Forks: forks}}}
}

func sample(to wpts.Loc, v *expr.Expr, family expr.Family, args ...*expr.Expr) wpts.Location {
	f := jump(to)
	f.Draw = &wpts.Draw{Var: v.Var, Dist: expr.Dist{Family: family, Args: args}}
	return always(f)
}

// ifPositive takes the first forks where e > 0, and the others elsewhere.
func ifPositive(e *expr.Expr, then []wpts.Fork, otherwise ...wpts.Fork) wpts.Location {
	g := expr.Compare{Expr: e, Signs: expr.Positive}
	return wpts.Location{Transitions: []wpts.Transition{
		{Guard: []expr.Compare{g}, Forks: then}, {Guard: []expr.Compare{g.Not()}, Forks: otherwise},
	}}
}

// build returns the bounds of a system over x and y with locations 1, 2, ..., which starts at 1.
func build(locations ...wpts.Location) *Bounds {
	sys := &wpts.System{Vars: []string{"x", "y"}, Locations: append([]wpts.Location{{}}, locations...), Entry: 1}
	return New(sys, invariant.Analyze(sys))
}

func between(v *expr.Expr, lo, hi int64) exact.Polyhedron {
	return exact.Polyhedron{{Form: exact.LinearVar(v.Var), Range: exact.Closed(exact.Int(lo), exact.Int(hi))}}
}

func from(c int64) exact.Range { return exact.Range{Lo: exact.End{Value: exact.Int(c), Finite: true}} }

// within checks that a bound is at least the true value, and at most slack times it.
func within(t *testing.T, bound interval.Real, truth, slack float64) {
	t.Helper()
	if got := bound.FloatUp(); got < truth*(1-1e-12) || got > truth*slack {
		t.Errorf("the bound is %v, want from %v to %v times that", bound, truth, slack)
	}
}

func TestConstants(t *testing.T) {
	unit, half := expr.Int(1), frac(1, 2)
	geometric := func(score *expr.Expr) *Bounds {
		return build(always(fork(1, half, score), fork(wpts.Exit, half, unit)))
	}
	complement := func(p *expr.Expr) *Bounds {
		return build(sample(2, x, expr.Uniform, expr.Int(0), unit),
			always(fork(2, p, unit), fork(wpts.Exit, expr.Sub(unit, p), unit)))
	}
	for name, c := range map[string]struct {
		bounds *Bounds
		want   float64
	}{
		"barely finite":  {geometric(frac(19, 10)), 10},
		"on the edge":    {geometric(expr.Int(2)), math.Inf(1)},
		"diverges":       {geometric(expr.Int(3)), math.Inf(1)},
		"p and 1-p":      {complement(x), 1},
		"curved p":       {complement(expr.Call(expr.OpExp, expr.Neg(x))), 1},
		"thirds":         {build(always(fork(1, frac(1, 3), unit), fork(1, frac(1, 3), unit), fork(wpts.Exit, frac(1, 3), unit))), 1},
		"never ends":     {build(always(jump(1))), 0},
		"exit weighs 0":  {build(always(fork(1, half, expr.Int(5)), fork(wpts.Exit, half, expr.Int(0)))), 0},
		"layers add up":  {build(always(fork(1, half, unit), jump(2)), always(fork(2, half, unit), fork(wpts.Exit, half, unit))), 2},
		"scores cancel":  {build(always(fork(2, half, expr.Int(3)), fork(wpts.Exit, half, unit)), always(fork(1, unit, frac(1, 3)))), 1},
		"a tiny product": {build(always(fork(1, half, unit), fork(wpts.Exit, half, expr.Call(expr.OpExp, expr.Int(-700))))), math.Exp(-700)},
	} {
		t.Run(name, func(t *testing.T) { within(t, c.bounds.At(1, nil), c.want, 1+1e-6) })
	}
}

func TestNoExitFromARegion(t *testing.T) {
	// x counts the rounds, and only runs with x < 30 weigh anything.
	b := build(always(assign(2, expr.Int(1), x, expr.Int(0))),
		always(assign(2, frac(1, 2), x, expr.Add(x, expr.Int(1))), fork(3, frac(1, 2), expr.Int(1))),
		ifPositive(expr.Sub(expr.Int(30), x), []wpts.Fork{jump(wpts.Exit)}))
	within(t, b.At(2, between(x, 30, 40)), 0, 1)
	within(t, b.At(2, between(x, 29, 40)), 0.5, 2)
}

// escapes is a walk from 1 that steps up with chance 3/4 and ends at 0, so that w = 3^-x at location 2.
func escapes() *Bounds {
	return build(always(assign(2, expr.Int(1), x, expr.Int(1))), ifPositive(x, []wpts.Fork{
		assign(2, frac(3, 4), x, expr.Add(x, expr.Int(1))), assign(2, frac(1, 4), x, expr.Sub(x, expr.Int(1))),
	}, jump(wpts.Exit)))
}

// counter scores the number x of rounds of a loop that goes on with chance 1/2, so that w = x + 1 at location 2.
func counter() *Bounds {
	return build(always(assign(2, expr.Int(1), x, expr.Int(0))),
		always(assign(2, frac(1, 2), x, expr.Add(x, expr.Int(1))), fork(wpts.Exit, frac(1, 2), x)))
}

func affine(slope, constant exact.Rat) Function {
	return Function{Pieces: []Piece{{2, []Term{{Coef: constant}, {Coef: slope, Monomial: exact.Monomial{0}}}}}}
}

func TestPolynomialFunction(t *testing.T) {
	b := counter()
	almost := one.Sub(exact.Pow2(-100))
	for _, wrong := range []Function{affine(one, almost), affine(almost, exact.Int(1000)), affine(one.Neg(), one)} {
		if err := b.Add(wrong); err == nil || !strings.Contains(err.Error(), "location 2") {
			t.Errorf("adding a function below the weight gave %v", err)
		}
	}
	within(t, b.At(2, between(x, 0, 9)), math.Inf(1), 1)
	if err := b.Add(affine(one, one)); err != nil {
		t.Fatal(err)
	}
	within(t, b.At(2, between(x, 0, 9)), 10, 1)
	within(t, b.At(2, nil), math.Inf(1), 1)
	within(t, b.At(1, nil), 1, 1)
	if got := strings.Join(b.Kinds(), " "); got != "constant polynomial" {
		t.Errorf("the kinds are %q", got)
	}
}

func TestANegativeFixedPointIsRefused(t *testing.T) {
	// h = -1 solves h = 3/2 h + 1/2, but the weight is infinite.
	b := build(always(fork(1, frac(1, 2), expr.Int(3)), fork(wpts.Exit, frac(1, 2), expr.Int(1))))
	err := b.Add(Function{Pieces: []Piece{{1, []Term{{Coef: one.Neg()}}}}})
	if err == nil || !strings.Contains(err.Error(), "h >= 0") {
		t.Errorf("got %v", err)
	}
}

func TestExponentialFunction(t *testing.T) {
	decay := func(b *Bounds, coef, rate exact.Rat) error {
		f := Function{Pieces: []Piece{{2, []Term{{Coef: coef, Rate: exact.LinearVar(0).Scale(rate.Neg())}}}}}
		system, err := b.Inequalities(f)
		if err != nil {
			t.Fatal(err)
		}
		for range system.Unknowns - system.Coefficients {
			f.Multipliers = append(f.Multipliers, coef) // all of it pays for the exit
		}
		return b.Add(f)
	}
	b := escapes()
	if decay(b, one, exact.Frac(110, 100)) == nil || decay(b, exact.Frac(99, 100), one) == nil {
		t.Error("a function below 3^-x was accepted")
	}
	if err := decay(b, one, exact.Frac(109, 100)); err != nil {
		t.Fatal(err)
	}
	within(t, b.At(2, between(x, 20, 30)), math.Pow(3, -20), 1.2)
}

func TestHostileFunctions(t *testing.T) {
	for _, text := range []string{
		`{}`,
		`{"pieces":[{"at":0}]}`,
		`{"pieces":[{"at":-1}]}`,
		`{"pieces":[{"at":99}]}`,
		`{"pieces":[{"at":2}]}`,
		`{"pieces":[{"at":2},{"at":2}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","monomial":[-4]}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","monomial":[1]}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","monomial":[0,0,0,0,0,0,0,0,0,0,0,0,0]}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","rate":{"const":"1"}}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","rate":{"terms":[{"var":0,"coef":"0"}]}}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1","rate":{"terms":[{"var":0,"coef":"99999999999999999999999"}]}}]}]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1"},{"coef":"1","monomial":[0]}]}],"multipliers":["1"]}`,
		`{"pieces":[{"at":2,"terms":[{"coef":"1"},{"coef":"1","monomial":[0]}]}],"multipliers":["-1"]}`,
		`{"pieces":[{"at":1,"terms":[{"coef":"0"}]}],"given":[{"at":2,"terms":[{"coef":"0"}]}]}`,
	} {
		var f Function
		if err := json.Unmarshal([]byte(text), &f); err != nil {
			t.Fatal(err)
		}
		if b := counter(); b.Add(f) == nil || len(b.Functions()) > 0 {
			t.Errorf("accepted %s", text)
		}
	}
}

func TestProvedFunctionsCannotBeChanged(t *testing.T) {
	b, f := counter(), affine(one, one)
	if err := b.Add(f); err != nil {
		t.Fatal(err)
	}
	f.Pieces[0].Terms[1].Coef = exact.Rat{}
	b.Functions()[0].Pieces[0].Terms[1].Coef = exact.Rat{}
	var group sync.WaitGroup
	for n := range int64(8) {
		group.Go(func() { within(t, b.At(2, between(x, 0, n)), float64(n+1), 1) })
	}
	group.Wait()
}

func TestTail(t *testing.T) {
	tail := func(c float64) float64 { return math.Erfc(c/math.Sqrt2) / 2 }
	density := func(c float64) float64 { return math.Exp(-c*c/2) / math.Sqrt(2*math.Pi) }
	unit, square := expr.Int(1), expr.Pow(x, 2)
	normal := sample(2, x, expr.Normal, expr.Int(0), unit)
	for name, c := range map[string]struct {
		draw   wpts.Location
		score  *expr.Expr
		beyond exact.Range
		want   float64
	}{
		"mass":        {normal, unit, from(6), tail(6)},
		"square":      {normal, square, from(10), 10*density(10) + tail(10)},
		"lower side":  {normal, square, from(10).Scale(one.Neg()), 10*density(10) + tail(10)},
		"near":        {normal, square, from(5), 5*density(5) + tail(5)},
		"exp":         {normal, expr.Call(expr.OpExp, x), from(9), math.Exp(0.5) * tail(8)},
		"exponential": {sample(2, x, expr.Exponential, expr.Int(2)), x, from(20), 20.5 * math.Exp(-40)},
		"gamma":       {sample(2, x, expr.Gamma, expr.Int(2), unit), x, from(30), 962 * math.Exp(-30)},
		"geometric":   {sample(2, x, expr.Geometric, frac(1, 2)), x, from(40), 41 * math.Pow(2, -40)},
		"infinite":    {sample(2, x, expr.Exponential, unit), expr.Call(expr.OpExp, x), from(9), math.Inf(1)},
	} {
		t.Run(name, func(t *testing.T) {
			b := build(c.draw, always(fork(wpts.Exit, unit, c.score)))
			within(t, b.Tail(1, nil, c.beyond), c.want, 200)
		})
	}
}

func TestTailOfADrawThatReadsTheState(t *testing.T) {
	b := build(sample(2, y, expr.Exponential, expr.Int(1)), sample(3, x, expr.Poisson, y), always(fork(wpts.Exit, expr.Int(1), x)))
	var want float64
	for k, mass := 0.0, math.Exp(-2); k < 100; k, mass = k+1, mass*2/(k+1) {
		if k >= 20 {
			want += k * mass
		}
	}
	within(t, b.Tail(2, between(y, 1, 2), from(20)), want, 200)
}

func TestNormalDataWithAnUnknownSpread(t *testing.T) {
	datum := func(to wpts.Loc, at int64) wpts.Location {
		return always(fork(to, expr.Int(1), expr.Pdf(expr.Dist{Family: expr.Normal, Args: []*expr.Expr{x, y}}, expr.Int(at))))
	}
	b := build(sample(2, x, expr.Normal, expr.Int(0), expr.Int(1)), sample(3, y, expr.Exponential, expr.Int(1)), datum(4, 1), datum(wpts.Exit, 3))
	// The likelihood peaks at x = 2 and y = 1, and for x >= 9 at y^2 = 50.
	within(t, b.At(3, nil), 1/(2*math.Pi*math.E), 1.001)
	within(t, b.At(3, between(x, 9, 99)), 1/(100*math.Pi*math.E), 1.001)
}
