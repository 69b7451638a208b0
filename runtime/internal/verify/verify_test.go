package verify_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// walk has a loop over a continuous variable, an enclosed score, and states outside the mesh.
const walk = `
	x := sample uniform(0, 1);
	while x < 1 do u := sample uniform(-0.5, 1); x := x + u; score(0.9) od;
	score(exp(-x));
	return x`

// solved returns the first mesh for the evidence of a model, and a solution that the verifier accepts.
func solved(t *testing.T, source string) (*mesh.Mesh, *mesh.Solution) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	model, err := frontend.Parse("model.ppl", []byte(source))
	must(err)
	p, err := problem.Compile(model, problem.Request{})
	must(err)
	plan := refine.New(p.Graph, p.Outer, refine.Settings{Tolerance: 1e-4, Degree: 4}).Plan()
	m, err := mesh.NewBuilder(p.Graph).Build(t.Context(), plan, []int{problem.Evidence}, 1<<28)
	must(err)
	must(m.Bound(t.Context(), p.Outer))
	answer, err := builtin.New(new(verify.Verifier)).Solve(t.Context(), m)
	must(err)
	must(new(verify.Verifier).Check(t.Context(), m, &answer.Solution))
	return m, &answer.Solution
}

func clone(s *mesh.Solution) *mesh.Solution {
	side := func(templates []mesh.Template) []mesh.Template {
		templates = slices.Clone(templates)
		for i := range templates {
			templates[i].Coefs = slices.Clone(templates[i].Coefs)
		}
		return templates
	}
	return &mesh.Solution{Lower: side(s.Lower), Upper: side(s.Upper), Witness: side(s.Witness)}
}

func wantRejection(t *testing.T, m *mesh.Mesh, s *mesh.Solution, claim string) {
	t.Helper()
	err := new(verify.Verifier).Check(t.Context(), m, s)
	if r := new(verify.Rejection); !errors.As(err, &r) || !strings.Contains(r.Claim, claim) {
		t.Errorf("got %v, want a rejection of %q", err, claim)
	}
}

func TestRejectsAnyTemplateThatIsSpoilt(t *testing.T) {
	m, good := solved(t, walk)
	// Each of these leaves a template on the wrong side of the truth somewhere, or without a meaning.
	spoilers := map[string]func(h *mesh.Template, side mesh.Side){
		"moved inward": func(h *mesh.Template, side mesh.Side) { h.Coefs[0] *= 1 - 0.5*float64(side) },
		"scaled":       func(h *mesh.Template, side mesh.Side) { h.Scale -= int(side) },
		"scaled far":   func(h *mesh.Template, side mesh.Side) { h.Scale -= 5000 * int(side) },
		"bent":         func(h *mesh.Template, side mesh.Side) { h.Coefs[len(h.Coefs)-1] -= float64(side) * h.Coefs[0] },
		"NaN":          func(h *mesh.Template, _ mesh.Side) { h.Coefs[len(h.Coefs)-1] = math.NaN() },
		"infinite":     func(h *mesh.Template, side mesh.Side) { h.Coefs[0] = math.Inf(int(side)) },
		"overflowing":  func(h *mesh.Template, side mesh.Side) { h.Coefs[0] = -float64(side) * math.MaxFloat64 },
		"too long":     func(h *mesh.Template, _ mesh.Side) { h.Coefs = append(h.Coefs, 0) },
	}
	for name, spoil := range spoilers {
		for _, side := range []mesh.Side{mesh.Lower, mesh.Upper} {
			t.Run(name+"/"+side.String(), func(t *testing.T) {
				for cell := range m.Cells {
					s := clone(good)
					spoil(&s.Side(side)[cell], side)
					wantRejection(t, m, s, "h ")
				}
			})
		}
	}
}

func TestRejectsAnUpperTemplateThatIsLeftOut(t *testing.T) {
	m, good := solved(t, walk)
	for cell := range m.Cells {
		s := clone(good)
		s.Upper[cell] = mesh.Template{}
		wantRejection(t, m, s, "h >= K h + g")
	}
}

func TestRejectsASolutionThatLacksACell(t *testing.T) {
	m, good := solved(t, walk)
	for _, s := range []mesh.Solution{
		{Lower: good.Lower[1:], Upper: good.Upper, Witness: good.Witness},
		{Lower: good.Lower, Upper: good.Upper[1:], Witness: good.Witness},
		{Lower: good.Lower, Upper: good.Upper},
	} {
		if err := new(verify.Verifier).Check(t.Context(), m, &s); err == nil || !strings.Contains(err.Error(), "each cell") {
			t.Errorf("got %v, want an error about the number of templates", err)
		}
	}
}

