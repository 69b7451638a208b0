package runtime

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vise-ppl/vise/ir/exact"
)

// Model is the text of a model, in any encoding that vise reads, and the name that messages call it by.
type Model struct {
	Name   string
	Source []byte
}

// Options say what to bound and how hard to try. The zero value asks for the evidence and a histogram.
type Options struct {
	Queries      []string // events over the variables' final values
	Expectations []string // expressions over them
	Bins         Bins

	Tolerance float64       // the width at which to stop; DefaultTolerance if 0
	TimeLimit time.Duration // DefaultTimeLimit if 0
	Memory    int64         // in bytes; DefaultMemory if 0
	Solver    string        // a solver's name or the path of its profile; BuiltinSolver if empty

	Degree     int                    // of each cell's polynomial; chosen if 0
	Cells      int                    // 1 is the paper's method; chosen if 0
	Partitions int                    // of the prior; chosen if 0
	Ranges     map[string]exact.Range // what the mesh covers, by axis; chosen where missing

	Certificate io.Writer      // receives the certificate, if not nil
	Progress    func(Progress) // called after each round of refinement, if not nil
}

// Bins ask for a histogram of the returned value. The zero value leaves it to Run, which makes none if there is a query.
type Bins struct {
	Count  int
	Lo, Hi exact.Rat
	Fixed  bool // Lo and Hi are given; otherwise they are chosen
}

// Progress is the state of a run after a round of refinement.
type Progress struct {
	Round    int
	Width    float64 // of the best bounds so far, as result.Result.Width defines it
	Unknowns int
	Elapsed  time.Duration
}

// The defaults of Options.
const (
	DefaultTolerance = 1e-4
	DefaultTimeLimit = time.Minute
	DefaultMemory    = 2 << 30
	BuiltinSolver    = "builtin"
)

// The limits of Options.
const (
	maxDegree     = 16
	maxBins       = 2000
	maxGoals      = 1000 // queries and expectations together
	maxCells      = 1_000_000
	maxPartitions = 10_000
	minMemory     = 64 << 20
)

// UsageError is a request that is wrong or beyond a limit, whatever the model.
type UsageError struct{ Message string }

func (e UsageError) Error() string { return e.Message }

func usagef(format string, args ...any) error { return UsageError{fmt.Sprintf(format, args...)} }

// Validate returns the UsageError that Run would return for these options, if any.
func (o Options) Validate() error {
	_, err := o.normalized()
	return err
}

// normalized fills in the defaults and checks the limits.
func (o Options) normalized() (Options, error) {
	o.Tolerance = cmp.Or(o.Tolerance, DefaultTolerance)
	o.TimeLimit = cmp.Or(o.TimeLimit, DefaultTimeLimit)
	o.Memory = cmp.Or(o.Memory, DefaultMemory)
	o.Solver = cmp.Or(o.Solver, BuiltinSolver)
	switch {
	case !(o.Tolerance > 0 && o.Tolerance <= 1e300):
		return o, usagef("the tolerance must be a positive number, not %g", o.Tolerance)
	case o.TimeLimit < 0:
		return o, usagef("the time limit must be positive, not %s", o.TimeLimit)
	case o.Memory < minMemory:
		return o, usagef("the memory limit must be at least %d MiB, not %d bytes", minMemory>>20, o.Memory)
	}
	for _, count := range []struct {
		what         string
		value, limit int
	}{
		{"the degree", o.Degree, maxDegree},
		{"the number of cells", o.Cells, maxCells},
		{"the number of partitions", o.Partitions, maxPartitions},
		{"the number of bins", o.Bins.Count, maxBins},
		{"the number of queries and expectations", len(o.Queries) + len(o.Expectations), maxGoals},
	} {
		if count.value < 0 || count.value > count.limit {
			return o, usagef("%s must be from 1 to %d, not %d", count.what, count.limit, count.value)
		}
	}
	if o.Bins.Fixed && (o.Bins.Count == 0 || !o.Bins.Lo.Less(o.Bins.Hi)) {
		return o, usagef("bins from %s to %s need a count, and a lower end below the upper", o.Bins.Lo.Decimal(), o.Bins.Hi.Decimal())
	}
	for _, axis := range slices.Sorted(maps.Keys(o.Ranges)) {
		if r := o.Ranges[axis]; !r.Bounded() || r.Empty() {
			return o, usagef("the range of %s must be bounded and not empty, but is %s", axis, r)
		}
	}
	return o, nil
}

// Edges returns the Count+1 edges of bins that are Fixed, and nil for others.
func (b Bins) Edges() []exact.Rat {
	if !b.Fixed || b.Count < 1 {
		return nil
	}
	edges := make([]exact.Rat, b.Count+1)
	for i := range edges {
		edges[i] = b.Lo.Add(b.Hi.Sub(b.Lo).Mul(exact.Frac(int64(i), int64(b.Count))))
	}
	return edges
}

