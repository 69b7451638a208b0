package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/backends"
)

// columns gathers values that are given by name. It keeps the first error.
type columns struct {
	index  backends.Index
	parse  func(string) (float64, error)
	values []float64
	given  []bool
	err    error
}

func newColumns(index backends.Index) *columns {
	return &columns{index: index, parse: number, values: make([]float64, index.Columns), given: make([]bool, index.Columns)}
}

func (c *columns) set(name, value string) {
	j, known := c.index.Column(name)
	switch {
	case c.err != nil:
	case !known:
		c.err = fmt.Errorf("the solution has a column %.40q, and the problem has none", name)
	case c.given[j]:
		c.err = fmt.Errorf("the solution gives the column %s twice", name)
	default:
		c.given[j] = true
		c.values[j], c.err = c.parse(value)
	}
}

// table reads the lines of text up to one that ends it. A line has a column's name in the field
// numbered name, and its value in a later one.
func (c *columns) table(text string, name, value int, ends func(line string) bool) {
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		switch {
		case c.err != nil || ends(strings.TrimSpace(line)):
			return
		case len(fields) == 0 || fields[0][0] == '#':
		case len(fields) <= value:
			c.err = expected("a column and its value", line)
		default:
			c.set(fields[name], fields[value])
		}
	}
}

func blank(line string) bool { return line == "" }
func never(string) bool      { return false }

// sparse returns the answer, with 0 for the columns left out.
func (c *columns) sparse(status Status) (backends.Answer, Status, error) {
	return backends.Answer{Columns: c.values}, status, c.err
}

// complete returns the answer, which must have every column.
func (c *columns) complete(status Status) (backends.Answer, Status, error) {
	if j := slices.Index(c.given, false); j >= 0 && c.err == nil {
		c.err = fmt.Errorf("the solution lacks column %d of %d", j+1, len(c.given))
	}
	return c.sparse(status)
}
