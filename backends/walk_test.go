package backends

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

// walk makes problems shaped like real ones. A walker at (x, y) draws u from [0, 1], adds it to y, and adds it
// to x or takes it away. The problem bounds from above the chance of leaving the square of the given side
// by x < 0, with one polynomial on each cell.
type walk struct{ side, cell, degree int }

func (w walk) String() string { return fmt.Sprintf("side%d-cell%d-degree%d", w.side, w.cell, w.degree) }

func (w walk) basis() int    { return (w.degree + 1) * (w.degree + 2) / 2 }
func (w walk) unknowns() int { return w.side / w.cell * (w.side / w.cell) * w.basis() }

// add adds weight times the template at (x, y) to row, taking the polynomial of the cell around (atX, atY).
// The last entry of row is the constant.
func (w walk) add(row []float64, weight, x, y, atX, atY float64) {
	if atX < 0 {
		row[w.unknowns()] += weight
	}
	if atX < 0 || max(atX, atY) > float64(w.side) {
		return
	}
	cells, size := w.side/w.cell, float64(w.cell)
	i, j := min(int(atX/size), cells-1), min(int(atY/size), cells-1)
	angle := func(v float64, cell int) float64 { return math.Acos(max(-1, min(1, 2*(v/size-float64(cell))-1))) }
	s, t, unknown := angle(x, i), angle(y, j), (i*cells+j)*w.basis()
	for a := range w.degree + 1 {
		for b := range w.degree + 1 - a {
			row[unknown] += weight * math.Cos(float64(a)*s) * math.Cos(float64(b)*t)
			unknown++
		}
	}
}

// addStep adds weight times the template's mean after one step from (x, y).
func (w walk) addStep(row []float64, weight, x, y float64) {
	nodes, weights := make([]float64, w.degree/2+1), make([]float64, w.degree/2+1)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	cuts := []float64{0, 1, x - math.Floor(x), math.Ceil(x) - x, math.Ceil(y) - y}
	slices.Sort(cuts)
	for i, from := range cuts[:len(cuts)-1] {
		if length := cuts[i+1] - from; length > 1e-12 {
			for k, node := range nodes {
				u, share := from+length*node, weight*length*weights[k]/2
				w.add(row, share, x+u, y+u, x+u, y+u)
				w.add(row, share, x-u, y+u, x-u, y+u)
			}
		}
	}
}

func (w walk) problem() *constraint.Problem {
	objective := make([]float64, w.unknowns()+1)
	for k := range 8 {
		x := (float64(k) + 0.5) / 8
		w.add(objective, 1.0/8, x, 0, x, 0)
	}
	p := problem(w.String(), w.unknowns(), linear(objective))
	corners := [][2]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}
	for square := range w.side * w.side {
		x, y := float64(square/w.side), float64(square%w.side)
		for k, a := range corners[:4] {
			b := corners[k+1]
			p.Obligations = append(p.Obligations, w.obligation([3][2]float64{{x + 0.5, y + 0.5}, {x + a[0], y + a[1]}, {x + b[0], y + b[1]}}))
		}
	}
	return p
}

// obligation finds the Bernstein coefficients of h - Kh - g by interpolation, on a triangle where that is one polynomial.
func (w walk) obligation(triangle [3][2]float64) constraint.Obligation {
	indices := multiIndices(w.degree + 1)
	bernstein, values := mat.NewDense(len(indices), len(indices), nil), mat.NewDense(len(indices), w.unknowns()+1, nil)
	for i, node := range indices {
		var x, y float64
		var share [3]float64
		for v, vertex := range triangle {
			share[v] = float64(node.Power(exact.Var(v))) / float64(len(node))
			x, y = x+share[v]*vertex[0], y+share[v]*vertex[1]
		}
		w.add(values.RawRowView(i), 1, x, y, triangle[0][0], triangle[0][1])
		w.addStep(values.RawRowView(i), -1, x, y)
		for j, m := range indices {
			value := constraint.Multinomial(m).Float()
			for _, v := range m {
				value *= share[v]
			}
			bernstein.Set(i, j, value)
		}
	}
	var coefs mat.Dense
	if err := coefs.Solve(bernstein, values); err != nil {
		panic(err)
	}
	o := obligation([]string{"x", "y"}, constraint.Region{})
	for _, vertex := range triangle {
		o.Region.Vertices = append(o.Region.Vertices, []exact.Rat{exact.FromFloat(vertex[0]), exact.FromFloat(vertex[1])})
	}
	for i, m := range indices {
		o.Terms = append(o.Terms, term(linear(coefs.RawRowView(i)), m...))
	}
	return o
}

// linear rounds row to 36 binary places, which removes the noise of interpolation.
func linear(row []float64) exact.Linear {
	round := func(v float64) exact.Rat { return exact.Frac(int64(math.Round(v*(1<<36))), 1<<36) }
	l := exact.Linear{Const: round(row[len(row)-1])}
	for v, value := range row[:len(row)-1] {
		if coef := round(value); !coef.IsZero() {
			l.Terms = append(l.Terms, exact.LinearTerm{Var: exact.Var(v), Coef: coef})
		}
	}
	return l
}
