package interval

import (
	"encoding/json"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
)

// reals draws numbers with exponents within ±spread, often with the long runs of equal bits that make carries.
func reals(spread int32) *rapid.Generator[Real] {
	return rapid.Custom(func(t *rapid.T) Real {
		sign := rapid.SampledFrom([]int8{1, -1, 1, -1, 1, -1, 0}).Draw(t, "sign")
		mant := rapid.Uint64().Draw(t, "mant") << rapid.UintRange(0, 63).Draw(t, "shift")
		if rapid.Bool().Draw(t, "invert") {
			mant = ^mant
		}
		if sign == 0 {
			return Real{}
		}
		return Real{mant | topBit, rapid.Int32Range(-spread, spread).Draw(t, "exp"), sign}
	})
}

// checkNarrowest fails unless got is want rounded down and up to 64 bits.
func checkNarrowest(t *rapid.T, name string, got Interval, want exact.Rat) {
	for mode, end := range map[big.RoundingMode]Real{big.ToNegativeInf: got.Lo, big.ToPositiveInf: got.Hi} {
		if new(big.Float).SetPrec(64).SetMode(mode).SetRat(want.Big()).Cmp(end.big()) != 0 {
			t.Fatalf("%s = %v, want %v rounded %v", name, got, want, mode)
		}
	}
}

func TestArithmeticRoundsCorrectly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 100 {
			x, y := reals(70).Draw(t, "x"), reals(70).Draw(t, "y")
			a, b, p, q := Point(x), Point(y), x.Rat(), y.Rat()
			checkNarrowest(t, "sum", a.Add(b), p.Add(q))
			checkNarrowest(t, "difference", a.Sub(b), p.Sub(q))
			checkNarrowest(t, "product", a.Mul(b), p.Mul(q))
			if y.Sign() != 0 {
				checkNarrowest(t, "quotient", a.Div(b), p.Div(q))
				checkNarrowest(t, "FromRat", FromRat(p.Div(q)), p.Div(q))
			}
			if x.Cmp(y) != p.Cmp(q) {
				t.Fatalf("Cmp(%v, %v) = %d", x, y, x.Cmp(y))
			}
			if n, ok := x.Floor(); ok && !exact.Int(n).Equal(p.Floor()) {
				t.Fatalf("Floor(%v) = %d", x, n)
			}
			root := a.Abs().Sqrt()
			if !exact.Closed(root.Lo.Rat().Pow(2), root.Hi.Rat().Pow(2)).Contains(p.Abs()) || root.Hi.mant-root.Lo.mant > 1 && root.Hi.mant != topBit {
				t.Fatalf("Sqrt(%v) = %v", x, root)
			}
		}
	})
}

func TestIntervalsHoldEveryResult(t *testing.T) {
	around := func(t *rapid.T, x Real) Interval {
		ends := rapid.OneOf(reals(4), rapid.SampledFrom([]Real{x, {}, Inf(1), Inf(-1)}))
		return Point(x).Hull(Point(ends.Draw(t, "end"))).Hull(Point(ends.Draw(t, "end")))
	}
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			x, y, k := reals(4).Draw(t, "x"), reals(4).Draw(t, "y"), rapid.IntRange(-5, 5).Draw(t, "k")
			a, b, p, q := around(t, x), around(t, y), x.Rat(), y.Rat()
			check := func(name string, got Interval, want exact.Rat) {
				if !got.Range().Contains(want) {
					t.Fatalf("%s of %v and %v (k = %d) is %v, without %v", name, a, b, k, got, want)
				}
			}
			check("Add", a.Add(b), p.Add(q))
			check("Sub", a.Sub(b), p.Sub(q))
			check("Mul", a.Mul(b), p.Mul(q))
			check("Min", a.Min(b), exact.Min(p, q))
			check("Max", a.Max(b), exact.Max(p, q))
			check("Abs", a.Abs(), p.Abs())
			if y.Sign() != 0 {
				check("Div", a.Div(b), p.Div(q))
				check("Pow", b.Pow(k), q.Pow(k))
			}
		}
	})
}

