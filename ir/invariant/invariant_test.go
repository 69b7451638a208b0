package invariant_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

const modelDir = "../../testdata/models/"

// model is a lowered source text.
type model struct {
	*wpts.System
	tb     testing.TB
	parsed *frontend.Model
}

func lower(tb testing.TB, source string) model {
	tb.Helper()
	if strings.HasSuffix(source, ".ppl") {
		text, err := os.ReadFile(modelDir + source)
		if err != nil {
			tb.Fatal(err)
		}
		source = string(text)
	}
	parsed, err := frontend.Parse("model.ppl", []byte(source))
	if err != nil {
		tb.Fatal(err)
	}
	sys, err := parsed.Lower()
	if err != nil {
		tb.Fatal(err)
	}
	return model{sys, tb, parsed}
}

func (m model) expr(text string) *expr.Expr {
	m.tb.Helper()
	e, _, err := m.parsed.Value(text)
	if err != nil {
		m.tb.Fatal(err)
	}
	return e
}

func (m model) form(text string) exact.Linear {
	m.tb.Helper()
	form, ok := m.expr(text).Linear()
	if !ok {
		m.tb.Fatalf("%s is not affine", text)
	}
	return form
}

// line returns the first location on the first line that holds the text.
func (m model) line(text string) wpts.Loc {
	lines := strings.Split(m.parsed.Source(), "\n")
	line := 1 + slices.IndexFunc(lines, func(s string) bool { return !strings.HasPrefix(s, "#") && strings.Contains(s, text) })
	return wpts.Loc(slices.IndexFunc(m.Locations, func(l wpts.Location) bool { return l.Pos.Line == line }))
}

func (m model) atLeast(text string, n int64) exact.Slab {
	return exact.Slab{Form: m.form(text), Range: exact.Range{Lo: exact.End{Value: exact.Int(n), Finite: true}}}
}

func (m model) between(text string, lo, hi int64) exact.Slab {
	return exact.Slab{Form: m.form(text), Range: exact.Closed(exact.Int(lo), exact.Int(hi))}
}

func TestRangesAtExit(t *testing.T) {
	for _, c := range []struct{ source, form, want string }{
		{"paper/pd.ppl", "pos", "(-1, 0)"},
		{"paper/pd.ppl", "pos + dist", "(0, inf)"},
		{"paper/cav-ex-5.ppl", "money", "(0, 10)"},
		{"paper/cav-ex-7.ppl", "held", "[5, 5]"},
		{"paper/gwalk.ppl", "t", "[0, inf)"},
		{"paper/gwalk.ppl", "reach", "[1, inf)"},
		{"paper/rdbox.ppl", "t - x", "[0, inf)"},
		{"paper/rdbox.ppl", "t + x", "[0, inf)"},
		{"paper/race-v1.ppl", "hare - tortoise", "(0, 2)"},
		{"traps/escapes.ppl", "x", "[0, 0]"},
		{"traps/exact-decimals.ppl", "n", "[10, 10]"},
		{"wider/noisy-track.ppl", "x", "(-2, 2)"},
		{"wider/shrinking-stick.ppl", "stick", "(0, 0.1]"},
		{"x := 0; while prob(0.5) do if x <= 4 then x := x + 1 fi od; return x", "x", "[0, 5]"},
		{"x := 0; while prob(0.5) do if prob(1 - x/7) then x := x + 1 fi od; return x", "x", "[0, 7]"},
		{"x := 0; while x < 7 do x := x + 3 od; return x", "x", "[9, 9]"},
		{"x := 1; while prob(0.5) do x := x / 2 od; return x", "x", "(0, 1]"},
		{"x := sample normal(0, 1); observe(x*x <= 4); return x", "x", "[-2, 2]"},
		{"x := sample normal(0, 1); observe(abs(x - 1) < 2); return x", "x", "(-1, 3)"},
		{"a := sample normal(0, 1); x := sample uniform(a, a + 1); return x", "x - a", "(0, 1)"},
		{"n := sample poisson(3); k := sample binomial(n, 0.5); return k", "n - k", "[0, inf)"},
		{"r := 0.5; x := 0; t := 0; while x < 9 do u := sample uniform(0, 1); x := x + r*u; t := t + u od; return t", "t", "[18, 19)"},
		{"n := sample poisson(3); x := n; y := 0; while x > 0 do x := x - 1; y := y + 1 od; return y", "n - y", "[0, 0]"},
		{"s := 9; i := 1; r := 0; while i > 0 do if s > 0 then s := s - 1; i := i + 1 else i := i - 1; r := r + 1 fi od; return r", "s + r", "[10, 10]"},
		{"i := 0; k := 0; while i < 5 do j := 0; while j < i do j := j + 1; k := j od; i := i + 1 od; return i", "i", "[5, 5]"},
	} {
		m := lower(t, c.source)
		if got := invariant.Analyze(m.System).ExactRange(wpts.Exit, m.form(c.form), nil).String(); got != c.want {
			t.Errorf("%s: %s is in %s, want %s", c.source, c.form, got, c.want)
		}
	}
}

