package backends

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/backends/internal/lp"
	"github.com/vise-ppl/vise/backends/internal/scaled"
	"github.com/vise-ppl/vise/backends/internal/sdp"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/wpts"
)

// indexVersion is the version of Index's JSON form.
const indexVersion = 1

// Index maps a file back to its problem. Rows, columns and blocks are numbered from 1, as in the file.
// In SDPA the columns are the entries of x, and the rows are those of the last block, which is diagonal.
type Index struct {
	Version int    `json:"version"`
	Format  Format `json:"format"`
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
	Blocks  []int  `json:"blocks,omitempty"` // SDPA's block sizes
	// Gram says that unknown j, from 1, is Y[2j-1] - Y[2j] on the diagonal of the last block. Otherwise it is column j.
	Gram bool `json:"gram,omitempty"`
	// Capped says that simplices kept their Bernstein rows, since sums of squares would exceed the Schur limit.
	Capped      bool        `json:"capped,omitempty"`
	Unknowns    []string    `json:"unknowns"`
	Sources     []Source    `json:"sources"`
	Obligations []Placement `json:"obligations"` // in the problem's order
}

// Source is where obligations come from.
type Source struct {
	Kind     constraint.Kind `json:"kind"`
	Location string          `json:"location"`
	Pos      wpts.Pos        `json:"pos"`
}

// Placement is where one obligation went. Several may share a row.
type Placement struct {
	Source  int   `json:"source"` // indexes Sources
	Rows    Spans `json:"rows,omitempty"`
	Columns Spans `json:"columns,omitempty"`
	Blocks  Spans `json:"blocks,omitempty"`
}

// Spans is a set of numbers written as rising runs, such as "3,7-12".
type Spans string

func newSpans(numbers []int) Spans {
	numbers = slices.Compact(slices.Sorted(slices.Values(numbers)))
	var text []byte
	for i, n := range numbers {
		switch follows := i > 0 && numbers[i-1] == n-1; {
		case !follows:
			text = append(text, ',')
		case i+1 < len(numbers) && numbers[i+1] == n+1:
			continue
		default:
			text = append(text, '-')
		}
		text = strconv.AppendInt(text, int64(n), 10)
	}
	return Spans(strings.TrimPrefix(string(text), ","))
}

func newIndex(p *constraint.Problem, format Format, places []scaled.Places) Index {
	x := Index{
		Version:     indexVersion,
		Format:      format,
		Unknowns:    make([]string, len(p.Unknowns)),
		Sources:     []Source{},
		Obligations: make([]Placement, len(p.Obligations)),
	}
	for j, u := range p.Unknowns {
		x.Unknowns[j] = u.Name
	}
	numbers := map[Source]int{}
	for i, o := range p.Obligations {
		source := Source{o.Kind, o.Location, o.Pos}
		if _, seen := numbers[source]; !seen {
			numbers[source], x.Sources = len(x.Sources), append(x.Sources, source)
		}
		x.Obligations[i] = Placement{numbers[source], newSpans(places[i].Rows), newSpans(places[i].Columns), newSpans(places[i].Blocks)}
	}
	return x
}

// Column returns the place in Answer.Columns of the column that an MPS or LP file calls name: "x1" is 0.
func (x Index) Column(name string) (int, bool) {
	digits, ok := strings.CutPrefix(name, lp.ColumnPrefix)
	n, err := strconv.Atoi(digits)
	if !ok || err != nil || n < 1 || n > x.Columns || digits != strconv.Itoa(n) {
		return 0, false
	}
	return n - 1, true
}

// maxSize bounds the sizes in an index, so that a reader may allocate by them.
const maxSize = 1 << 26

