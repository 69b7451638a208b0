package refine_test

import (
	"slices"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// drift may wander arbitrarily far below 0 before it passes 1.
const drift = "x := 0; while x < 1 do u := sample uniform(-0.7, 1); x := x + u; score(0.99) od; return x"

type fixture struct {
	*testing.T
	*problem.Problem
	planner *refine.Planner
}

func newFixture(t *testing.T, source string, settings refine.Settings) fixture {
	t.Helper()
	f := fixture{T: t}
	model, err := frontend.Parse("model.ppl", []byte(source))
	f.must(err)
	f.Problem, err = problem.Compile(model, problem.Request{})
	f.must(err)
	settings.Tolerance = 1e-6
	f.planner = refine.New(f.Graph, f.Outer, settings)
	return f
}

func (f fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f fixture) loopGrid() mesh.Grid {
	return f.planner.Plan()[slices.IndexFunc(f.Graph.Nodes, func(n step.Node) bool { return n.Loop })]
}

// round solves the current plan and refines it. It returns the width of the evidence before that.
func (f fixture) round() (float64, refine.Outcome) { return f.roundOn(f.planner.Plan()) }

func (f fixture) roundOn(plan mesh.Plan) (float64, refine.Outcome) {
	const allowed = 1e-6
	m, err := mesh.NewBuilder(f.Graph).Build(f.Context(), plan, []int{problem.Evidence}, 1<<28)
	f.must(err)
	f.must(m.Bound(f.Context(), f.Outer))
	a, err := builtin.New(new(verify.Verifier)).Solve(f.Context(), m)
	f.must(err)
	blame, err := a.Blame(f.Context(), []interval.Real{interval.Float(allowed)})
	f.must(err)
	width := m.RootBound(0, mesh.Upper, a.Upper).FloatUp() - m.RootBound(0, mesh.Lower, a.Lower).FloatDown()
	return width, f.planner.Refine(m, a.Upper, blame, width/allowed)
}

func TestEdgesLieOnTheKinks(t *testing.T) {
	f := newFixture(t, "x := sample uniform(0, 1); while x < 1 do u := sample uniform(0, 0.3); x := x + u; score(0.5) od; return x", refine.Settings{})
	edges := f.loopGrid().Axes[0].Edges
	for _, kink := range []exact.Rat{exact.Frac(7, 10), exact.Frac(4, 10)} {
		if !slices.ContainsFunc(edges, kink.Equal) {
			t.Errorf("the edges %v miss %v", edges, kink)
		}
	}
}

func TestRefinementGrowsTheRangeAndNarrowsTheBounds(t *testing.T) {
	f := newFixture(t, drift, refine.Settings{})
	before := f.loopGrid().Axes[0].Span()
	for rounds := 0; ; rounds++ {
		width, outcome := f.round()
		if width < 1e-6 {
			break
		}
		if !outcome.Changed || rounds == 10 {
			t.Fatalf("the width is still %g after %d rounds: %+v", width, rounds, outcome)
		}
	}
	if after := f.loopGrid().Axes[0].Span(); !after.Lo.Value.Less(before.Lo.Value) {
		t.Errorf("the range went from %s to %s", before, after)
	}
}

func TestWhatTheUserFixesStaysAndIsBlamed(t *testing.T) {
	given := exact.Closed(exact.Int(-1), exact.Int(1))
	f := newFixture(t, drift, refine.Settings{Degree: 5, Cells: 7, Ranges: map[string]exact.Range{"x": given}})
	_, outcome := f.round()
	grid := f.loopGrid()
	if axis := grid.Axes[0]; grid.Degree != 5 || len(axis.Edges) != 8 || axis.Span().String() != given.String() {
		t.Errorf("got %+v, want 7 cells of degree 5 on %s", grid, given)
	}
	if outcome.Culprit.Cause != refine.Range {
		t.Errorf("got the culprit %+v, want the range", outcome.Culprit)
	}
}

func TestCoarsenEndsWithConstantTemplates(t *testing.T) {
	f := newFixture(t, drift, refine.Settings{})
	for range f.Graph.Nodes {
		f.planner.Coarsen()
	}
	if f.planner.Coarsen() || !f.loopGrid().Coarse {
		t.Errorf("the loop has the grid %+v, and coarsening goes on", f.loopGrid())
	}
}

// pointRange stands in for trimming, which may leave only a point of an axis.
var pointRange = refine.Settings{Ranges: map[string]exact.Range{"x": exact.Point(exact.Int(0))}}

func TestRefiningSurvivesAnAxisTrimmedToAPointUnderItsCells(t *testing.T) {
	wide, trimmed := newFixture(t, drift, refine.Settings{}), newFixture(t, drift, pointRange)
	for range wide.Graph.Nodes {
		wide.planner.Coarsen()
		trimmed.planner.Coarsen()
	}
	trimmed.roundOn(wide.planner.Plan())
	if span := trimmed.loopGrid().Axes[0].Span(); !span.IsPoint() {
		t.Errorf("the range is %s, want a point", span)
	}
}

func TestRefiningSurvivesAHullCellWiderThanAnAxisThatIsAPoint(t *testing.T) {
	f := newFixture(t, "x := 0; while x < 1 do u := sample uniform(0, 1); x := x + u * u - 0.3; score(0.9) od; return x", pointRange)
	for range f.Graph.Nodes {
		f.planner.Coarsen()
	}
	if _, outcome := f.round(); outcome.Culprit.Cause != refine.Range {
		t.Errorf("got the culprit %+v, want the range", outcome.Culprit)
	}
}
