// Package interval encloses real numbers between dyadic ends, rounding outward with integer arithmetic alone.
package interval

import (
	"cmp"
	"math"
	"math/bits"
)

// Real is a dyadic number with a 64-bit mantissa, or an infinity. The zero value is 0, and == compares values.
type Real struct {
	mant uint64 // the size is mant * 2^(exp-64), and the top bit is set unless the number is 0
	exp  int32
	sign int8
}

// MaxExponent bounds the size of the exponent of a finite Real, which spans about 10^-5000000 to 10^5000000.
// Results beyond it round outward: to an infinity or 0 on one side, to the last finite number on the other.
const MaxExponent = 1 << 24

const (
	topBit      = 1 << 63
	infExponent = MaxExponent + 1
)

// direction is a way to round. It has the sign of the numbers that it rounds away from 0.
type direction int8

const (
	down direction = -1
	up   direction = 1
)

var one = Real{topBit, 1, 1}

// Inf returns +Inf if sign >= 0, and -Inf otherwise.
func Inf(sign int) Real {
	if sign < 0 {
		return Real{topBit, infExponent, -1}
	}
	return Real{topBit, infExponent, 1}
}

// Dyadic returns n * 2^k. It is exact within the range of exponents, and saturates as Ldexp does.
func Dyadic(n int64, k int) Real {
	if n < 0 {
		return unsigned(uint64(-n)).Neg().Ldexp(k)
	}
	return unsigned(uint64(n)).Ldexp(k)
}

func unsigned(n uint64) Real {
	if n == 0 {
		return Real{}
	}
	length := bits.Len64(n)
	return Real{n << (64 - length), int32(length), 1}
}

// Sign returns -1, 0 or 1.
func (x Real) Sign() int { return int(x.sign) }

// IsInf reports whether x is an infinity.
func (x Real) IsInf() bool { return x.exp == infExponent }

// Neg returns -x.
func (x Real) Neg() Real { return Real{x.mant, x.exp, -x.sign} }

// Abs returns |x|.
func (x Real) Abs() Real { return Real{x.mant, x.exp, x.sign & 1} }

// Exponent returns the e with 2^(e-1) <= |x| < 2^e. That of 0 is 0, and that of an infinity exceeds MaxExponent.
func (x Real) Exponent() int { return int(x.exp) }

// Cmp returns the sign of x-y.
func (x Real) Cmp(y Real) int {
	switch {
	case x.sign != y.sign:
		return cmp.Compare(x.sign, y.sign)
	case x.exp != y.exp:
		return cmp.Compare(x.exp, y.exp) * int(x.sign)
	}
	return cmp.Compare(x.mant, y.mant) * int(x.sign)
}

// MinReal returns the smaller of a and b.
func MinReal(a, b Real) Real {
	if b.Cmp(a) < 0 {
		return b
	}
	return a
}

