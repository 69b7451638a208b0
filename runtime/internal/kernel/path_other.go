//go:build !amd64 || purego

package kernel

func widestPath() path { return pureGo }

func mulAdd(y []float64, m *Matrix, x []float64, before, after float64) {
	mulAddGo(y, m, x, before, after)
}