func TestFromKeepsMonotoneForms(t *testing.T) {
	m := lower(t, "paper/pd.ppl")
	inv := invariant.Analyze(m.System)
	regions := []exact.Polyhedron{{m.atLeast("pos + dist", 2)}, {m.between("pos", 1, 2), m.between("dist", 1, 2)}}
	for l := m.line("while"); l < m.line("score"); l++ {
		for _, region := range regions {
			from := inv.From(l, region)
			if got := from.ExactRange(m.line("score"), m.form("dist"), nil).String(); got != "(2, inf)" {
				t.Errorf("from L%d in %v, dist is in %s at the score, want (2, inf)", l, region, got)
			}
			if from.Reachable(m.Entry) {
				t.Errorf("from L%d, the entry is reachable", l)
			}
		}
	}
	if inv.From(m.line("while"), exact.Polyhedron{m.between("dist", -2, -1)}).Reachable(wpts.Exit) {
		t.Error("the exit is reachable from a region outside the invariant")
	}
}

func TestRangeKeepsTinyValues(t *testing.T) {
	m := lower(t, "paper/pd.ppl")
	r := invariant.Analyze(m.System).Range(m.line("score"), m.expr("pdf(normal(1.1, 0.1), dist)"), exact.Polyhedron{m.atLeast("pos + dist", 12)})
	// The density at 12 is 2^-8568.3.
	if got := r.Hi.Log2(); r.Lo.Sign() != 0 || got < -8568.4 || got > -8568.2 {
		t.Errorf("range is %v", r)
	}
}

func TestUnreachable(t *testing.T) {
	for _, source := range []string{
		"traps/zero-evidence.ppl",
		"p := 0; if prob(p) then skip else observe(false) fi; return p",
		"n := sample poisson(1); observe(n == 0.5); return n",
		"x := sample uniform(0, 1); observe(x >= 1); return x",
		"x := 1; while x > 0 do x := x + 1 od; return x",
	} {
		m := lower(t, source)
		inv := invariant.Analyze(m.System)
		if inv.Reachable(wpts.Exit) || !inv.Region(wpts.Exit).Empty() || !inv.ExactRange(wpts.Exit, exact.Linear{}, nil).Empty() {
			t.Errorf("%s: the exit is reachable", source)
		}
	}
}

func TestSeveralEntries(t *testing.T) {
	m := lower(t, "x := 1;\nobserve(x > 1);\nx := 2;\nreturn x")
	inv := invariant.Analyze(m.System, m.Entry, m.line("x := 2"))
	if got := inv.ExactRange(wpts.Exit, m.form("x"), nil).String(); got != "[2, 2]" {
		t.Errorf("x is in %s, want [2, 2]", got)
	}
}

func TestDiscrete(t *testing.T) {
	m := lower(t, `n := sample poisson(1); u := sample uniform(0, 1); half := 1; mixed := 0;
		while prob(0.5) do half := half / 2; mixed := mixed + u od; e := exp(n); v := u + 1; return n`)
	inv := invariant.Analyze(m.System)
	for form, want := range map[string]bool{"n": true, "half + e": true, "v - u": true, "u": false, "mixed": false, "n + u": false} {
		if got := inv.Discrete(wpts.Exit, m.form(form)); got != want {
			t.Errorf("Discrete(%s) = %t", form, got)
		}
	}
	if offset, step, ok := inv.Lattice(wpts.Exit, m.form("3*n + 4")); !ok || offset.String() != "1" || step.String() != "3" {
		t.Errorf("3*n + 4 is on %v + %v*k (%t), want 1 + 3*k", offset, step, ok)
	}
}

