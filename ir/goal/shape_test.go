package goal

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// part returns what the last goal reaches, as a program of its own.
func part(t *testing.T, model string, questions ...string) (*program, Entry) {
	t.Helper()
	sys, goals := compile(t, model, questions...)
	out, entries := attached(t, sys, goals)
	last := entries[len(entries)-1]
	p := &program{System: out, entries: []wpts.Loc{last.Loc}}
	p.renumber()
	return p, last
}

// carried names the variables that are live at the head of some loop.
func carried(p *program) string {
	var names []string
	live := p.Live()
	for _, c := range p.components() {
		for _, v := range live[c.members[0]] {
			if c.loop {
				names = append(names, p.Name(v))
			}
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), " ")
}

func TestLoopsCarryFewVariables(t *testing.T) {
	const count = "n := 0; while prob(0.5) do n := n + 1 od; "
	const walk = "x := 0; while x < 1 do u := sample uniform(0, 1); x := x + u od; "
	for _, c := range []struct {
		model, question, carried string
		shared                   bool
	}{
		{"paper/pd", "start < 1 or start > 2", "dist pos", true},
		{"paper/pd", "E log(start + 1)", "dist pos", true},
		{"paper/pd", "start < 1 and dist < 1", "dist pos", false},
		{"paper/birth", "lambda < 1", "lambda time", true},
		{"paper/cav-ex-7", "true", "held", true},
		{"paper/cav-ex-7", "count <= 30", "count held", false},
		{"paper/cav-ex-7", "E count", "held", false},
		{"paper/rdwalk-v1", "start < 1", "x", true},
		{"paper/pdmb-v3", "E start", "pos", true},
		{"paper/pdmb-v4", "start < 1", "pos", true},
		{"paper/race-v1", "lead < 1", "(tortoise - hare)", true},
		{"paper/race-v2", "lead < 1", "hare tortoise", true},
		{"traps/negative-accumulator", "true", "", true},
		{"traps/negative-accumulator", "E y", "y", false},
		{"traps/never-ends", "x < 0.5", "", true},
		{"wider/heavy-mean", "E n", "", false},
		{"wider/heavy-mean", "E -n", "", true},
		{"wider/heavy-mean", "E 5 - n", "n", false},
		{"wider/even-throws", "E throws^2", "die", false},
		{"wider/nested-loops", "E jobs", "", false},
		{count + "return n", "E n^5", "n", false},
		{count + "m := n + 1; score(m); return n", "true", "", true},
		{"n := 0; while prob(0.5) do n := n - 1 od; score(1 - n); return n", "true", "", true},
		{"y := 1; while prob(0.5) do u := sample uniform(0, 1); y := y * u od; return y", "E y", "", false},
		{"y := 0; v := 0; while prob(0.5) do v := v + 1; y := y + v od; return y", "E y", "", false},
		{"y := 0; while prob(0.5) do u := sample uniform(-1, 1); y := y + u od; return y", "E y^2", "y", false},
		{"a := sample uniform(0, 1); " + walk + "score(exp(a * x)); return a", "true", "x", true},
		{"a := sample uniform(0, 1); " + walk + "return a", "a < 0.5", "x", true},
		{"a := sample uniform(0, 1); " + walk + "return a", "a + x < 2", "x", false},
		{walk + "n := x; while prob(0.5) do score(0.5) od; return n", "n < 1.5", "x", false},
	} {
		p, entry := part(t, c.model, c.question)
		if got := carried(p); got != c.carried || entry.Shared != c.shared {
			t.Errorf("%s, %s: loops carry %q and Shared is %t, want %q and %t\n%s",
				c.model, c.question, got, entry.Shared, c.carried, c.shared, text(p.System))
		}
	}
}

func TestRewrites(t *testing.T) {
	for _, c := range []struct{ model, question, has, lacks string }{
		{"wider/shrinking-stick", "true", "sample uniform(0, stick)", "*"},
		{"wider/coin-bias", "true", "prob(bias)", "bernoulli"},
		{"wider/max-normal", "top < 0", "if max(x, y) < 0", "top :="},
		{"paper/gwalk", "true", "sample uniform(0, 1)", "uniform(0, reach)"},
		{"paper/birth", "true", "wait := sample", "birth :="},
		{"traps/escapes", "x > 0", "x := x + 1", "Result"},
		{"x := sample uniform(0, 1); while true do x := x + 1 od; return x", "x < 1", "reject", "sample"},
		{"x := sample uniform(0, 1); if prob(x) then y := 1 else y := 2 fi; score(3); return y", "true", "score(3)", "sample"},
		{"z := sample normal(0, 1); s := exp(z); m := sample normal(0, 1); score(pdf(normal(m, s), 1)); return s",
			"s < 1", "normal(m, exp(z))", "s :="},
		{"z := sample normal(0, 1); s := exp(z); x := 0; while x < 1 do x := x + s od; return x", "true", "s := exp(z)", "x + exp"},
		{"a := sample uniform(1, 2); x := sample uniform(0, a * a); return x", "x < 1", "x' := sample uniform(0, 1)", "x := sample"},
		{"x := 0; while x < 3 do x := sample normal(x + 1, 2) od; return x", "true", "sample normal(0, 2)", "normal(x"},
		{"m := sample uniform(0, 1); x := 0; while x < 1 do x := sample normal(m, 2) od; return x", "true", "normal(m, 2)", "x'"},
		{"n := sample uniform_int(1, 100); score(n); return n", "true", "uniform_int(1, 100)", "prob"},
	} {
		p, _ := part(t, c.model, c.question)
		_, got, _ := strings.Cut(text(p.System), "\n\n")
		if !strings.Contains(got, c.has) || strings.Contains(got, c.lacks) {
			t.Errorf("%s, %s: want %q and no %q in\n%s", c.model, c.question, c.has, c.lacks, got)
		}
	}
}

