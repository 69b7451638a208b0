// Package kernel multiplies small dense matrices by vectors, with the same bits and one proved error bound on every processor.
package kernel

import "math"

//go:generate go run ./generate -out muladd_amd64.s -stubs muladd_amd64.go -pkg kernel

// Matrix is a dense matrix, stored by columns. Each column has Stride entries, of which those past Rows are 0.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// lanes is the number of entries in the widest vector register.
const lanes = 8

// Pad rounds n up to a length that whole vector registers cover.
func Pad(n int) int { return (n + lanes - 1) &^ (lanes - 1) }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) *Matrix {
	return &Matrix{Rows: rows, Cols: cols, Stride: Pad(rows), Data: make([]float64, Pad(rows)*cols)}
}

// Column returns column j with its padding. It shares the storage of m.
func (m *Matrix) Column(j int) []float64 { return m.Data[j*m.Stride : (j+1)*m.Stride : (j+1)*m.Stride] }

// MulAdd adds scale * (m x) to y, which needs Stride entries and must not overlap x. Scale is ± a power of two.
// On overflow an entry becomes infinite or NaN; otherwise the padding of y keeps its value.
//
// Every path sums a row from its first column to its last in fused multiply-adds, and adds that to y in one more.
func MulAdd(y []float64, m *Matrix, x []float64, scale float64) {
	if len(y) < m.Stride || len(x) < m.Cols || m.Stride < Pad(m.Rows) || len(m.Data) < m.Stride*m.Cols {
		panic("kernel: the sizes of the matrix and the vectors disagree")
	}
	if m.Rows <= 0 || m.Cols <= 0 {
		return
	}
	// Scaling x up is exact and scaling the sum down shrinks its error, so no underflow is ever magnified.
	before, after := 1.0, scale
	if math.Abs(scale) > 1 {
		before, after = scale, 1
	}
	mulAdd(y, m, x, before, after)
}

// path is a set of instructions that the products run on.
type path uint8

const (
	pureGo path = iota
	avx2
	avx512
)

// chosen is the widest path that the processor has.
var chosen = widestPath()

// mulAddGo adds after * (m (before * x)) to y. It takes four rows at a time, so that their sums overlap in the processor.
func mulAddGo(y []float64, m *Matrix, x []float64, before, after float64) {
	x = x[:m.Cols]
	for i := 0; i < m.Rows; i += 4 {
		var s0, s1, s2, s3 float64
		for j, factor := range x {
			factor = float64(factor * before)
			column := (*[4]float64)(m.Data[j*m.Stride+i:])
			s0 = math.FMA(column[0], factor, s0)
			s1 = math.FMA(column[1], factor, s1)
			s2 = math.FMA(column[2], factor, s2)
			s3 = math.FMA(column[3], factor, s3)
		}
		for k, sum := range [...]float64{s0, s1, s2, s3} {
			y[i+k] = math.FMA(sum, after, y[i+k])
		}
	}
}

// ErrorBound bounds the rounding error of a finite entry of y after any number of calls of MulAdd. Terms counts the
// products scale * m[i,j] * x[j] that went into it, and its first value unless that was 0; their absolute values
// add up to at most magnitude.
//
// A term meets at most terms+1 roundings, each a factor within 1 ± 2^-53, which for up to 2^40 terms compound to
// less than (terms+1) 2^-53 (1 + 2^-12). The at most 2*terms roundings also lose up to 2^-1075 each to underflow,
// in all less than 2^-1033. The constants leave room for the roundings made here.
func ErrorBound(terms int, magnitude float64) float64 {
	if int64(terms) > 1<<40 {
		return math.Inf(1)
	}
	return math.FMA(float64(terms+1)*(0x1p-53+0x1p-63), magnitude, 0x1p-1022)
}
