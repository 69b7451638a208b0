// Package ranges is the arithmetic of exact ranges beyond sums, keeping track of which ends are left out.
//
// Every function takes ranges that are not empty, and returns one that covers its values wherever it is defined.
package ranges

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

const (
	maxBits     = 192  // longer ends are rounded outward, so that repeated products stay cheap
	roundedBits = 40   // what rounding keeps: little enough for machine words
	maxExponent = 1200 // rounded ends stay within 2 to this power, either way
)

var (
	nonNegative = expr.NonNegative.Range()
	positive    = expr.Positive.Range()
	minusOne    = exact.Int(-1)
)

// Neg returns the negatives of the numbers in r.
func Neg(r exact.Range) exact.Range { return r.Scale(minusOne) }

// Shift returns the numbers in r plus k.
func Shift(r exact.Range, k exact.Rat) exact.Range {
	if k.IsZero() {
		return r
	}
	return r.Add(exact.Point(k))
}

// Whole reports whether r is the whole line.
func Whole(r exact.Range) bool { return !r.Lo.Finite && !r.Hi.Finite }

// Shorten rounds outward those ends of r that are long to write.
func Shorten(r exact.Range) exact.Range {
	if r.Lo.Value.Bits() > maxBits {
		r.Lo = keepOpen(lowerEnd(interval.FromRat(r.Lo.Value).Lo), r.Lo)
	}
	if r.Hi.Value.Bits() > maxBits {
		r.Hi = keepOpen(negEnd(lowerEnd(interval.FromRat(r.Hi.Value).Hi.Neg())), r.Hi)
	}
	return r
}

// FromInterval returns a short range that covers a.
func FromInterval(a interval.Interval) exact.Range {
	if a.Empty() {
		return exact.Range{}
	}
	return exact.Range{Lo: lowerEnd(a.Lo), Hi: negEnd(lowerEnd(a.Hi.Neg()))}
}

// lowerEnd rounds x down, and keeps it above 0 if it is.
func lowerEnd(x interval.Real) exact.End {
	switch exponent := x.Exponent(); {
	case x.Sign() == 0:
		return exact.End{Finite: true}
	case x.IsInf() || exponent > maxExponent:
		if x.Sign() < 0 {
			return exact.End{}
		}
		return exact.End{Value: exact.Pow2(maxExponent), Finite: true}
	case exponent < -maxExponent:
		if x.Sign() > 0 {
			return positive.Lo
		}
		return exact.End{Value: exact.Pow2(-maxExponent).Neg(), Finite: true}
	default:
		digits, _ := x.Ldexp(roundedBits - exponent).Floor()
		return exact.End{Value: interval.Dyadic(digits, exponent-roundedBits).Rat(), Finite: true}
	}
}

func negEnd(e exact.End) exact.End {
	e.Value = e.Value.Neg()
	return e
}

// keepOpen leaves out the end e, which lies at or beyond the image of from, if from is left out.
func keepOpen(e, from exact.End) exact.End {
	e.Open = e.Finite && (e.Open || from.Open)
	return e
}

// bySign applies f, which takes ranges at or above 0, to both halves of r. It is told the sign of the half.
func bySign(r exact.Range, f func(half exact.Range, sign int) exact.Range) exact.Range {
	above, below := r.Intersect(nonNegative), Neg(r).Intersect(positive)
	switch {
	case below.Empty():
		return f(above, 1)
	case above.Empty():
		return f(below, -1)
	}
	return f(above, 1).Hull(f(below, -1))
}

func signed(r exact.Range, sign int) exact.Range {
	if sign < 0 {
		return Neg(r)
	}
	return r
}

// Abs returns the absolute values of the numbers in r.
func Abs(r exact.Range) exact.Range {
	return bySign(r, func(half exact.Range, _ int) exact.Range { return half })
}

// Mul returns the products of a number in r and one in s.
func Mul(r, s exact.Range) exact.Range {
	return Shorten(bySign(r, func(a exact.Range, signA int) exact.Range {
		return bySign(s, func(b exact.Range, signB int) exact.Range { return signed(mulNonNegative(a, b), signA*signB) })
	}))
}

