package certfile

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
)

// Weight says that the weight of a goal lies between two exact numbers.
type Weight struct {
	Goal  int           `json:"goal"`
	Lower interval.Real `json:"lower"`
	Upper interval.Real `json:"upper"`
}

// Weights returns a record for each goal.
func Weights(w problem.Weights) []Weight {
	records := make([]Weight, len(w))
	for goal, weight := range w {
		records[goal] = Weight{goal, weight.Lo, weight.Hi}
	}
	return records
}

// Claim is a pair of bounds as vise prints them.
type Claim struct {
	Of    string  `json:"of"`
	Lower Decimal `json:"lower,omitempty"`
	Upper Decimal `json:"upper,omitempty"`
}

// claimDigits is the number of significant digits to which a claim is rounded outward.
const claimDigits = 17

// Claims returns a claim for each pair of bounds in r.
func Claims(r *result.Result) []Claim {
	var claims []Claim
	add := func(of string, b result.Bounds) {
		claims = append(claims, Claim{of, Decimal(b.Lower.Decimal(claimDigits, false)), Decimal(b.Upper.Decimal(claimDigits, true))})
	}
	share := func(event string, posterior, mass result.Bounds) {
		add("P("+event+")", posterior)
		add("mass("+event+")", mass)
	}
	add("evidence", r.Evidence)
	for i, q := range r.Queries {
		share(fmt.Sprint("query ", i), q.Posterior, q.Mass)
	}
	for i, b := range r.Bins {
		share(fmt.Sprint("bin ", i), b.Posterior, b.Mass)
	}
	if r.Outside != nil {
		share("outside", r.Outside.Posterior, r.Outside.Mass)
	}
	for i, e := range r.Expectations {
		add(fmt.Sprint("expectation ", i), e.Posterior)
	}
	return claims
}

// Decimal is a number such as "-0.25" or "2.1e-330", or "inf" or "-inf". The zero value is 0.
type Decimal string

var decimalSyntax = regexp.MustCompile(`^-?(inf|\d{1,40}(\.\d{1,40})?(e-?\d{1,8})?)$`)

// UnmarshalText checks the syntax.
func (d *Decimal) UnmarshalText(text []byte) error {
	if !decimalSyntax.Match(text) {
		return fmt.Errorf("%.40q is not a decimal", text)
	}
	*d = Decimal(text)
	return nil
}

// Cmp returns the sign of d - e. It compares digits, because the power of ten may have millions of them.
func (d Decimal) Cmp(e Decimal) int {
	signD, pointD, digitsD := d.split()
	signE, pointE, digitsE := e.split()
	return cmp.Or(cmp.Compare(signD, signE), signD*cmp.Or(cmp.Compare(pointD, pointE), cmp.Compare(digitsD, digitsE)))
}

// split writes d as sign * 0.digits * 10^point, with no 0 at either end of the digits. An infinity has twice the sign.
func (d Decimal) split() (sign, point int, digits string) {
	size, negative := strings.CutPrefix(string(d), "-")
	if sign = 1; negative {
		sign = -1
	}
	if size == "inf" {
		return 2 * sign, 0, ""
	}
	mantissa, power, _ := strings.Cut(size, "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	if digits = strings.TrimLeft(whole+fraction, "0"); digits == "" {
		return 0, 0, ""
	}
	exponent, _ := strconv.Atoi(power) // 0 if there is none
	return sign, exponent + len(digits) - len(fraction), strings.TrimRight(digits, "0")
}
