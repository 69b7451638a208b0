// Package report shows results to people: as text, CSV, plots and an HTML page. Bounds are always rounded outward.
package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/vise-ppl/vise/runtime/result"
)

// WriteText writes a table of the bounds, a histogram that shows both bounds of each bin, and what was proved.
// It leaves the result's notes to the caller.
func WriteText(w io.Writer, r *result.Result, s Style) error {
	var out strings.Builder
	summary := table{{"", "lower", "upper"}}
	for _, row := range summaryRows(r) {
		summary = append(summary, []string{row.Label, row.Lower, row.Upper})
	}
	summary.write(&out, s)
	if len(r.Bins) > 0 && r.HasPosterior() {
		out.WriteString("\n")
		histogram(r, s).write(&out, s)
	}
	out.WriteString("\n")
	for _, f := range facts(r) {
		if f.Warning {
			f.Text = s.paint(yellow, f.Text)
		}
		fmt.Fprintf(&out, "%s %s\n", s.paint(bold, fmt.Sprintf("%-7s", f.Topic)), f.Text)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// A row is a quantity and its rounded bounds.
type row struct{ Label, Lower, Upper string }

// summaryRows lists the evidence, queries and expectations. Without a posterior only the masses mean anything.
func summaryRows(r *result.Result) []row {
	var rows []row
	add := func(label string, b result.Bounds) {
		lower, upper := formatBounds(b)
		rows = append(rows, row{label, lower, upper})
	}
	add("evidence", r.Evidence)
	if !r.HasPosterior() {
		for _, q := range r.Queries {
			add("mass of "+oneLine(q.Query), q.Mass)
		}
		return rows
	}
	for _, q := range r.Queries {
		add(queryLabel(q.Query), q.Posterior)
	}
	for _, e := range r.Expectations {
		add(expectationLabel(e.Expression), e.Posterior)
	}
	return rows
}

// binRows lists the bins, and then what falls in none.
func binRows(r *result.Result) []row {
	var rows []row
	places := binPlaces(r.Bins)
	add := func(label string, b result.Bounds) {
		rows = append(rows, row{label, fixed(b.Lower, places, false), fixed(b.Upper, places, true)})
	}
	for i, b := range r.Bins {
		add(binLabel(b.From, b.To, i == len(r.Bins)-1), b.Posterior)
	}
	if r.Outside != nil {
		add("outside", r.Outside.Posterior)
	}
	return rows
}

func histogram(r *result.Result, s Style) table {
	t := table{{oneLine(r.Returned), "lower", "upper", solid + " to lower, " + shaded + " to upper"}}
	for _, row := range binRows(r) {
		t = append(t, []string{row.Label, row.Lower, row.Upper, ""})
	}
	bars := make([]bar, len(r.Bins))
	for i, b := range r.Bins {
		bars[i] = probability(b.Posterior)
	}
	t.drawBars(bars, s)
	return t
}

// probability rounds the bounds on a probability outward to floats in [0, 1].
func probability(b result.Bounds) bar {
	return bar{max(b.Lower.FloatDown(), 0), min(b.Upper.FloatUp(), 1)}
}

// A fact is one line of what was proved, and how.
type fact struct {
	Topic, Text string
	Warning     bool
}

func facts(r *result.Result) []fact {
	list := []fact{verdict(r)}
	add := func(topic string, parts ...string) {
		if text := strings.Join(parts, ", "); text != "" {
			list = append(list, fact{Topic: topic, Text: text})
		}
	}
	add("Model", r.Proved.Class)
	var ranges []string
	for _, axis := range r.Proved.Ranges {
		ranges = append(ranges, axis.Axis+" in "+axis.Range)
	}
	add("Range", ranges...)
	if len(ranges) > 0 && len(r.Proved.Outer) > 0 {
		add("Beyond", strings.Join(r.Proved.Outer, " and ")+" bounds on the weight outside that range")
	}
	if m := r.Mesh; m.Cells > 0 {
		add("Mesh", count(m.Cells, "cell"), fmt.Sprint("degree ", m.Degree), count(m.Unknowns, "unknown"), "solver "+m.Solver)
	}
	switch width := formatWidth(r.Width()); {
	case r.Converged:
		add("Width", width, "within the tolerance")
	case r.HasPosterior():
		list = append(list, fact{"Width", width + ", wider than the tolerance", true})
	}
	return list
}

func verdict(r *result.Result) fact {
	finite, positive := !r.Evidence.Upper.IsInf(), r.Evidence.Lower.Sign() > 0
	var missing string
	switch {
	case !r.Certified:
		return fact{"Proved", "nothing: these bounds are not certified", true}
	case finite && positive:
		return fact{Topic: "Proved", Text: "every bound above; the evidence is finite and positive"}
	case r.Evidence.Upper.Sign() == 0:
		missing = "is 0"
	case finite:
		missing = "is finite, but not proved positive"
	case positive:
		missing = "is positive, but has no finite upper bound"
	default:
		missing = "is proved neither finite nor positive"
	}
	return fact{"Proved", "every bound above, but no posterior: the evidence " + missing, true}
}
