package runtime_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/outersearch"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/randprog"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
	"github.com/vise-ppl/vise/runtime/result"
)

// The planner is not trusted, so plans that it would never make must give true bounds too. They reach the parts of
// the mesh and the outer bounds that a good plan keeps too small to notice.
func TestBoundsFromOddPlansMeetThoseOfARun(t *testing.T) {
	checkSeeded(t, 40, func(rt *rapid.T) {
		seed := programSeeds.Draw(rt, "seed")
		program := randprog.Generate(seed)
		options := runtime.Options{Queries: program.Queries, Expectations: program.Expectations, Tolerance: 1e-2, Memory: 64 << 20}
		r, err := runWithin(rt.Context(), 2000, program.Source, options)
		if err != nil {
			rt.Fatalf("%v\n%s", err, program.Source)
		}
		for i := range uint64(3) {
			odd, err := runOddPlan(rt.Context(), program, rand.New(rand.NewPCG(seed, i)))
			if err != nil {
				rt.Fatalf("plan %d: %v\n%s", i, err, program.Source)
			}
			if found := provedTruth(r).contradictions(odd); found != nil {
				rt.Fatalf("plan %d: %s\n%s", i, strings.Join(found, "\n"), program.Source)
			}
		}
	})
}

func provedTruth(r *result.Result) truth {
	proved := truth{evidence: asInterval(r.Evidence)}
	for _, q := range r.Queries {
		proved.posteriors = append(proved.posteriors, asInterval(q.Posterior))
	}
	for _, e := range r.Expectations {
		proved.means = append(proved.means, asInterval(e.Posterior))
	}
	return proved
}

// runOddPlan does one round on a plan that is changed at random.
func runOddPlan(ctx context.Context, program randprog.Program, dice *rand.Rand) (*result.Result, error) {
	model, err := frontend.Parse("model.ppl", []byte(program.Source))
	if err != nil {
		return nil, err
	}
	p, err := problem.Compile(model, problem.Request{Queries: program.Queries, Expectations: program.Expectations})
	if err != nil {
		return nil, err
	}
	plan := refine.New(p.Graph, p.Outer, refine.Settings{Tolerance: 1e-2}).Plan().Clone()
	for i := range plan {
		distort(&plan[i], dice)
	}
	weights, goals := p.Unknown(), make([]int, len(p.Entries))
	for i := range goals {
		goals[i] = i
	}
	m, err := mesh.NewBuilder(p.Graph).Build(ctx, plan, goals, 8<<20)
	if errors.Is(err, mesh.ErrTooLarge) {
		return p.Integrate(weights), nil
	} else if err != nil {
		return nil, err
	}
	for _, f := range m.Faces[:min(len(m.Faces), 2)] {
		n := &p.Graph.Nodes[f.Node]
		outersearch.Improve(ctx, p.Outer, n.Loc, n.Region(f.Box))
	}
	if err := m.Bound(ctx, p.Outer); err != nil {
		return nil, err
	}
	var verifier verify.Verifier
	answer, err := builtin.New(&verifier).Solve(ctx, m)
	if err == nil {
		err = verifier.Check(ctx, m, &answer.Solution)
	}
	if err != nil {
		return nil, err
	}
	weights.Narrow(m, goals, &answer.Solution)
	return p.Integrate(weights), nil
}

func distort(g *mesh.Grid, dice *rand.Rand) {
	rarely := func() bool { return dice.IntN(8) == 0 }
	// points drops some points, perhaps all beyond one, and adds some where random programs have atoms.
	points := func(old []exact.Rat) []exact.Rat {
		kept := slices.DeleteFunc(slices.Clone(old), func(exact.Rat) bool { return rarely() })
		if cut := dice.IntN(len(kept) + 1); rarely() {
			kept = [][]exact.Rat{kept[:cut], kept[cut:]}[dice.IntN(2)]
		}
		for range 1 + dice.IntN(3) {
			kept = append(kept, exact.Frac(dice.Int64N(25)-12, 6))
		}
		slices.SortFunc(kept, exact.Rat.Cmp)
		return slices.CompactFunc(kept, exact.Rat.Equal)
	}
	for i := range g.Axes {
		a := &g.Axes[i]
		a.Edges, a.Points = points(a.Edges), a.Points && !rarely()
		if a.Whole = !a.Points && len(a.Edges) > 1 && rarely(); a.Whole {
			a.Edges = []exact.Rat{a.Edges[0], a.Edges[len(a.Edges)-1]}
		}
	}
	if g.Pieces != nil {
		g.Pieces = points(g.Pieces)
	}
	if g.Cutoff = nil; rarely() {
		g.Cutoff = new(-dice.Int32N(8))
	}
	g.Degree, g.Order, g.Depth = dice.IntN(4), dice.IntN(5), dice.IntN(4)
	if g.Coarse = rarely() || g.Dims() >= bernstein.MaxDim; rarely() {
		g.Limit = 1 + dice.IntN(20)
	}
}
