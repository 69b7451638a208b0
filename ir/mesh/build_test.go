package mesh

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/step"
)

func wholeNumbers(from, to int64) (points []exact.Rat) {
	for n := from; n <= to; n++ {
		points = append(points, exact.Int(n))
	}
	return points
}

// climb is "x := 0; while x <= limit do x := x + a draw from uniform(0, 1) od", with unit cells from 0 to 8.
func climb(limit int64) (*Builder, Plan) {
	one, next := expr.Int(1), expr.Add(expr.Var(0), expr.Var(1))
	stays := expr.Compare{Expr: expr.Sub(next, expr.Int(limit)), Signs: expr.NonPositive}
	g := &step.Graph{Roots: []int{0}, Nodes: []step.Node{
		{Forks: []step.Fork{{Weight: one, To: 1, Update: []*expr.Expr{expr.Int(0)}}}},
		{
			Axes: []step.Axis{{Name: "x", Form: exact.LinearVar(0)}}, Loop: true,
			Draw: &expr.Dist{Family: expr.Uniform, Args: []*expr.Expr{expr.Int(0), one}},
			Forks: []step.Fork{
				{Guard: []expr.Compare{stays}, Weight: one, To: 1, Update: []*expr.Expr{next}},
				{Guard: []expr.Compare{stays.Not()}, Weight: one, To: step.Exit},
			},
		},
	}}
	return NewBuilder(g), Plan{{Limit: 1}, {Axes: []Axis{{Edges: wholeNumbers(0, 8)}}, Degree: 3, Pieces: wholeNumbers(0, 1), Limit: 100}}
}

func mustBuild(t *testing.T, b *Builder, plan Plan) *Mesh {
	t.Helper()
	m, err := b.Build(t.Context(), plan, []int{0}, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestOnlyReachableCellsAreBuilt(t *testing.T) {
	b, plan := climb(2)
	m := mustBuild(t, b, plan)
	cyclic := map[string]bool{}
	for cell := 1; cell < len(m.Cells); cell++ {
		cyclic[m.Cells[cell].Box[0].String()] = m.Cyclic(m.Component(cell))
	}
	if diff := cmp.Diff(map[string]bool{"[0, 0]": false, "(0, 1)": true, "(1, 2)": true}, cyclic); diff != "" || m.Faces != nil {
		t.Errorf("got the faces %+v, and -want +got:\n%s", m.Faces, diff)
	}
}

func TestTranslatedCellsShareAStencil(t *testing.T) {
	b, plan := climb(8)
	stencils := map[*Stencil]bool{}
	for _, c := range mustBuild(t, b, plan).Cells {
		if c.Dim == 1 {
			stencils[c.Stencil] = true
		}
	}
	if len(stencils) != 2 {
		t.Errorf("got %d stencils, want one for the last cell and one for the seven before it", len(stencils))
	}
}

func TestWhatThePlanLeavesOutBecomesAFace(t *testing.T) {
	for kind, change := range map[FaceKind]func(*Grid){
		Beyond:   func(g *Grid) { g.Axes[0].Edges = wholeNumbers(0, 2) },
		Unlisted: func(g *Grid) { g.Axes[0].Points = true },
		Overflow: func(g *Grid) { g.Limit = 2 },
		Tail:     func(g *Grid) { g.Pieces[1] = half },
	} {
		b, plan := climb(4)
		change(&plan[1])
		m := mustBuild(t, b, plan)
		linked := slices.ContainsFunc(m.Cells, func(c Cell) bool {
			return slices.ContainsFunc(c.Links, func(l Link) bool { return l.To == faceTarget(0) })
		})
		if len(m.Faces) != 1 || m.Faces[0].Kind != kind || !linked {
			t.Errorf("got the faces %+v, want one of kind %d with a link to it", m.Faces, kind)
		}
	}
}

func TestInvalidPlansAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Plan){
		"1 grids for 2":      func(p *Plan) { *p = (*p)[:1] },
		"0 axes":             func(p *Plan) { (*p)[1].Axes = nil },
		"edges that do not":  func(p *Plan) { slices.Reverse((*p)[1].Axes[0].Edges) },
		"pieces that do not": func(p *Plan) { (*p)[1].Pieces = nil },
		"degree":             func(p *Plan) { (*p)[1].Degree = MaxDegree + 1 },
		"root":               func(p *Plan) { (*p)[0].Limit = 0 },
	} {
		b, plan := climb(4)
		change(&plan)
		if _, err := b.Build(t.Context(), plan, []int{0}, 1<<30); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestABuilderOutlivesAFailedBuild(t *testing.T) {
	b, plan := climb(4)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := b.Build(cancelled, plan, []int{0}, 1<<30); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	if _, err := b.Build(t.Context(), plan, []int{0}, 5000); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v, want %v", err, ErrTooLarge)
	}
	if got := mustBuild(t, b, plan).Unknowns(); got != 2+4*4 {
		t.Errorf("got %d unknowns, want those of two points and four cubics", got)
	}
}
