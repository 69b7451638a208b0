package step_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/wpts"
)

func build(t *testing.T, source string) *step.Graph {
	t.Helper()
	model, err := frontend.Parse("model.ppl", []byte(source+"; return 0"))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := model.Lower()
	if err != nil {
		t.Fatal(err)
	}
	return step.Build(sys, invariant.Analyze(sys), []wpts.Loc{sys.Entry})
}

// weight works out the expected weight at a node exactly, as if every draw gave the given value.
func weight(t *testing.T, g *step.Graph, node int, state []exact.Rat, draw exact.Rat) (sum exact.Rat) {
	t.Helper()
	if node == step.Exit {
		return exact.Int(1)
	}
	value := func(e *expr.Expr) exact.Rat {
		e = e.Substitute(func(v exact.Var) *expr.Expr { return expr.Const(append(slices.Clip(state), draw)[v]) })
		if e.Op != expr.OpConst {
			t.Fatalf("an expression of %s has no rational value", g.Name(node))
		}
		return e.Value
	}
	for _, f := range g.Nodes[node].Forks {
		if slices.ContainsFunc(f.Guard, func(c expr.Compare) bool { return expr.SignOf(value(c.Expr))&c.Signs == 0 }) {
			continue
		}
		var next []exact.Rat
		for _, e := range f.Update {
			next = append(next, value(e))
		}
		sum = sum.Add(value(f.Weight).Mul(weight(t, g, f.To, next, draw)))
	}
	return sum
}

func TestStepsKeepTheWeightOfARun(t *testing.T) {
	const draw = "x := sample uniform(-2, 2); "
	for _, c := range []struct {
		source string
		want   [3]int64 // where every draw is -1, 0 and 1
	}{
		{"if x < 0 then score(2) elif x <= 0 then score(3) else score(5) fi", [3]int64{2, 3, 5}},
		{"observe(x != 0 and not x > 1)", [3]int64{1, 0, 1}},
		{"score(abs(x - 1) + max(x, 0) * min(7, 8 * x^2))", [3]int64{2, 1, 7}},
		{"score(pdf(uniform(0, 1), x) + 2 * pdf(beta(1, 2), x))", [3]int64{0, 5, 1}},
		{"if prob(0.25) then score(4 * x^2) else score(8) fi", [3]int64{7, 6, 7}},
		{"y := x + 3; t := x; x := y; y := t; score(x * (y + 1))", [3]int64{0, 3, 8}},
		{"y := sample uniform(-2, 2); y := 3 * y + x; while y < 2 do y := y + 2; score(2) od", [3]int64{8, 2, 1}},
		{"y := 1 + (x + x * x) / 2; z := sample uniform(-2, 2); score((z + 2 * y) * (z + 2))", [3]int64{1, 4, 15}},
	} {
		g := build(t, draw+c.source)
		for i, want := range c.want {
			if got := weight(t, g, g.Roots[0], nil, exact.Int(int64(i-1))); !got.Equal(exact.Int(want)) {
				t.Errorf("%s weighs %v where draws are %d, want %d", c.source, got, i-1, want)
			}
		}
	}
}

func TestALoopKeepsOnlyTheFormsThatItReads(t *testing.T) {
	g := build(t, `
		x := sample uniform(0, 1); y := sample uniform(0, 1); unread := 0; n := 0;
		while x < y do u := sample uniform(0, 1); x := x + 2 * u; y := y + u; unread := unread + u; n := n + 1 od;
		score(n)`)
	loops := slices.DeleteFunc(slices.Clone(g.Nodes), func(n step.Node) bool { return !n.Loop })
	if len(loops) != 1 || len(loops[0].Axes) != 2 {
		t.Fatalf("got the loops %+v, want one with two axes", loops)
	}
	count, gap := loops[0].Axes[0], loops[0].Axes[1]
	if count.Name != "n" || !count.Discrete || gap.Name != "x - y" || gap.Discrete || loops[0].Dims() != 1 {
		t.Errorf("got the axes %+v and %+v, want a discrete n and a continuous x - y", count, gap)
	}
}

func TestGuardsThatInvariantsDecideAreDropped(t *testing.T) {
	g := build(t, "x := sample uniform(0, 1); if x > 1 then score(5) elif x > -1 then score(3) fi")
	if forks := g.Nodes[0].Forks; len(forks) != 1 || forks[0].Guard != nil || !forks[0].Weight.Is(3) {
		t.Errorf("got the forks %+v, want one of weight 3 without a guard", forks)
	}
}

func TestBranchesInARowDoNotMultiply(t *testing.T) {
	const branches = 40
	g := build(t, "x := sample uniform(0, 1)"+strings.Repeat("; if prob(0.5) then score(3) else score(x) fi", branches))
	forks := 0
	for _, n := range g.Nodes {
		forks += len(n.Forks)
	}
	if got := weight(t, g, g.Roots[0], nil, exact.Int(1)); forks > 2*branches || !got.Equal(exact.Pow2(branches)) {
		t.Errorf("got %d forks and the weight %v", forks, got)
	}
}