// MaxReal returns the larger of a and b.
func MaxReal(a, b Real) Real {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

// Ldexp returns x * 2^k. Beyond the range of exponents it rounds away from 0, so a bound on a size stays one;
// scale a lower bound with Interval.Ldexp where that can happen.
func (x Real) Ldexp(k int) Real { return x.ldexp(k, direction(x.sign)) }

func (x Real) ldexp(k int, dir direction) Real {
	if x.sign == 0 || x.IsInf() {
		return x
	}
	return rounded(x.sign, x.mant, false, int(x.exp)+min(max(k, -4*MaxExponent), 4*MaxExponent), dir)
}

// WholeBelow returns the largest whole number that is at most x. An infinity stays as it is.
func (x Real) WholeBelow() Real {
	switch {
	case x.exp >= 64 || x.sign == 0:
		return x
	case x.exp <= 0:
		return Dyadic(int64(min(x.sign, 0)), 0)
	}
	shift := uint(64 - x.exp)
	whole := Real{x.mant >> shift << shift, x.exp, x.sign}
	if x.sign < 0 && whole != x {
		return add(whole, one.Neg(), down)
	}
	return whole
}

// Floor returns WholeBelow as an integer, if |x| < 2^62.
func (x Real) Floor() (int64, bool) {
	if x.exp > 62 {
		return 0, false
	}
	x = x.WholeBelow()
	return int64(x.sign) * int64(x.mant>>uint(64-x.exp)), true
}

// rounded builds a number from its leading 64 bits, the first of them set; inexact tells that more bits follow.
func rounded(sign int8, mant uint64, inexact bool, exp int, dir direction) Real {
	away := direction(sign) == dir
	if inexact && away {
		if mant++; mant == 0 {
			mant, exp = topBit, exp+1
		}
	}
	switch {
	case -MaxExponent <= exp && exp <= MaxExponent:
		return Real{mant, int32(exp), sign}
	case exp > 0 && away:
		return Real{topBit, infExponent, sign}
	case exp > 0:
		return Real{math.MaxUint64, MaxExponent, sign}
	case away:
		return Real{topBit, -MaxExponent, sign}
	}
	return Real{}
}

// add returns x+y. The sum of opposite infinities is the one that dir points to.
func add(x, y Real, dir direction) Real {
	if x.sign == 0 {
		return y
	}
	if y.sign == 0 {
		return x
	}
	if x.exp < y.exp || x.exp == y.exp && x.mant < y.mant {
		x, y = y, x
	}
	if x.IsInf() {
		if y == x.Neg() {
			return Inf(int(dir))
		}
		return x
	}
	// Align y in two words. Once it lies wholly in the second, lost bits matter only in that there are some:
	// the last bit stands for them, and is too low to be shifted into the result.
	var hi, lo uint64
	if gap := uint(x.exp - y.exp); gap <= 64 {
		hi, lo = y.mant>>gap, y.mant<<(64-gap)
	} else {
		lo = y.mant>>(gap-64) | 1
	}
	exp := int(x.exp)
	if x.sign == y.sign {
		sum, carry := bits.Add64(x.mant, hi, 0)
		if carry != 0 {
			return rounded(x.sign, topBit|sum>>1, lo|sum&1 != 0, exp+1, dir)
		}
		return rounded(x.sign, sum, lo != 0, exp, dir)
	}
	lo, borrow := bits.Sub64(0, lo, 0)
	hi = x.mant - hi - borrow
	if hi == 0 {
		if lo == 0 {
			return Real{}
		}
		hi, lo, exp = lo, 0, exp-64
	}
	shift := uint(bits.LeadingZeros64(hi))
	return rounded(x.sign, hi<<shift|lo>>(64-shift), lo<<shift != 0, exp-int(shift), dir)
}

// mul returns x*y, with 0*Inf = 0.
func mul(x, y Real, dir direction) Real {
	sign := x.sign * y.sign
	if sign == 0 {
		return Real{}
	}
	if x.IsInf() || y.IsInf() {
		return Real{topBit, infExponent, sign}
	}
	hi, lo := bits.Mul64(x.mant, y.mant)
	exp := int(x.exp) + int(y.exp)
	if hi < topBit {
		hi, lo, exp = hi<<1|lo>>63, lo<<1, exp-1
	}
	return rounded(sign, hi, lo != 0, exp, dir)
}

// div returns x/y for y >= 0, as the limit where y is 0 or an operand is infinite. 0/0 is 0 and Inf/Inf is Inf.
func div(x, y Real, dir direction) Real {
	switch {
	case x.sign == 0:
		return x
	case x.IsInf() || y.sign == 0:
		return Inf(int(x.sign))
	case y.IsInf():
		return Real{}
	}
	hi, lo, exp := x.mant, uint64(0), int(x.exp)-int(y.exp)
	if hi >= y.mant {
		hi, lo, exp = hi>>1, hi<<63, exp+1
	}
	quotient, rest := bits.Div64(hi, lo, y.mant)
	return rounded(x.sign, quotient, rest != 0, exp, dir)
}

// pow returns x^k for x >= 0, where every product rises with its factors.
func pow(x Real, k uint, dir direction) Real {
	result := one
	for ; k > 0; k >>= 1 {
		if k&1 == 1 {
			result = mul(result, x, dir)
		}
		if k > 1 {
			x = mul(x, x, dir)
		}
	}
	return result
}

// sqrt returns the root of x >= 0: the largest 64-bit number whose square is at most the 128-bit radicand.
func sqrt(x Real, dir direction) Real {
	if x.sign == 0 || x.IsInf() {
		return x
	}
	hi, lo, exp := x.mant, uint64(0), int(x.exp)
	if exp&1 == 1 {
		hi, lo, exp = hi>>1, hi<<63, exp+1
	}
	var root uint64
	for bit := uint64(topBit); bit != 0; bit >>= 1 {
		squareHi, squareLo := bits.Mul64(root|bit, root|bit)
		_, borrow := bits.Sub64(lo, squareLo, 0)
		_, borrow = bits.Sub64(hi, squareHi, borrow)
		root |= bit & (borrow - 1)
	}
	squareHi, squareLo := bits.Mul64(root, root)
	return rounded(1, root, squareHi != hi || squareLo != lo, exp/2, dir)
}
