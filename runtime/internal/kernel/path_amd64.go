//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func widestPath() path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return pureGo
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return avx2
	}
	return avx512
}

func mulAdd(y []float64, m *Matrix, x []float64, before, after float64) {
	switch chosen {
	case avx512:
		mulAddAVX512(&y[0], &m.Data[0], &x[0], (m.Rows+7)>>3, m.Cols, m.Stride, before, after)
	case avx2:
		mulAddAVX2(&y[0], &m.Data[0], &x[0], (m.Rows+3)>>2, m.Cols, m.Stride, before, after)
	default:
		mulAddGo(y, m, x, before, after)
	}
}
