package builtin

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/vise-ppl/vise/runtime/internal/kernel"
)

// addProduct adds scale * a b to sum.
func addProduct(sum, a, b *kernel.Matrix, scale float64) {
	for j := range b.Cols {
		kernel.MulAdd(sum.Column(j), a, b.Column(j)[:b.Rows], scale)
	}
}

func product(a, b *kernel.Matrix) *kernel.Matrix {
	p := kernel.NewMatrix(a.Rows, b.Cols)
	addProduct(p, a, b, 1)
	return p
}

func transpose(m *kernel.Matrix) *kernel.Matrix {
	t := kernel.NewMatrix(m.Cols, m.Rows)
	for j := range m.Cols {
		for i, entry := range m.Column(j)[:m.Rows] {
			t.Data[i*t.Stride+j] = entry
		}
	}
	return t
}

// addTransposed adds scale * the transpose of m times x to y.
func addTransposed(y []float64, m *kernel.Matrix, x []float64, scale float64) {
	for j := range m.Cols {
		y[j] += scale * floats.Dot(m.Column(j)[:m.Rows], x[:m.Rows])
	}
}

// invertComplement replaces m by the inverse of the identity minus m, and reports whether there is one.
func invertComplement(m *kernel.Matrix) bool {
	floats.Scale(-1, m.Data)
	for j := range m.Cols {
		m.Column(j)[j]++
	}
	if m.Rows == 1 {
		pivot := m.Data[0]
		m.Data[0] = 1 / pivot
		return pivot != 0
	}
	// LAPACK reads the transpose, which has the transposed inverse.
	a, pivots := blas64.General{Rows: m.Cols, Cols: m.Rows, Stride: m.Stride, Data: m.Data}, make([]int, m.Rows)
	return lapack64.Getrf(a, pivots) && lapack64.Getri(a, pivots, make([]float64, m.Rows), m.Rows)
}
