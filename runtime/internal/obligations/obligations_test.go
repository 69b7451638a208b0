package obligations

import (
	"math"
	"slices"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// walk has cycles, a chain of components, an enclosed score, and states beyond the mesh.
const walk = `x := sample uniform(0, 2);
while x >= 0 do
  u := sample uniform(0, 1);
  if prob(0.5) then x := x - u fi;
  score(0.9)
od;
n := 0;
while prob(0.5) do n := n + 1; score(1 / (1 + n)) od;
score(exp(x));
return x`

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fixture is the first mesh of a model, solved by the built-in solver.
type fixture struct {
	*Outline
	pilot  *mesh.Solution
	solver *builtin.Solver
}

func newFixture(t *testing.T, source string) fixture {
	t.Helper()
	model, err := frontend.Parse("walk.ppl", []byte(source))
	check(t, err)
	p, err := problem.Compile(model, problem.Request{})
	check(t, err)
	plan := refine.New(p.Graph, p.Outer, refine.Settings{Tolerance: 0.01, Degree: 3}).Plan()
	m, err := mesh.NewBuilder(p.Graph).Build(t.Context(), plan, []int{problem.Evidence}, 1<<28)
	check(t, err)
	check(t, m.Bound(t.Context(), p.Outer))
	verifier := &verify.Verifier{}
	solver := builtin.New(verifier)
	answer, err := solver.Solve(t.Context(), m)
	check(t, err)
	return fixture{New(m, verifier).Outline(&answer.Solution), &answer.Solution, solver}
}

func (f fixture) tasks(t *testing.T) []Task {
	t.Helper()
	tasks := f.Tasks(Objective{Name: "the evidence", Roots: []int{0}}, math.MinInt32, nil)
	if len(tasks) != 2 {
		t.Fatalf("got %d tasks, want one for each side", len(tasks))
	}
	return tasks
}

// answers returns the pilot's templates, times a factor, as a solver's answers.
func (f fixture) answers(t *testing.T, factor float64) *mesh.Solution {
	t.Helper()
	answers := f.Blank()
	for _, task := range f.tasks(t) {
		var values []float64
		for i, cell := range task.Cells {
			h := f.pilot.Side(task.Side)[cell]
			for _, coef := range h.Coefs {
				values = append(values, factor*math.Ldexp(coef, h.Scale-task.Scales[i]))
			}
		}
		check(t, f.Fill(answers, task, values))
	}
	return answers
}

func TestRoundedProblemsAreCloseToExactOnes(t *testing.T) {
	f := newFixture(t, walk)
	for _, task := range f.tasks(t) {
		rounded, err := f.Problem(t.Context(), task, f.Blank(), Detail{})
		check(t, err)
		precise, err := f.Problem(t.Context(), task, f.Blank(), Detail{Exact: true})
		check(t, err)
		check(t, precise.Validate())
		wantClose := func(what string, a, b exact.Linear) {
			for _, term := range a.Sub(b).Poly() {
				if math.Abs(term.Coef.Float()) > 1e-11 {
					t.Errorf("%s: %s differs by %g in %v", task.Name, what, term.Coef.Float(), term.Monomial)
				}
			}
		}
		wantClose("the objective", rounded.Objective, precise.Objective)
		for i, o := range precise.Obligations {
			for k, term := range o.Terms {
				wantClose(o.Provenance(), rounded.Obligations[i].Terms[k].Coef, term.Coef)
			}
		}
	}
}

// leastAtCorners returns the least value of the obligations at the vertices of their simplices.
func leastAtCorners(p *constraint.Problem, values []exact.Rat) float64 {
	least := math.Inf(1)
	for _, o := range p.Obligations {
		for _, term := range o.Terms {
			if len(slices.Compact(slices.Clone(term.Monomial))) <= 1 {
				sum := term.Coef.Const
				for _, t := range term.Coef.Terms {
					sum = sum.Add(t.Coef.Mul(values[t.Var]))
				}
				least = min(least, sum.Float())
			}
		}
	}
	return least
}

func TestAVerifiedSolutionMeetsItsProblemsNarrowly(t *testing.T) {
	f := newFixture(t, walk)
	solved, err := f.Solved(t.Context(), f.pilot)
	check(t, err)
	if len(solved) != 3 {
		t.Fatalf("got %d problems, want both sides and the witness", len(solved))
	}
	for _, s := range solved {
		if least := leastAtCorners(s.Problem, s.Values); least < 0 {
			t.Errorf("%s: an obligation is %g at a vertex", s.Problem.Name, least)
		}
		factor := exact.Frac(1, 4)
		if s.Problem.Name == "lower bound" {
			factor = exact.Frac(11, 10)
		}
		for i := range s.Values {
			s.Values[i] = s.Values[i].Mul(factor)
		}
		if least := leastAtCorners(s.Problem, s.Values); least >= 0 {
			t.Errorf("%s: %s times the solution still meets every obligation", s.Problem.Name, factor)
		}
	}
}

func TestRepairSatisfiesTheVerifier(t *testing.T) {
	f := newFixture(t, walk)
	ends := func(s *mesh.Solution) (lower, upper float64) {
		return f.Mesh.RootBound(0, mesh.Lower, s.Lower).FloatDown(), f.Mesh.RootBound(0, mesh.Upper, s.Upper).FloatUp()
	}
	bestLower, bestUpper := ends(f.pilot)
	for _, factor := range []float64{1, 1 - 1e-4, 1 + 1e-4, 0.5, 2, 0, -1, 1e-320, 1e150, 1e307} {
		repaired, err := f.Repair(t.Context(), f.solver, f.answers(t, factor))
		check(t, err)
		if err := f.verifier.Check(t.Context(), f.Mesh, repaired); err != nil {
			t.Errorf("times %g: %v", factor, err)
		}
		lower, upper := ends(repaired)
		if allowed := 1e-9 + 30*math.Abs(factor-1); allowed < 0.01 && max(bestLower-lower, upper-bestUpper) > allowed {
			t.Errorf("times %g: repair gives [%g, %g], far from [%g, %g]", factor, lower, upper, bestLower, bestUpper)
		}
	}
}

func TestRepairDoesNotGrowAlongAChain(t *testing.T) {
	// Each value of n has a component, in which a run stays for some steps and which it leaves from one end.
	f := newFixture(t, `n := 0;
x := sample uniform(0, 2);
while n < 15 do
  u := sample uniform(-1, 0.5);
  x := min(x + u, 2);
  if x < 0 then x := x + 2; n := n + 1 fi
od;
return n`)
	const noise = 1e-7
	for _, side := range Sides {
		repaired, err := f.Repair(t.Context(), f.solver, f.answers(t, 1-float64(side)*noise))
		check(t, err)
		check(t, f.verifier.Check(t.Context(), f.Mesh, repaired))
		if got := f.Mesh.RootBound(0, side, repaired.Side(side)).FloatUp(); math.Abs(got-1) > 100*noise {
			t.Errorf("the %s bound on an evidence of 1 is %v", side, got)
		}
	}
}

func TestMissTellsWrongAnswersFromRightOnes(t *testing.T) {
	f := newFixture(t, walk)
	for _, task := range f.tasks(t) {
		across := 1 - 0.5*float64(task.Side)
		if right, wrong := f.Miss(task, f.answers(t, 1)), f.Miss(task, f.answers(t, across)); right > 1e-9 || wrong < 0.05 {
			t.Errorf("%s: the right answer misses by %g, and %g times it by %g", task.Name, right, across, wrong)
		}
	}
}

func TestStagesReadOnlyWhatIsSolved(t *testing.T) {
	f := newFixture(t, walk)
	for _, entries := range []int{1, 300, 1 << 30} {
		stages := f.Stages(entries, func(int) bool { return true })
		if (len(stages) == 1) != (entries == 1<<30) {
			t.Errorf("got %d stages of %d entries", len(stages), entries)
		}
		solved := map[mesh.Side][]int{}
		for _, stage := range stages {
			for _, task := range stage {
				for _, cell := range task.Cells {
					for _, next := range f.Mesh.Successors(cell) {
						if f.wanted(next, task.Side) && !slices.Contains(task.Cells, next) && !slices.Contains(solved[task.Side], next) {
							t.Errorf("%s: cell %d reads cell %d, which is not solved yet", task.Name, cell, next)
						}
					}
				}
			}
			for _, task := range stage {
				solved[task.Side] = append(solved[task.Side], task.Cells...)
			}
		}
		for _, whole := range f.tasks(t) {
			if got := slices.Sorted(slices.Values(solved[whole.Side])); !slices.Equal(got, whole.Cells) {
				t.Errorf("the %s stages solve the cells %v, want %v", whole.Side, got, whole.Cells)
			}
		}
	}
}

func TestTasksAndAnswersMustFitTheMesh(t *testing.T) {
	f := newFixture(t, walk)
	good := f.tasks(t)[0]
	check(t, f.Check(good))
	if f.Fill(f.Blank(), good, make([]float64, f.Unknowns(good)-1)) == nil {
		t.Error("a short answer was taken")
	}
	for name, bad := range map[string]Task{
		"no side":         {Cells: []int{1}, Scales: []int{0}},
		"no scale":        {Side: mesh.Upper, Cells: []int{1}},
		"a cell twice":    {Side: mesh.Upper, Cells: []int{1, 1}, Scales: []int{0, 0}},
		"an unknown cell": {Side: mesh.Upper, Cells: []int{len(f.Mesh.Cells)}, Scales: []int{0}},
		"a wild scale":    {Side: mesh.Upper, Cells: []int{1}, Scales: []int{math.MaxInt}},
	} {
		if f.Check(bad) == nil {
			t.Errorf("a task with %s was taken", name)
		}
	}
}