// Validate reports whether x, which may come from a damaged file, is consistent.
func (x Index) Validate() error {
	if x.Version != indexVersion {
		return fmt.Errorf("the index has version %d, and this program reads version %d", x.Version, indexVersion)
	}
	if err := (Options{Format: x.Format}).Validate(); err != nil {
		return fmt.Errorf("the index has an %w", err)
	}
	if x.Rows < 1 || x.Rows > maxSize || x.Columns < 1 || x.Columns > maxSize {
		return fmt.Errorf("the index claims %d rows and %d columns", x.Rows, x.Columns)
	}
	if x.Gram && 2*len(x.Unknowns) > x.Rows || !x.Gram && len(x.Unknowns) > x.Columns {
		return fmt.Errorf("the index has no room for its %d unknowns", len(x.Unknowns))
	}
	if !x.blocksFit() {
		return fmt.Errorf("the index's blocks do not fit an %s file of %d rows", x.Format, x.Rows)
	}
	for i, o := range x.Obligations {
		if o.Source < 0 || o.Source >= len(x.Sources) {
			return fmt.Errorf("the index gives obligation %d source %d, but there are %d", i, o.Source, len(x.Sources))
		}
	}
	return nil
}

func (x Index) blocksFit() bool {
	if x.Format != SDPA {
		return len(x.Blocks) == 0 && !x.Gram
	}
	last := len(x.Blocks) - 1
	return last >= 0 && x.Blocks[last] == -x.Rows &&
		!slices.ContainsFunc(x.Blocks[:last], func(order int) bool { return order < 1 || order > maxSize })
}

// Answer is what a solver found, in the terms of the file.
type Answer struct {
	Columns []float64 // MPS and LP
	X       []float64 // SDPA
	Y       []Entry   // SDPA; entries left out are 0
}

// Entry is an element of the upper triangle of a block matrix, numbered from 1.
type Entry struct {
	Block, Row, Col int
	Value           float64
}

// Decode returns the values of the unknowns, all finite, or says why a cannot be an answer to the file.
func (x Index) Decode(a Answer) ([]float64, error) {
	if err := x.Validate(); err != nil {
		return nil, err
	}
	columns := a.Columns
	if x.Format == SDPA {
		columns = a.X
	}
	if len(columns) != x.Columns {
		return nil, fmt.Errorf("the answer has %d values, but the problem has %d columns", len(columns), x.Columns)
	}
	diagonal, err := x.diagonal(a.Y)
	if err != nil {
		return nil, err
	}
	if x.Gram && len(a.Y) == 0 {
		return nil, errors.New("the answer lacks the matrix Y, which holds this problem's unknowns")
	}
	values := make([]float64, len(x.Unknowns))
	for j, name := range x.Unknowns {
		if positive, negative := sdp.Parts(j); x.Gram {
			values[j] = diagonal[positive] - diagonal[negative]
		} else {
			values[j] = columns[j]
		}
		if math.IsNaN(values[j]) || math.IsInf(values[j], 0) {
			return nil, fmt.Errorf("the answer gives unknown %d (%.60q) the value %v", j+1, name, values[j])
		}
	}
	return values, nil
}

// diagonal checks that y fits the blocks and returns the diagonal of the last block, by row.
func (x Index) diagonal(y []Entry) (map[int]float64, error) {
	diagonal := map[int]float64{}
	for _, e := range y {
		if !x.holds(e) {
			return nil, fmt.Errorf("the answer has an entry (%d, %d) in block %d, and the problem has none", e.Row, e.Col, e.Block)
		}
		if e.Block != len(x.Blocks) {
			continue
		}
		if _, seen := diagonal[e.Row]; seen {
			return nil, fmt.Errorf("the answer gives entry (%d, %d) of block %d twice", e.Row, e.Col, e.Block)
		}
		diagonal[e.Row] = e.Value
	}
	return diagonal, nil
}

func (x Index) holds(e Entry) bool {
	switch {
	case e.Block < 1 || e.Block > len(x.Blocks) || e.Row < 1 || e.Col < e.Row:
		return false
	case e.Block == len(x.Blocks):
		return e.Row == e.Col && e.Row <= x.Rows
	}
	return e.Col <= x.Blocks[e.Block-1]
}
