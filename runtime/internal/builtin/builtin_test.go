package builtin_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// In ruin, all cells of the loop reach each other. By symmetry its evidence is 2.
const ruin = `
	x := sample uniform(0, 4);
	while x > 0 and x < 4 do u := sample uniform(-1, 1); x := x + u od;
	if x > 2 then score(3) fi;
	return x`

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func meshOf(t *testing.T, source string, settings refine.Settings) *mesh.Mesh {
	t.Helper()
	p := must(problem.Compile(must(frontend.Parse("model.ppl", []byte(source)))(t), problem.Request{}))(t)
	settings.Tolerance = 1e-6
	m := must(mesh.NewBuilder(p.Graph).Build(t.Context(), refine.New(p.Graph, p.Outer, settings).Plan(), []int{problem.Evidence}, 1<<28))(t)
	return must(m, m.Bound(t.Context(), p.Outer))(t)
}

func newSolver() *builtin.Solver { return builtin.New(new(verify.Verifier)) }

// evidence returns the bounds that an answer proves.
func evidence(t *testing.T, m *mesh.Mesh, a *builtin.Answer) (lower, upper float64) {
	t.Helper()
	must(a, new(verify.Verifier).Check(t.Context(), m, &a.Solution))(t)
	return m.RootBound(0, mesh.Lower, a.Lower).FloatDown(), m.RootBound(0, mesh.Upper, a.Upper).FloatUp()
}

func TestSolvesSmallAndLargeCycles(t *testing.T) {
	for _, cells := range []int{4, 160} {
		m := meshOf(t, ruin, refine.Settings{Cells: cells, Degree: 8})
		if lower, upper := evidence(t, m, must(newSolver().Solve(t.Context(), m))(t)); lower > 2 || upper < 2 || upper-lower > 1e-6 {
			t.Errorf("%d cells give [%g, %g], want close bounds on 2", cells, lower, upper)
		}
	}
}

func TestRepairCostsAboutAsMuchAsTheAnswerIsOff(t *testing.T) {
	m, r := meshOf(t, ruin, refine.Settings{Cells: 4, Degree: 8}), rand.New(rand.NewPCG(7, 8))
	for _, noise := range []float64{1e-6, 1e-3, 1e300, math.NaN()} {
		rough := must(newSolver().Solve(t.Context(), m))(t)
		for _, template := range slices.Concat(rough.Lower, rough.Upper) {
			for i := range template.Coefs {
				template.Coefs[i] += noise * (2*r.Float64() - 1)
			}
		}
		lower, upper := evidence(t, m, must(newSolver().Repair(t.Context(), m, rough.Lower, rough.Upper))(t))
		if lower > 2 || upper < 2 || upper-lower > 2000*noise {
			t.Errorf("noise of %g is repaired to [%g, %g], want bounds on 2", noise, lower, upper)
		}
	}
}

func TestADivergentLoopGetsNoUpperBound(t *testing.T) {
	m := meshOf(t, "while prob(0.5) do score(3) od; return 0", refine.Settings{})
	a := must(newSolver().Solve(t.Context(), m))(t)
	blame := must(a.Blame(t.Context(), []interval.Real{interval.Float(1)}))(t)
	failed := slices.ContainsFunc(blame.Cells, func(b builtin.CellBlame) bool { return b.Failed })
	if _, upper := evidence(t, m, a); !math.IsInf(upper, 1) || !failed {
		t.Errorf("got the upper bound %g and the blame %+v, want infinity and a failed cell", upper, blame.Cells)
	}
}

func TestBlameForANarrowRangeFallsOnItsFaces(t *testing.T) {
	m := meshOf(t, ruin, refine.Settings{Ranges: map[string]exact.Range{"x": exact.Closed(exact.Int(0), exact.Int(3))}})
	a := must(newSolver().Solve(t.Context(), m))(t)
	lower, upper := evidence(t, m, a)
	blame := must(a.Blame(t.Context(), []interval.Real{interval.Float(upper - lower)}))(t)
	if share := floats.Sum(blame.Faces); math.Abs(share-1) > 0.01 {
		t.Errorf("the faces are blamed for %g of the width of [%g, %g], want all of it", share, lower, upper)
	}
}
