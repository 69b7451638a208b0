package interval

import (
	"math"
	"math/big"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
)

const referenceBits = 256

func holds(a Interval, x *big.Float) bool { return a.Lo.big().Cmp(x) <= 0 && x.Cmp(a.Hi.big()) <= 0 }

func TestFunctionsAgainstTable(t *testing.T) {
	functions := map[string]struct {
		enclose func(Interval) Interval
		width   func(x float64) float64 // the most allowed, relative to the value
	}{
		"exp":      {Interval.Exp, func(float64) float64 { return 4e-18 }},
		"log":      {Interval.Log, func(float64) float64 { return 4e-18 }},
		"sqrt":     {Interval.Sqrt, func(float64) float64 { return 2e-19 }},
		"erf":      {Interval.Erf, func(float64) float64 { return 1e-17 }},
		"phi":      {Interval.Phi, func(x float64) float64 { return 1e-16 + 1e-19*x*x }},
		"loggamma": {Interval.LogGamma, func(x float64) float64 { v, _ := math.Lgamma(x); return 1e-17 + 1e-16/math.Abs(v) }},
	}
	table, err := os.ReadFile("testdata/values.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		fields := strings.Fields(line)
		x, errX := strconv.ParseFloat(fields[1], 64)
		want, _, errWant := big.ParseFloat(fields[2], 10, referenceBits, big.ToNearestEven)
		if errX != nil || errWant != nil {
			t.Fatalf("cannot read %q", line)
		}
		f := functions[fields[0]]
		got := f.enclose(Point(Float(x)))
		if width := Point(got.Width()).Div(got.Abs()).Hi.FloatUp(); !holds(got, want) || width > f.width(x) {
			t.Errorf("%s: got %v, of relative width %.2g", line, got, width)
		}
	}
}

// arctangent sums x ± x³/3 + x⁵/5 ± ... for x = 1/n, far beyond the precision of a Real.
func arctangent(n, sign int64) exact.Rat {
	var sum exact.Rat
	for k := range 60 {
		sum = sum.Add(exact.Frac(sign, n*n).Pow(k).Div(exact.Int(n * int64(2*k+1))))
	}
	return sum
}

func TestConstants(t *testing.T) {
	machin := arctangent(5, -1).Mul(exact.Int(16)).Sub(arctangent(239, -1).Mul(exact.Int(4)))
	if FromRat(machin) != Pi() {
		t.Errorf("π is %v, want %v", Pi(), FromRat(machin))
	}
	if tail := FromRat(arctangent(3, 1).Mul(exact.Int(2)).Sub(ln2Head.Lo.Rat())); tail != ln2Tail {
		t.Errorf("the tail of log 2 is %v, want %v", ln2Tail, tail)
	}
	least := gammaMinimumPlace.LogGamma()
	if near := logGamma(Float(1.4616321449683622)); least.Lo.Cmp(near.Hi) > 0 || least.Width().FloatUp() > 1e-15 {
		t.Errorf("LogGamma is %v around its minimum, and %v at it", least, near)
	}
}

// referenceExp squares the series of e^(x/2^30) thirty times.
func referenceExp(x *big.Float) *big.Float {
	number := func(n int64) *big.Float { return new(big.Float).SetPrec(referenceBits).SetInt64(n) }
	small, sum := new(big.Float).SetMantExp(x, -30), number(1)
	for k := int64(20); k > 0; k-- {
		sum.Add(sum.Quo(sum.Mul(sum, small), number(k)), number(1))
	}
	for range 30 {
		sum.Mul(sum, sum)
	}
	return sum
}

func TestExpAndLogHoldTheTrueValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			x := reals(20).Draw(t, "x")
			if got := Point(x).Exp(); !holds(got, referenceExp(x.big())) {
				t.Fatalf("Exp(%v) = %v", x, got)
			}
			if x = x.Abs(); x.Sign() > 0 {
				if got := Point(x).Log(); referenceExp(got.Lo.big()).Cmp(x.big()) > 0 || referenceExp(got.Hi.big()).Cmp(x.big()) < 0 {
					t.Fatalf("Log(%v) = %v", x, got)
				}
			}
		}
	})
}

func TestSpecialFunctionsOverIntervals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, y := rapid.Float64Range(0.01, 30).Draw(t, "x"), rapid.Float64Range(-30, 30).Draw(t, "y")
		a, logGamma := Point(Float(x)).Hull(Point(Float(y))), func(x float64) float64 { v, _ := math.Lgamma(x); return v }
		for name, c := range map[string]struct {
			got  Interval
			want float64
		}{
			"Phi":      {a.Neg().Phi(), math.Erfc(x/math.Sqrt2) / 2},
			"Erf":      {a.Erf(), math.Erf(x)},
			"LogGamma": {a.LogGamma(), logGamma((x + max(y, 0)) / 2)},
		} {
			if slack := 1e-12 * math.Abs(c.want); c.got.Lo.FloatDown() > c.want+slack || c.got.Hi.FloatUp() < c.want-slack {
				t.Fatalf("%s over %v is %v, without %v", name, a, c.got, c.want)
			}
		}
	})
}
