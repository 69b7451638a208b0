package lp

import (
	"bufio"
	"fmt"
	"io"

	"github.com/vise-ppl/vise/backends/internal/scaled"
)

// termsPerLine keeps lines of rounded numbers below the 255 characters that the strictest readers take.
const termsPerLine = 6

// WriteCPLEX writes p in CPLEX's LP format.
func (p *Program) WriteCPLEX(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	// Readers number the columns as they meet them, so the objective names them all, in order.
	text := []byte("Minimize\n cost:")
	for j, cost := range p.costs() {
		text = wrap(text, j)
		if cost >= 0 {
			text = appendTerm(text, &p.objective, cost)
		} else {
			text = appendName(append(text, " + 0 "...), ColumnPrefix, j)
		}
	}
	out.Write(append(text, "\nSubject To\n"...))
	for i := range p.rows {
		row := &p.rows[i]
		text = append(appendName(append(text[:0], ' '), RowPrefix, i), ':')
		for k := range row.Vars {
			text = appendTerm(wrap(text, k), row, k)
		}
		if len(row.Vars) == 0 {
			text = appendName(append(text, " 0 "...), ColumnPrefix, 0)
		}
		relation := " >= "
		if i >= p.inequalities {
			relation = " = "
		}
		text = append(row.AppendRight(append(text, relation...)), '\n')
		out.Write(text)
	}
	if p.unknowns > 0 {
		out.WriteString("Bounds\n")
	}
	for j := range p.unknowns {
		fmt.Fprintf(out, " -%[3]d <= %[1]s%[2]d <= %[3]d\n", ColumnPrefix, j+1, scaled.Bound)
	}
	out.WriteString("End\n")
	return out.Flush()
}

func wrap(text []byte, terms int) []byte {
	if terms > 0 && terms%termsPerLine == 0 {
		return append(text, "\n "...)
	}
	return text
}

func appendTerm(text []byte, row *scaled.Row, place int) []byte {
	sign := " + "
	if row.Negative(place) {
		sign = " - "
	}
	text = row.AppendSize(append(text, sign...), place)
	return appendName(append(text, ' '), ColumnPrefix, int(row.Vars[place]))
}
