package layout

import (
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/backends"
)

// none stands for the answer beside an error.
var none backends.Answer

// readCLP takes the status from the text and the values from the binary file: two 32-bit counts,
// then as doubles the objective, two numbers for each row, the columns, and their reduced costs.
func readCLP(out Output, _ backends.Index) (backends.Answer, Status, error) {
	words, _, found := strings.Cut(firstLine(out.Text), "objective value")
	if !found {
		return none, "", expected("a status and an objective value", firstLine(out.Text))
	}
	status := statusOf(words)
	if strings.HasPrefix(words, "Stopped") {
		status = Stopped
	}
	const head = 16
	if len(out.Binary) < head {
		return none, status, errors.New("solution.bin is missing or truncated")
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		rows, columns := int64(order.Uint32(out.Binary)), int64(order.Uint32(out.Binary[4:]))
		if int64(len(out.Binary)) != head+16*(rows+columns) {
			continue
		}
		values, data := make([]float64, columns), out.Binary[head+16*rows:]
		for j := range values {
			values[j] = math.Float64frombits(order.Uint64(data[8*j:]))
		}
		return backends.Answer{Columns: values}, status, nil
	}
	return none, status, errors.New("solution.bin is truncated or has the wrong size")
}

// readGLPK reads what glpsol -w writes, after the simplex or the interior-point method.
func readGLPK(out Output, _ backends.Index) (backends.Answer, Status, error) {
	var answer backends.Answer
	status := Status("")
	for line := range strings.Lines(out.Text) {
		switch f := strings.Fields(line); {
		case len(f) == 0 || f[0] == "c" || f[0] == "i":
		case f[0] == "s" && len(f) >= 6:
			status = glpkStatus(strings.Join(f[4:len(f)-1], " "))
		case f[0] == "j" && len(f) >= 4 && f[1] == strconv.Itoa(len(answer.Columns)+1):
			value, err := number(f[len(f)-2])
			if err != nil {
				return none, status, err
			}
			answer.Columns = append(answer.Columns, value)
		case f[0] == "e" && status != "":
			return answer, status, nil
		default:
			return none, status, expected("the next line of a GLPK solution", line)
		}
	}
	return none, status, errTruncated
}

func glpkStatus(letters string) Status {
	switch {
	case letters == "f f" || letters == "o":
		return Optimal
	case strings.HasPrefix(letters, "n"):
		return Infeasible
	case strings.HasSuffix(letters, "n"):
		return Unbounded
	}
	return Stopped
}

// readLPSolve reads the standard output of lp_solve.
func readLPSolve(out Output, index backends.Index) (backends.Answer, Status, error) {
	_, table, found := lineAfter(out.Text, "Actual values of the variables:")
	if !found {
		verdict, _, _ := lineAfter(out.Text, "This problem is")
		return none, statusOf(verdict), errNoValues
	}
	status := Optimal
	if out.Exit != 0 {
		status = Stopped
	}
	c := newColumns(index)
	c.table(table, 0, 1, blank)
	return c.complete(status)
}

// readQSopt reads "name = p/q" for each column that is not 0.
func readQSopt(out Output, index backends.Index) (backends.Answer, Status, error) {
	words, found := strings.CutPrefix(firstLine(out.Text), "status =")
	if !found {
		return none, "", expected("a status", words)
	}
	status := statusOf(words)
	_, table, found := lineAfter(out.Text, "VARS:")
	if !found {
		return none, status, errNoValues
	}
	if table, _, found = strings.Cut(table, "REDUCED COST:"); !found {
		return none, status, errTruncated
	}
	c := newColumns(index)
	c.parse = fraction
	c.table(table, 0, 2, never)
	return c.sparse(status)
}

// fraction avoids big.Rat, which would reduce thousands of digits only to round them.
func fraction(text string) (float64, error) {
	top, bottom, found := strings.Cut(text, "/")
	if !found {
		return number(text)
	}
	p, okP := new(big.Int).SetString(top, 10)
	q, okQ := new(big.Int).SetString(bottom, 10)
	if !okP || !okQ || q.Sign() == 0 {
		return 0, expected("a fraction", text)
	}
	value, _ := new(big.Float).SetPrec(53).Quo(new(big.Float).SetInt(p), new(big.Float).SetInt(q)).Float64()
	return value, nil
}

// readHiGHS reads the primal part of HiGHS's raw solution style.
func readHiGHS(out Output, index backends.Index) (backends.Answer, Status, error) {
	_, rest, found := lineAfter(out.Text, "Model status")
	if !found {
		return none, "", expected(`"Model status"`, firstLine(out.Text))
	}
	status := statusOf(firstLine(rest))
	primal, _, _ := strings.Cut(rest, "# Dual solution values")
	_, table, found := lineAfter(primal, "# Columns")
	if !found {
		return none, status, errNoValues
	}
	c := newColumns(index)
	c.table(table, 0, 1, func(line string) bool { return strings.HasPrefix(line, "# Rows") })
	return c.complete(status)
}

// readPairs reads "name value" for every column, with # comments, as Gurobi writes it.
func readPairs(out Output, index backends.Index) (backends.Answer, Status, error) {
	c := newColumns(index)
	c.table(out.Text, 0, 1, never)
	return c.complete(Unknown)
}

// readCPLEX reads CPLEX's XML.
func readCPLEX(out Output, index backends.Index) (backends.Answer, Status, error) {
	var solution struct {
		XMLName xml.Name `xml:"CPLEXSolution"`
		Header  struct {
			Status string `xml:"solutionStatusString,attr"`
		} `xml:"header"`
		Variables []struct {
			Name  string `xml:"name,attr"`
			Value string `xml:"value,attr"`
		} `xml:"variables>variable"`
	}
	decoder := xml.NewDecoder(strings.NewReader(out.Text))
	// Whatever encoding is declared, names and numbers are ASCII.
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	if err := decoder.Decode(&solution); err != nil {
		return none, "", fmt.Errorf("the solution is truncated or not CPLEX's XML: %w", err)
	}
	c := newColumns(index)
	for _, v := range solution.Variables {
		c.set(v.Name, v.Value)
	}
	return c.complete(statusOf(solution.Header.Status))
}

// readSCIP reads "name value (obj:c)" for each column that is not 0.
func readSCIP(out Output, index backends.Index) (backends.Answer, Status, error) {
	words, rest, found := lineAfter(out.Text, "solution status:")
	if !found {
		return none, "", expected(`"solution status:"`, firstLine(out.Text))
	}
	_, table, found := lineAfter(rest, "objective value:")
	if !found {
		return none, statusOf(words), errNoValues
	}
	c := newColumns(index)
	c.table(table, 0, 1, never)
	return c.sparse(statusOf(words))
}

// readMOSEK reads the table VARIABLES: index, name, status, activity, and more.
func readMOSEK(out Output, index backends.Index) (backends.Answer, Status, error) {
	words, rest, found := lineAfter(out.Text, "SOLUTION STATUS")
	if !found {
		return none, "", expected(`"SOLUTION STATUS"`, firstLine(out.Text))
	}
	status := statusOf(words)
	if status == Infeasible && strings.Contains(words, "DUAL") {
		status = Unbounded
	}
	_, rest, _ = lineAfter(rest, "\nVARIABLES")
	_, table, found := lineAfter(rest, "INDEX")
	if !found {
		return none, status, errNoValues
	}
	c := newColumns(index)
	c.table(table, 1, 3, blank)
	return c.complete(status)
}