// automaticBins is the most bins that Cover makes unless asked for a number.
const automaticBins = 30

// Cover returns Fixed bins with round edges that cover the values from lo to hi. If those are whole numbers, the
// edges lie halfway between them, or the closed last bin would hold one more than the others.
// It keeps a Count that is given, and bins that are already Fixed.
func (b Bins) Cover(lo, hi float64, whole bool) Bins {
	if b.Fixed {
		return b
	}
	if !(lo <= hi && hi-lo <= math.MaxFloat64) {
		lo, hi = 0, 1
	}
	from, to, count := exact.FromFloat(lo), exact.FromFloat(hi), cmp.Or(b.Count, automaticBins)
	if whole || lo == hi {
		to = to.Add(exact.Int(1))
	}
	sizes := []int64{10, 20, 25, 50}
	if b.Count > 0 {
		sizes = []int64{10, 15, 20, 25, 30, 40, 50, 60, 80}
	}
	for power := int(math.Floor(math.Log10(to.Sub(from).Float())-math.Log10(float64(count)))) - 1; ; power++ {
		for _, n := range sizes {
			size := exact.Int(n).Mul(exact.Int(10).Pow(power))
			grid := size
			if count == 1 {
				grid = exact.Int(10).Pow(power) // one bin that starts at a multiple of its size cannot straddle 0
			}
			start := from.Div(grid).Floor().Mul(grid)
			needed, _ := to.Sub(start).Div(size).Ceil().Int64()
			if needed <= int64(count) && (!whole || size.IsInt() && start.IsInt()) {
				count = cmp.Or(b.Count, int(needed))
				if whole {
					start = start.Sub(exact.Frac(1, 2))
				}
				return Bins{Count: count, Lo: start, Hi: start.Add(size.Mul(exact.Int(int64(count)))), Fixed: true}
			}
		}
	}
}

// ParseBins reads "N" or "LO:HI:N".
func ParseBins(text string) (Bins, error) {
	parts := strings.Split(text, ":")
	if len(parts) != 1 && len(parts) != 3 {
		return Bins{}, usagef("expected N or LO:HI:N, such as 0:3:60")
	}
	last := strings.TrimSpace(parts[len(parts)-1])
	count, err := strconv.Atoi(last)
	if err != nil || count < 1 || count > maxBins {
		return Bins{}, usagef("the number of bins must be a whole number from 1 to %d, not %.40q", maxBins, last)
	}
	if len(parts) == 1 {
		return Bins{Count: count}, nil
	}
	lo, hi, err := parseEnds(parts[0], parts[1])
	if err != nil {
		return Bins{}, err
	}
	return Bins{Count: count, Lo: lo, Hi: hi, Fixed: true}, nil
}

// ParseRange reads "AXIS=LO:HI".
func ParseRange(text string) (axis string, r exact.Range, err error) {
	axis, ends, _ := strings.Cut(text, "=")
	parts := strings.Split(ends, ":")
	if axis = strings.TrimSpace(axis); axis == "" || len(parts) != 2 {
		return "", r, usagef("expected NAME=LO:HI, such as pos=0:5")
	}
	lo, hi, err := parseEnds(parts[0], parts[1])
	if err != nil {
		return "", r, err
	}
	return axis, exact.Closed(lo, hi), nil
}

func parseEnds(loText, hiText string) (lo, hi exact.Rat, err error) {
	if lo, err = parseNumber(loText); err != nil {
		return lo, hi, err
	}
	if hi, err = parseNumber(hiText); err != nil {
		return lo, hi, err
	}
	if !lo.Less(hi) {
		err = usagef("the lower end, %s, must be below the upper end, %s", loText, hiText)
	}
	return lo, hi, err
}

// number is a decimal or a fraction, short enough to be cheap. A fraction's leading 0 would be read as octal.
var number = regexp.MustCompile(`^[-+]?((\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][-+]?\d{1,2})?|(0|[1-9]\d{0,39})/[1-9]\d{0,39})$`)

func parseNumber(text string) (exact.Rat, error) {
	text = strings.ReplaceAll(strings.TrimSpace(text), "−", "-")
	if number.MatchString(text) {
		if r, ok := new(big.Rat).SetString(text); ok {
			return exact.FromBig(r), nil
		}
	}
	if number.MatchString(strings.Replace(text, ",", ".", 1)) {
		return exact.Rat{}, usagef("%q has a decimal comma; write a point", text)
	}
	return exact.Rat{}, usagef("%.40q is not a number such as 2, -0.5, 1e-3 or 1/3, with at most 40 digits and an exponent of at most 99", text)
}
