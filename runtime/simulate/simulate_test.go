package simulate

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
)

const models = "../../testdata/models"

func parse(t testing.TB, source string) *frontend.Model {
	t.Helper()
	m, err := frontend.Parse("m.ppl", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func read(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(models, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func estimate(t testing.TB, source string, o Options) *Estimate {
	t.Helper()
	e, err := Run(t.Context(), parse(t, source), o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func near(t *testing.T, what string, got Mean, want, slack float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4.5*got.StdErr+slack) {
		t.Errorf("%s is %v ± %v, want %v", what, got.Value, got.StdErr, want)
	}
}

func TestReferenceModels(t *testing.T) {
	var cases []struct {
		Model, Evidence string
		Exit            int
		Queries, Expect map[string]string
	}
	if err := json.Unmarshal([]byte(read(t, "cases.json")), &cases); err != nil {
		t.Fatal(err)
	}
	// The weights of these have infinite variance, or lie on runs that a sampler does not see.
	beyondSampling := []string{
		"traps/barely-finite.ppl", "traps/far-evidence.ppl", "traps/rare-heavy-tail.ppl", "wider/heavy-mean.ppl",
	}
	for _, c := range cases {
		if c.Exit != 0 || slices.Contains(beyondSampling, c.Model) {
			continue
		}
		t.Run(c.Model, func(t *testing.T) {
			o := Options{Runs: 10_000, Seed: 1, Queries: slices.Sorted(maps.Keys(c.Queries)), Expectations: slices.Sorted(maps.Keys(c.Expect))}
			o.StepLimit = 400
			e := estimate(t, read(t, c.Model), o)
			evidence, _ := new(big.Rat).SetString(c.Evidence)
			near(t, "the log evidence", Mean{e.LogEvidence, e.RelativeError}, logOfRat(exact.FromBig(evidence)), 5/e.ESS)
			for i, query := range o.Queries {
				want, _ := strconv.ParseFloat(c.Queries[query], 64)
				near(t, query, e.Queries[i], want, 5/e.ESS)
			}
			for i, text := range o.Expectations {
				want, _ := strconv.ParseFloat(c.Expect[text], 64)
				near(t, text, e.Expectations[i], want, 0)
			}
		})
	}
}

func TestTiesAreDecidedExactly(t *testing.T) {
	queries := []string{
		"n == 10", "0.1 + 0.2 == 0.3", "1/3 * 3 >= 1", "1e15 + 1 > 1e15", "sqrt(0.09) == 0.3", "(2/3)^-2 == 2.25", "sqrt(2)^2 == 2",
		"u + 0.1 - 0.1 == u", "u - 0.7 + 0.7 - u >= 0", "0 * u + 0.1 == 0.1", "min(u, 0.1) * 3 == 0.3", "abs(-0.1) == 1/10",
		"not 1/999999999999999 == 1/1000000000000000", "-2^2 == -4", "2^3^2 == 64", "8 / 4 / 2 == 1", "0^0 == 1",
	}
	e := estimate(t, "u := sample uniform(1, 2);\n"+read(t, "traps/exact-decimals.ppl"), Options{Runs: 500, Queries: queries})
	for i, query := range queries {
		if e.Queries[i] != (Mean{Value: 1}) {
			t.Errorf("%s has the chance %v", query, e.Queries[i])
		}
	}
}

func TestBinsCountEdgesOnce(t *testing.T) {
	edges := []exact.Rat{exact.Frac(1, 10), exact.Frac(3, 10), exact.Frac(5, 10)}
	e := estimate(t, "k := sample uniform_int(0, 7); return k * 0.1", Options{Runs: 20_000, Edges: edges})
	near(t, "[0.1, 0.3)", e.Bins[0], 2.0/8, 0)
	near(t, "[0.3, 0.5]", e.Bins[1], 3.0/8, 0)
	near(t, "outside", e.Outside, 3.0/8, 0)
}

func TestWeightsOutsideFloat64(t *testing.T) {
	for score, want := range map[string]float64{
		"1e-400":                            -400 * math.Ln10,
		"exp(5000) / exp(1000)":             4000,
		"pdf(normal(0, 1), 100)^2 * 2":      -10000 - math.Log(math.Pi),
		"(-0.5)^2000 * (0 - 1) * (1 - 2)^3": -2000 * math.Ln2,
	} {
		e := estimate(t, "score("+score+"); return 0", Options{Runs: 3})
		near(t, score, Mean{Value: e.LogEvidence}, want, 1e-9)
		if _, err := json.Marshal(e); err != nil {
			t.Errorf("%s: %v", score, err)
		}
	}
}

func TestZeroEvidence(t *testing.T) {
	e := estimate(t, read(t, "traps/zero-evidence.ppl"), Options{Runs: 100, Queries: []string{"x < 1"}})
	text, err := json.Marshal(e)
	if e.ESS != 0 || e.Evidence != (Mean{}) || err != nil || !strings.Contains(string(text), `"log_evidence":null`) {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestStepLimit(t *testing.T) {
	e := estimate(t, read(t, "traps/never-ends.ppl"), Options{Runs: 4000})
	near(t, "the evidence", e.Evidence, 0.7, 0)
	near(t, "the share that ended", Mean{Value: 1 - float64(e.Unfinished)/4000}, e.Evidence.Value, 1e-12)

	long := "n := 0; while n < 50000 do n := n + 1 od; return n"
	if e := estimate(t, long, Options{Runs: 2}); e.Unfinished != 0 {
		t.Errorf("a long loop was given up at %d steps", e.StepLimit)
	}
	if e := estimate(t, long, Options{Runs: 2, StepLimit: 49_999}); e.Unfinished != 2 {
		t.Errorf("%d of 2 runs were given up", e.Unfinished)
	}
}

// Over many seeds, the errors must be about as large as the standard errors say.
func TestStandardErrors(t *testing.T) {
	const seeds = 150
	var squares [3]float64
	for seed := range uint64(seeds) {
		o := Options{Runs: batchRuns + 500, Seed: seed, Queries: []string{"x < 0.5"}, Expectations: []string{"1e9 + x"}}
		e := estimate(t, "x := sample uniform(0, 1); score(x^2); return x", o)
		for i, got := range []Mean{e.Evidence, e.Queries[0], e.Expectations[0]} {
			z := (got.Value - []float64{1.0 / 3, 1.0 / 8, 1e9 + 0.75}[i]) / got.StdErr
			squares[i] += z * z / seeds
		}
	}
	if slices.Min(squares[:]) < 0.65 || slices.Max(squares[:]) > 1.4 {
		t.Errorf("the mean squared errors are %v standard errors", squares)
	}
}

func TestThreadsDoNotMatter(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	source, o := read(t, "paper/para-recur.ppl"), Options{Runs: 10 * batchRuns, Seed: 7, Expectations: []string{"t"}}
	alone := estimate(t, source, o)
	runtime.GOMAXPROCS(5)
	if diff := cmp.Diff(alone, estimate(t, source, o)); diff != "" {
		t.Error(diff)
	}
	if o.Seed++; estimate(t, source, o).Evidence == alone.Evidence {
		t.Error("the seed does not matter")
	}
}

func TestInvalidValues(t *testing.T) {
	for statement, want := range map[string]string{
		"score(x - 2)":                              "2:7: the score is -1",
		"if prob(x + 1) then skip fi":               "2:9: the chance is 2",
		"y := 1 / (x - 1)":                          "2:11: the divisor is 0",
		"score((x - 1)^-1)":                         "2:8: the divisor is 0",
		"y := log(x - 1)":                           "2:10: the argument of log is 0",
		"y := sqrt(-x)":                             "2:11: the argument of sqrt is -1",
		"y := sample uniform(x, 1)":                 "2:21: the lower end of uniform is 1",
		"y := pdf(normal(0, -x), 0)":                "2:20: the standard deviation of normal is -1",
		"y := sample binomial(x / 2, 0.5)":          "2:22: the number of trials of binomial is 0.5",
		"y := sample geometric(x - 1)":              "2:23: the chance of geometric is 0",
		"y := sample categorical(x, 0.5)":           "2:13: the sum of the chances of categorical is 1.5",
		"y := sample poisson(1e300)":                "2:21: the rate of poisson is 1e+300",
		"x := exp(1000); observe(x - x > 0)":        "2:25: in a simulated run this value leaves the range",
		"x := exp(1000)":                            "3:8: in a simulated run this value leaves the range",
		"y := sample gamma(exp(999) - exp(999), 1)": "2:19: in a simulated run this value leaves the range",
	} {
		_, err := Run(t.Context(), parse(t, "x := 1;\n"+statement+";\nreturn x"), Options{Runs: 1})
		if !frontend.IsDiagnostic(err) || !strings.HasPrefix(err.Error(), "m.ppl:"+want) {
			t.Errorf("%s: got %v, want %s", statement, err, want)
		}
	}
}

func TestInvalidOptions(t *testing.T) {
	m := parse(t, "x := 0; return x")
	for want, o := range map[string]Options{
		"at least one run":            {},
		"step limit":                  {Runs: 1, StepLimit: -1},
		"rising order":                {Runs: 1, Edges: []exact.Rat{exact.Int(1), {}}},
		"<query>:1:1: unknown":        {Runs: 1, Queries: []string{"y < 1"}},
		"<expect>:1:5: the divisor i": {Runs: 1, Expectations: []string{"1 / x"}},
	} {
		if _, err := Run(t.Context(), m, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// impatient is a context that is cancelled once it has been looked at.
type impatient struct {
	context.Context
	cancel context.CancelFunc
}

func (c impatient) Err() error {
	defer c.cancel()
	return c.Context.Err()
}

func TestCancellationInsideARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Run(impatient{ctx, cancel}, parse(t, "x := 0; while true do skip od; return x"), Options{Runs: 1, StepLimit: math.MaxInt})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPilot(t *testing.T) {
	for _, c := range []struct {
		source string
		lo, hi [2]float64
		whole  bool
	}{
		{"x := sample normal(10, 2); return x", [2]float64{2, 4.5}, [2]float64{15.5, 18}, false},
		{read(t, "paper/pd.ppl"), [2]float64{0, 0.05}, [2]float64{1.1, 1.7}, false},
		{read(t, "wider/tiny-evidence.ppl"), [2]float64{5, 8.5}, [2]float64{11.5, 15}, false},
		{"n := 0; while prob(0.999) do n := n + 1 od; return n", [2]float64{0, 100}, [2]float64{3000, 15000}, true},
		{"n := 0; while n < 5000 do n := n + 1 od; return n", [2]float64{5000, 5000}, [2]float64{5000, 5000}, true},
	} {
		s, err := Pilot(t.Context(), parse(t, c.source))
		if err != nil || !s.Found || s.Whole != c.whole || s.Lo < c.lo[0] || s.Lo > c.lo[1] || s.Hi < c.hi[0] || s.Hi > c.hi[1] {
			t.Errorf("got %+v, %v for\n%s", s, err, c.source)
		}
	}
	if s, err := Pilot(t.Context(), parse(t, read(t, "traps/zero-evidence.ppl"))); err != nil || s.Found {
		t.Errorf("got %+v, %v without evidence", s, err)
	}
}

func BenchmarkRun(b *testing.B) {
	for _, name := range []string{"pd", "birth", "para-recur"} {
		b.Run(name, func(b *testing.B) {
			source := read(b, "paper/"+name+".ppl")
			for b.Loop() {
				estimate(b, source, Options{Runs: 100_000})
			}
		})
	}
}

func BenchmarkPilot(b *testing.B) {
	m := parse(b, read(b, "paper/pd.ppl"))
	for b.Loop() {
		if _, err := Pilot(b.Context(), m); err != nil {
			b.Fatal(err)
		}
	}
}
