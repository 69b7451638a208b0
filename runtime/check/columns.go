package check

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Columns say where in a file the draws are. A column is given by its name, or by its number from 1.
type Columns struct {
	Value      string // if empty, the column named Returned, or else the only one that could hold draws
	Returned   string // the model's returned expression
	Weights    string // if both are empty, a column with a name such as weight or log_weight
	LogWeights string
	Unweighted bool // ignore such a column
}

// Names are compared in the form that canonical gives them.
var (
	weightNames      = []string{"weight", "weights"}
	logWeightNames   = []string{"logweight", "logweights", "logw"}
	bookkeepingNames = []string{"", "chain", "draw", "iteration", "iter", "index", "id"}
)

func canonical(name string) string {
	return strings.NewReplacer("_", "", ".", "", " ", "").Replace(strings.ToLower(name))
}

// A layout is the columns of one file.
type layout struct {
	names         []string // from the header; without one, the columns' numbers
	header        bool
	value, weight int // weight is -1 if there is none
	logarithmic   bool
}

// locate finds the columns in a file with the given header, which may be nil, and first row of data.
func (c Columns) locate(header, first []string) (l layout, err error) {
	l = layout{names: header, header: header != nil, weight: -1}
	for i := len(header); header == nil && i < len(first); i++ {
		l.names = append(l.names, strconv.Itoa(i+1))
	}
	if l.value = l.named(c.Returned); c.Value != "" {
		if l.value, err = l.find(c.Value); err != nil {
			return l, err
		}
	}
	switch {
	case c.Weights != "" && c.LogWeights != "":
		return l, errors.New("give weights or log weights, not both")
	case c.Weights != "" || c.LogWeights != "":
		l.logarithmic = c.LogWeights != ""
		if l.weight, err = l.find(c.Weights + c.LogWeights); err != nil {
			return l, err
		}
	case !c.Unweighted:
		for i, name := range l.names {
			if log := slices.Contains(logWeightNames, canonical(name)); i != l.value && isWeightName(name) {
				if l.weight >= 0 {
					return l, fmt.Errorf("both %q and %q look like weights; choose with --weights, --log-weights or --unweighted", l.names[l.weight], name)
				}
				l.weight, l.logarithmic = i, log
			}
		}
	}
	if l.value < 0 {
		if l.value, err = l.onlyCandidate(c.Returned, first); err != nil {
			return l, err
		}
	}
	for i, name := range l.names {
		if i != l.value && name == l.names[l.value] && c.Value != strconv.Itoa(l.value+1) {
			return l, fmt.Errorf("two columns are named %q; choose one by its number with --column", name)
		}
	}
	if l.value == l.weight {
		return l, fmt.Errorf("column %q cannot hold both the draws and their weights", l.names[l.value])
	}
	return l, nil
}

func isWeightName(name string) bool {
	return slices.Contains(weightNames, canonical(name)) || slices.Contains(logWeightNames, canonical(name))
}

// named returns the column with a name, ignoring case unless one matches exactly, or -1.
func (l layout) named(name string) int {
	if name == "" || !l.header {
		return -1
	}
	if i := slices.Index(l.names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(l.names, func(other string) bool { return strings.EqualFold(other, name) })
}

func (l layout) find(column string) (int, error) {
	if i := l.named(column); i >= 0 {
		return i, nil
	}
	if n, err := strconv.Atoi(column); err == nil && n >= 1 && n <= len(l.names) {
		return n - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q; %s", column, l.list())
}

// onlyCandidate returns the one column that is neither a weight nor a sampler's bookkeeping, such as CmdStan's lp__.
func (l layout) onlyCandidate(returned string, first []string) (int, error) {
	var candidates []int
	for i, name := range l.names {
		if i != l.weight && !isWeightName(name) && !strings.HasSuffix(name, "__") && !slices.Contains(bookkeepingNames, canonical(name)) {
			candidates = append(candidates, i)
		}
	}
	switch {
	case len(candidates) == 1:
		return candidates[0], nil
	case !l.header && decimalComma.MatchString(strings.Join(first, ",")):
		return 0, errors.New("this row has two columns or a decimal comma; choose a column with --column, or save the file with decimal points")
	}
	return 0, fmt.Errorf("no column is named %q, which the model returns; choose one with --column: %s", returned, l.list())
}

func (l layout) list() string {
	const most = 20
	if !l.header {
		return fmt.Sprintf("the file has no header, and its columns are 1 to %d", len(l.names))
	}
	text := fmt.Sprintf("the columns are %.40q", l.names[:min(len(l.names), most)])
	if len(l.names) > most {
		text += fmt.Sprintf(" and %d more", len(l.names)-most)
	}
	return text
}
