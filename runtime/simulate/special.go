package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// tiny stands for a positive draw that underflows, so that its logarithm and inverse exist.
const tiny = 0x1p-1022

var logRootTwoPi = math.Log(2*math.Pi) / 2

// within returns logDensity if x is in [lo, hi].
func within(x, lo, hi number, logDensity float64) float64 {
	if x.compare(lo) < 0 || x.compare(hi) > 0 {
		return impossible
	}
	return logDensity
}

// fromZero returns logDensity if x is at least 0.
func fromZero(x number, logDensity float64) float64 {
	if x.float < 0 {
		return impossible
	}
	return logDensity
}

// timesLog returns the logarithm of x^k, with 0^0 = 1. Rounding may have put x just below 0.
func timesLog(k, x float64) float64 {
	if k == 0 {
		return 0
	}
	return k * math.Log(max(x, 0))
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

func binomialLogMass(trials, chance, x number) float64 {
	n, p, k := trials.float, chance.float, x.float
	return within(x, zero, trials, logGamma(n+1)-logGamma(k+1)-logGamma(n-k+1)+timesLog(k, p)+timesLog(n-k, 1-p))
}

// standardised returns how many standard deviations a[1] put x above the mean a[0].
func standardised(a []number, x number) float64 { return (x.float - a[0].float) / a[1].float }

func normalLogDensity(a []number, x number) float64 {
	z := standardised(a, x)
	return -z*z/2 - math.Log(a[1].float) - logRootTwoPi
}

// logNormalMass returns the logarithm of the chance that a standard normal lies in [lo, hi].
func logNormalMass(lo, hi float64) float64 {
	switch {
	case hi < 0:
		return logNormalMass(-hi, -lo)
	case lo <= 1:
		return math.Log((math.Erf(hi/math.Sqrt2) - math.Erf(lo/math.Sqrt2)) / 2)
	}
	return logNormalTail(lo) + math.Log(-math.Expm1(logNormalTail(hi)-logNormalTail(lo)))
}

// logNormalTail returns the logarithm of the chance that a standard normal exceeds z.
func logNormalTail(z float64) float64 {
	if z < 35 {
		return math.Log(math.Erfc(z/math.Sqrt2) / 2)
	}
	// Erfc is about to underflow, and the asymptotic series is good to twelve digits.
	s := 1 / (z * z)
	return -z*z/2 - math.Log(z) - logRootTwoPi + math.Log1p(-s*(1-3*s*(1-5*s*(1-7*s))))
}

// drawTruncated draws a standard normal given that it lies in [lo, hi]. It rejects from whichever proposal is accepted
// often there: uniform on a short range, normal around the mean, exponential in a tail.
func drawTruncated(r *rand.Rand, lo, hi float64) float64 {
	if hi < 0 {
		return -drawTruncated(r, -hi, -lo)
	}
	peak := max(lo, 0)
	if peak > 1e8 { // the spread, 1/peak, is below the rounding of peak
		return peak
	}
	for {
		var z, cost float64
		switch {
		case (hi-lo)*max(peak, 1) < 2:
			z = lo + (hi-lo)*r.Float64()
			cost = (z - peak) * (z + peak) / 2
		case lo <= 0:
			z = r.NormFloat64()
		default:
			rate := (lo + math.Hypot(lo, 2)) / 2
			z = lo + r.ExpFloat64()/rate
			cost = (z - rate) * (z - rate) / 2
		}
		if lo <= z && z <= hi && r.ExpFloat64() >= cost {
			return z
		}
	}
}

// drawLogGamma returns the logarithm of a gamma draw with rate 1. For a small shape the draw itself often underflows.
func drawLogGamma(r *rand.Rand, shape float64) float64 {
	if shape < 1 {
		return drawLogGamma(r, shape+1) - r.ExpFloat64()/max(shape, 1e-300)
	}
	return math.Log(distuv.Gamma{Alpha: shape, Beta: 1, Src: r}.Rand())
}

func drawCategorical(r *rand.Rand, chances []number) number {
	u, last := r.Float64(), 0
	for i, p := range chances {
		if p.float > 0 {
			last = i
		}
		if u -= p.float; u < 0 {
			break
		}
	}
	return integer(int64(last))
}
