package report

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/runtime/simulate"
)

// Simulation is an estimate together with what was asked of it.
type Simulation struct {
	Options  simulate.Options
	Returned string
	Estimate *simulate.Estimate
}

// WriteText writes a table of the estimates with their standard errors, and a histogram.
func (s Simulation) WriteText(w io.Writer, style Style) error {
	e := s.Estimate
	cells := func(label string, m simulate.Mean) []string {
		value, stdErr := formatEstimate(m.Value, m.StdErr)
		return []string{label, value, stdErr}
	}
	summary := table{{"", "estimate", "std. error"}, cells("evidence", e.Evidence)}
	if e.ESS > 0 && math.Abs(e.LogEvidence) > 600 { // near the end of float64's range
		summary[1] = cells("log evidence", simulate.Mean{Value: e.LogEvidence, StdErr: e.RelativeError})
	}
	bins := table{{oneLine(s.Returned), "estimate", "std. error", ""}}
	var bars []bar
	addBin := func(label string, m simulate.Mean) {
		bins = append(bins, []string{label, fmt.Sprintf("%.5f", m.Value), fmt.Sprintf("%.5f", m.StdErr), ""})
	}
	if e.ESS > 0 {
		for i, m := range e.Queries {
			summary = append(summary, cells(queryLabel(s.Options.Queries[i]), m))
		}
		for i, m := range e.Expectations {
			summary = append(summary, cells(expectationLabel(s.Options.Expectations[i]), m))
		}
		for i, m := range e.Bins {
			addBin(binLabel(s.Options.Edges[i], s.Options.Edges[i+1], i == len(e.Bins)-1), m)
			bars = append(bars, bar{m.Value, m.Value})
		}
	}
	var out strings.Builder
	summary.write(&out, style)
	if len(bars) > 0 {
		addBin("outside", e.Outside)
		bins.drawBars(bars, style)
		out.WriteString("\n")
		bins.write(&out, style)
	}
	fmt.Fprintf(&out, "\n%s with seed %d; effective sample size %.0f. Nothing here is guaranteed.\n", count(e.Runs, "run"), s.Options.Seed, e.ESS)
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteJSON writes the estimate's JSON form, whose lists are in the order asked for, with the edges of its bins.
func (s Simulation) WriteJSON(w io.Writer) error {
	text, err := json.Marshal(s.Estimate)
	var fields map[string]json.RawMessage
	if err == nil {
		err = json.Unmarshal(text, &fields)
	}
	if err != nil {
		return err
	}
	var edges []string
	for _, x := range s.Options.Edges {
		edges = append(edges, edge(x).String())
	}
	fields["edges"] = json.RawMessage("[" + strings.Join(edges, ",") + "]")
	return writeIndented(w, fields)
}

// WriteCSV writes one record for the evidence, its logarithm, and each query, bin and expectation.
func (s Simulation) WriteCSV(w io.Writer) error {
	e := s.Estimate
	records := [][]string{{"kind", "name", "from", "to", "estimate", "std_err"}}
	add := func(kind, name, from, to string, m simulate.Mean) {
		records = append(records, []string{kind, name, from, to, strconv.FormatFloat(m.Value, 'g', -1, 64), strconv.FormatFloat(m.StdErr, 'g', -1, 64)})
	}
	add("evidence", "", "", "", e.Evidence)
	add("log_evidence", "", "", "", simulate.Mean{Value: e.LogEvidence, StdErr: e.RelativeError})
	for i, m := range e.Queries {
		add("query", s.Options.Queries[i], "", "", m)
	}
	for i, m := range e.Bins {
		add("bin", s.Returned, edge(s.Options.Edges[i]).String(), edge(s.Options.Edges[i+1]).String(), m)
	}
	if len(e.Bins) > 0 {
		add("outside", s.Returned, "", "", e.Outside)
	}
	for i, m := range e.Expectations {
		add("expectation", s.Options.Expectations[i], "", "", m)
	}
	return csv.NewWriter(w).WriteAll(records)
}
