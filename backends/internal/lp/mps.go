package lp

import (
	"bufio"
	"fmt"
	"io"

	"github.com/vise-ppl/vise/backends/internal/scaled"
)

// WriteMPS writes p as free MPS.
func (p *Program) WriteMPS(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	// Without FREE, COIN-OR's reader takes short names for fixed columns.
	out.WriteString("NAME vise FREE\nROWS\n N cost\n")
	for i := range p.rows {
		kind := 'G'
		if i >= p.inequalities {
			kind = 'E'
		}
		fmt.Fprintf(out, " %c %s%d\n", kind, RowPrefix, i+1)
	}
	out.WriteString("COLUMNS\n")
	p.writeColumns(out)
	out.WriteString("RHS\n")
	for i := range p.rows {
		if row := &p.rows[i]; row.ConstSign() != 0 {
			fmt.Fprintf(out, " rhs %s%d %s\n", RowPrefix, i+1, row.AppendRight(nil))
		}
	}
	out.WriteString("BOUNDS\n")
	for j := range p.unknowns {
		fmt.Fprintf(out, " LO box %[1]s%[2]d -%[3]d\n UP box %[1]s%[2]d %[3]d\n", ColumnPrefix, j+1, scaled.Bound)
	}
	out.WriteString("ENDATA\n")
	return out.Flush()
}

func (p *Program) writeColumns(out *bufio.Writer) {
	type entry struct{ row, place int32 }
	columns := make([][]entry, p.Columns)
	for i, row := range p.rows {
		for k, v := range row.Vars {
			columns[v] = append(columns[v], entry{int32(i), int32(k)})
		}
	}
	var line []byte
	for j, cost := range p.costs() {
		line = append(appendName(append(line[:0], ' '), ColumnPrefix, j), ' ')
		name := len(line)
		if cost >= 0 {
			out.Write(endEntry(append(line, "cost"...), &p.objective, cost))
		} else if len(columns[j]) == 0 {
			out.Write(append(line, "cost 0\n"...)) // only an entry declares a column
		}
		for _, e := range columns[j] {
			line = endEntry(appendName(line[:name], RowPrefix, int(e.row)), &p.rows[e.row], int(e.place))
			out.Write(line)
		}
	}
}

func endEntry(line []byte, row *scaled.Row, place int) []byte {
	line = append(line, ' ')
	if row.Negative(place) {
		line = append(line, '-')
	}
	return append(row.AppendSize(line, place), '\n')
}
