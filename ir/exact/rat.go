// Package exact is rational arithmetic without rounding: numbers, ranges, affine forms, polynomials and polyhedra.
package exact

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

// Rat is an immutable rational number in lowest terms. The zero value is 0. Compare with Cmp or Equal, not ==.
//
// Mesh geometry makes millions of operations on small fractions, so those stay in two machine words.
type Rat struct {
	num  int64
	den1 int64    // the denominator minus one
	big  *big.Rat // set only when the value does not fit the words
}

// smallLimit bounds both words, so that a sum of two of them cannot overflow.
const smallLimit = 1 << 62

// Int returns n.
func Int(n int64) Rat { return Frac(n, 1) }

// Frac returns n/d. It panics if d is 0.
func Frac(n, d int64) Rat {
	if d <= 0 || d >= smallLimit || n >= smallLimit || n <= -smallLimit {
		return own(big.NewRat(n, d))
	}
	if d == 1 {
		return Rat{num: n}
	}
	if g := int64(gcd(magnitude(n), uint64(d))); g != 1 {
		n, d = n/g, d/g
	}
	return Rat{num: n, den1: d - 1}
}

// FromBig returns the value of r, which it does not keep.
func FromBig(r *big.Rat) Rat { return own(new(big.Rat).Set(r)) }

// FromFloat returns the exact value of f. It panics if f is not finite.
func FromFloat(f float64) Rat { return own(new(big.Rat).SetFloat64(f)) }

// Pow2 returns 2^k.
func Pow2(k int) Rat { return Int(2).Pow(k) }

func own(r *big.Rat) Rat {
	if r.Num().BitLen() <= 62 && r.Denom().BitLen() <= 62 {
		return Rat{num: r.Num().Int64(), den1: r.Denom().Int64() - 1}
	}
	return Rat{big: r}
}

func gcd(a, b uint64) uint64 {
	if a == 0 {
		return b
	}
	shift := bits.TrailingZeros64(a | b)
	a >>= bits.TrailingZeros64(a)
	for b >>= bits.TrailingZeros64(b); a != b && a != 1; b >>= bits.TrailingZeros64(b) {
		if a > b {
			a, b = b, a
		}
		b -= a
	}
	return a << shift
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return uint64(-n)
	}
	return uint64(n)
}

// product returns a*b and whether it is below smallLimit in size.
func product(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, hi == 0 && lo < smallLimit
}

// view returns the value as a big.Rat that must not be changed.
func (a Rat) view() *big.Rat {
	if a.big != nil {
		return a.big
	}
	return big.NewRat(a.num, a.den1+1)
}

// Words returns the numerator and the denominator, if they are small.
func (a Rat) Words() (num, den int64, ok bool) { return a.num, a.den1 + 1, a.big == nil }

// Big returns the value as a new big.Rat.
func (a Rat) Big() *big.Rat { return new(big.Rat).Set(a.view()) }

// Add returns a+b.
func (a Rat) Add(b Rat) Rat {
	if a.big == nil && b.big == nil {
		if a.den1 == b.den1 {
			return Frac(a.num+b.num, a.den1+1)
		}
		if a.num == 0 {
			return b
		}
		if b.num == 0 {
			return a
		}
		x, okX := product(a.num, b.den1+1)
		y, okY := product(b.num, a.den1+1)
		d, okD := product(a.den1+1, b.den1+1)
		if okX && okY && okD {
			return Frac(x+y, d)
		}
	}
	return own(new(big.Rat).Add(a.view(), b.view()))
}

// Sub returns a-b.
func (a Rat) Sub(b Rat) Rat { return a.Add(b.Neg()) }

// Neg returns -a.
func (a Rat) Neg() Rat {
	if a.big != nil {
		return Rat{big: new(big.Rat).Neg(a.big)}
	}
	return Rat{num: -a.num, den1: a.den1}
}

// Abs returns |a|.
func (a Rat) Abs() Rat {
	if a.Sign() < 0 {
		return a.Neg()
	}
	return a
}

// Mul returns a*b.
func (a Rat) Mul(b Rat) Rat {
	if a.big == nil && b.big == nil {
		n, okN := product(a.num, b.num)
		if okN && (a.den1|b.den1 == 0 || n == 0) {
			return Rat{num: n}
		}
		d, okD := product(a.den1+1, b.den1+1)
		if okN && okD {
			return Frac(n, d)
		}
	}
	return own(new(big.Rat).Mul(a.view(), b.view()))
}

// Inv returns 1/a. It panics if a is 0.
func (a Rat) Inv() Rat {
	switch {
	case a.big != nil || a.num == 0:
		return own(new(big.Rat).Inv(a.view()))
	case a.num < 0:
		return Rat{num: -(a.den1 + 1), den1: -a.num - 1}
	}
	return Rat{num: a.den1 + 1, den1: a.num - 1}
}

// Div returns a/b. It panics if b is 0.
func (a Rat) Div(b Rat) Rat { return a.Mul(b.Inv()) }

// Pow returns a^k, with 0^0 = 1. It panics if a is 0 and k is negative.
func (a Rat) Pow(k int) Rat {
	if k < 0 {
		return a.Inv().Pow(-k)
	}
	result := Int(1)
	for ; k > 0; k >>= 1 {
		if k&1 == 1 {
			result = result.Mul(a)
		}
		if k > 1 {
			a = a.Mul(a)
		}
	}
	return result
}

