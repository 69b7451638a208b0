package layout

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/backends"
)

// verdicts returns what it means for the problem that no x is feasible, and that c'x has no
// least value. Where the unknowns are in Y, x belongs to the dual and the two change places.
func verdicts(index backends.Index) (noX, noLeast Status) {
	if index.Gram {
		return Unbounded, Infeasible
	}
	return Infeasible, Unbounded
}

// readCSDP takes the status from the exit code.
func readCSDP(out Output, index backends.Index) (backends.Answer, Status, error) {
	noX, noLeast := verdicts(index)
	status := cmp.Or(map[int]Status{0: Optimal, 1: noLeast, 2: noX}[out.Exit], Stopped)
	answer, err := readEntries(out.Text)
	return answer, status, err
}

// readDSDP takes the status from the log.
func readDSDP(out Output, index backends.Index) (backends.Answer, Status, error) {
	noX, noLeast := verdicts(index)
	status := Stopped
	switch {
	case strings.Contains(out.Log, "Primal Unbounded, Dual Infeasible"):
		status = noX
	case strings.Contains(out.Log, "Dual Unbounded, Primal Infeasible"):
		status = noLeast
	case strings.Contains(out.Log, "DSDP Converged"):
		status = Optimal
	}
	answer, err := readEntries(out.Text)
	return answer, status, err
}

// readEntries reads x from the first line, then "matrix block row column value", where matrix 2 is Y.
func readEntries(text string) (backends.Answer, error) {
	first, rest, _ := strings.Cut(text, "\n")
	x, err := numbers(strings.Fields(first))
	if err != nil {
		return none, err
	}
	answer := backends.Answer{X: x}
	for line := range strings.Lines(rest) {
		f := strings.Fields(line)
		if len(f) == 0 || len(f) == 5 && f[0] == "1" {
			continue
		}
		if len(f) != 5 || f[0] != "2" {
			return none, expected("an entry of a matrix", line)
		}
		block, errBlock := strconv.Atoi(f[1])
		row, errRow := strconv.Atoi(f[2])
		col, errCol := strconv.Atoi(f[3])
		value, errValue := number(f[4])
		if cmp.Or(errBlock, errRow, errCol, errValue) != nil {
			return none, expected("an entry of a matrix", line)
		}
		answer.Y = append(answer.Y, backends.Entry{Block: block, Row: min(row, col), Col: max(row, col), Value: value})
	}
	return answer, nil
}

// readSDPA reads SDPA's report, which has x and then each block of Y in braces.
func readSDPA(out Output, index backends.Index) (backends.Answer, Status, error) {
	phase, rest, found := lineAfter(out.Text, "phase.value")
	if !found {
		return none, "", errNoValues
	}
	noX, noLeast := verdicts(index)
	status := cmp.Or(map[string]Status{
		"pdOPT": Optimal, "dUNBD": noX, "pINF_dFEAS": noX, "pUNBD": noLeast, "pFEAS_dINF": noLeast,
	}[strings.TrimLeft(phase, "= ")], Stopped)
	x, err := braced(rest, "xVec")
	if err != nil {
		return none, status, err
	}
	y, err := braced(rest, "yMat")
	if err != nil {
		return none, status, err
	}
	// A diagonal block is printed as a list and any other in full. Only the former holds unknowns.
	answer := backends.Answer{X: x}
	for b, order := range index.Blocks {
		size := order * order
		if order < 0 {
			size = -order
		}
		if size > len(y) {
			return none, status, errors.New("the solution's matrix Y is smaller than the problem's")
		}
		for i := range -order {
			answer.Y = append(answer.Y, backends.Entry{Block: b + 1, Row: i + 1, Col: i + 1, Value: y[i]})
		}
		y = y[size:]
	}
	if len(y) > 0 {
		return none, status, errors.New("the solution's matrix Y is larger than the problem's")
	}
	return answer, status, nil
}

// braced returns the numbers in the nested braces on the lines after label.
func braced(text, label string) ([]float64, error) {
	_, text, found := lineAfter(text, label)
	if !found {
		return nil, errTruncated
	}
	if !strings.HasPrefix(text, "{") {
		return nil, expected("the numbers of "+label, firstLine(text))
	}
	depth := 0
	for i := range len(text) {
		switch text[i] {
		case '{':
			depth++
		case '}':
			if depth--; depth == 0 {
				return numbers(strings.FieldsFunc(text[:i], func(r rune) bool { return strings.ContainsRune("{}, \t\r\n", r) }))
			}
		}
	}
	return nil, errTruncated
}
