package goal

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/wpts"
)

const models = "../../testdata/models"

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// compile lowers a model, given as text or by name, with the evidence and a goal for each question. A question is an
// event, "E value" or "E value if event".
func compile(t failer, model string, questions ...string) (*wpts.System, []Goal) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("%v\nin %s", err, model)
		}
	}
	source, err := []byte(model), error(nil)
	if !strings.Contains(model, "return") {
		source, err = os.ReadFile(filepath.Join(models, model+".ppl"))
		must(err)
	}
	m, err := frontend.Parse("model.ppl", source)
	must(err)
	sys, err := m.Lower()
	must(err)
	goals := []Goal{{}}
	for _, question := range questions {
		var g Goal
		event := strings.ReplaceAll(question, "RESULT", "("+m.Returned()+")")
		if rest, ok := strings.CutPrefix(event, "E "); ok {
			var value string
			value, event, _ = strings.Cut(rest, " if ")
			g.Value, _, err = m.Value(value)
			must(err)
		}
		if event != "" {
			g.Event, _, err = m.Event(event)
			must(err)
		}
		goals = append(goals, g)
	}
	return sys, goals
}

// attached runs Attach and checks what it promises of every result.
func attached(t failer, sys *wpts.System, goals []Goal) (*wpts.System, []Entry) {
	t.Helper()
	hash := sys.Hash()
	out, entries, err := Attach(sys, goals)
	if err != nil {
		t.Fatalf("Attach: %v", err)
	}
	if sys.Hash() != hash {
		t.Fatalf("Attach changed its argument")
	}
	if again, _, _ := Attach(sys, goals); again.Hash() != out.Hash() {
		t.Fatalf("two calls of Attach differ")
	}
	live := out.Live()
	for i, e := range entries {
		if len(live[e.Loc]) > 0 {
			t.Fatalf("goal %d reads an unset variable:\n%s", i, text(out))
		}
	}
	for l, at := range out.Locations {
		if len(at.Requires) > 0 || (l == 0) != (len(at.Transitions) == 0) {
			t.Fatalf("location %d has requirements or the wrong number of transitions:\n%s", l, text(out))
		}
		for f := range at.Forks() {
			first := at.Transitions[0]
			alone := len(at.Transitions) == 1 && len(first.Guard) == 0 && len(first.Forks) == 1 && f.Chance.Is(1)
			scores, updates := !f.Score.Is(1), len(f.Update) > 0
			if scores && updates || f.Draw != nil && (scores || updates || !alone) {
				t.Fatalf("a fork of location %d does too much:\n%s", l, text(out))
			}
		}
	}
	return out, entries
}

func text(sys *wpts.System) string {
	var b strings.Builder
	_ = sys.WriteText(&b) // a Builder cannot fail
	return b.String()
}

func checkExactly(t failer, model string, questions ...string) {
	t.Helper()
	sys, goals := compile(t, model, questions...)
	for _, sys := range []*wpts.System{sys, packed(sys)} {
		out, entries := attached(t, sys, goals)
		for i, g := range goals {
			want, wantFinite := exactWeight(sys, sys.Entry, g)
			got, gotFinite := exactWeight(out, entries[i].Loc, Goal{})
			if !got.Equal(want) || gotFinite != wantFinite {
				t.Fatalf("goal %d of %q weighs %s (finite: %t), want %s (%t)\n%s\nfrom L%d in\n%s",
					i, questions, got, gotFinite, want, wantFinite, model, entries[i].Loc, text(out))
			}
		}
	}
}

// packed returns sys with updates and scores moved onto the forks that lead to them, which lowering never does.
func packed(sys *wpts.System) *wpts.System {
	p := &program{System: &wpts.System{Vars: sys.Vars, Entry: sys.Entry, Result: sys.Result}}
	for _, l := range sys.Locations {
		p.add(clone(l))
	}
	for l := range p.Locations {
		for f := range p.forks(wpts.Loc(l)) {
			if next := p.sole(f.To); next != nil && next.Draw == nil && f.Draw == nil && f.Score.Is(1) && len(f.Update) == 0 {
				f.To, f.Score, f.Update = next.To, next.Score, next.Update
			}
		}
	}
	return p.System
}

