package randprog

import (
	"github.com/vise-ppl/vise/ir/exact"
)

// matrix is a list of rows.
type matrix [][]exact.Rat

func newMatrix(n int) matrix {
	m := make(matrix, n)
	for i := range m {
		m[i] = make([]exact.Rat, n)
	}
	return m
}

func scale(row []exact.Rat, k exact.Rat) {
	for i := range row {
		row[i] = row[i].Mul(k)
	}
}

func addScaled(row, other []exact.Rat, k exact.Rat) {
	for i := range row {
		row[i] = row[i].Add(other[i].Mul(k))
	}
}

// reaching reports for each state whether steps of m lead from it to a row of exits that is not all 0.
func (m matrix) reaching(exits matrix) []bool {
	reaches := make([]bool, len(m))
	for range m {
		for from := range m {
			for to := range m {
				reaches[from] = reaches[from] || !exits[from][to].IsZero() || reaches[to] && !m[from][to].IsZero()
			}
		}
	}
	return reaches
}

// visits solves v = start + v m. The spectral radius of m must be below 1; then no pivot is 0.
func (m matrix) visits(start []exact.Rat) []exact.Rat {
	n := len(m)
	equations := newMatrix(n)
	for to := range n {
		for from := range n {
			equations[to][from] = m[from][to].Neg()
		}
		equations[to][to] = equations[to][to].Add(unity)
		equations[to] = append(equations[to], start[to])
	}
	for i, pivot := range equations {
		scale(pivot, pivot[i].Inv())
		for j, other := range equations {
			if j != i {
				addScaled(other, pivot, other[i].Neg())
			}
		}
	}
	v := make([]exact.Rat, n)
	for i := range v {
		v[i] = equations[i][n]
	}
	return v
}
