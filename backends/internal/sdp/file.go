package sdp

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/vise-ppl/vise/backends/internal/scaled"
)

// Program is: minimise c·x where the sum of x[i] F[i], less F[0], is positive semidefinite.
// Its dual is: maximise F[0]·Y over positive semidefinite Y with each F[i]·Y = c[i].
// No F[i] is empty, and they are linearly independent.
type Program struct {
	Gram     bool            // the unknowns are in Y, not in x
	Diagonal int             // the order of the last block, which is diagonal
	Orders   []int           // those of the other blocks
	Places   []scaled.Places // one for each condition: rows of the diagonal block, entries of x, and other blocks

	costs    []float64
	matrices [][]entry
}

// cell is a position in the upper triangle of a block matrix, numbered from 1.
type cell struct{ block, row, col int32 }

type entry struct {
	cell
	value float64
}

// Columns returns the length of x.
func (p *Program) Columns() int { return len(p.costs) }

// addColumn lengthens x and returns the number of the new entry.
func (p *Program) addColumn(cost float64) int {
	p.costs, p.matrices = append(p.costs, cost), append(p.matrices, nil)
	return len(p.costs)
}

// addDiagonal lengthens the diagonal block.
func (p *Program) addDiagonal() cell {
	p.Diagonal++
	return diagonal(p.Diagonal)
}

// lastBlock stands for the diagonal block until its number is known. DSDP's answers
// put that block last wherever the file has it.
const lastBlock = math.MaxInt32

func diagonal(i int) cell { return cell{lastBlock, int32(i), int32(i)} }

func (p *Program) set(matrix int, at cell, value float64) {
	if value != 0 {
		p.matrices[matrix] = append(p.matrices[matrix], entry{at, value})
	}
}

func (p *Program) sort() {
	for _, m := range p.matrices {
		slices.SortFunc(m, func(a, b entry) int {
			return cmp.Or(cmp.Compare(a.block, b.block), cmp.Compare(a.row, b.row), cmp.Compare(a.col, b.col))
		})
	}
}

// Write writes p as sparse SDPA, without comments, which some readers choke on.
func (p *Program) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	fmt.Fprintf(out, "%d\n%d\n", len(p.costs), 1+len(p.Orders))
	for _, order := range p.Orders {
		fmt.Fprintf(out, "%d ", order)
	}
	fmt.Fprint(out, -p.Diagonal)
	var line []byte
	separator := byte('\n')
	for _, cost := range p.costs {
		line, separator = scaled.AppendFloat(append(line, separator), cost), ' '
	}
	out.Write(append(line, '\n'))
	for i, matrix := range p.matrices {
		for _, e := range matrix {
			line = line[:0]
			for _, n := range [...]int32{int32(i), min(e.block, int32(1+len(p.Orders))), e.row, e.col} {
				line = append(strconv.AppendInt(line, int64(n), 10), ' ')
			}
			line = append(scaled.AppendFloat(line, e.value), '\n')
			out.Write(line)
		}
	}
	return out.Flush()
}
