package interval

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
)

// Float returns the exact value of f. It panics if f is not a number.
func Float(f float64) Real {
	switch {
	case math.IsNaN(f):
		panic("interval: NaN has no value")
	case math.IsInf(f, 0):
		return Inf(int(math.Copysign(1, f)))
	}
	fraction, exp := math.Frexp(f)
	return Dyadic(int64(fraction*(1<<53)), exp-53)
}

// FloatUp returns the smallest float64 that is at least x.
func (x Real) FloatUp() float64 { return x.float(up) }

// FloatDown returns the largest float64 that is at most x.
func (x Real) FloatDown() float64 { return x.float(down) }

func (x Real) float(dir direction) float64 {
	if x.sign == 0 {
		return 0
	}
	// Positive floats are ordered as their bit patterns, so adding 1 gives the next, even at the ends of the range.
	pattern, inexact := math.Float64bits(math.MaxFloat64), true
	if x.exp <= 1024 {
		subnormal := max(-1021-x.exp, 0)
		shift := uint(11 + subnormal)
		pattern = uint64(x.exp+subnormal+1021)<<52 + x.mant>>shift
		inexact = x.mant>>shift<<shift != x.mant
	}
	if x.IsInf() || inexact && direction(x.sign) == dir {
		pattern++
	}
	return math.Copysign(math.Float64frombits(pattern), float64(x.sign))
}

// Log2 returns about log2 |x|. It serves heuristics and proves nothing.
func (x Real) Log2() float64 {
	if x.IsInf() {
		return math.Inf(1)
	}
	return math.Log2(float64(x.mant)/topBit) + float64(x.exp-1)
}

// Rat returns the exact value of x, in about |Exponent| bits. It panics if x is infinite.
// Interval.Range gives ends of bounded length instead.
func (x Real) Rat() exact.Rat {
	if x.IsInf() {
		panic("interval: an infinity is no fraction")
	}
	if shift := 64 - x.exp; shift >= 2 && x.mant&3 == 0 && shift <= 63 {
		return exact.Frac(int64(x.sign)*int64(x.mant>>2), 1<<(shift-2))
	}
	r, _ := x.big().Rat(nil)
	return exact.FromBig(r)
}

func (x Real) big() *big.Float {
	f := new(big.Float).SetUint64(x.mant)
	if x.sign < 0 {
		f.Neg(f)
	}
	return f.SetMantExp(f, int(x.exp)-64)
}

// FromRat returns the narrowest interval around r.
func FromRat(r exact.Rat) Interval {
	if n, ok := r.Int64(); ok {
		return Int(n)
	}
	if n, d, small := r.Words(); small {
		return Int(n).Div(Int(d))
	}
	value := r.Big()
	f := new(big.Float).SetPrec(64).SetMode(big.ToZero).SetRat(value)
	inexact, exp := f.Acc() != big.Exact, f.MantExp(nil)
	mant, _ := f.SetMantExp(f.Abs(f), 64-exp).Uint64()
	sign := int8(r.Sign())
	return Interval{rounded(sign, mant, inexact, exp, down), rounded(sign, mant, inexact, exp, up)}
}

// FromRange returns the narrowest interval around r.
func FromRange(r exact.Range) Interval {
	a := Whole()
	if r.Lo.Finite {
		a.Lo = FromRat(r.Lo.Value).Lo
	}
	if r.Hi.Finite {
		a.Hi = FromRat(r.Hi.Value).Hi
	}
	return a
}

// maxRangeExponent keeps the ends that Range returns short enough for exact arithmetic.
const maxRangeExponent = 1 << 14

// Range returns a as a rational range. An end beyond 2^±16384 in size moves outward, and keeps its sign.
func (a Interval) Range() exact.Range { return exact.Range{Lo: a.Lo.end(down), Hi: a.Hi.end(up)} }

func (x Real) end(dir direction) exact.End {
	switch away := direction(x.sign) == dir; {
	case x.exp > maxRangeExponent && away:
		return exact.End{}
	case x.exp > maxRangeExponent:
		x = Real{topBit, maxRangeExponent, x.sign}
	case x.exp < -maxRangeExponent && away:
		x = Real{topBit, -maxRangeExponent, x.sign}
	case x.exp < -maxRangeExponent:
		return exact.End{Finite: true, Open: true}
	}
	return exact.End{Value: x.Rat(), Finite: true}
}

