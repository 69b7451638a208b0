package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// maxBatches bounds the length of the series whose autocorrelation is estimated. Summing consecutive draws in
// batches keeps the variance of their total, and makes the cost per bin independent of the number of draws.
const maxBatches = 2048

// fewHits is the effective number of draws below which a bin says too little about its own autocorrelation.
const fewHits = 30

// A tally sums the weights of the draws by bin and by batch.
type tally struct {
	weights, squares []float64   // by bin: the sum of the weights, and of their squares
	batches          [][]float64 // by bin and batch
	batchTotals      []float64
	total, totalSq   float64
}

func newTally(assigned []int, weights []float64, bins int) *tally {
	size := (len(assigned) + maxBatches - 1) / maxBatches
	count := (len(assigned) + size - 1) / size
	t := &tally{weights: make([]float64, bins), squares: make([]float64, bins), batchTotals: make([]float64, count)}
	for range bins {
		t.batches = append(t.batches, make([]float64, count))
	}
	for n, bin := range assigned {
		w := 1.0
		if weights != nil {
			w = weights[n]
		}
		t.weights[bin] += w
		t.squares[bin] += w * w
		t.batches[bin][n/size] += w
		t.batchTotals[n/size] += w
	}
	t.total, t.totalSq = floats.Sum(t.weights), floats.Sum(t.squares)
	return t
}

func (t *tally) frequency(bin int) float64 { return t.weights[bin] / t.total }

// effectiveSizes returns for each bin the number of independent, unweighted draws that would estimate it as well,
// and the same for all bins together. Estimates that are too high cause false alarms, so each takes the cautious
// side: no bin is credited with more than Kish's size, nor with less autocorrelation than the bins have on average.
func (t *tally) effectiveSizes(independent bool) (sizes []float64, pooled float64) {
	kish := t.total * t.total / t.totalSq
	sizes = make([]float64, len(t.weights))
	inflation := make([]float64, len(t.weights))
	series := make([]float64, len(t.batchTotals))
	var sumPlain, sumSerial float64
	for i := range sizes {
		// The error of a frequency f is the sum over the draws of weight * (1{in bin} - f), over the total weight.
		f := t.frequency(i)
		plain := t.squares[i]*(1-f)*(1-f) + (t.totalSq-t.squares[i])*f*f
		sizes[i], inflation[i] = kish, 1
		if plain <= 0 || f == 1 {
			continue
		}
		sizes[i] = min(kish, f*(1-f)*t.total*t.total/plain)
		if !independent {
			serial := varianceOfSum(floats.AddScaledTo(series, t.batches[i], -f, t.batchTotals))
			inflation[i] = max(1, serial/plain)
			sumPlain, sumSerial = sumPlain+plain, sumSerial+serial
		}
	}
	average, worst := 1.0, floats.Max(inflation)
	if sumSerial > sumPlain {
		average = sumSerial / sumPlain
	}
	for i := range sizes {
		factor := max(inflation[i], average)
		if t.frequency(i)*sizes[i]/factor < fewHits {
			factor = worst
		}
		sizes[i] = max(1, sizes[i]/factor)
	}
	return sizes, max(1, kish/average)
}

// varianceOfSum estimates the variance of the sum of a stationary series with mean 0, by Geyer's initial monotone
// sequence: autocovariances are added in pairs, each capped by the one before, for as long as the pairs are positive.
func varianceOfSum(x []float64) float64 {
	lagged := func(k int) float64 { return floats.Dot(x[:len(x)-k], x[k:]) }
	variance, previous := -lagged(0), math.Inf(1)
	for k := 0; k+1 < len(x); k += 2 {
		pair := min(lagged(k)+lagged(k+1), previous)
		if pair <= 0 {
			break
		}
		variance, previous = variance+2*pair, pair
	}
	return max(variance, 0)
}
