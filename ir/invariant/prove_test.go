package invariant_test

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// referenceModels returns the names of the models in testdata that can be lowered.
func referenceModels(t *testing.T) []string {
	paths, err := filepath.Glob(modelDir + "*/*.ppl")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no models: %v", err)
	}
	var names []string
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
		if folder, _, _ := strings.Cut(name, "/"); strings.Contains("paper traps wider", folder) && name != "traps/unset-variable.ppl" {
			names = append(names, name)
		}
	}
	return names
}

func TestProveReferenceModels(t *testing.T) {
	refused := map[string]struct {
		line    int
		message string
	}{
		"traps/negative-score.ppl":   {3, "the score may be negative: its range here is (-0.5, 0.5)"},
		"traps/chance-above-one.ppl": {4, "the chance may be above 1: its range here is (0, 2)"},
	}
	for _, name := range referenceModels(t) {
		inv := invariant.Analyze(lower(t, name).System)
		if inv.Mended() > 0 {
			t.Errorf("%s: the search found invariants that are not inductive", name)
		}
		err := inv.Prove()
		var refusal *wpts.Error
		if want, ok := refused[name]; !ok && err != nil {
			t.Errorf("%s: %v", name, err)
		} else if ok && (!errors.As(err, &refusal) || refusal.Pos.Line != want.line || refusal.Message != want.message) {
			t.Errorf("%s: got %+v, want %+v", name, refusal, want)
		}
	}
}

// withPriors puts statements after draws of x and y from the line, a and b above 0, p and q in (0, 1) and a count n.
func withPriors(statements string) string {
	return `x := sample normal(0, 1); y := sample normal(0, 1); a := sample exponential(1); b := sample gamma(2, 1);
		p := sample uniform(0, 1); q := sample beta(2, 2); n := sample poisson(3); ` + statements + "; return x"
}

func TestProveAccepts(t *testing.T) {
	for _, statements := range []string{
		"score(x*x)",
		"z := x*x; score(z)",
		"score((x - y)*(x - y))",
		"score(x*x - 2*x*y + y*y)",
		"score(x*x - 2*x + 1)",
		"score(1/(x*x + 1))",
		"if x*x <= 1 then score(1 - x*x) fi",
		"if x*x + y*y <= 1 then score(sqrt(1 - x*x - y*y)) fi",
		"r := x*x + y*y; if r < 1 then z := 1 - x^2 - y^2; score(1/z) fi",
		"if x*y > 1 then score(log(x*y)) fi",
		"score(sqrt(x*x + y*y))",
		"score(p*(1 - p))",
		"score(p - p*p)",
		"score(p^2 - p^3)",
		"score(exp(x) - 1 - x)",
		"score(1 + p - exp(p)/1.5)",
		"score(1/p); score(-log(p)); score(-log(1 - p))",
		"score(1/exp(x)); score(1/(a*b)); z := log(pdf(normal(0, 1), x)); z := log(pdf(gamma(2, 1), a))",
		"if prob(a/(a + b)) then skip fi",
		"s := a + b; z := a/s; if prob(z) then skip fi",
		"if prob(1/(1 + exp(-x))) then skip fi",
		"if prob(exp(x)/(1 + exp(x))) then skip fi",
		"s := exp(x) + exp(y); if prob(exp(x)/s) then skip fi",
		"if prob(p*q + (1 - p)*(1 - q)) then skip fi",
		"if prob(p + q - p*q) then skip fi",
		"if prob(0.9*p/(0.9*p + 0.2*(1 - p))) then skip fi",
		"if prob(min(1, a)) then skip fi; if prob(exp(-a)) then skip fi; if prob(1/(n + 1)) then skip fi",
		"if prob((n + 1)/(n + 2)) then skip fi",
		"if x > y then score(x - y) fi",
		"score(max(x, y) - x); score(abs(x) - x); score(max(x, y) - min(x, y))",
		"z := sample uniform(x, x + 1); score(z - x)",
		"z := sample uniform(-a, a); z := sample uniform(0, a*b); z := sample uniform(a*p, a)",
		"z := sample uniform(min(x, y), max(x, y) + 1)",
		"z := sample normal(x, a); z := sample normal(x, b); z := sample normal(0, 1/sqrt(b))",
		"z := sample normal(0, abs(x)); z := sample gamma(x*x, 1)",
		"k := sample binomial(n, p); j := sample binomial(n - k, q); j := sample uniform_int(0, n*n)",
		"k := sample categorical(p, 1 - p)",
		"k := sample categorical(p*q, p*(1 - q), 1 - p)",
		"s := a + b; u := a/s; v := b/s; k := sample categorical(u, v)",
		"if n != 2 then z := 1/(n - 2) fi",
		"if n != 0 then score(1/n) fi",
		"k := n - 2; if k != 0 then z := 0; while prob(0.5) do z := z + 1/k od fi",
		"z := 1/(2*n - 3)",
		"z := 1/x; z := 1/(x - y); z := 1/(x*y + 1); z := log(abs(x + n))",
		"z := x + y; while prob(0.5) do u := sample normal(0, 1); z := z + u; w := 1/z od",
		"if prob(0.5) then z := 1 else z := sample normal(0, 1) fi; w := 1/z",
		"if prob(0.5) then z := 1 else z := -1 fi; w := 1/z",
		"if x > 0 then z := a else z := -a fi; score(z*x)",
		"z := 1; while prob(0.5) do u := sample uniform(0, 1); z := z*u; score(1 - z); w := log(z) od",
		"z := p; while prob(0.5) do z := 4*z*(1 - z); if prob(z) then skip fi od",
		"z := p; while prob(0.5) do z := z + 0.3*(1 - z); if prob(z) then skip fi od",
		"z := p; while prob(0.5) do u := sample uniform(0, 1); z := z + u*(1 - z); if prob(z) then skip fi od",
		"z := p; while prob(0.5) do z := z*q/(z*q + (1 - z)*(1 - q)); if prob(z) then skip fi od",
		"r := 1; w := 1; while r + w < 9 do if prob(r/(r + w)) then r := r + 1 else w := w + 1 fi od",
		"k := 0; i := 0; while i < 10 do i := i + 1; if prob(p) then k := k + 1 fi od; if prob(k/i) then skip fi",
		"s := 9; i := 1; while i > 0 do if prob(s*i/100) then s := s - 1; i := i + 1 else i := i - 1 fi od",
	} {
		m := lower(t, withPriors(statements))
		if err := invariant.Analyze(m.System).Prove(); err != nil {
			t.Errorf("%s: %v", statements, err)
		}
	}
}

