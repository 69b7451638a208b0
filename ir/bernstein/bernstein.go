// Package bernstein numbers the coefficients of polynomials on simplices and boxes, and says how a simplex is
// subdivided. It holds no arithmetic, so the fast and the exact verifier share it.
package bernstein

import (
	"sync"

	"github.com/vise-ppl/vise/ir/exact"
)

// Basis lists the Bernstein polynomials of one degree on a simplex. Polynomial i is Multinomial[i] times the
// product of the barycentric coordinates to the powers Index[i].
type Basis struct {
	Dim, Degree int
	Index       [][]int
	Multinomial []exact.Rat
	Corners     []int // the polynomial that is 1 at each vertex: its coefficient is the value there

	next   func() *Basis
	raised func() [][]int
	fibres func() [][][][]int
}

var bases sync.Map

// Simplex returns the basis of the given degree on a simplex with dim+1 vertices.
func Simplex(dim, degree int) *Basis {
	key := [2]int{dim, degree}
	if b, ok := bases.Load(key); ok {
		return b.(*Basis)
	}
	b := &Basis{Dim: dim, Degree: degree, Index: compositions(degree, dim+1)}
	for _, index := range b.Index {
		factor, total := exact.Int(1), 0
		for _, power := range index {
			for k := 1; k <= power; k++ {
				total++
				factor = factor.Mul(exact.Frac(int64(total), int64(k)))
			}
		}
		b.Multinomial = append(b.Multinomial, factor)
	}
	for v := range dim + 1 {
		corner := make([]int, dim+1)
		corner[v] = degree
		b.Corners = append(b.Corners, Rank(corner))
	}
	b.next = sync.OnceValue(func() *Basis { return Simplex(dim, degree+1) })
	b.raised, b.fibres = sync.OnceValue(b.makeRaised), sync.OnceValue(b.makeFibres)
	shared, _ := bases.LoadOrStore(key, b)
	return shared.(*Basis)
}

// compositions lists the ways to write total as a sum of parts numbers, the first of them falling.
func compositions(total, parts int) [][]int {
	if parts == 1 {
		return [][]int{{total}}
	}
	var all [][]int
	for first := total; first >= 0; first-- {
		for _, rest := range compositions(total-first, parts-1) {
			all = append(all, append([]int{first}, rest...))
		}
	}
	return all
}

// Size returns the number of polynomials of total degree at most degree in dim variables.
func Size(dim, degree int) int {
	size := 1
	for k := 1; k <= dim; k++ {
		size = size * (degree + k) / k
	}
	return size
}

// Rank returns the position of a multi-index in its basis.
func Rank(index []int) int {
	rank, rest := 0, 0
	for i := len(index) - 1; i > 0; i-- {
		rest += index[i]
		rank += Size(len(index)-i, rest-1)
	}
	return rank
}

// Next returns the basis of the next degree.
func (b *Basis) Next() *Basis { return b.next() }

// Raised returns, for each vertex, where each polynomial goes in the basis of the next degree when it is
// multiplied by that vertex's coordinate.
func (b *Basis) Raised() [][]int { return b.raised() }

func (b *Basis) makeRaised() [][]int {
	raised, index := make([][]int, b.Dim+1), make([]int, b.Dim+1)
	for v := range raised {
		for _, from := range b.Index {
			copy(index, from)
			index[v]++
			raised[v] = append(raised[v], Rank(index))
		}
	}
	return raised
}

// Fibres returns the rows of coefficients that run parallel to the edge from vertex i to vertex j, where i < j.
// De Casteljau's algorithm on each row splits that edge.
func (b *Basis) Fibres(i, j int) [][]int { return b.fibres()[j][i] }

func (b *Basis) makeFibres() [][][][]int {
	fibres, index := make([][][][]int, b.Dim+1), make([]int, b.Dim+1)
	for j := range fibres {
		fibres[j] = make([][][]int, j)
		for i := range j {
			for _, start := range b.Index {
				if start[j] != 0 {
					continue
				}
				var row []int
				for copy(index, start); index[i] >= 0; index[i], index[j] = index[i]-1, index[j]+1 {
					row = append(row, Rank(index))
				}
				fibres[j][i] = append(fibres[j][i], row)
			}
		}
	}
	return fibres
}

// Monomial is a product of powers: the monomial at position Parent times the variable Axis. The first is 1.
type Monomial struct {
	Powers               []int
	Degree, Parent, Axis int
}

var monomials sync.Map

// Monomials lists the monomials of total degree at most degree in dim variables, by rising degree. A template's
// coefficients come in this order.
func Monomials(dim, degree int) []Monomial {
	key := [2]int{dim, degree}
	if list, ok := monomials.Load(key); ok {
		return list.([]Monomial)
	}
	var list []Monomial
	for _, index := range compositions(degree, dim+1) {
		m := Monomial{Powers: index[1:], Degree: degree - index[0]}
		for m.Degree > 0 && m.Powers[m.Axis] == 0 {
			m.Axis++
		}
		if m.Degree > 0 {
			m.Powers[m.Axis]--
			m.Parent = Rank(index)
			m.Powers[m.Axis]++
		}
		list = append(list, m)
	}
	monomials.Store(key, list)
	return list
}

// Position returns where m stands among the Monomials in dim variables.
func Position(m exact.Monomial, dim int) int {
	index := make([]int, dim+1)
	for _, v := range m {
		index[v+1]++
	}
	return Rank(index)
}