func mulNonNegative(a, b exact.Range) exact.Range {
	if a.IsPoint() {
		return b.Scale(a.Lo.Value)
	}
	if b.IsPoint() {
		return a.Scale(b.Lo.Value)
	}
	var zero exact.Rat
	product := exact.Range{Lo: mulEnds(a.Lo, b.Lo), Hi: mulEnds(a.Hi, b.Hi)}
	if a.Contains(zero) || b.Contains(zero) {
		product.Lo.Open = false
	}
	return product
}

func mulEnds(e, f exact.End) exact.End {
	if !e.Finite || !f.Finite {
		return exact.End{}
	}
	return exact.End{Value: e.Value.Mul(f.Value), Finite: true, Open: e.Open || f.Open}
}

// Inv returns the reciprocals of the numbers in r other than 0.
func Inv(r exact.Range) exact.Range {
	if expr.SignsOf(r)&expr.Positive == 0 {
		return Neg(invPositive(Neg(r)))
	}
	return invPositive(r)
}

func invPositive(r exact.Range) exact.Range {
	if signs := expr.SignsOf(r); signs&expr.Negative != 0 || signs == expr.Zero {
		return exact.Range{}
	}
	inverse := positive
	if r.Hi.Finite {
		inverse.Lo = exact.End{Value: r.Hi.Value.Inv(), Finite: true, Open: r.Hi.Open}
	}
	if !r.Lo.Value.IsZero() {
		inverse.Hi = exact.End{Value: r.Lo.Value.Inv(), Finite: true, Open: r.Lo.Open}
	}
	return inverse
}

// Pow returns the k-th powers of the numbers in r.
func Pow(r exact.Range, k int) exact.Range {
	if k < 0 {
		return Inv(Pow(r, -k))
	}
	return bySign(r, func(base exact.Range, sign int) exact.Range {
		power := exact.Point(exact.Int(1))
		for rest := k; rest > 0; rest >>= 1 {
			if rest&1 == 1 {
				power = Shorten(mulNonNegative(power, base))
			}
			base = Shorten(mulNonNegative(base, base))
		}
		return signed(power, sign*(k&1))
	})
}

// Max returns the values of the larger of a number in r and one in s.
func Max(r, s exact.Range) exact.Range {
	return exact.Range{Lo: r.Intersect(s).Lo, Hi: r.Hull(s).Hi}
}

// Min returns the values of the smaller of a number in r and one in s.
func Min(r, s exact.Range) exact.Range {
	return exact.Range{Lo: r.Hull(s).Lo, Hi: r.Intersect(s).Hi}
}

// increasing applies a strictly increasing function, which never takes the value that it has at an open end.
func increasing(r exact.Range, f func(interval.Interval) interval.Interval) exact.Range {
	image := FromInterval(f(interval.FromRange(r)))
	return exact.Range{Lo: keepOpen(image.Lo, r.Lo), Hi: keepOpen(image.Hi, r.Hi)}
}

// Exp returns the exponentials of the numbers in r.
func Exp(r exact.Range) exact.Range {
	return increasing(r, interval.Interval.Exp).Intersect(positive).Intersect(Shift(expr.SignsOf(r).Range(), exact.Int(1)))
}

// Log returns the logarithms of the positive numbers in r.
func Log(r exact.Range) exact.Range {
	if r = r.Intersect(positive); r.Empty() {
		return exact.Range{}
	}
	return increasing(r, interval.Interval.Log).Intersect(expr.SignsOf(Shift(r, minusOne)).Range())
}

// Sqrt returns the roots of the numbers in r that are at least 0.
func Sqrt(r exact.Range) exact.Range {
	if r = r.Intersect(nonNegative); r.Empty() {
		return nonNegative
	}
	roots := increasing(r, interval.Interval.Sqrt)
	return exact.Range{Lo: exactRoot(r.Lo, roots.Lo), Hi: exactRoot(r.Hi, roots.Hi)}
}

// exactRoot returns the root of e if that is rational, and otherwise the rounded one.
func exactRoot(e, rounded exact.End) exact.End {
	square := e.Value.Big()
	num, den := square.Num(), square.Denom()
	root := exact.FromBig(square.SetFrac(num.Sqrt(num), den.Sqrt(den)))
	if e.Finite && root.Mul(root).Equal(e.Value) {
		return exact.End{Value: root, Finite: true, Open: e.Open}
	}
	return rounded
}
