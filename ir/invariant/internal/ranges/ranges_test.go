package ranges

import (
	"math"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
)

var samples = []exact.Rat{exact.Int(-3), exact.Int(-2), exact.Frac(-1, 3), {}, exact.Frac(1, 4), exact.Int(1), exact.Int(2), exact.Int(5)}

// allRanges returns every range that is not empty and has its ends among a few numbers.
func allRanges() []exact.Range {
	ends := []exact.End{{}}
	for _, n := range []int64{-2, 0, 1, 2} {
		ends = append(ends, exact.End{Value: exact.Int(n), Finite: true}, exact.End{Value: exact.Int(n), Finite: true, Open: true})
	}
	var all []exact.Range
	for _, lo := range ends {
		for _, hi := range ends {
			if r := (exact.Range{Lo: lo, Hi: hi}); !r.Empty() {
				all = append(all, r)
			}
		}
	}
	return all
}

func TestResultsCoverValues(t *testing.T) {
	all := allRanges()
	for _, r := range all {
		for _, x := range samples {
			if !r.Contains(x) {
				continue
			}
			check := func(name string, got exact.Range, value exact.Rat) {
				if !got.Contains(value) {
					t.Fatalf("%s on %v is %v, without %v", name, r, got, value)
				}
			}
			check("Abs", Abs(r), x.Abs())
			check("Exp", Exp(r), exact.FromFloat(math.Exp(x.Float())))
			if x.Sign() > 0 {
				check("Log", Log(r), exact.FromFloat(math.Log(x.Float())))
				check("Sqrt", Sqrt(r), exact.FromFloat(math.Sqrt(x.Float())))
			}
			for k := -3; k <= 4; k++ {
				if k >= 0 || !x.IsZero() {
					check("Pow", Pow(r, k), x.Pow(k))
				}
			}
			for _, s := range all {
				for _, y := range samples {
					if s.Contains(y) {
						check("Mul", Mul(r, s), x.Mul(y))
						check("Min", Min(r, s), exact.Min(x, y))
						check("Max", Max(r, s), exact.Max(x, y))
					}
				}
			}
		}
	}
}

func TestEndsStayOpen(t *testing.T) {
	unit := positive.Intersect(exact.Closed(exact.Int(0), exact.Int(1)))
	for want, got := range map[string]exact.Range{
		"(0, 1]":    Mul(unit, unit),
		"[1, inf)":  Inv(unit),
		"(0, inf)":  Exp(exact.Range{}),
		"(1, inf)":  Exp(positive),
		"(-inf, 0]": Log(unit),
		"(0, 0.1]":  Sqrt(unit.Scale(exact.Frac(1, 100))),
		"[0, 9]":    Pow(exact.Closed(exact.Int(-3), exact.Int(1)), 2),
	} {
		if got.String() != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestLongEndsAreRoundedOutward(t *testing.T) {
	for _, k := range []int{200, -200, 2001, -2001} {
		for _, base := range []exact.Rat{exact.Frac(7, 3), exact.Frac(-7, 3)} {
			value := base.Pow(k)
			r := Pow(exact.Point(base), k)
			if !r.Contains(value) || r.Contains(exact.Rat{}) || max(r.Lo.Value.Bits(), r.Hi.Value.Bits()) > 2*maxExponent {
				t.Errorf("(%v)^%d is put in %v", base, k, r)
			}
		}
	}
}
