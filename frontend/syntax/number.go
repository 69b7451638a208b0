package syntax

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
)

// numberValue returns the exact value of a number token.
func numberValue(t token) exact.Rat {
	mantissa, exponentText, scaled := strings.Cut(strings.ToLower(t.text), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	if digits := len(whole) + len(fraction); digits > MaxDigits {
		fail(t.pos, "this number has %d digits; the limit is %d", digits, MaxDigits)
	}
	exponent := 0
	if scaled {
		digits := strings.TrimLeftFunc(exponentText, func(r rune) bool { return !isDigit(r) })
		var err error
		if exponent, err = strconv.Atoi(digits); err != nil || exponent > MaxExponent {
			fail(t.pos, "the exponent of this number is beyond the limit of %d", MaxExponent)
		}
		if sign := strings.TrimSuffix(exponentText, digits); sign != "" && sign != "+" {
			exponent = -exponent
		}
	}
	n, _ := new(big.Int).SetString(whole+fraction, 10)
	return exact.FromBig(new(big.Rat).SetInt(n)).Mul(exact.Int(10).Pow(exponent - len(fraction)))
}

// commaNumber returns the text around the comma at the given offset if it reads as a decimal number, as "0,5" does.
func commaNumber(text string, comma int) (string, bool) {
	before := strings.TrimRightFunc(text[:comma], isDigit)
	end := comma + 1 + span(text[comma+1:], isDigit)
	inWord := len(strings.TrimRightFunc(before, isNamePart)) < len(before)
	if len(before) == comma || end == comma+1 || inWord || strings.HasSuffix(before, ".") || strings.HasPrefix(text[end:], ".") {
		return "", false
	}
	return text[len(before):end], true
}

// refuseDecimalComma fails if the token is a comma that reads as a decimal mark.
func (p *parser) refuseDecimalComma(t token) {
	if t.kind != "," {
		return
	}
	if number, ok := commaNumber(p.text, t.start); ok {
		fail(t.pos, "%.40s looks like a number with a decimal comma; write %.40s, or put a space after a comma that separates",
			number, strings.Replace(number, ",", ".", 1))
	}
}

// refusePairedCommas fails on a list such as "1,5, 2,25". The grammar reads four numbers there and its author most
// likely two, so neither reading is safe.
func (p *parser) refusePairedCommas(commas []token) {
	if len(commas) < 3 || len(commas)%2 == 0 {
		return
	}
	for i, comma := range commas {
		_, decimal := commaNumber(p.text, comma.start)
		spaced := span(p.text[comma.end:], isBlank) > 0
		if i%2 == 0 && !decimal || i%2 == 1 && !spaced {
			return
		}
	}
	p.refuseDecimalComma(commas[0])
}