func TestCheckDropsFalseClaims(t *testing.T) {
	const template = "x := 0; y := 0; z := 3; while prob(0.5) do x := x + %s; y := y + 1 od; if x < 0 then z := 4 fi; return y"
	right := lower(t, fmt.Sprintf(template, "1"))
	proposal := invariant.Analyze(right.System)
	if n := proposal.CheckedAgainst(right.System).Mended(); n != 0 {
		t.Errorf("the check changed true invariants %d times", n)
	}
	for _, step := range []string{"2", "0.5", "-1"} {
		other := lower(t, fmt.Sprintf(template, step))
		checked := proposal.CheckedAgainst(other.System)
		if checked.Mended() == 0 {
			t.Errorf("step %s: false invariants passed the check", step)
		}
		checkRuns(t, other, checked, 30)
	}
}

func TestDumps(t *testing.T) {
	inv := invariant.Analyze(lower(t, "n := sample uniform_int(1, 3);\nx := sample uniform(0, n);\nif x > 3 then\nx := 0 fi;\nreturn 2*n").System)
	var text strings.Builder
	if err := inv.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"L3 (line 3)\n  n in [1, 3]\n  x in (0, 3)\n  n - x in (0, 3)\n  n is whole\n",
		"(line 4)\n  unreachable\n",
		"return is a multiple of 2\n",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("the text lacks %q:\n%s", want, &text)
		}
	}
	type bound struct {
		Form  string
		Range exact.Range
	}
	var read struct {
		Format    int
		Locations []struct{ Bounds []bound }
	}
	data, err := json.Marshal(inv)
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(data, &read); err != nil || read.Format != 1 {
		t.Fatalf("format %d, error %v", read.Format, err)
	}
	if diff := cmp.Diff([]bound{{"n", exact.Closed(exact.Int(1), exact.Int(3))}}, read.Locations[2].Bounds); diff != "" {
		t.Error(diff)
	}
}

// repeat joins n copies of a statement, with the number of the copy for # and that of the next one for @.
func repeat(n int, statement string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i+1)).Replace(statement) + ";\n")
	}
	return b.String()
}

// largeModels returns models of about n repeated parts, whose side conditions all hold.
func largeModels(n int) [][2]string {
	return [][2]string{
		{"ifs", "x := 0;" + repeat(n, "u# := sample uniform(0, 1); if u# < 0.5 then x := x + u# else x := x - u# fi") + fmt.Sprintf("score(x + %d); return x", n)},
		{"ifs-in-loop", "x := 0; t := 0; while x < 9 do " + repeat(n, "u := sample uniform(0, 1); if x < # then x := x + u else x := x - u fi; t := t + u") + "od; score(t - x); return x"},
		{"unrolled", "x := 1;" + repeat(n, "u := sample uniform(0, 1); x := 0.9*x + u; score(x*(1 - u))") + "return x"},
		{"chain", "x0 := 1;" + repeat(n, "x@ := sample uniform(x#, x# + 1); score(x@ - x#)") + "return x0"},
		{"counters", repeat(n, "x# := 0") + "while prob(0.5) do " + repeat(n, "if prob(0.5) then x# := x# + 1 fi") + "od; score(x0); return x0"},
		{"loops", "x := 0; t := 0;" + repeat(n, "while x < @ do u := sample uniform(0, 1); x := x + u; t := t + 1 od") + "score(t - x); return x"},
		{"squares", "x := sample uniform(0.1, 3);" + repeat(n, "x := x*x + x/3") + "score(x); return x"},
	}
}

func TestLargeModels(t *testing.T) {
	for _, c := range largeModels(40) {
		if err := invariant.Analyze(lower(t, c[1]).System).Prove(); err != nil {
			t.Errorf("%s: %v", c[0], err)
		}
	}
}

func BenchmarkAnalyze(b *testing.B) {
	for _, n := range []int{50, 200} {
		for _, c := range largeModels(n) {
			b.Run(fmt.Sprintf("%s-%d", c[0], n), func(b *testing.B) {
				sys := lower(b, c[1]).System
				for b.Loop() {
					if err := invariant.Analyze(sys).Prove(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkFrom(b *testing.B) {
	m := lower(b, "paper/pd.ppl")
	inv, head := invariant.Analyze(m.System), m.line("while")
	region := exact.Polyhedron{m.between("pos", 1, 2), m.atLeast("dist", 1)}
	b.ReportAllocs()
	for b.Loop() {
		inv.From(head, region)
	}
}
