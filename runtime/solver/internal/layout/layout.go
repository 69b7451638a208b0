// Package layout reads the files in which solvers write their answers.
package layout

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job/profile"
)

// Status is what a solver says of its own answer. It proves nothing.
type Status string

// The statuses.
const (
	Optimal    Status = "optimal"
	Stopped    Status = "stopped" // at a limit, or short of the accuracy asked for
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Unknown    Status = "unknown" // the layout has no status
)

// Hopeless reports whether the solver claims that there is no solution to find.
func (s Status) Hopeless() bool { return s == Infeasible || s == Unbounded }

// Output is what one run of a solver left.
type Output struct {
	Text   string // the file solution
	Binary []byte // the file solution.bin, if any
	Log    string
	Exit   int
}

// A reader returns errNoValues with a status, if the output is whole but holds no values.
type reader func(Output, backends.Index) (backends.Answer, Status, error)

var readers = map[profile.Layout]reader{
	profile.CLP:     readCLP,
	profile.GLPK:    readGLPK,
	profile.LPSolve: readLPSolve,
	profile.QSopt:   readQSopt,
	profile.HiGHS:   readHiGHS,
	profile.Pairs:   readPairs,
	profile.CPLEX:   readCPLEX,
	profile.SCIP:    readSCIP,
	profile.MOSEK:   readMOSEK,
	profile.CSDP:    readCSDP,
	profile.DSDP:    readDSDP,
	profile.SDPA:    readSDPA,
}

var (
	errNoValues  = errors.New("the solver stopped before it had any values")
	errTruncated = errors.New("the solution is truncated")
)

// Read returns the values of the unknowns. They may be nil only if the status is hopeless.
func Read(layout profile.Layout, out Output, index backends.Index) ([]float64, Status, error) {
	read, ok := readers[layout]
	if !ok {
		return nil, "", fmt.Errorf("unknown solution layout %.40q", layout)
	}
	// A number cut short is still a number, but its line has no end.
	if layout != profile.CPLEX && !strings.HasSuffix(out.Text, "\n") {
		return nil, "", errTruncated
	}
	answer, status, err := read(out, index)
	var values []float64
	if err == nil {
		values, err = index.Decode(answer)
	}
	if err != nil && !status.Hopeless() {
		return nil, "", err
	}
	return values, status, nil
}

// statusOf classifies a status given in words.
func statusOf(words string) Status {
	words = strings.ToLower(words)
	switch {
	case strings.Contains(words, "non-optimal"), strings.Contains(words, "sub-optimal"), strings.Contains(words, "near"):
		return Stopped
	case strings.Contains(words, "optimal"):
		return Optimal
	case strings.Contains(words, "infeasible"):
		return Infeasible
	case strings.Contains(words, "unbounded"):
		return Unbounded
	}
	return Stopped
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return strings.TrimSpace(line)
}

// lineAfter returns the rest of the line on which label first occurs, and the text from there on.
func lineAfter(text, label string) (line, rest string, found bool) {
	_, rest, found = strings.Cut(text, label)
	line, rest, _ = strings.Cut(rest, "\n")
	return strings.TrimSpace(line), rest, found
}

func expected(what, found string) error {
	return fmt.Errorf("expected %s in the solution, found %.60q", what, strings.TrimSpace(found))
}

func number(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, expected("a number", text)
	}
	return value, nil
}

func numbers(fields []string) ([]float64, error) {
	values := make([]float64, len(fields))
	for i, field := range fields {
		var err error
		if values[i], err = number(field); err != nil {
			return nil, err
		}
	}
	return values, nil
}
