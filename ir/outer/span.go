package outer

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
)

const (
	// spanBits is the precision kept of a number that is not rational. Short fractions keep exact elimination quick.
	spanBits = 24
	// spanExponent bounds the binary exponent of an enclosure that is turned into fractions.
	spanExponent = 4096
)

// Span encloses a number between two fractions. Unlike an interval it holds 1/3 exactly, so that chances still add up
// to 1.
type Span struct{ Lo, Hi exact.Rat }

func exactly(c exact.Rat) Span { return Span{c, c} }

// spanOf encloses x, unless it is unbounded or huge.
func spanOf(x interval.Interval) (Span, bool) {
	r := shortRange(x)
	return Span{r.Lo.Value, r.Hi.Value}, r.Bounded() && !r.Empty()
}

// roundUp returns a short fraction that is at least x, unless x is infinite or huge.
func roundUp(x interval.Real) (exact.Rat, bool) {
	switch e := x.Exponent(); {
	case e > spanExponent:
		return exact.Rat{}, false
	case x.Sign() == 0 || e < -spanExponent && x.Sign() < 0:
		return exact.Rat{}, true
	case e < -spanExponent:
		return exact.Pow2(-spanExponent), true
	default:
		floor, _ := x.Neg().Ldexp(spanBits - e).Floor()
		return interval.Dyadic(-floor, e-spanBits).Rat(), true
	}
}

// shortRange returns a range with short ends that covers x.
func shortRange(x interval.Interval) exact.Range {
	lo, okLo := roundUp(x.Lo.Neg())
	hi, okHi := roundUp(x.Hi)
	return exact.Range{Lo: exact.End{Value: lo.Neg(), Finite: okLo}, Hi: exact.End{Value: hi, Finite: okHi}}
}

func (s Span) add(t Span) Span {
	if s.isExact() && t.isExact() {
		return exactly(s.Lo.Add(t.Lo))
	}
	return Span{s.Lo.Add(t.Lo), s.Hi.Add(t.Hi)}
}

func (s Span) scale(k exact.Rat) Span {
	switch {
	case s.isExact():
		return exactly(s.Lo.Mul(k))
	case k.Sign() < 0:
		return Span{s.Hi.Mul(k), s.Lo.Mul(k)}
	}
	return Span{s.Lo.Mul(k), s.Hi.Mul(k)}
}

func (s Span) mul(t Span) Span {
	if t.isExact() {
		return s.scale(t.Lo)
	}
	a, b := s.scale(t.Lo), s.scale(t.Hi)
	return Span{exact.Min(a.Lo, b.Lo), exact.Max(a.Hi, b.Hi)}
}

func (s Span) isExact() bool { return s.Lo.Equal(s.Hi) }

var (
	one      = exact.Int(1)
	infinite = interval.Inf(1)
)

// above returns a Real that is at least c.
func above(c exact.Rat) interval.Real { return interval.FromRat(c).Hi }

// upTo returns [0, x].
func upTo(x interval.Real) interval.Interval { return interval.Interval{Hi: x} }

// times and plus round up. Their operands are at least 0, and 0 times infinity is 0.
func times(a, b interval.Real) interval.Real { return upTo(a).Mul(upTo(b)).Hi }

func plus(a, b interval.Real) interval.Real { return upTo(a).Add(upTo(b)).Hi }
