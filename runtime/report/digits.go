package report

import (
	"math"
	"strconv"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/result"
)

// Bounds are shown to the second digit of their width, within these numbers of digits.
const (
	minDigits = 2
	maxDigits = 12
)

// Sizes from 10^minFixed to 10^maxFixed are written without an exponent.
const (
	minFixed = -4
	maxFixed = 9
)

// decade returns floor(log10 |x|) for a finite x other than 0. It only selects digits, so it may be off by one.
func decade(x interval.Real) int {
	return int(math.Floor(interval.MaxReal(x, x.Neg()).Log2()*math.Log10(2) + 1e-9))
}

func width(b result.Bounds) interval.Real {
	return interval.Interval{Lo: b.Lower, Hi: b.Upper}.Width()
}

// formatBounds rounds bounds outward to the digits that their width justifies.
func formatBounds(b result.Bounds) (lower, upper string) {
	if b.Lower.IsInf() || b.Upper.IsInf() {
		return significant(b.Lower, 6, false), significant(b.Upper, 6, true)
	}
	size := interval.MaxReal(b.Upper, b.Lower.Neg())
	w := width(b)
	if w.Sign() == 0 {
		return significant(b.Lower, maxDigits, false), significant(b.Upper, maxDigits, true)
	}
	top := decade(size)
	digits := min(max(top-decade(w)+2, minDigits), maxDigits)
	places := max(digits-1-top, 0)
	// Rounding to the places of the larger end must not hide that the smaller one is not 0.
	hidden := func(x interval.Real) bool { return x.Sign() != 0 && decade(x) < -places }
	if top < minFixed || top >= maxFixed || hidden(b.Lower) || hidden(b.Upper) {
		return significant(b.Lower, digits, false), significant(b.Upper, digits, true)
	}
	return fixed(b.Lower, places, false), fixed(b.Upper, places, true)
}

// significant rounds x up or down to a number of digits.
func significant(x interval.Real, digits int, up bool) string {
	switch {
	case !x.IsInf():
		return x.Decimal(digits, up)
	case x.Sign() < 0:
		return "-inf"
	}
	return "inf"
}

// fixed rounds x up or down to a number of places after the point.
func fixed(x interval.Real, places int, up bool) string {
	f, round := x.FloatDown(), exact.Rat.Floor
	if up {
		f, round = x.FloatUp(), exact.Rat.Ceil
	}
	if math.IsInf(f, 0) {
		return significant(x, minDigits, up)
	}
	unit := exact.Int(10).Pow(places)
	return round(exact.FromFloat(f).Mul(unit)).Div(unit).Big().FloatString(places)
}

// binPlaces returns the places that the widest bin justifies. All bins share them, so that they can be compared.
func binPlaces(bins []result.Bin) int {
	const most = 8
	var widest interval.Real
	for _, b := range bins {
		widest = interval.MaxReal(widest, width(b.Posterior))
	}
	if widest.Sign() == 0 || widest.IsInf() {
		return most
	}
	return min(max(1-decade(widest), minDigits), most)
}

// formatWidth rounds a width up to two digits.
func formatWidth(w float64) string {
	if math.IsInf(w, 0) {
		return "inf"
	}
	return significant(interval.Float(w), minDigits, true)
}

// formatEstimate rounds a sampled mean and its standard error to the second digit of the error.
func formatEstimate(value, stdErr float64) (string, string) {
	digits := 6
	if ratio := math.Floor(math.Log10(math.Abs(value))) - math.Floor(math.Log10(stdErr)); !math.IsInf(ratio, 0) && !math.IsNaN(ratio) {
		digits = min(max(int(ratio)+2, minDigits), maxDigits)
	}
	return strconv.FormatFloat(value, 'g', digits, 64), strconv.FormatFloat(stdErr, 'g', minDigits, 64)
}
