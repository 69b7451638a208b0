package builtin

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/runtime/internal/kernel"
)

// system is x = K x + b, with a block of K for each link inside a component. Each cell's part of a vector is
// padded for the kernels.
type system struct {
	sizes, offsets []int
	rows           [][]entry

	// The factors of I - K = (D - L) D^-1 (D - U), in the given order. They are exact, or else those of
	// symmetric Gauss-Seidel, and precondition GMRES.
	order        []int
	inverses     []*kernel.Matrix
	lower, upper [][]entry
	exact        bool
}

type entry struct {
	column int
	block  *kernel.Matrix
	scale  float64
}

func newSystem(sizes []int) *system {
	s := &system{sizes: sizes, offsets: make([]int, len(sizes)+1), rows: make([][]entry, len(sizes))}
	for i, size := range sizes {
		s.offsets[i+1] = s.offsets[i] + kernel.Pad(size)
	}
	return s
}

func (s *system) vector() []float64 { return make([]float64, s.offsets[len(s.sizes)]) }

func (s *system) padded(x []float64, cell int) []float64 { return x[s.offsets[cell]:s.offsets[cell+1]] }

func (s *system) part(x []float64, cell int) []float64 { return s.padded(x, cell)[:s.sizes[cell]] }

func (s *system) addRow(y []float64, row []entry, x []float64, sign float64) {
	for _, e := range row {
		kernel.MulAdd(y, e.block, s.part(x, e.column), sign*e.scale)
	}
}

// transposed returns the system of the transpose of K.
func (s *system) transposed() *system {
	t, blocks := newSystem(s.sizes), map[*kernel.Matrix]*kernel.Matrix{}
	for i, row := range s.rows {
		for _, e := range row {
			if blocks[e.block] == nil {
				blocks[e.block] = transpose(e.block)
			}
			t.rows[e.column] = append(t.rows[e.column], entry{i, blocks[e.block], e.scale})
		}
	}
	return t
}

// narrowOrder numbers the cells by breadth-first search from a far one, which keeps the factors in a narrow band.
func (s *system) narrowOrder() []int {
	neighbours := make([][]int, len(s.rows))
	for i, row := range s.rows {
		for _, e := range row {
			neighbours[i], neighbours[e.column] = append(neighbours[i], e.column), append(neighbours[e.column], i)
		}
	}
	order := []int{0}
	for range 3 {
		seen, first := make([]bool, len(s.rows)), order[len(order)-1]
		order, seen[first] = append(order[:0], first), true
		for done, unseen := 0, 0; len(order) < len(s.rows); done++ {
			if done == len(order) {
				for seen[unseen] {
					unseen++
				}
				order, seen[unseen] = append(order, unseen), true
			}
			for _, next := range neighbours[order[done]] {
				if !seen[next] {
					order, seen[next] = append(order, next), true
				}
			}
		}
	}
	return order
}

const (
	// sweepsPerFactoring is about how many products with K the solves of one component take under GMRES.
	sweepsPerFactoring = 500
	// callCost is the overhead of one product with a block, in multiplications.
	callCost = 100
	// maxFactorEntries bounds the memory of exact factors.
	maxFactorEntries = 12 << 20
)

// worthFactoring compares the work of elimination within the band to that of iterating.
func (s *system) worthFactoring(rank []int) bool {
	size := float64(slices.Max(s.sizes))
	blockCost := float64(kernel.Pad(int(size)))*size + callCost
	var sweep, elimination, entries float64
	last := 0
	for i, cell := range s.order {
		first := i
		for _, e := range s.rows[cell] {
			first, last = min(first, rank[e.column]), max(last, rank[e.column])
		}
		before, after := float64(i-first), float64(max(last-i, 0))
		sweep += float64(len(s.rows[cell])) * blockCost
		elimination += before * (after + 1) * size * blockCost
		entries += (before + after) * (blockCost - callCost + 16)
	}
	return elimination <= sweepsPerFactoring*sweep && entries <= maxFactorEntries
}

