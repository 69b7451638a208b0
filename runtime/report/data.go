package report

import (
	"encoding/csv"
	"encoding/json"
	"io"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/runtime/result"
)

// jsonFormat is the version of the JSON forms of a simulation and of a check.
const jsonFormat = 1

// WriteCSV writes one record for the evidence and for each query, bin and expectation, with the digits of the JSON
// form. Where there is no finite bound it writes inf or -inf.
func WriteCSV(w io.Writer, r *result.Result) error {
	records := [][]string{{"kind", "name", "from", "to", "lower", "upper", "mass_lower", "mass_upper"}}
	add := func(kind, name, from, to string, bounds ...result.Bounds) {
		record := append(make([]string, 0, len(records[0])), kind, name, from, to)
		for _, b := range bounds {
			record = append(record, significant(b.Lower, result.Digits, false), significant(b.Upper, result.Digits, true))
		}
		records = append(records, record[:cap(record)])
	}
	add("evidence", "", "", "", r.Evidence)
	for _, q := range r.Queries {
		add("query", q.Query, "", "", q.Posterior, q.Mass)
	}
	for _, b := range r.Bins {
		add("bin", r.Returned, edge(b.From).String(), edge(b.To).String(), b.Posterior, b.Mass)
	}
	if r.Outside != nil {
		add("outside", r.Returned, "", "", r.Outside.Posterior, r.Outside.Mass)
	}
	for _, e := range r.Expectations {
		add("expectation", e.Expression, "", "", e.Posterior)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteJSON writes the result's JSON form, indented.
func WriteJSON(w io.Writer, r *result.Result) error { return writeIndented(w, r) }

func writeIndented[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func edge(x exact.Rat) json.Number {
	text, _ := result.Edge(x)
	return json.Number(text)
}
