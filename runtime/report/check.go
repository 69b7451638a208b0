package report

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/vise-ppl/vise/runtime/check"
	"github.com/vise-ppl/vise/runtime/result"
)

// Check is the comparison of a sampler's draws with a result.
type Check struct {
	Result  *result.Result
	Samples *check.Samples
	Outcome *check.Outcome
}

func binVerdict(b check.Bin) string {
	switch {
	case !b.Rejected():
		return ""
	case b.Frequency > b.Most:
		return "too many"
	}
	return "too few"
}

// WriteText writes each bin's bounds, the frequencies that they allow, the one found, and the verdict.
func (c Check) WriteText(w io.Writer, s Style) error {
	t := table{{oneLine(c.Result.Returned), "lower", "upper", "allowed", "found", ""}}
	for i, row := range binRows(c.Result) {
		b := c.Outcome.Bins[i]
		found := fmt.Sprintf("%.5f", b.Frequency)
		if b.Frequency > 0 && b.Frequency < 1e-5 {
			found = fmt.Sprintf("%.1e", b.Frequency)
		}
		t = append(t, []string{row.Label, row.Lower, row.Upper, fmt.Sprintf("%.5f to %.5f", b.Least, b.Most), found, s.paint(red, binVerdict(b))})
	}
	var out strings.Builder
	t.write(&out, s)
	fmt.Fprintf(&out, "\n%s from column %.40q", count(c.Outcome.Draws, "draw"), c.Samples.Column)
	switch {
	case c.Samples.Logarithmic:
		fmt.Fprintf(&out, ", with log weights from %.40q", c.Samples.WeightColumn)
	case c.Samples.Weights != nil:
		fmt.Fprintf(&out, ", with weights from %.40q", c.Samples.WeightColumn)
	}
	if c.Samples.WarmUp > 0 {
		fmt.Fprintf(&out, ", after %d of warm-up", c.Samples.WarmUp)
	}
	fmt.Fprintf(&out, "; effective sample size %.0f.\n", c.Outcome.Effective)
	verdict := s.paint(bold, "Consistent") + ": no bin lies"
	if n := c.Outcome.Rejected(); n == 1 {
		verdict = s.paint(red, "Rejected") + ": 1 bin lies"
	} else if n > 1 {
		verdict = s.paint(red, "Rejected") + fmt.Sprintf(": %d bins lie", n)
	}
	fmt.Fprintf(&out, "%s further from the bounds than sampling error explains (alpha %g).\n", verdict, c.Outcome.Alpha)
	_, err := io.WriteString(w, out.String())
	return err
}

// WriteJSON writes the same as JSON.
func (c Check) WriteJSON(w io.Writer) error {
	type bin struct {
		From      json.Number   `json:"from,omitempty"`
		To        json.Number   `json:"to,omitempty"`
		Posterior result.Bounds `json:"posterior"`
		Frequency float64       `json:"frequency"`
		Effective float64       `json:"effective"`
		Allowed   [2]float64    `json:"allowed"`
		Rejected  bool          `json:"rejected"`
	}
	var bins []bin
	for i, b := range c.Outcome.Bins {
		entry := bin{"", "", c.Result.Outside.Posterior, b.Frequency, b.Effective, [2]float64{b.Least, b.Most}, b.Rejected()}
		if i < len(c.Result.Bins) {
			proved := c.Result.Bins[i]
			entry.From, entry.To, entry.Posterior = edge(proved.From), edge(proved.To), proved.Posterior
		}
		bins = append(bins, entry)
	}
	last := len(bins) - 1
	return writeIndented(w, struct {
		Format    int     `json:"format"`
		Rejected  bool    `json:"rejected"`
		Alpha     float64 `json:"alpha"`
		Draws     int     `json:"draws"`
		Effective float64 `json:"effective"`
		Column    string  `json:"column"`
		Weights   string  `json:"weights,omitempty"`
		Bins      []bin   `json:"bins"`
		Outside   bin     `json:"outside"`
	}{
		jsonFormat, c.Outcome.Rejected() > 0, c.Outcome.Alpha, c.Outcome.Draws, c.Outcome.Effective,
		c.Samples.Column, c.Samples.WeightColumn, bins[:last], bins[last],
	})
}