// withBins returns a model with the evidence and a goal for each bin of its result.
func withBins(t failer, model string, bins int) (*wpts.System, []Goal) {
	sys, goals := compile(t, model)
	edge := func(i int, signs expr.Signs) expr.Cond {
		gap := expr.Sub(expr.Var(sys.Result), expr.Const(exact.Frac(int64(3*i), int64(bins))))
		return expr.Cond{Compare: &expr.Compare{Expr: gap, Signs: signs}}
	}
	for i := range bins {
		goals = append(goals, Goal{Event: expr.Cond{And: []expr.Cond{edge(i, expr.NonNegative), edge(i+1, expr.Negative)}}})
	}
	return sys, goals
}

func TestBinsShareOneLoop(t *testing.T) {
	const bins = 2000
	sys, goals := withBins(t, "paper/pd", bins)
	out, entries := attached(t, sys, goals)
	if i := slices.IndexFunc(entries, func(e Entry) bool { return !e.Shared }); i >= 0 {
		t.Errorf("goal %d has a loop of its own", i)
	}
	if limit := len(sys.Locations) + 3*bins; len(out.Locations) > limit {
		t.Errorf("got %d locations, want at most %d: a draw and two guards for each bin", len(out.Locations), limit)
	}
}

func TestEqualGoalsShareAnEntry(t *testing.T) {
	sys, goals := compile(t, "paper/rdbox", "t < 1", "t < 2", "t < 1")
	if _, e := attached(t, sys, goals); e[1].Loc != e[3].Loc || e[1].Loc == e[2].Loc {
		t.Errorf("got entries %v, want the same for the two equal goals only", e)
	}
}

func TestLargeInputsStaySmall(t *testing.T) {
	const draw = "x := sample uniform(0, 1); "
	for name, c := range map[string][2]string{
		"squares":    {draw + strings.Repeat("x := x * x + x; ", 60) + "return x", "x < 1"},
		"branches":   {draw + strings.Repeat("if x < 1 then x := x + 1 else x := x / 2 fi; ", 60) + "return x", "x < 1"},
		"long event": {draw + "return x", "x > 0" + strings.Repeat(" and (x < 0.3 or x > 0.6)", 60)},
	} {
		p, _ := part(t, c[0], c[1])
		size := 0
		for l := range p.Locations {
			for e := range p.expressions(wpts.Loc(l)) {
				size += e.Size()
			}
		}
		if size > 10_000 {
			t.Errorf("%s: the system has %d nodes", name, size)
		}
	}
}

func TestBadGoalsAreRefused(t *testing.T) {
	sys, _ := compile(t, "if prob(0.5) then y := 1 fi; return 0")
	y := expr.Var(exact.Var(slices.Index(sys.Vars, "y")))
	for _, c := range []struct {
		goals []Goal
		want  string
	}{
		{nil, "the first goal must be the evidence"},
		{[]Goal{{Value: y}}, "the first goal must be the evidence"},
		{[]Goal{{}, {Value: expr.Var(99)}}, "goal 1 reads 99, which is no variable"},
		{[]Goal{{}, {Value: y}}, "y may have no value when a run ends"},
	} {
		if _, _, err := Attach(sys, c.goals); err == nil || err.Error() != c.want {
			t.Errorf("got error %v, want %q", err, c.want)
		}
	}
}

func BenchmarkAttach(b *testing.B) {
	run := func(name, model string, bins int) {
		sys, goals := withBins(b, model, bins)
		b.Run(fmt.Sprintf("%s/bins=%d", name, bins), func(b *testing.B) {
			for b.Loop() {
				if _, _, err := Attach(sys, goals); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, model := range []string{"pd", "rdbox", "race-v1"} {
		run(model, "paper/"+model, 63)
		run(model, "paper/"+model, 2000)
	}
	for _, n := range []int{200, 2000} {
		const step = "u := sample uniform(0, 1); if u < x then x := x / 2 else score(1 + x) fi; "
		run(fmt.Sprint("steps=", n), "x := sample uniform(0, 1); "+strings.Repeat(step, n)+"return x", 1)
	}
}
