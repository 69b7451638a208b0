package kernel

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

var pathNames = []string{pureGo: "go", avx2: "avx2", avx512: "avx512"}

// use sends the products of a test down p, or skips the test if that cannot run here.
func use(tb testing.TB, p path) {
	if p > widestPath() {
		tb.Skipf("this processor or build has no %s", pathNames[p])
	}
	chosen = p
	tb.Cleanup(func() { chosen = widestPath() })
}

func randomVector(random *rand.Rand, n, exponent int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Ldexp(random.NormFloat64(), exponent+random.IntN(20))
	}
	return v
}

func randomMatrix(random *rand.Rand, rows, cols, exponent int) *Matrix {
	m := NewMatrix(rows, cols)
	for j := range cols {
		copy(m.Column(j), randomVector(random, rows, exponent))
	}
	return m
}

// exactly returns f at a precision that holds any sum of products of three floats.
func exactly(f float64) *big.Float { return new(big.Float).SetPrec(8192).SetFloat64(f) }

// checkError compares entry i of y, after two calls of MulAdd, with exact arithmetic.
func checkError(t *testing.T, got, first float64, m *Matrix, i int, x []float64, scale float64) {
	t.Helper()
	sum, magnitude := exactly(first), exactly(math.Abs(first))
	for j := range m.Cols {
		product := exactly(m.Column(j)[i])
		product.Mul(product.Mul(product, exactly(x[j])), exactly(2*scale))
		sum.Add(sum, product)
		magnitude.Add(magnitude, product.Abs(product))
	}
	size, _ := magnitude.Float64()
	bound := ErrorBound(2*m.Cols+1, math.Nextafter(size, math.Inf(1)))
	if miss := sum.Sub(sum, exactly(got)); miss.Abs(miss).Cmp(exactly(bound)) > 0 {
		t.Fatalf("%dx%d, scale %g: entry %d is off by %.3g, beyond the bound %.3g", m.Rows, m.Cols, scale, i, miss, bound)
	}
}

func TestEveryPathAgainstExactArithmetic(t *testing.T) {
	ranges := []struct {
		matrix, x, y int // exponents
		scale        float64
	}{
		{0, 0, 0, 1}, {0, 0, -20, -0x1p-9}, {0, 0, -1100, 8},
		{-540, -540, -1074, -1},      // the products underflow
		{-600, -600, -1100, 0x1p900}, // they would without the scale
		{0, -40, -1074, 0x1p-1040},   // the scale makes them
	}
	for p, name := range pathNames {
		t.Run(name, func(t *testing.T) {
			use(t, path(p))
			random := rand.New(rand.NewPCG(1, 2))
			for rows := range 200 {
				for _, r := range ranges {
					m := randomMatrix(random, rows, random.IntN(12), r.matrix)
					x, first := randomVector(random, m.Cols, r.x), randomVector(random, m.Stride+lanes, r.y)
					got, want := slices.Clone(first), slices.Clone(first)
					for range 2 {
						MulAdd(got, m, x, r.scale)
						chosen = pureGo
						MulAdd(want, m, x, r.scale)
						chosen = path(p)
					}
					for i := range rows {
						if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
							t.Fatalf("%dx%d: entry %d is %x, but %x in pure Go", rows, m.Cols, i, got[i], want[i])
						}
						if rows < 20 || i%16 == rows%16 || i == rows-1 {
							checkError(t, got[i], first[i], m, i, x, r.scale)
						}
					}
					if !slices.Equal(got[rows:], first[rows:]) {
						t.Fatalf("%dx%d: y changed past its rows", rows, m.Cols)
					}
				}
			}
		})
	}
}

// TestErrorBoundIsSharp adds terms that each round away as much as they can.
func TestErrorBoundIsSharp(t *testing.T) {
	const terms = 100
	m, y := NewMatrix(1, terms), make([]float64, lanes)
	for j := range terms {
		m.Column(j)[0] = 0x1p-53
	}
	m.Data[0] = 1
	MulAdd(y, m, slices.Repeat([]float64{1}, terms), 1)
	miss := (terms-1)*0x1p-53 - (y[0] - 1)
	if bound := ErrorBound(terms, 1+terms*0x1p-53); bound < miss || bound > 1.05*miss {
		t.Errorf("the bound is %g for an error of %g", bound, miss)
	}
}

func TestShortVectorsAreRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("y without its padding was accepted")
		}
	}()
	MulAdd(make([]float64, 3), NewMatrix(3, 2), make([]float64, 2), 1)
}

func BenchmarkMulAdd(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{10, 9}, {28, 15}, {45, 28}, {55, 45}, {66, 45}, {105, 91}} {
		rows, cols := size[0], size[1]
		m, x, y := randomMatrix(random, rows, cols, 0), randomVector(random, cols, 0), make([]float64, Pad(rows))
		for p, name := range pathNames {
			b.Run(fmt.Sprintf("%dx%d/%s", rows, cols, name), func(b *testing.B) {
				use(b, path(p))
				for b.Loop() {
					MulAdd(y, m, x, 1)
				}
			})
		}
		// Gonum stores by rows, and gets the matrix both ways.
		for _, layout := range []struct {
			name      string
			transpose blas.Transpose
			matrix    blas64.General
		}{
			{"gonum-rows", blas.NoTrans, blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: randomVector(random, rows*cols, 0)}},
			{"gonum-columns", blas.Trans, blas64.General{Rows: cols, Cols: rows, Stride: m.Stride, Data: m.Data}},
		} {
			b.Run(fmt.Sprintf("%dx%d/%s", rows, cols, layout.name), func(b *testing.B) {
				for b.Loop() {
					blas64.Gemv(layout.transpose, 1, layout.matrix, blas64.Vector{N: cols, Inc: 1, Data: x}, 1, blas64.Vector{N: rows, Inc: 1, Data: y})
				}
			})
		}
	}
}
