package outersearch

import (
	"context"
	"encoding/json"
	"flag"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/goal"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/randprog"
	"github.com/vise-ppl/vise/runtime/simulate"
)

const models = "../../../testdata/models"

var randomPrograms = flag.Uint64("programs", 40, "how many random programs of each kind to test")

// A subject is a model with two goals: its evidence, and the positive part of what it returns.
type subject struct {
	model   *frontend.Model
	sys     *wpts.System
	inv     *invariant.Map
	entries []wpts.Loc
	bounds  *outer.Bounds
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// load prepares a model. Its goals have layers or not as goal.Attach sees fit, unless raw asks for the system as lowered,
// whose only goal is the evidence.
func load(source string, raw bool) *subject {
	s := &subject{model: must(frontend.Parse("model.ppl", []byte(source)))}
	s.sys = must(s.model.Lower())
	s.entries = []wpts.Loc{s.sys.Entry}
	if !raw {
		sys, entries, err := goal.Attach(s.sys, []goal.Goal{{}, {Value: expr.Var(s.sys.Result)}})
		s.sys, s.entries = must(sys, err), []wpts.Loc{entries[0].Loc, entries[1].Loc}
	}
	s.inv = invariant.Analyze(s.sys, s.entries...)
	s.bounds = outer.New(s.sys, s.inv)
	return s
}

// bound searches from l, and returns the bound there on region.
func (s *subject) bound(l wpts.Loc, region exact.Polyhedron) float64 {
	Improve(context.Background(), s.bounds, l, region)
	return s.bounds.At(l, region).FloatUp()
}

// where returns the region in which a variable lies from lo to hi.
func (s *subject) where(name string, lo, hi int64) exact.Polyhedron {
	v := exact.Var(slices.Index(s.sys.Vars, name))
	return exact.Polyhedron{{Form: exact.LinearVar(v), Range: exact.Closed(exact.Int(lo), exact.Int(hi))}}
}

// head returns the first head of a loop.
func (s *subject) head() wpts.Loc {
	l := wpts.Loc(1)
	for !s.bounds.Outline(l).Head {
		l++
	}
	return l
}

func read(name string) string { return string(must(os.ReadFile(filepath.Join(models, name)))) }

func TestReferenceModels(t *testing.T) {
	var cases []struct{ Model, Evidence string }
	if err := json.Unmarshal([]byte(read("cases.json")), &cases); err != nil {
		t.Fatal(err)
	}
	checked := 0
	for _, c := range cases {
		evidence, _, err := big.ParseFloat(c.Evidence, 10, 64, big.ToNearestEven)
		if err != nil || evidence.IsInf() {
			continue
		}
		checked++
		t.Run(c.Model, func(t *testing.T) {
			for _, raw := range []bool{false, true} {
				s := load(read(c.Model), raw)
				if want, _ := evidence.Float64(); s.bound(s.entries[0], nil) < want*(1-1e-9) {
					t.Errorf("the bound %v is below the evidence %v", s.bound(s.entries[0], nil), want)
				}
				var box exact.Polyhedron
				for _, name := range s.sys.Vars {
					box = append(box, s.where(name, -50, 50)...)
				}
				for l := range s.sys.Locations {
					if math.IsInf(s.bound(wpts.Loc(l), box), 1) {
						t.Errorf("location %d has no finite bound (raw: %v)", l, raw)
					}
				}
			}
		})
	}
	if checked < 40 {
		t.Errorf("only %d models have a reference value", checked)
	}
}

func TestInfiniteWeightsGetNoBound(t *testing.T) {
	for _, source := range []string{
		read("traps/diverges.ppl"),
		"while prob(0.5) do score(2) od; return 1",
		"n := 0; while prob(0.5) do n := n + 1 od; score(exp(0.7 * n)); return 1",
		"x := 1; n := 0; while x > 0 do if prob(0.5) then x := x + 1 else x := x - 1 fi; n := n + 1 od; score(n); return 1",
		"x := 1; while x > 0 do if prob(0.25) then x := x + 1 else x := x - 1 fi; score(1.16) od; return 1",
		"x := sample exponential(1); score(exp(x)); return 1",
		"x := sample uniform(0, 1); score(1 / x); return 1",
	} {
		if s := load(source, true); !math.IsInf(s.bound(s.entries[0], nil), 1) {
			t.Errorf("%s has the bound %v", source, s.bound(s.entries[0], nil))
		}
	}
}

func TestKnownMeans(t *testing.T) {
	const walk = "x := 3; n := 0; while x > 0 do if prob(0.25) then x := x + 1 else x := x - 1 fi; n := n + 1; "
	for _, c := range []struct {
		source      string
		mean, slack float64 // of the weight times the positive part of the result
	}{
		{walk + "od; return n", 6, 1.01},
		{walk + "od; return n * n", 54, 2},
		{walk + "score(1.1) od; return 1", math.Pow((1-math.Sqrt(1-0.75*1.21))/0.55, 3), 2},
		{"x := 0; n := 0; while x < 5 do if prob(0.5) then x := x + 1 else x := max(x - 1, 0) fi; n := n + 1 od; return n", 30, 1.01},
		{"x := 1; n := 0; while x > 0 do if prob(0.75) then x := x + 1 else x := x - 1 fi; n := n + 1 od; return n", 2.0 / 3, 20},
		{"x := 0; while prob(0.9) do s := sample normal(10, 1); x := 0.5 * x + s od; return x", 180.0 / 11, 2},
		{"t := 0; while prob(0.8) do s := sample normal(0, 1); t := t + s od; return t * t", 4, 1.01},
		{"n := 0; while prob(0.5) do n := n + 1 od; return exp(0.3 * n)", 1 / (2 - math.Exp(0.3)), 1.01},
		{"x := 1; while prob(0.5) do u := sample uniform(0, 2); x := x * u od; return x", 1, 1.01},
		{"rate := sample gamma(2, 1); k := sample poisson(rate); return k * k", 8, 1.01},
		{"x := sample normal(0, 1); y := sample normal(0, 1); return max(x, y)", 0.681, 5},
		{"x := sample normal(0, 1); return exp(x)", math.Exp(0.5), 1.01},
		{"x := 1; y := 1; n := 0; while x*x + y*y > 1 do x := sample uniform(-1, 1); y := sample uniform(-1, 1); n := n + 1 od; return n", 4 / math.Pi, 10},
		{"n := 0; while true do u := sample normal(0, 1); n := n + 1; if u > 0 then break fi od; return n", 2, 1.01},
		{"while prob(0.75) do u := sample uniform(-1, 1); score(pdf(normal(0, 0.1), u)) od; return 1", 0.4, 1.01},
		{"while prob(0.5) do u := sample normal(0, 0.8); score(pdf(normal(u, 0.06), 0)) od; return 1", 1 / (2 - 1/math.Sqrt(2*math.Pi*0.6436)), 1.01},
		{"t := 0; while t <= 2 do w := sample exponential(1); t := t + w; score(1.5) od; return 1", 1.5 * math.E, 10},
	} {
		s := load(c.source, false)
		if got := s.bound(s.entries[1], nil); got < c.mean*(1-1e-9) || got > c.mean*c.slack {
			t.Errorf("%s: the bound is %v, want from %v to %v times that", c.source, got, c.mean, c.slack)
		}
	}
}

func TestFarRegions(t *testing.T) {
	for _, c := range []struct {
		model, variable string
		lo, hi          int64
		least, most     float64
	}{
		{"traps/escapes.ppl", "x", 40, 50, math.Pow(3, -40), math.Pow(2.5, -40)},
		{"wider/normal-steps.ppl", "x", 100, 101, 1e-9, 1e-6},
		{"paper/race-v2.ppl", "tortoise", 0, 200, math.Exp(0.047 * 200), math.Exp(0.07 * 200)},
		{"paper/pd-v1.ppl", "dist", 2, 3, 0, 0},
		{"paper/pd.ppl", "dist", 2, 3, 0, 2e-17},
	} {
		s := load(read(c.model), true)
		if got := s.bound(s.head(), s.where(c.variable, c.lo, c.hi)); got < c.least || got > c.most {
			t.Errorf("%s: the bound is %v, want from %v to %v", c.model, got, c.least, c.most)
		}
	}
}

func TestFunctionsSurviveJSONButNotChanges(t *testing.T) {
	for _, name := range []string{"paper/rdwalk-v1.ppl", "paper/race-v2.ppl", "paper/birth.ppl", "wider/poisson-births.ppl"} {
		s := load(read(name), false)
		want := s.bound(s.entries[1], nil)
		if Improve(context.Background(), s.bounds, s.entries[1], nil) {
			t.Errorf("%s: the search was repeated", name)
		}
		var functions []outer.Function
		if err := json.Unmarshal(must(json.Marshal(s.bounds.Functions())), &functions); err != nil || len(functions) == 0 {
			t.Fatalf("%s: read %d functions: %v", name, len(functions), err)
		}
		again := outer.New(s.sys, s.inv)
		for i, f := range s.bounds.Functions() {
			for _, p := range f.Pieces {
				for k := range p.Terms {
					p.Terms[k].Coef = p.Terms[k].Coef.Mul(exact.Frac(9, 10))
				}
			}
			if again.Add(f) == nil {
				t.Errorf("%s: a lowered function was accepted", name)
			}
			if err := again.Add(functions[i]); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		if got := again.At(s.entries[1], nil).FloatUp(); got != want {
			t.Errorf("%s: the functions give %v, and gave %v", name, got, want)
		}
	}
}

func TestTailOfADrawThatAGuardReads(t *testing.T) {
	s := load("n := 0; while prob(0.5) do u := sample exponential(1); n := n + 1; if u > 1 then n := n + 1 fi od; score(n); return 1", true)
	l := wpts.Loc(1)
	for s.bounds.Outline(l).AfterDraw == wpts.Exit {
		l++
	}
	region := s.where("n", 0, 10)
	Improve(context.Background(), s.bounds, l, region)
	want := math.Exp(-20) * (13 + math.Exp(-1))
	if got := s.bounds.Tail(l, region, exact.Range{Lo: exact.End{Value: exact.Int(20), Finite: true}}).FloatUp(); got < want || got > 10*want {
		t.Errorf("the tail is %v, want a little above %v", got, want)
	}
}

func TestACancelledSearchCanBeRepeated(t *testing.T) {
	s := load(read("paper/race-v2.ppl"), true)
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if Improve(ctx, s.bounds, s.entries[0], nil) || !Improve(context.Background(), s.bounds, s.entries[0], nil) {
		t.Error("only the second search should succeed")
	}
}

func TestRandomPrograms(t *testing.T) {
	for seed := range *randomPrograms {
		chain := randprog.FiniteChain(seed)
		if s := load(chain.Source, seed%2 == 0); s.bound(s.entries[0], nil) < chain.Evidence.Float()*(1-1e-12) {
			t.Errorf("chain %d: the bound is below the evidence %v\n%s", seed, chain.Evidence, chain.Source)
		}
		source := randprog.Generate(seed).Source
		s := load(source, false)
		options := simulate.Options{Runs: 2000, Seed: seed, Expectations: []string{"max(0, " + s.model.Returned() + ")"}}
		estimate := must(simulate.Run(context.Background(), s.model, options))
		if estimate.ESS < 100 {
			continue
		}
		low := func(m simulate.Mean) float64 { return max(0, m.Value*0.98-6*m.StdErr) }
		for i, want := range []float64{low(estimate.Evidence), low(estimate.Evidence) * low(estimate.Expectations[0])} {
			if got := s.bound(s.entries[i], nil); got < want {
				t.Errorf("program %d: the bound %v on goal %d is below %v\n%s", seed, got, i, want, source)
			}
		}
	}
}

func BenchmarkImprove(b *testing.B) {
	for _, name := range []string{"rdwalk-v1", "pdmb-v3", "race-v2"} {
		s := load(read("paper/"+name+".ppl"), true)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Improve(context.Background(), outer.New(s.sys, s.inv), s.entries[0], nil)
			}
		})
	}
}
