// Package sdp lays Putinar's conditions out as one semidefinite program and writes it as sparse SDPA.
//
// A solver's time goes with the cube of the length of x, and there are two ways to fill it. In the direct form x holds
// the unknowns and the free multipliers. In the Gram form it has an entry for each row, and Y holds all variables.
package sdp

import (
	"github.com/vise-ppl/vise/backends/internal/relax"
	"github.com/vise-ppl/vise/backends/internal/scaled"
	"github.com/vise-ppl/vise/ir/exact"
)

// precision drops only what is lost in the rounding errors of an interior-point step.
var precision = scaled.Precision{Floor: 1e-13}

// penalty is what the Gram form charges for each unit of an unknown's two parts. Without it
// both could grow together at no cost, and solvers stall.
const penalty = 1e-8

// system is what both forms are made from.
type system struct {
	unknowns     int
	costs        []float64
	inequalities []scaled.Row
	rows         [][]int // for each condition, its inequalities
	conditions   []relax.Solved
}

// New joins conditions in the form with the shorter x. The objective's constant is left out.
func New(unknowns int, objective exact.Linear, conditions []relax.Condition) *Program {
	s := newSystem(unknowns, objective, conditions)
	direct, gram := unknowns, len(s.inequalities)
	for _, c := range s.conditions {
		for _, value := range c.Values {
			if value == nil {
				direct++
			} else {
				gram++
			}
		}
	}
	if 0 < gram && gram < direct && len(s.inequalities) < gram {
		return s.gram()
	}
	return s.direct()
}

func newSystem(unknowns int, objective exact.Linear, conditions []relax.Condition) *system {
	s := &system{unknowns: unknowns, costs: make([]float64, unknowns), rows: make([][]int, len(conditions))}
	costs := precision.Scale(exact.Linear{Terms: objective.Terms})
	for i, v := range costs.Vars {
		s.costs[v] = costs.Coefs[i]
	}
	var inequalities scaled.Inequalities
	for i, c := range conditions {
		solved := c.Solve(unknowns)
		s.conditions = append(s.conditions, solved)
		for _, form := range solved.NonNegative {
			if row, needed := inequalities.Add(precision.Scale(form)); needed {
				s.rows[i] = append(s.rows[i], row)
			}
		}
	}
	s.inequalities = inequalities.Rows
	return s
}

// start returns a program whose diagonal block has two rows for each unknown and then one for each inequality.
func (s *system) start() *Program {
	p := &Program{
		Diagonal: 2*s.unknowns + len(s.inequalities),
		Places:   make([]scaled.Places, len(s.conditions)),
		matrices: make([][]entry, 1),
	}
	for i, rows := range s.rows {
		for _, row := range rows {
			p.Places[i].Rows = append(p.Places[i].Rows, int(s.inequality(row).row))
		}
	}
	return p
}

func (s *system) inequality(i int) cell { return diagonal(2*s.unknowns + i + 1) }

// Parts returns the two rows of the diagonal block that belong to an unknown.
// In the Gram form it is the first's entry of Y less the second's.
func Parts(unknown int) (positive, negative int) { return 2*unknown + 1, 2*unknown + 2 }

// addBlocks makes room for the multipliers of c and returns the cell of each.
func (p *Program) addBlocks(c relax.Solved, places *scaled.Places) []cell {
	corners := make([]cell, len(c.Blocks))
	for b, order := range c.Blocks {
		if order == 1 {
			corners[b] = p.addDiagonal()
			places.Rows = append(places.Rows, p.Diagonal)
		} else {
			p.Orders = append(p.Orders, order)
			corners[b] = cell{int32(len(p.Orders)), 1, 1}
			places.Blocks = append(places.Blocks, len(p.Orders))
		}
	}
	cells := make([]cell, len(c.Multipliers))
	for k, m := range c.Multipliers {
		corner := corners[m.Block]
		cells[k] = cell{corner.block, corner.row + int32(m.Row), corner.col + int32(m.Col)}
	}
	return cells
}