func checkBySampling(t failer, runs int, model string, questions ...string) {
	t.Helper()
	sys, goals := compile(t, model, questions...)
	out, entries := attached(t, sys, goals)
	for i, g := range goals {
		want, wantErr := sampledWeight(sys, sys.Entry, g, runs, 1)
		got, gotErr := sampledWeight(out, entries[i].Loc, Goal{}, runs, 2)
		if !(math.Abs(got-want) <= 5*math.Hypot(gotErr, wantErr)+1e-9*want) {
			t.Fatalf("goal %d of %q weighs %g ± %g, want %g ± %g\n%s\nfrom L%d in\n%s",
				i, questions, got, gotErr, want, wantErr, model, entries[i].Loc, text(out))
		}
	}
}

func TestEvaluatorsFindKnownWeights(t *testing.T) {
	for model, want := range map[string]string{
		"traps/false-fixed-point": "1/2",
		"x := 1; while x > 0 and x < 3 do if prob(1/4) then x := x + 1 else x := x - 1 fi od; score(x); return x": "3/13",
		"n := sample uniform_int(1, 4); score(n^2); return n":                                                     "15/2",
	} {
		sys, _ := compile(t, model)
		got, _ := exactWeight(sys, sys.Entry, Goal{})
		if got.String() != want {
			t.Errorf("%s weighs %s, want %s", model, got, want)
		}
		if mean, stdErr := sampledWeight(sys, sys.Entry, Goal{}, 5000, 1); math.Abs(mean-got.Float()) > 4*stdErr {
			t.Errorf("%s weighs %g ± %g by sampling, want %s", model, mean, stdErr, want)
		}
	}
}

// rounds is a loop of random length with finitely many states.
func rounds(body string) string {
	return "k := 0; while k < 4 do " + body + "; if prob(1/3) then k := k + 1 else k := k + 2 fi od; "
}

func TestFiniteModelsKeepTheirWeights(t *testing.T) {
	for _, c := range [][]string{
		{"traps/diverges", "done == 1"},
		{"traps/false-fixed-point", "looped == 1", "E looped + 2"},
		{"traps/exact-decimals", "n == 10", "E n^2", "E x - n", "not true", "not (x > 0 and not true)"},
		{"x := sample uniform_int(0, 3); while x < 1 do skip od; return x", "x < 2", "E x"},
		{"x := sample binomial(5, 1/3); y := sample binomial(2, x / 5); score(y); return x", "x > y or x == 1", "E x * y"},
		{"x := sample categorical(1/2, 0, 1/3, 1/6); y := sample uniform_int(-2, x); return y", "y < 0", "E -y"},
		{"x := sample uniform_int(-20, 20); y := sample bernoulli(0); z := sample binomial(0, 1/2); return x", "x + y + z > 3"},
		// Goals that are undefined, or negative, on runs that never exit.
		{"x := sample uniform_int(-1, 2); " + rounds("observe(x > 0)") + "return x", "1 / x < 1", "E 1 / x", "E x"},
		{"x := sample uniform_int(0, 2); " + rounds("observe(x > 0)") + "y := 1 / x; return y", "y < 1", "E y if x < 2"},
		// Accumulators.
		{"y := 0; " + rounds("if prob(1/4) then y := 3 else y := y + 1 fi") + "score(y); return y", "E y"},
		{"y := 0; " + rounds("x := sample uniform(-1, 1); if x > 0 then y := y + x fi") + "score(y); return y", "E y"},
		{"y := -5; " + rounds("y := y + 1") + "score(y + 6); return y", "E y", "E -y", "E (y + 5)^3", "y > -3"},
		{"y := 9; " + rounds("y := y - k") + "score((9 - y)^2); return y", "E 10 - y", "E y"},
		{"y := 9; " + rounds("y := y - k") + "score(y); return y", "E y"},
		{"y := 2; " + rounds("y := y * (k + 1)") + "score(y); return y", "E y^3", "E y^4"},
		{"y := sample uniform_int(1, 3); " + rounds("y := y / 2 + k") + "score(y + 1); return y", "E y"},
		{"y := 0; v := 1; " + rounds("y := y + v; v := v + 1") + "score(y * v); return y", "E y"},
		{"y := 0; " + rounds("if prob(1/4) then y := 3 fi; y := y + 1") + "score(y); return y", "E y"},
		{"y := 0; " + rounds("y := y + 1; score(y)") + "return y", "E y"},
		{"y := 0; " + rounds("y := y + 1") + "score(y); " + rounds("y := y + 2") + "score(y); return y", "E y", "k == 4"},
		{"y := 0; n := 0; while n < 2 do " + rounds("y := y + 1") + "score(y); y := n; n := n + 1 od; return n", "E y"},
		{"h := 0; t := 3; while h <= t do if prob(1/2) then h := h + 2 else h := h + 3 fi; t := t + 1 od; score(h); return t",
			"t < 7", "E h", "E t", "E h - t"},
	} {
		checkExactly(t, c[0], c[1:]...)
	}
}

