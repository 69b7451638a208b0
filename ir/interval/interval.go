package interval

// Interval is the set of reals from Lo to Hi. An infinite end means that it is unbounded on that side.
// Every operation returns an interval that holds all its results on operands from the given intervals.
type Interval struct{ Lo, Hi Real }

// Point returns [x, x].
func Point(x Real) Interval { return Interval{x, x} }

// Int returns [n, n].
func Int(n int64) Interval { return Point(Dyadic(n, 0)) }

// Whole returns the whole line.
func Whole() Interval { return Interval{Inf(-1), Inf(1)} }

// Empty reports whether the ends are crossed, as those of an intersection can be.
func (a Interval) Empty() bool { return a.Lo.Cmp(a.Hi) > 0 }

// Bounded reports whether both ends are finite.
func (a Interval) Bounded() bool { return !a.Lo.IsInf() && !a.Hi.IsInf() }

// Contains reports whether x lies in a.
func (a Interval) Contains(x Real) bool { return a.Lo.Cmp(x) <= 0 && x.Cmp(a.Hi) <= 0 }

// Width returns Hi-Lo, rounded up.
func (a Interval) Width() Real { return add(a.Hi, a.Lo.Neg(), up) }

// Mag returns the largest absolute value in a.
func (a Interval) Mag() Real { return MaxReal(a.Lo.Neg(), a.Hi) }

// Mid returns a number in the bounded interval a, near its middle.
func (a Interval) Mid() Real {
	return MaxReal(a.Lo, add(a.Lo.ldexp(-1, down), a.Hi.ldexp(-1, down), down))
}

// Hull returns the smallest interval that covers a and b.
func (a Interval) Hull(b Interval) Interval {
	return Interval{MinReal(a.Lo, b.Lo), MaxReal(a.Hi, b.Hi)}
}

// Intersect returns what a and b share, which may be Empty.
func (a Interval) Intersect(b Interval) Interval {
	return Interval{MaxReal(a.Lo, b.Lo), MinReal(a.Hi, b.Hi)}
}

// Min encloses min(a, b).
func (a Interval) Min(b Interval) Interval { return Interval{MinReal(a.Lo, b.Lo), MinReal(a.Hi, b.Hi)} }

// Max encloses max(a, b).
func (a Interval) Max(b Interval) Interval { return Interval{MaxReal(a.Lo, b.Lo), MaxReal(a.Hi, b.Hi)} }

// Neg returns -a.
func (a Interval) Neg() Interval { return Interval{a.Hi.Neg(), a.Lo.Neg()} }

// Abs returns |a|.
func (a Interval) Abs() Interval {
	switch {
	case a.Lo.sign >= 0:
		return a
	case a.Hi.sign <= 0:
		return a.Neg()
	}
	return Interval{Hi: a.Mag()}
}

// Ldexp encloses a * 2^k.
func (a Interval) Ldexp(k int) Interval { return Interval{a.Lo.ldexp(k, down), a.Hi.ldexp(k, up)} }

// Add encloses a+b.
func (a Interval) Add(b Interval) Interval {
	return Interval{add(a.Lo, b.Lo, down), add(a.Hi, b.Hi, up)}
}

// Sub encloses a-b.
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }

// Mul encloses a*b, with 0*Inf = 0.
func (a Interval) Mul(b Interval) Interval {
	switch {
	case b.Lo.sign >= 0:
		forLo, forHi := b.Lo, b.Hi
		if a.Lo.sign < 0 {
			forLo = b.Hi
		}
		if a.Hi.sign < 0 {
			forHi = b.Lo
		}
		return Interval{mul(a.Lo, forLo, down), mul(a.Hi, forHi, up)}
	case b.Hi.sign <= 0:
		return a.Neg().Mul(b.Neg())
	}
	return Interval{
		MinReal(mul(a.Lo, b.Hi, down), mul(a.Hi, b.Lo, down)),
		MaxReal(mul(a.Lo, b.Lo, up), mul(a.Hi, b.Hi, up)),
	}
}

// Div encloses a/b wherever b is not 0.
func (a Interval) Div(b Interval) Interval {
	switch {
	case b.Lo.sign >= 0 && b.Hi.sign > 0:
		forLo, forHi := b.Hi, b.Lo
		if a.Lo.sign < 0 {
			forLo = b.Lo
		}
		if a.Hi.sign < 0 {
			forHi = b.Hi
		}
		return Interval{div(a.Lo, forLo, down), div(a.Hi, forHi, up)}
	case b.Lo.sign < 0 && b.Hi.sign <= 0:
		return a.Neg().Div(b.Neg())
	case a == Interval{}:
		return a
	}
	return Whole()
}

// Pow encloses a^k, with 0^0 = 1.
func (a Interval) Pow(k int) Interval {
	n := uint(k)
	if k < 0 {
		n = -n
	}
	if n&1 == 0 {
		a = a.Abs()
	}
	signed := func(x Real, dir direction) Real {
		if x.sign < 0 {
			return pow(x.Neg(), n, -dir).Neg()
		}
		return pow(x, n, dir)
	}
	power := Interval{signed(a.Lo, down), signed(a.Hi, up)}
	if k < 0 {
		return Point(one).Div(power)
	}
	return power
}

// String returns the interval in brackets, rounded outward.
func (a Interval) String() string {
	return "[" + a.Lo.Decimal(17, false) + ", " + a.Hi.Decimal(17, true) + "]"
}