// factor prepares s for solve, and reports whether it could.
func (s *system) factor(ctx context.Context) bool {
	n := len(s.rows)
	s.order, s.inverses, s.lower, s.upper = s.narrowOrder(), make([]*kernel.Matrix, n), make([][]entry, n), make([][]entry, n)
	rank := make([]int, n)
	for i, cell := range s.order {
		rank[cell] = i
	}
	s.exact = s.worthFactoring(rank)
	row := make([]*kernel.Matrix, n) // by rank
	for i, cell := range s.order {
		first, last := i, i
		at := func(column int) *kernel.Matrix {
			k := rank[column]
			if row[k] == nil {
				row[k], first, last = kernel.NewMatrix(s.sizes[cell], s.sizes[column]), min(first, k), max(last, k)
			}
			return row[k]
		}
		keep := func(e entry) {
			if rank[e.column] < i {
				s.lower[cell] = append(s.lower[cell], e)
			} else {
				s.upper[cell] = append(s.upper[cell], e)
			}
		}
		s.inverses[cell] = at(cell)
		for _, e := range s.rows[cell] {
			if s.exact || e.column == cell {
				floats.AddScaled(at(e.column).Data, e.scale, e.block.Data)
			} else {
				keep(e)
			}
		}
		for k := first; k <= last; k++ {
			if row[k] != nil && k != i {
				keep(entry{s.order[k], row[k], 1})
			}
			if row[k] != nil && k < i {
				multiplier := product(row[k], s.inverses[s.order[k]])
				for _, e := range s.upper[s.order[k]] {
					addProduct(at(e.column), multiplier, e.block, 1)
				}
			}
		}
		clear(row[first : last+1])
		if !invertComplement(s.inverses[cell]) || ctx.Err() != nil {
			return false
		}
	}
	return true
}

// entries returns how many numbers the factors hold.
func (s *system) entries() (n int64) {
	for cell, inverse := range s.inverses {
		n += int64(len(inverse.Data) + 4*len(s.rows[cell]))
		for _, e := range slices.Concat(s.lower[cell], s.upper[cell]) {
			if s.exact {
				n += int64(len(e.block.Data))
			}
		}
	}
	return n
}

// substitute sets x to the inverse of the factors times b.
func (s *system) substitute(x, b []float64) {
	sum := make([]float64, kernel.Pad(slices.Max(s.sizes)))
	clear(x)
	for _, cell := range s.order {
		copy(sum, s.padded(b, cell))
		s.addRow(sum, s.lower[cell], x, 1)
		kernel.MulAdd(s.padded(x, cell), s.inverses[cell], sum[:s.sizes[cell]], 1)
	}
	for _, cell := range slices.Backward(s.order) {
		if len(s.upper[cell]) > 0 {
			clear(sum)
			s.addRow(sum, s.upper[cell], x, 1)
			kernel.MulAdd(s.padded(x, cell), s.inverses[cell], sum[:s.sizes[cell]], 1)
		}
	}
}

// solve improves x until it misses the equations of each cell by about its tolerance at most.
func (s *system) solve(ctx context.Context, x, b []float64, tolerance func(cell int) float64) {
	if s.exact {
		s.substitute(x, b)
		return
	}
	units, scaled := s.vector(), s.vector()
	for cell := range s.rows {
		for i := s.offsets[cell]; i < s.offsets[cell+1]; i++ {
			units[i] = tolerance(cell)
		}
	}
	complement := func(y, x []float64) {
		copy(y, x)
		for cell, row := range s.rows {
			s.addRow(s.padded(y, cell), row, x, -1)
		}
	}
	step, residual, before := s.vector(), s.vector(), 0.0
	for restart := range maxRestarts {
		complement(residual, x)
		floats.Div(floats.SubTo(residual, b, residual), units)
		norm := floats.Norm(residual, 2)
		if !(norm > 1) || restart > 0 && norm > stalled*before || ctx.Err() != nil {
			return
		}
		before = norm
		solution := gmres(ctx, residual, func(y, v []float64) {
			s.substitute(step, floats.MulTo(scaled, v, units))
			complement(y, step)
			floats.Div(y, units)
		})
		s.substitute(step, floats.MulTo(scaled, solution, units))
		floats.Add(x, step)
	}
}
