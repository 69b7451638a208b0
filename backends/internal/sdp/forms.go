package sdp

import (
	"github.com/vise-ppl/vise/backends/internal/scaled"
	"github.com/vise-ppl/vise/ir/exact"
)

// direct makes each inequality and each multiplier an entry of the matrix that x must keep semidefinite.
func (s *system) direct() *Program {
	p := s.start()
	for j, cost := range s.costs {
		above, below := Parts(j)
		p.bound(p.addColumn(cost), diagonal(above), diagonal(below))
	}
	for i, row := range s.inequalities {
		p.setEntry(s.inequality(i), row)
	}
	for i, c := range s.conditions {
		places := &p.Places[i]
		cells := p.addBlocks(c, places)
		variables := make([]int, len(cells))
		for k, value := range c.Values {
			if value == nil {
				column := p.addColumn(0)
				p.set(column, cells[k], 1)
				variables[k], places.Columns = column-1, append(places.Columns, column)
			}
		}
		for k, value := range c.Values {
			if value != nil {
				row := scaled.Round(*value, precision.Floor)
				p.setEntry(cells[k], row.Renumber(s.unknowns, func(v int) int { return variables[v-s.unknowns] }))
			}
		}
	}
	if p.Columns() == 0 {
		p.bound(p.addColumn(0), p.addDiagonal(), p.addDiagonal())
	}
	p.sort()
	return p
}

// bound keeps an entry of x within scaled.Bound, by two rows whose slack is about 1 like the others'.
func (p *Program) bound(column int, above, below cell) {
	p.set(0, above, -1)
	p.set(0, below, -1)
	p.set(column, above, 1.0/scaled.Bound)
	p.set(column, below, -1.0/scaled.Bound)
}

// setEntry makes row, a form in x, the entry at a cell.
func (p *Program) setEntry(at cell, row scaled.Row) {
	p.set(0, at, -row.Const)
	for i, v := range row.Vars {
		p.set(int(v)+1, at, row.Coefs[i])
	}
}

// gram makes each inequality, with a slack, and each solved multiplier an equation on Y.
func (s *system) gram() *Program {
	p := s.start()
	p.Gram = true
	for j, cost := range s.costs {
		positive, negative := Parts(j)
		p.set(0, diagonal(positive), -cost-penalty)
		p.set(0, diagonal(negative), cost-penalty)
	}
	for i, row := range s.inequalities {
		p.set(s.addEquation(p, row, nil), s.inequality(i), -1)
	}
	for i, c := range s.conditions {
		places := &p.Places[i]
		for _, row := range s.rows[i] {
			places.Columns = append(places.Columns, row+1)
		}
		cells := p.addBlocks(c, places)
		for k, value := range c.Values {
			if value != nil {
				row := scaled.Round(value.Sub(exact.LinearVar(exact.Var(s.unknowns+k))), precision.Floor)
				places.Columns = append(places.Columns, s.addEquation(p, row, cells))
			}
		}
	}
	p.sort()
	return p
}

// addEquation asks that row be 0, where multipliers are the cells of Y given, and returns the equation's number.
func (s *system) addEquation(p *Program, row scaled.Row, multipliers []cell) int {
	equation := p.addColumn(0 - row.Const)
	for i, coef := range row.Coefs {
		v := int(row.Vars[i])
		if v < s.unknowns {
			positive, negative := Parts(v)
			p.set(equation, diagonal(positive), coef)
			p.set(equation, diagonal(negative), -coef)
			continue
		}
		at := multipliers[v-s.unknowns]
		if at.row != at.col {
			coef /= 2 // the inner product meets it twice
		}
		p.set(equation, at, coef)
	}
	return equation
}
