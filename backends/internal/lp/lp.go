// Package lp lays Handelman's conditions out as one linear program and writes it as free MPS or CPLEX LP.
package lp

import (
	"strconv"

	"github.com/vise-ppl/vise/backends/internal/relax"
	"github.com/vise-ppl/vise/backends/internal/scaled"
	"github.com/vise-ppl/vise/ir/exact"
)

// floor is the smallest coefficient that every reader keeps.
const floor = 1e-8

// Names in a file are one of these letters and a number from 1.
const (
	ColumnPrefix = "x"
	RowPrefix    = "r"
)

// Program is a linear program to minimise. It has at least one row and one column.
type Program struct {
	Columns int
	Places  []scaled.Places // one for each condition

	unknowns     int // the first columns; the others are multipliers
	objective    scaled.Row
	rows         []scaled.Row
	inequalities int // the first rows; the others are equations
}

// New joins conditions whose blocks all have order 1. The objective's constant is left out.
func New(unknowns int, objective exact.Linear, conditions []relax.Condition, fractions bool) *Program {
	precision := scaled.Precision{Exact: fractions, Floor: floor}
	p := &Program{
		Columns:   unknowns,
		Places:    make([]scaled.Places, len(conditions)),
		unknowns:  unknowns,
		objective: precision.Scale(exact.Linear{Terms: objective.Terms}),
	}
	var inequalities scaled.Inequalities
	for i, c := range conditions {
		for _, form := range c.NonNegative {
			if row, needed := inequalities.Add(precision.Scale(form)); needed {
				p.Places[i].Rows = append(p.Places[i].Rows, row+1)
			}
		}
	}
	p.rows, p.inequalities = inequalities.Rows, len(inequalities.Rows)
	for i, c := range conditions {
		shift := p.Columns - unknowns
		for _, form := range c.Zero {
			p.rows = append(p.rows, precision.Scale(form).Renumber(unknowns, func(v int) int { return v + shift }))
			p.Places[i].Rows = append(p.Places[i].Rows, len(p.rows))
		}
		for range c.Multipliers {
			p.Columns++
			p.Places[i].Columns = append(p.Places[i].Columns, p.Columns)
		}
	}
	p.Columns = max(p.Columns, 1)
	if len(p.rows) == 0 {
		p.rows, p.inequalities = []scaled.Row{precision.Scale(exact.LinearVar(0).Shift(exact.Int(scaled.Bound)))}, 1
	}
	return p
}

// Rows returns the number of rows, the objective not counted.
func (p *Program) Rows() int { return len(p.rows) }

func appendName(text []byte, prefix string, index int) []byte {
	return strconv.AppendInt(append(text, prefix...), int64(index+1), 10)
}

// costs returns, for each column, its place in the objective or -1.
func (p *Program) costs() []int {
	costs := make([]int, p.Columns)
	for i := range costs {
		costs[i] = -1
	}
	for i, v := range p.objective.Vars {
		costs[v] = i
	}
	return costs
}