func TestContinuousModelsKeepTheirWeights(t *testing.T) {
	const prior = "a := sample uniform(1, 2); "
	for _, c := range [][]string{
		{prior + "u := sample uniform(-1, 2); x := 1 + a * u; return x", "x < 1.5", "E x"},
		{prior + "u := sample uniform(-1, 2); x := a - a * u; return x", "x < 0", "E x"},
		{prior + "u := sample uniform(-1, 2); x := (a - 1.3) * u; return x", "x < 0"},
		{prior + "u := sample uniform(0, 2); x := a * u; score(u); return x", "x < 1"},
		{prior + "u := sample normal(1, 2); u := a * u; return u", "u < 1", "E u"},
		{prior + "u := sample exponential(2); x := a * u; return x", "E x"},
		{prior + "u := sample gamma(3, 2); x := -a * u; return x", "E -x"},
		{prior + "u := sample truncnormal(0, 1, -0.5, 2); x := a * u; return x", "x < 0", "E x"},
		{prior + "a := sample uniform(1 / a, a * a); return a", "a < 1", "E a"},
		{prior + "x := sample truncnormal(a, 1, 0, exp(a)); return x", "x < 1", "E x"},
		{prior + "s := exp(a); x := sample uniform(0, s); y := sample normal(x, s); return y", "y < s", "E x"},
		{prior + "s := a * a; a := sample uniform(0, 1); score(s * a); return s", "s < 2"},
		{prior + "a := a * a; b := sample uniform(0, 1); a := a + b; score(a); return a", "a < 3"},
		{prior + "s := a * a; if prob(0.5) then s := 1 fi; b := sample uniform(0, 1); score(s + b); return s", "s < 2"},
		{"x := 0; while prob(0.6) do x := sample normal(x + 1, 0.5) od; return x", "x < 1.5", "E x"},
		{prior + "x := 0; while x < 1 do u := sample uniform(0, 1); x := x + u od; score(exp(-a * x)); return a", "a < 1.5"},
		{prior + "b := sample uniform(0, a); a := a + 5; score(a); score(b); return b", "b < 1"},
		{"x := sample uniform(-1, 1); while prob(0.5) do skip od; observe(x > 0); return x", "log(x) < -1", "E sqrt(x)"},
		{"s := sample uniform(-1, 1); observe(s > 0.5); return s", "E pdf(uniform(0, s), 0.7)"},
	} {
		checkBySampling(t, 6000, c[0], c[1:]...)
	}
}

