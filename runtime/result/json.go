package result

import (
	"bytes"
	"encoding/json"
	"math"
	"math/big"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
)

// Digits is the number of significant digits that machine-readable output gives a bound.
const Digits = 17

// format is the version of the JSON form.
const format = 1

// MarshalJSON writes the result with its bounds rounded outward.
func (r Result) MarshalJSON() ([]byte, error) {
	var width *float64
	if w := r.Width(); !math.IsInf(w, 0) {
		width = &w
	}
	return marshal(struct {
		Format       int           `json:"format"`
		Certified    bool          `json:"certified"`
		Converged    bool          `json:"converged"`
		Width        *float64      `json:"width"`
		Evidence     Bounds        `json:"evidence"`
		Queries      []Query       `json:"queries"`
		Returned     string        `json:"returned"`
		Bins         []Bin         `json:"bins"`
		Outside      *Share        `json:"outside,omitempty"`
		Expectations []Expectation `json:"expectations"`
		Proved       Proved        `json:"proved"`
		Mesh         Mesh          `json:"mesh"`
		Notes        []string      `json:"notes"`
	}{
		format, r.Certified, r.Converged, width, r.Evidence, list(r.Queries), r.Returned, list(r.Bins), r.Outside,
		list(r.Expectations), r.Proved, r.Mesh, list(r.Notes),
	})
}

// MarshalJSON writes the bounds rounded outward, with null for an infinite one. They may lie outside float64's range.
func (b Bounds) MarshalJSON() ([]byte, error) {
	return []byte(`{"lower":` + bound(b.Lower, false) + `,"upper":` + bound(b.Upper, true) + `}`), nil
}

func bound(x interval.Real, up bool) string {
	if x.IsInf() {
		return "null"
	}
	return x.Decimal(Digits, up)
}

// MarshalJSON writes the bin. Where an edge is no decimal, "exact" gives both edges as fractions.
func (b Bin) MarshalJSON() ([]byte, error) {
	from, fromExact := Edge(b.From)
	to, toExact := Edge(b.To)
	var fractions []exact.Rat
	if !fromExact || !toExact {
		fractions = []exact.Rat{b.From, b.To}
	}
	return marshal(struct {
		From  json.Number `json:"from"`
		To    json.Number `json:"to"`
		Exact []exact.Rat `json:"exact,omitempty"`
		Share
	}{json.Number(from), json.Number(to), fractions, Share{b.Posterior, b.Mass}})
}

// Edge returns the edge of a bin as a decimal: in full if it has an end, and otherwise to Digits digits.
func Edge(x exact.Rat) (text string, isExact bool) {
	r := x.Big()
	if places, ends := r.FloatPrec(); ends {
		return r.FloatString(places), true
	}
	return new(big.Float).SetPrec(128).SetRat(r).Text('g', Digits), false
}

// list makes a missing list appear as [], not null.
func list[T any](items []T) []T { return append([]T{}, items...) }

// marshal is json.Marshal without the escapes for HTML, which would make "x <= 1" unreadable.
func marshal[T any](value T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return out.Bytes(), err
}
