package interval

import (
	"math"
	"math/bits"
)

// The constants are cut off after their last bit, so each lies within one unit of it. Tests derive them again.
var (
	pi = Interval{Real{0xc90fdaa22168c234, 2, 1}, Real{0xc90fdaa22168c235, 2, 1}}
	// log 2 is ln2Head + ln2Tail. The head has 32 bits, so that its product with any exponent is exact.
	ln2Head = Point(Real{0xb17217f700000000, 0, 1})
	ln2Tail = Interval{Real{0xd1cf79abc9e3b398, -32, 1}, Real{0xd1cf79abc9e3b399, -32, 1}}
	ln2     = ln2Head.Add(ln2Tail)
)

// Pi encloses π.
func Pi() Interval { return pi }

// increasing encloses a function that never falls, given its enclosure at a point.
func (a Interval) increasing(at func(Real) Interval) Interval {
	if a.Lo == a.Hi {
		return at(a.Lo)
	}
	return Interval{at(a.Lo).Lo, at(a.Hi).Hi}
}

// Sqrt encloses the roots of the part of a that is at least 0.
func (a Interval) Sqrt() Interval {
	a = a.Max(Interval{})
	return Interval{sqrt(a.Lo, down), sqrt(a.Hi, up)}
}

// series is a power series with coefficients in (0, 1], each rounded down to units of 2^-62. On the arguments it
// is used for, all at most 3/4, its sum and slope stay below 4 and the terms left out add up to less than a unit.
type series []uint64

const seriesUnit = 62

var (
	// expSeries has the terms t^k/k! for k < 21; the rest is below 2 (3/4)^21/21! < 2^-73.
	expSeries = newSeries(21, func(k, previous uint64) uint64 { return previous / k })
	// atanhSeries has the terms t^k/(2k+1) for k < 15; for t <= 1/24 the rest is below 24^-15 < 2^-68.
	atanhSeries = newSeries(15, func(k, _ uint64) uint64 { return 1 << seriesUnit / (2*k + 1) })
)

func newSeries(terms int, next func(k, previous uint64) uint64) series {
	s := series{1 << seriesUnit}
	for k := 1; k < terms; k++ {
		s = append(s, next(uint64(k), s[k-1]))
	}
	return s
}

// at bounds the sum at t >= 0. Horner's rule only ever rounds down. Each step loses under two units, which later
// steps shrink by 3/4 each, so under 8 in all; cutting t to 64 bits and the terms left out lose under one each.
func (s series) at(t Real, dir direction) Real {
	if t.sign == 0 {
		return one
	}
	fraction := t.mant >> uint(-t.exp)
	var sum uint64
	for k := len(s) - 1; k >= 0; k-- {
		product, _ := bits.Mul64(sum, fraction)
		sum = product + s[k]
	}
	if dir == up {
		sum += 10
	}
	return unsigned(sum).Ldexp(-seriesUnit)
}

func (s series) over(t Interval) Interval { return Interval{s.at(t.Lo, down), s.at(t.Hi, up)} }

// Exp encloses e^a.
func (a Interval) Exp() Interval { return Interval{exp(a.Lo, down), exp(a.Hi, up)} }

// exp uses e^x = 2^k e^r with r = x - k log 2. As k is the floor of a lower bound on x/log 2 that is off by
// less than 2^-30, r lies in [0, 3/4].
func exp(x Real, dir direction) Real {
	switch {
	case x == Inf(-1):
		return Real{}
	case x.IsInf():
		return x
	case int(x.exp) > bits.Len(MaxExponent): // e^|x| is far beyond the largest number
		return one.ldexp(int(x.sign)*math.MaxInt32, dir)
	}
	k, _ := Point(x).Div(ln2).Lo.Floor()
	r := Point(x).Sub(Int(k).Mul(ln2Head)).Sub(Int(k).Mul(ln2Tail)).Max(Interval{})
	if dir == down {
		return expSeries.at(r.Lo, down).ldexp(int(k), down)
	}
	bound := expSeries.at(r.Hi, up).ldexp(int(k), up)
	if x.sign < 0 {
		return MinReal(bound, one)
	}
	return bound
}

// Log encloses the natural logarithms of the positive part of a. Where a has none, it returns [-Inf, -Inf].
func (a Interval) Log() Interval { return a.increasing(log) }

// log writes x as 2^k m with m in [3/4, 3/2). Then log m = 2 atanh s for s = (m-1)/(m+1), and |s| <= 1/5.
func log(x Real) Interval {
	switch {
	case x.sign <= 0:
		return Point(Inf(-1))
	case x.IsInf():
		return Point(x)
	}
	k := int64(x.exp)
	if x.mant < 3<<62 {
		k--
	}
	m := Point(x.Ldexp(int(-k)))
	s := m.Sub(Int(1)).Div(m.Add(Int(1)))
	return s.Ldexp(1).Mul(atanhSeries.over(s.Pow(2))).Add(Int(k).Mul(ln2))
}