// Sign returns -1, 0 or 1.
func (a Rat) Sign() int {
	switch {
	case a.big != nil:
		return a.big.Sign()
	case a.num < 0:
		return -1
	case a.num > 0:
		return 1
	}
	return 0
}

// IsZero reports whether a is 0.
func (a Rat) IsZero() bool { return a.big == nil && a.num == 0 }

// Cmp returns the sign of a-b.
func (a Rat) Cmp(b Rat) int {
	if a.big == nil && b.big == nil {
		if a.den1 == b.den1 {
			return cmp.Compare(a.num, b.num)
		}
		x, okX := product(a.num, b.den1+1)
		y, okY := product(b.num, a.den1+1)
		if okX && okY {
			return Rat{num: x - y}.Sign()
		}
	}
	return a.view().Cmp(b.view())
}

// Equal reports whether a and b are the same number.
func (a Rat) Equal(b Rat) bool { return a.Cmp(b) == 0 }

// Less reports whether a < b.
func (a Rat) Less(b Rat) bool { return a.Cmp(b) < 0 }

// Min returns the smaller of a and b.
func Min(a, b Rat) Rat {
	if b.Less(a) {
		return b
	}
	return a
}

// Max returns the larger of a and b.
func Max(a, b Rat) Rat {
	if a.Less(b) {
		return b
	}
	return a
}

// IsInt reports whether a is a whole number.
func (a Rat) IsInt() bool {
	if a.big != nil {
		return a.big.IsInt()
	}
	return a.den1 == 0
}

// Int64 returns a if it is a whole number below 2^62 in size.
func (a Rat) Int64() (int64, bool) { return a.num, a.big == nil && a.den1 == 0 }

// Floor returns the largest whole number that is at most a.
func (a Rat) Floor() Rat {
	if a.big != nil {
		return own(new(big.Rat).SetInt(new(big.Int).Div(a.big.Num(), a.big.Denom())))
	}
	q := a.num / (a.den1 + 1)
	if a.num < 0 && a.den1 != 0 {
		q--
	}
	return Int(q)
}

// Ceil returns the smallest whole number that is at least a.
func (a Rat) Ceil() Rat { return a.Neg().Floor().Neg() }

// GCD returns the largest g such that a and b are whole multiples of g, or 0 if both are 0.
func GCD(a, b Rat) Rat {
	if a.IsZero() || b.IsZero() {
		return a.Add(b).Abs()
	}
	return b.Abs().Div(own(new(big.Rat).SetInt(a.Div(b).view().Denom())))
}

// Bits returns the length of the longer of numerator and denominator.
func (a Rat) Bits() int {
	if a.big != nil {
		return max(a.big.Num().BitLen(), a.big.Denom().BitLen())
	}
	return bits.Len64(magnitude(a.num) | uint64(a.den1+1))
}

// Float returns the float64 nearest to a.
func (a Rat) Float() float64 {
	if a.big == nil && (a.den1&(a.den1+1) == 0 || a.Bits() <= 53) { // one rounding: of the numerator, or of the quotient
		return float64(a.num) / float64(a.den1+1)
	}
	f, _ := a.view().Float64()
	return f
}

// AppendKey appends bytes that identify a, and are no prefix of another number's, for use in map keys.
func (a Rat) AppendKey(key []byte) []byte {
	if a.big != nil {
		return append(append(append(key, 0), a.big.String()...), 0)
	}
	return binary.AppendVarint(binary.AppendUvarint(key, uint64(a.den1+1)), a.num)
}

// String returns "n" or "n/d".
func (a Rat) String() string {
	if n, ok := a.Int64(); ok {
		return strconv.FormatInt(n, 10)
	}
	return a.view().RatString()
}

// Decimal returns a as a decimal where a short one is exact, and as String does otherwise.
func (a Rat) Decimal() string {
	if digits, ends := a.view().FloatPrec(); ends && digits <= 12 {
		return a.view().FloatString(digits)
	}
	return a.String()
}

// MarshalText writes what String returns.
func (a Rat) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// maxTextLength keeps a hostile file from costing quadratic time.
const maxTextLength = math.MaxInt16

// UnmarshalText reads "n", "n/d" or a plain decimal. It takes no exponent, which could ask for any amount of memory.
func (a *Rat) UnmarshalText(text []byte) error {
	if len(text) > maxTextLength {
		return fmt.Errorf("a number of %d characters is too long", len(text))
	}
	for _, c := range text {
		if (c < '0' || c > '9') && c != '-' && c != '/' && c != '.' {
			return fmt.Errorf("%.40q is not a fraction", text)
		}
	}
	r, ok := parse(string(text))
	if !ok {
		return fmt.Errorf("%.40q is not a fraction", text)
	}
	*a = own(r)
	return nil
}

// parse reads a fraction in base 10. big.Rat alone would take a numerator or denominator with a leading 0 for octal.
func parse(text string) (*big.Rat, bool) {
	above, below, isFraction := strings.Cut(text, "/")
	if !isFraction {
		return new(big.Rat).SetString(text)
	}
	n, okN := new(big.Int).SetString(above, 10)
	d, okD := new(big.Int).SetString(below, 10)
	if !okN || !okD || d.Sign() <= 0 {
		return nil, false
	}
	return new(big.Rat).SetFrac(n, d), true
}