// Decimal returns x as a JSON number of at most that many significant digits, rounded up or down.
// The infinities, which JSON lacks, are "inf" and "-inf".
func (x Real) Decimal(digits int, up bool) string {
	switch {
	case x.sign == 0:
		return "0"
	case x.sign < 0:
		return "-" + x.Neg().Decimal(digits, !up)
	case x.IsInf():
		return "inf"
	}
	digits = max(digits, 1)
	// The estimate of the last place starts too low, and rises until the digits fit.
	last := int(math.Floor(x.Log2()*math.Log10(2))) - digits
	text := x.inUnitsOfTen(last, digits, up)
	for len(text) > digits {
		last++
		text = x.inUnitsOfTen(last, digits, up)
	}
	point := last + len(text) // how many digits come before the decimal point
	text = strings.TrimRight(text, "0")
	switch {
	case point < -3 || point > max(digits, 6):
		return strings.TrimSuffix(text[:1]+"."+text[1:], ".") + "e" + strconv.Itoa(point-1)
	case point <= 0:
		return "0." + strings.Repeat("0", -point) + text
	case point >= len(text):
		return text + strings.Repeat("0", point-len(text))
	}
	return text[:point] + "." + text[point:]
}

// inUnitsOfTen returns the digits of x / 10^k for x > 0, rounded to a whole number. Every step rounds the result
// the same way, at a precision that loses nothing where the quotient is whole and has about that many digits.
func (x Real) inUnitsOfTen(k, digits int, up bool) string {
	precision := uint(192 + 4*digits)
	directed := func(n int64, up bool) *big.Float {
		mode := big.ToZero
		if up {
			mode = big.AwayFromZero
		}
		return new(big.Float).SetPrec(precision).SetMode(mode).SetInt64(n)
	}
	power, base := directed(1, up == (k < 0)), directed(10, up == (k < 0))
	for n := max(k, -k); n > 0; n >>= 1 {
		if n&1 == 1 {
			power.Mul(power, base)
		}
		base.Mul(base, base)
	}
	quotient := directed(0, up)
	if k < 0 {
		quotient.Mul(x.big(), power)
	} else {
		quotient.Quo(x.big(), power)
	}
	whole, _ := quotient.Int(nil)
	if up && !quotient.IsInt() {
		whole.Add(whole, big.NewInt(1))
	}
	return whole.String()
}

// String returns x to about the precision it has.
func (x Real) String() string { return x.Decimal(20, x.sign < 0) }

// MarshalText writes x exactly: "0", "inf", "-inf", or "MpE" for the odd number M times 2^E.
func (x Real) MarshalText() ([]byte, error) {
	if x.sign == 0 || x.IsInf() {
		return []byte(x.String()), nil
	}
	var text []byte
	if x.sign < 0 {
		text = append(text, '-')
	}
	mant, exp := x.mant, x.exp-64
	for mant&1 == 0 {
		mant, exp = mant>>1, exp+1
	}
	return fmt.Appendf(text, "%dp%d", mant, exp), nil
}

// UnmarshalText reads what MarshalText writes.
func (x *Real) UnmarshalText(text []byte) error {
	size, negative := strings.CutPrefix(string(text), "-")
	var value Real
	switch size {
	case "0":
	case "inf":
		value = Inf(1)
	default:
		mantText, expText, _ := strings.Cut(size, "p")
		mant, errMant := strconv.ParseUint(mantText, 10, 64)
		exp, errExp := strconv.ParseInt(expText, 10, 32)
		if errMant != nil || errExp != nil {
			return fmt.Errorf("%.40q is not a number of the form 3p-2", text)
		}
		if value = unsigned(mant).ldexp(int(exp), up); value != unsigned(mant).ldexp(int(exp), down) {
			return fmt.Errorf("the exponent of %.40q is out of range", text)
		}
	}
	if *x = value; negative {
		*x = value.Neg()
	}
	return nil
}
