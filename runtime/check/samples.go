package check

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/frontend"
)

// Samples are a sampler's draws of the returned value, in the order they were made. There is at least one.
type Samples struct {
	Values  []float64
	Weights []float64 // nil if all are equal; otherwise the largest is 1

	Column       string // where the values were found
	WeightColumn string // and the weights, if any
	Logarithmic  bool   // that column held their logarithms
	WarmUp       int    // the number of warm-up draws that were left out
}

// Read reads the draws in a CSV file, which messages call name.
func Read(name string, src []byte, c Columns) (*Samples, error) {
	text, err := frontend.Decode(src)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r := reader{columns: c, delimiter: findDelimiter(text), warmUpEnds: warmUpEnds(text)}
	r.header = findHeader(text, r.delimiter, cmp.Or(c.Value, c.Returned))
	for row, err := range records(text, r.delimiter) {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if err := r.read(row); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, row.line, err)
		}
	}
	r.dropWarmUp(math.MaxInt)
	if err := r.finish(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &r.samples, nil
}

// A reader gathers samples row by row.
type reader struct {
	columns    Columns
	delimiter  rune
	warmUpEnds []int // the lines of the marks still ahead

	header     record
	layout     *layout // set by the first row of data
	chainStart int     // the index of the current chain's first draw
	samples    Samples
}

func (r *reader) read(row record) error {
	if r.dropWarmUp(row.line); row.line <= r.header.line {
		return nil
	}
	if r.layout == nil {
		l, err := r.columns.locate(r.header.fields, row.fields)
		if err != nil {
			return err
		}
		r.layout = &l
	}
	if slices.Equal(row.fields, r.header.fields) { // the files of several chains, one after another
		r.chainStart = len(r.samples.Values)
		return nil
	}
	return r.add(row.fields)
}

// maxTitleRows is how far down a file its header is looked for.
const maxTitleRows = 20

// findHeader returns the row before the data, if any: the first that names the wanted column, or else the last of
// the leading rows without a number. Rows above it are a title.
func findHeader(text string, delimiter rune, wanted string) (header record) {
	seen, leading := 0, true
	for row := range records(text, delimiter) {
		if !isData(wanted) && (layout{names: row.fields, header: true}).named(wanted) >= 0 {
			return row
		}
		indexed := seen == 0 && len(row.fields) > 0 && row.fields[0] == "" // as in the ",0" that pandas writes
		if leading = leading && (indexed || !slices.ContainsFunc(row.fields, isData)); leading {
			header = row
		}
		if seen++; seen == maxTitleRows {
			break
		}
	}
	return header
}

func (r *reader) add(fields []string) error {
	l := r.layout
	if len(fields) > len(l.names) {
		cause := ""
		if r.delimiter == ',' {
			cause = "; if the numbers have decimal commas, save the file with decimal points"
		}
		return fmt.Errorf("this row has %d fields, but the first has %d%s", len(fields), len(l.names), cause)
	}
	if label := fields[0]; strings.EqualFold(label, "total") || strings.EqualFold(label, "sum") {
		return fmt.Errorf("the row %q is a summary and no draw; remove it", label)
	}
	number := func(column int, what string, valid func(float64) bool) (float64, error) {
		field := ""
		if column < len(fields) {
			field = fields[column]
		}
		x, err := parseNumber(field)
		if err == nil && !valid(x) {
			err = fmt.Errorf("%s cannot be %s", what, field)
		}
		if err != nil {
			return 0, fmt.Errorf("column %.40q: %w", l.names[column], err)
		}
		return x, nil
	}
	value, err := number(l.value, "a draw", func(x float64) bool { return math.Abs(x) <= math.MaxFloat64 })
	if err != nil {
		return err
	}
	r.samples.Values = append(r.samples.Values, value)
	if l.weight < 0 {
		return nil
	}
	weight, err := number(l.weight, "a weight", func(x float64) bool { return x <= math.MaxFloat64 && (x >= 0 || l.logarithmic) })
	r.samples.Weights = append(r.samples.Weights, weight)
	return err
}

// dropWarmUp forgets the current chain's draws if its warm-up ends before a line.
func (r *reader) dropWarmUp(line int) {
	for ; len(r.warmUpEnds) > 0 && r.warmUpEnds[0] < line; r.warmUpEnds = r.warmUpEnds[1:] {
		s := &r.samples
		s.WarmUp += len(s.Values) - r.chainStart
		s.Values, s.Weights = s.Values[:r.chainStart], s.Weights[:min(len(s.Weights), r.chainStart)]
	}
}

// finish scales the weights so that neither they nor their squares overflow.
func (r *reader) finish() error {
	s, l := &r.samples, r.layout
	if len(s.Values) == 0 {
		return errors.New("the file holds no draws")
	}
	if s.Column = l.names[l.value]; l.weight < 0 {
		return nil
	}
	s.WeightColumn, s.Logarithmic = l.names[l.weight], l.logarithmic
	largest := slices.Max(s.Weights)
	if math.IsInf(largest, -1) || largest == 0 && !l.logarithmic {
		return errors.New("every draw has weight 0")
	}
	for i, w := range s.Weights {
		if l.logarithmic {
			s.Weights[i] = math.Exp(w - largest)
		} else {
			s.Weights[i] = w / largest
		}
	}
	return nil
}