func TestUnboundedAndSaturatedResults(t *testing.T) {
	positive, huge := Interval{Hi: Inf(1)}, Point(Dyadic(1, MaxExponent-1))
	tiny, largest := Real{topBit, -MaxExponent, 1}, Real{math.MaxUint64, MaxExponent, 1}
	for name, c := range map[string]struct{ got, want Interval }{
		"zero times anything": {Int(0).Mul(Whole()), Int(0)},
		"over [0, 2]":         {Int(1).Div(Int(0).Hull(Int(2))), Interval{Dyadic(1, -1), Inf(1)}},
		"over [-1, 1]":        {Int(1).Div(Int(-1).Hull(Int(1))), Whole()},
		"half-lines":          {positive.Sub(positive), Whole()},
		"overflow":            {huge.Mul(huge), Interval{largest, Inf(1)}},
		"underflow":           {huge.Pow(-1).Pow(3).Neg(), Interval{tiny.Neg(), Real{}}},
		"scaled to nothing":   {Int(1).Ldexp(math.MinInt), Interval{Hi: tiny}},
		"exp of a line":       {Whole().Exp(), positive},
		"exp overflows":       {huge.Exp(), Interval{largest, Inf(1)}},
		"exp underflows":      {Int(-2e7).Exp(), Interval{Hi: tiny}},
		"exp of 0":            {Int(0).Exp(), Int(1)},
		"log of 1":            {Int(1).Log(), Int(0)},
		"log of a line":       {Whole().Log(), Whole()},
		"root of a line":      {Whole().Sqrt(), positive},
		"Phi of a line":       {Whole().Phi(), Int(0).Hull(Int(1))},
		"LogGamma of a line":  {Whole().LogGamma(), Interval{gammaMinimum, Inf(1)}},
		"range of a huge end": {FromRange(huge.Range()), Interval{Dyadic(1, maxRangeExponent-1), Inf(1)}},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestConversionsRoundTheRightWay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			x := reals(1100).Draw(t, "x").Ldexp(rapid.SampledFrom([]int{0, 1024, -1022, -1074}).Draw(t, "edge"))
			lo, hi := x.FloatDown(), x.FloatUp()
			if !(Interval{Float(lo), Float(hi)}).Contains(x) || math.Nextafter(lo, hi) != hi || (Float(lo) == x) != (lo == hi) {
				t.Fatalf("%v lies between the floats %v and %v", x, lo, hi)
			}
			digits := rapid.IntRange(1, 25).Draw(t, "digits")
			var ends [2]exact.Rat
			for i := range ends {
				text := x.Decimal(digits, i == 1)
				value, ok := new(big.Rat).SetString(text)
				if !ok || !json.Valid([]byte(text)) {
					t.Fatalf("%q is no JSON number", text)
				}
				ends[i] = exact.FromBig(value)
			}
			if !exact.Closed(ends[0], ends[1]).Contains(x.Rat()) || x.Rat().Abs().Less(ends[1].Sub(ends[0]).Mul(exact.Int(10).Pow(digits-1))) {
				t.Fatalf("%v to %d digits is %v", x, digits, ends)
			}
			var back Real
			if text, _ := x.MarshalText(); back.UnmarshalText(text) != nil || back != x {
				t.Fatalf("%v came back from %s as %v", x, text, back)
			}
		}
	})
}

func TestDecimal(t *testing.T) {
	for _, c := range []struct {
		x        Real
		down, up string
	}{
		{Float(0.25), "0.25", "0.25"},
		{Float(1000), "1000", "1000"},
		{Float(1e20), "1e20", "1e20"},
		{Float(-999.95), "-1000", "-999.9"},
		{Float(1.0 / 3e7), "3.333e-8", "3.334e-8"},
		{Int(1e6).Exp().Lo, "3.033e434294", "3.034e434294"},
		{Inf(-1), "-inf", "-inf"},
	} {
		if down, up := c.x.Decimal(4, false), c.x.Decimal(4, true); down != c.down || up != c.up {
			t.Errorf("got %s and %s, want %s and %s", down, up, c.down, c.up)
		}
	}
}

func TestUnmarshalTextRefusesOtherText(t *testing.T) {
	for _, text := range []string{"", "1.5", "3p", "--1p0", "1p99999999", "1p-99999999", "18446744073709551616p0"} {
		if new(Real).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
