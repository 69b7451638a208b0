package builtin

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	krylovSize  = 50
	maxRestarts = 30
	// stalled is the share of the residual that a restart may leave before iterating is given up.
	stalled = 0.9
	// attainable is the share of the residual below which one Krylov space is lost in rounding.
	attainable = 1e-13
)

// gmres returns an x for which apply(x) is within 1 of b, or as near as krylovSize steps come.
func gmres(ctx context.Context, b []float64, apply func(y, x []float64)) []float64 {
	norm := floats.Norm(b, 2)
	basis := [][]float64{floats.ScaleTo(make([]float64, len(b)), 1/norm, b)}
	var columns [][]float64 // of the Hessenberg matrix, rotated to a triangle
	var cosines, sines []float64
	rhs := []float64{norm}
	for k := 0; k < krylovSize && math.Abs(rhs[k]) > max(0.5, attainable*norm) && ctx.Err() == nil; k++ {
		next, column := make([]float64, len(b)), make([]float64, k+1)
		apply(next, basis[k])
		for i, v := range basis {
			column[i] = floats.Dot(next, v)
			floats.AddScaled(next, -column[i], v)
		}
		length := floats.Norm(next, 2)
		for i := range k {
			column[i], column[i+1] = cosines[i]*column[i]+sines[i]*column[i+1], cosines[i]*column[i+1]-sines[i]*column[i]
		}
		radius := math.Hypot(column[k], length)
		if radius == 0 {
			break
		}
		cosines, sines = append(cosines, column[k]/radius), append(sines, length/radius)
		rhs = append(rhs, -sines[k]*rhs[k])
		column[k], rhs[k] = radius, cosines[k]*rhs[k]
		if length > 0 {
			floats.Scale(1/length, next)
		}
		columns, basis = append(columns, column), append(basis, next)
	}
	x := make([]float64, len(b))
	for k := len(columns) - 1; k >= 0; k-- {
		y := rhs[k] / columns[k][k]
		floats.AddScaled(rhs[:k], -y, columns[k][:k])
		floats.AddScaled(x, y, basis[k])
	}
	return x
}