func TestProveRefuses(t *testing.T) {
	for _, c := range [][2]string{
		{"score(x*y)", "the score may be negative: its range here is (-inf, inf)"},
		{"score(p - exp(-20))", "the score may be negative: its range here is (-2.06116e-9, 1)"},
		{"score(x*x - 2*x + 0.999)", "may be negative"},
		{"if x*x <= 1 then x := x + 1; score(1 - x*x) fi", "may be negative"},
		{"if x*x + y*y <= 1 then y := sample uniform(0, 1); score(1 - x*x - y*y) fi", "may be negative"},
		{"if prob(a/(a + x)) then skip fi", "may be negative"},
		{"if prob(2*a/(a + b)) then skip fi", "may be above 1"},
		{"z := 1/n", "may be 0: its range here is [0, inf)"},
		{"z := x; w := 1/(z - x)", "may be 0"},
		{"z := 1/(n*x)", "may be 0"},
		{"z := 1/max(x, 0)", "may be 0"},
		{"z := 1/(abs(x) - x)", "may be 0"},
		{"z := x; x := x - z; w := 1/x", "may be 0"},
		{"z := sample normal(0, 1); w := z; v := 1/(w - z)", "may be 0"},
		{"if prob(0.5) then x := 0 fi; z := 1/x", "may be 0"},
		{"k := n - 2; if k != 0 then while prob(0.5) do z := 1/k; k := k + 1 od fi", "may be 0"},
		{"z := log(n)", "may be 0 or less"},
		{"z := sample uniform(x, y)", "may be 0 or less"},
		{"k := sample binomial(n/2, p)", "may not be a whole number"},
		{"k := sample categorical(p, q)", "may differ from 1: its range here is (0, 2)"},
		{"z := 100; while prob(0.5) do z := z - 1; score(z) od", "may be negative"},
		{"z := p; while prob(0.5) do z := 4.1*z*(1 - z); if prob(z) then skip fi od", "the chance may"},
	} {
		if err := invariant.Analyze(lower(t, withPriors(c[0])).System).Prove(); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s: got %v, want %q", c[0], err, c[1])
		}
	}
}