func TestReferenceModelsKeepTheirWeights(t *testing.T) {
	skip := map[string]string{
		"traps/chance-above-one": "refused", "traps/negative-score": "refused", "traps/unset-variable": "refused",
		"traps/barely-finite": "infinite variance", "traps/diverges": "infinite variance", "wider/heavy-mean": "infinite variance",
		"traps/exact-decimals": "needs exact arithmetic", "wider/tiny-evidence": "below float64",
	}
	files, _ := filepath.Glob(models + "/*/*.ppl")
	if len(files) == 0 {
		t.Fatal("found no models")
	}
	for _, file := range files {
		name := filepath.Base(filepath.Dir(file)) + "/" + strings.TrimSuffix(filepath.Base(file), ".ppl")
		if skip[name] == "" {
			t.Run(name, func(t *testing.T) { checkBySampling(t, 200, name, "RESULT <= 1", "E RESULT") })
		}
	}
}

// generator writes random models with finitely many states, over the variables a, b and c.
type generator struct {
	t     *rapid.T
	loops int
}

func (g *generator) pick(choices ...string) string {
	return rapid.SampledFrom(choices).Draw(g.t, "choice")
}

// fill replaces X, Y and N in one of the patterns by two variables and a small number.
func (g *generator) fill(patterns ...string) string {
	x, y, n := g.pick("a", "b", "c"), g.pick("a", "b", "c"), g.pick("1", "2", "0", "(-1)")
	return strings.NewReplacer("X", x, "Y", y, "N", n).Replace(g.pick(patterns...))
}

func (g *generator) condition() string {
	return g.fill("X < N", "X >= Y", "X == N", "X + Y > 2", "X < 2 and Y > N", "X != Y or not Y <= N", "X * Y > N")
}

func (g *generator) value() string {
	return g.fill("X", "X + N", "N - X", "X^2", "X * Y", "(X + N)^3", "X - Y")
}

func (g *generator) block(depth int) string {
	statements := make([]string, rapid.IntRange(1, 3).Draw(g.t, "length"))
	for i := range statements {
		statements[i] = g.statement(depth)
	}
	return strings.Join(statements, "; ")
}

func (g *generator) statement(depth int) string {
	switch kind := g.pick("simple", "loop", "if", "simple", "prob", "loop", "observe", "wait"); {
	case kind == "observe":
		return "if prob(1/2) then observe(" + g.condition() + ") fi"
	case kind == "wait":
		return g.fill("while prob(1/2) do X := N od", "while X == N do skip od", "while prob(1/3) do score(2) od",
			"while X == 0 do X := sample bernoulli(1/4) od")
	case kind == "if" && depth > 0:
		return fmt.Sprintf("if %s then %s else %s fi", g.condition(), g.block(depth-1), g.block(depth-1))
	case kind == "prob" && depth > 0:
		return fmt.Sprintf("if prob(1/3) then %s fi", g.block(depth-1))
	case kind == "loop" && depth > 0 && g.loops < 2:
		g.loops++
		k := fmt.Sprint("k", g.loops)
		return fmt.Sprintf("%s := 0; while %[1]s < 2 do %s; if prob(1/2) then %[1]s := %[1]s + 1 else %[1]s := 2 fi od",
			k, g.block(depth-1))
	}
	return g.fill("X := X + N", "X := X + 1", "X := 2 * X + N", "X := X + Y", "X := N", "X := Y", "X := N - X", "X := max(X, Y)",
		"X := sample bernoulli(1/3)", "X := sample uniform_int(N, 2)", "score((X + N)^2)", "score(1/2)", "score(abs(X))",
		"X := sample uniform(0, 1)", "X := sample uniform(Y, Y + 1)", "X := X * Y", "X := sample uniform(0, 1 + Y^2)",
		"u := sample uniform(0, 1); X := Y + X * u")
}

func TestRandomModelsKeepTheirWeights(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := &generator{t: t}
		model := g.pick("a := sample uniform_int(0, 1); b := -1; c := 1; ", "a := 0; b := sample uniform(1, 2); c := 2; ",
			"a := sample uniform(1, 2); b := sample uniform(-2, -1); c := sample uniform(0, 1); ") + g.block(2) + "; " + g.block(2) + "; return a"
		if sys, _ := compile(t, model); !hasFewStates(sys) {
			t.Skip("too many states")
		}
		checkExactly(t, model, g.condition(), "E "+g.value(), "E "+g.value()+" if "+g.condition())
	})
}
