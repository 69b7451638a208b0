package bernstein

import (
	"slices"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
)

func eachBasis(check func(b *Basis)) {
	for dim := range MaxDim + 1 {
		for _, degree := range []int{0, 1, 2, 5} {
			check(Simplex(dim, degree))
		}
	}
}

func TestBasesAddUpToOne(t *testing.T) {
	eachBasis(func(b *Basis) {
		var sum exact.Rat
		for i, index := range b.Index {
			value := b.Multinomial[i]
			for v, power := range index {
				value = value.Mul(exact.Frac(int64(2*(v+1)), int64((b.Dim+1)*(b.Dim+2))).Pow(power))
			}
			sum = sum.Add(value)
		}
		if !sum.Equal(exact.Int(1)) || len(b.Index) != Size(b.Dim, b.Degree) {
			t.Errorf("the %d polynomials of degree %d in dimension %d add up to %v", len(b.Index), b.Degree, b.Dim, sum)
		}
	})
}

func TestPositionsAgreeWithTheIndices(t *testing.T) {
	eachBasis(func(b *Basis) {
		for i, index := range b.Index {
			if Rank(index) != i {
				t.Errorf("%v stands at %d, but has the rank %d", index, i, Rank(index))
			}
		}
		for v, raised := range b.Raised() {
			if corner := b.Index[b.Corners[v]]; corner[v] != b.Degree {
				t.Errorf("the corner at vertex %d is %v", v, corner)
			}
			for i, to := range raised {
				want := slices.Clone(b.Index[i])
				if want[v]++; !slices.Equal(b.Next().Index[to], want) {
					t.Errorf("%v raised at %d is %v", b.Index[i], v, b.Next().Index[to])
				}
			}
		}
	})
}

func TestFibresRunAlongTheirEdgeAndCoverTheBasis(t *testing.T) {
	eachBasis(func(b *Basis) {
		for j := range b.Dim + 1 {
			for i := range j {
				for _, fibre := range b.Fibres(i, j) {
					for k, at := range fibre {
						want := slices.Clone(b.Index[fibre[0]])
						if want[i], want[j] = len(fibre)-1-k, k; !slices.Equal(b.Index[at], want) {
							t.Errorf("step %d from vertex %d to %d is %v, want %v", k, i, j, b.Index[at], want)
						}
					}
				}
				all := slices.Concat(b.Fibres(i, j)...)
				if slices.Sort(all); len(all) != len(b.Index) || len(slices.Compact(all)) != len(b.Index) {
					t.Errorf("the fibres from vertex %d to %d are %v", i, j, b.Fibres(i, j))
				}
			}
		}
	})
}

func TestMonomialsExtendThoseOfLowerDegree(t *testing.T) {
	const dim = 3
	all, lower := Monomials(dim, 4), Monomials(dim, 3)
	products := []exact.Monomial{nil}
	for i, m := range all {
		if i > 0 {
			products = append(products, products[m.Parent].Mul(exact.Monomial{exact.Var(m.Axis)}))
		}
		p := products[i]
		if powers := []int{p.Power(0), p.Power(1), p.Power(2)}; !slices.Equal(powers, m.Powers) || len(p) != m.Degree || Position(p, dim) != i {
			t.Errorf("monomial %d is %+v, but its parents multiply to %v at %d", i, m, powers, Position(p, dim))
		}
		if i < len(lower) && !slices.Equal(lower[i].Powers, m.Powers) {
			t.Errorf("monomial %d is %v or %v, depending on the degree", i, lower[i].Powers, m.Powers)
		}
	}
}

func TestShapeFollowsTheLongestEdge(t *testing.T) {
	for dim := 1; dim <= MaxDim; dim++ {
		var vertices [MaxDim + 1][MaxDim + 1]float64
		for v := range vertices {
			vertices[v][v] = 1
		}
		square := func(a, b int) (sum float64) {
			for k := range vertices[a] {
				sum += (vertices[a][k] - vertices[b][k]) * (vertices[a][k] - vertices[b][k])
			}
			return sum
		}
		shape := Regular(dim)
		for depth := range MaxDepth {
			kept, moved := shape.Longest()
			for a := range dim + 1 {
				for b := range a {
					if square(a, b) > square(kept, moved) {
						t.Fatalf("at depth %d in dimension %d, edge %d-%d is longer than %d-%d", depth, dim, a, b, kept, moved)
					}
				}
			}
			if depth%3 == 0 {
				kept, moved = moved, kept
			}
			for k := range vertices[moved] {
				vertices[moved][k] = (vertices[moved][k] + vertices[kept][k]) / 2
			}
			shape = shape.Half(kept, moved)
		}
	}
}
