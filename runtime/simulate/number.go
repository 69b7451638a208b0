package simulate

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/vise-ppl/vise/ir/exact"
)

// number is a real that stays exact as long as it is a small fraction, so that ten tenths make one.
type number struct {
	float    float64
	num, den int64 // in lowest terms and below smallLimit in size; den is 0 if only float is known
}

const (
	// smallLimit keeps the sum of two products from overflowing.
	smallLimit = 1 << 62

	// tieWidth is the relative distance within which inexact numbers count as equal. Without it rounding would decide
	// ties that have positive probability, such as x + 0.1 - 0.1 against x. Chance alone all but never comes this close.
	tieWidth = 0x1p-40
)

var zero, one = integer(0), integer(1)

func inexact(f float64) number { return number{float: f} }

func integer(n int64) number { return number{float64(n), n, 1} }

// counted returns a whole number that was worked out in floating point.
func counted(f float64) number {
	if math.Abs(f) < 1<<53 {
		return integer(int64(f))
	}
	return inexact(f)
}

func fromRat(r exact.Rat) number {
	if r.Bits() > 62 {
		return inexact(r.Float())
	}
	b := r.Big()
	return number{r.Float(), b.Num().Int64(), b.Denom().Int64()}
}

// logOfRat returns the logarithm of a positive number, which may lie outside the range of float64.
func logOfRat(r exact.Rat) float64 {
	if f := r.Float(); f > 1e-300 && f < 1e300 {
		return math.Log(f)
	}
	var mantissa big.Float
	exponent := new(big.Float).SetRat(r.Big()).MantExp(&mantissa)
	f, _ := mantissa.Float64()
	return math.Log(f) + float64(exponent)*math.Ln2
}

// fraction returns num/den for a positive den.
func fraction(num, den int64) number {
	if den != 1 {
		g, rest := den, max(num, -num)
		for rest != 0 {
			g, rest = rest, g%rest
		}
		num, den = num/g, den/g
	}
	f := float64(num) / float64(den)
	if max(num, -num) >= smallLimit {
		return inexact(f)
	}
	return number{f, num, den}
}

// product returns a*b for a b that is not negative, and whether it is small.
func product(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(uint64(max(a, -a)), uint64(b))
	return a * b, hi == 0 && lo < smallLimit
}

func (a number) isExact() bool { return a.den != 0 }
func (a number) isWhole() bool { return a.den == 1 || a.den == 0 && a.float == math.Floor(a.float) }
func (a number) neg() number   { return number{-a.float, -a.num, a.den} }

func (a number) add(b number) number {
	if a.isExact() && b.isExact() {
		if a.den == b.den {
			return fraction(a.num+b.num, a.den)
		}
		x, okX := product(a.num, b.den)
		y, okY := product(b.num, a.den)
		if den, ok := product(a.den, b.den); ok && okX && okY {
			return fraction(x+y, den)
		}
		return fromRat(a.rat().Add(b.rat()))
	}
	sum := a.float + b.float
	if math.Abs(sum) < tieWidth*math.Abs(a.float) {
		return zero
	}
	return inexact(sum)
}

func (a number) mul(b number) number {
	if a.isExact() && b.isExact() {
		if b.num < 0 {
			a, b = a.neg(), b.neg()
		}
		num, okNum := product(a.num, b.num)
		if den, ok := product(a.den, b.den); ok && okNum {
			return fraction(num, den)
		}
		return fromRat(a.rat().Mul(b.rat()))
	}
	if a == zero || b == zero {
		return zero
	}
	return inexact(a.float * b.float)
}

func (a number) rat() exact.Rat { return exact.Frac(a.num, a.den) }

// inverse returns 1/a for an a that is not 0.
func (a number) inverse() number {
	switch {
	case !a.isExact():
		return inexact(1 / a.float)
	case a.num < 0:
		return a.neg().inverse().neg()
	}
	return number{float64(a.den) / float64(a.num), a.den, a.num}
}

func (a number) pow(k int) number {
	if k < 0 {
		a, k = a.inverse(), -k
	}
	result := one
	for ; k > 0; k >>= 1 {
		if k&1 == 1 {
			result = result.mul(a)
		}
		if k > 1 {
			a = a.mul(a)
		}
	}
	return result
}

// sqrt returns the root of an a that is not negative, exactly where it is a fraction.
func (a number) sqrt() number {
	if a.isExact() {
		num, den := int64(math.Round(math.Sqrt(float64(a.num)))), int64(math.Round(math.Sqrt(float64(a.den))))
		if num*num == a.num && den*den == a.den {
			return fraction(num, den)
		}
	}
	return inexact(math.Sqrt(a.float))
}

// compare returns the sign of a-b.
func (a number) compare(b number) int {
	if math.Abs(a.float-b.float) >= tieWidth*math.Abs(a.float) {
		return cmp.Compare(a.float, b.float)
	}
	if a.isExact() && b.isExact() && a != b {
		return a.rat().Cmp(b.rat())
	}
	if math.IsInf(a.float, 0) {
		return cmp.Compare(a.float, b.float)
	}
	return 0
}
