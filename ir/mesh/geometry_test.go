package mesh

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/vise-ppl/vise/ir/exact"
)

// volume adds up the simplices that cover p, which must have full dimension.
func volume(p polytope) (sum float64) {
	for _, simplex := range p.triangulate() {
		dim := len(simplex) - 1
		edges := mat.NewDense(dim, dim, nil)
		edges.Apply(func(i, j int, _ float64) float64 {
			return p.vertices[simplex[i+1]].at[j].Sub(p.vertices[simplex[0]].at[j]).Float()
		}, edges)
		sum += math.Abs(mat.Det(edges)) / math.Gamma(float64(dim+1))
	}
	return sum
}

func TestCutsAndTriangulationsLoseNoVolume(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for trial := range 60 {
		dim := 1 + trial%4
		pieces := []polytope{cube(make([]int, dim))}
		for range 3 {
			// Small coefficients make planes pass through vertices and edges, which is the hard case.
			plane := exact.Linear{Const: exact.Frac(r.Int64N(5)-2, 2)}
			for v := range dim {
				plane = plane.AddScaled(exact.Int(r.Int64N(3)-1), exact.LinearVar(exact.Var(v)))
			}
			for i, p := range pieces {
				f := p.eval(plane)
				if slices.MinFunc(f, exact.Rat.Cmp).Sign() < 0 && slices.MaxFunc(f, exact.Rat.Cmp).Sign() > 0 {
					below, _, above := p.split(f)
					pieces = append(pieces, above)
					pieces[i] = below
				}
			}
		}
		total := 0.0
		for _, p := range pieces {
			total += volume(p)
		}
		if want := math.Exp2(float64(dim)); math.Abs(total-want) > 1e-12 {
			t.Errorf("in trial %d, %d pieces have the volume %g, want %g", trial, len(pieces), total, want)
		}
	}
}

func TestPositionsAreTheCellsThatARangeMeets(t *testing.T) {
	axis, ends := Axis{Edges: []exact.Rat{exact.Int(0), exact.Int(1), exact.Int(3)}}, []exact.End{{}}
	for value := int64(-1); value <= 4; value++ {
		ends = append(ends, exact.End{Value: exact.Int(value), Finite: true}, exact.End{Value: exact.Int(value), Finite: true, Open: true})
	}
	for _, lo := range ends {
		for _, hi := range ends {
			r := exact.Range{Lo: lo, Hi: hi}
			if r.Empty() {
				continue
			}
			first, last := axis.positions(r)
			for position := range 2*len(axis.Edges) + 1 {
				cell, _ := axis.at(position)
				if listed := first <= position && position <= last; listed == cell.Intersect(r).Empty() {
					t.Errorf("%s has the positions %d to %d, and position %d is %s", r, first, last, position, cell)
				}
			}
			from, to := axis.reach(r)
			if inside := r.Intersect(axis.Span()); !inside.Empty() && !exact.Closed(axis.Edges[from], axis.Edges[to]).Covers(inside) {
				t.Errorf("%s reaches only the edges %d to %d", r, from, to)
			}
		}
	}
}
