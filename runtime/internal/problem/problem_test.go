package problem

import (
	"math"
	"slices"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/result"
)

const counting = "n := 0; while prob(0.5) do n := n + 1 od; return n"

func compiled(t *testing.T, source string, request Request) *Problem {
	t.Helper()
	model, err := frontend.Parse("model.ppl", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(model, request)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

var inf = math.Inf(1)

type ends [2]float64

func weights(all ...ends) (w Weights) {
	for _, e := range all {
		w = append(w, interval.Interval{Lo: interval.Float(e[0]), Hi: interval.Float(e[1])})
	}
	return w
}

func endsOf(b result.Bounds) ends { return ends{b.Lower.FloatDown(), b.Upper.FloatUp()} }

func TestPosteriorOfAQuery(t *testing.T) {
	p := compiled(t, counting, Request{Queries: []string{"n > 1"}})
	for name, c := range map[string]struct{ evidence, event, rest, want ends }{
		"from the event and the rest":     {ends{0, inf}, ends{1, 3}, ends{1, 3}, ends{0.25, 0.75}},
		"from the event and the evidence": {ends{4, 8}, ends{1, 2}, ends{0, inf}, ends{0.125, 0.5}},
		"from the rest and the evidence":  {ends{4, 8}, ends{0, inf}, ends{1, 2}, ends{0.5, 0.875}},
		"an impossible event":             {ends{1, 2}, ends{0, 0}, ends{0, inf}, ends{0, 0}},
		"a sure event":                    {ends{1, 2}, ends{0, inf}, ends{0, 0}, ends{1, 1}},
		"evidence that may be 0":          {ends{0, 1}, ends{0, 0}, ends{0, 1}, ends{0, 1}},
		"evidence that may be infinite":   {ends{1, inf}, ends{1, 1}, ends{1, inf}, ends{0, 1}},
	} {
		if got := endsOf(p.Integrate(weights(c.evidence, c.event, c.rest)).Queries[0].Posterior); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestMeanOfASignedValue(t *testing.T) {
	p := compiled(t, counting, Request{Expectations: []string{"n - 3"}})
	for name, c := range map[string]struct{ evidence, positive, negative, want ends }{
		"negative":               {ends{2, 4}, ends{0, 1}, ends{3, 4}, ends{-2, -0.5}},
		"of either sign":         {ends{2, 4}, ends{1, 4}, ends{1, 2}, ends{-0.5, 1.5}},
		"unbounded above":        {ends{2, 4}, ends{3, inf}, ends{0, 1}, ends{0.5, inf}},
		"unbounded below":        {ends{2, 4}, ends{0, 1}, ends{0, inf}, ends{-inf, 0.5}},
		"evidence that may be 0": {ends{0, 4}, ends{1, 1}, ends{0, 0}, ends{-inf, inf}},
	} {
		if got := endsOf(p.Integrate(weights(c.evidence, c.positive, c.negative)).Expectations[0].Posterior); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestBinsShareALoopOnlyWhereMovingThemShiftsTheState(t *testing.T) {
	edges := func(values ...int64) (all []exact.Rat) {
		for _, v := range values {
			all = append(all, exact.Int(v))
		}
		return all
	}
	for _, c := range []struct {
		source string
		edges  []exact.Rat
		shared int
	}{
		{counting, edges(0, 1, 2, 3, 4, 5), 4},
		{counting, edges(0, 1, 2, 4, 5, 6), 0},
		{"n := 1; while prob(0.5) do n := 2 * n od; return n", edges(0, 1, 2, 3, 4, 5), 0},
		{"n := 0; while prob(1 / (2 + n)) do n := n + 1 od; return n", edges(0, 1, 2, 3, 4, 5), 0},
	} {
		if p := compiled(t, c.source, Request{Edges: c.edges}); len(p.sliding) != c.shared {
			t.Errorf("%s with the edges %v: %d bins share a loop, want %d", c.source, c.edges, len(p.sliding), c.shared)
		}
	}
}

func TestOnlyWideGoalsNeedWork(t *testing.T) {
	p := compiled(t, counting, Request{Queries: []string{"n == 0", "n == 1"}})
	unknown := ends{0, inf}
	var open []int
	for goal, need := range p.Needs(weights(ends{1, 1}, ends{0.5, 0.5}, unknown, ends{0.2, 0.3}, unknown), 1e-3) {
		if need.Open && !need.Spare {
			open = append(open, goal)
		}
	}
	if want := p.partitions[1][:1]; !slices.Equal(open, want) {
		t.Errorf("the goals %v are open, want %v", open, want)
	}
}

func TestClassSaysWhetherALoopScores(t *testing.T) {
	for source, want := range map[string]string{
		"while prob(0.5) do skip od; score(2); return 0":                              "score-at-end",
		"while prob(0.5) do score(0.5) od; return 0":                                  "score-recursive",
		"while prob(0.5) do k := sample bernoulli(0.5); observe(k == 1) od; return 0": "score-recursive",
	} {
		if p := compiled(t, source, Request{}); p.Integrate(p.Unknown()).Proved.Class != want {
			t.Errorf("%s is not %s", source, want)
		}
	}
}