func TestRejectsSidesThatAreSwapped(t *testing.T) {
	m, s := solved(t, walk)
	wantRejection(t, m, &mesh.Solution{Lower: s.Upper, Upper: s.Upper, Witness: s.Witness}, "h <= K h + g")
	wantRejection(t, m, &mesh.Solution{Lower: s.Lower, Upper: s.Lower, Witness: s.Witness}, "h >= K h + g")
}

func TestRejectsASpoiltWitness(t *testing.T) {
	m, good := solved(t, walk)
	cell := slices.IndexFunc(good.Witness, func(e mesh.Template) bool { return e.Coefs != nil })
	for name, spoil := range map[string]func(e *mesh.Template){
		"missing":   func(e *mesh.Template) { *e = mesh.Template{} },
		"given up":  func(e *mesh.Template) { *e = mesh.Template{Outer: true} },
		"negative":  func(e *mesh.Template) { e.Coefs[0] *= -1 },
		"too small": func(e *mesh.Template) { e.Scale -= 10 },
		"NaN":       func(e *mesh.Template) { e.Coefs[0] = math.NaN() },
	} {
		t.Run(name, func(t *testing.T) {
			s := clone(good)
			spoil(&s.Witness[cell])
			wantRejection(t, m, s, "witness")
		})
	}
}

// onLoop returns templates that are the given constant in the cells of loops, and rest elsewhere.
func onLoop(m *mesh.Mesh, constant float64, rest mesh.Template) []mesh.Template {
	templates := slices.Repeat([]mesh.Template{rest}, len(m.Cells))
	for cell := range m.Cells {
		if m.Cyclic(m.Component(cell)) {
			templates[cell] = mesh.Template{Coefs: make([]float64, m.Cells[cell].Size())}
			templates[cell].Coefs[0] = constant
		}
	}
	return templates
}

func TestRejectsALowerBoundOnALoopThatNeverEnds(t *testing.T) {
	// From x = 1 no run ends, yet every positive constant is below its own step.
	m, s := solved(t, "x := 1; while x > 0 do score(2); x := x * x od; return x")
	s.Lower = onLoop(m, 5, mesh.Template{})
	for _, e := range []float64{0, 1, -1, 1e300} {
		s.Witness = onLoop(m, e, mesh.Template{})
		wantRejection(t, m, s, "witness")
	}
}

func TestRejectsANegativeUpperBoundOnALoopThatDiverges(t *testing.T) {
	// With h = -2 the step gives 1.5 h + 0.5 or less, which is below h.
	m, s := solved(t, "while prob(0.5) do score(3) od; return 0")
	s.Upper = onLoop(m, -2, mesh.Template{Outer: true})
	wantRejection(t, m, s, "h >= 0")
}

func TestRejectsAnInfiniteOuterBoundUnderAFiniteTemplate(t *testing.T) {
	m, s := solved(t, "x := sample exponential(1); score(exp(x)); return x")
	s.Upper[m.Roots[0]] = mesh.Template{Scale: 100, Coefs: []float64{1}}
	wantRejection(t, m, s, "h >= K h + g")
}

func TestRejectsTheNearestFloatOnTheWrongSide(t *testing.T) {
	for divisor, wrong := range map[int]mesh.Side{3: mesh.Upper, 10: mesh.Lower} {
		m, s := solved(t, fmt.Sprintf("score(1 / %d); return 0", divisor))
		s.Side(wrong)[m.Roots[0]] = mesh.Template{Coefs: []float64{1 / float64(divisor)}}
		wantRejection(t, m, s, "K h + g")
	}
}

func TestAnInterruptedCheckProvesNothing(t *testing.T) {
	m, s := solved(t, walk)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := new(verify.Verifier).Check(ctx, m, s); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}

func TestRejectsScalesThatWouldWrapAround(t *testing.T) {
	m, s := solved(t, "score(1e10); return 0")
	s.Upper[m.Roots[0]].Scale = math.MinInt
	if new(verify.Verifier).Check(t.Context(), m, s) == nil {
		t.Error("an upper bound of about 0 was accepted")
	}
}
