package obligations

import (
	"context"
	"math"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// Solved is an exact problem, with values that meet its obligations.
type Solved struct {
	Problem *constraint.Problem
	Values  []exact.Rat
}

// Solved returns all the obligations on a verified solution: those of each side, and those of its witness.
func (s *System) Solved(ctx context.Context, solution *mesh.Solution) ([]Solved, error) {
	var all []Solved
	for _, side := range Sides {
		t, values := claimed(side.String()+" bound", side, solution.Side(side))
		w, err := s.write(ctx, t, solution, Detail{Exact: true, Signs: true})
		if err != nil {
			return nil, err
		}
		for _, face := range w.faces {
			bound, _ := mesh.Constant(s.Mesh.Faces[face].Bound, 1)
			values = append(values, exact.FromFloat(bound.Coefs[0]))
		}
		all = append(all, Solved{&w.problem, values})
	}
	return append(all, s.Witness(solution)), nil
}

// Witness returns the obligations on the witness of a verified solution.
func (s *System) Witness(solution *mesh.Solution) Solved {
	witness := make([]mesh.Template, len(s.Mesh.Cells))
	for cell, h := range solution.Lower {
		if len(h.Coefs) > 0 {
			witness[cell] = solution.Witness[cell]
		}
	}
	t, values := claimed("witness", mesh.Lower, witness)
	// The verifier is content with e - K e > 0. A power of two makes that at least 1.
	var sum verify.Sum
	least := 1.0
	for _, cell := range t.Cells {
		s.step(&sum, cell, mesh.Lower, verify.NewInput(witness[cell], 0, 1), -1, 0, func(l mesh.Link) (e mesh.Template) {
			if s.Mesh.Inside(l, s.Mesh.Component(cell)) {
				e = witness[l.To]
				e.Scale += int(l.Scale)
			}
			return e
		})
		floor, rounding := sum.Floor(1)
		least = min(least, max(floor-rounding, rounding))
	}
	_, e := math.Frexp(least)
	for i := range t.Scales {
		t.Scales[i] += 1 - e
	}
	return Solved{s.witnessProblem(t), values}
}

// claimed returns the task for all templates that have coefficients, and those as its values.
func claimed(name string, side mesh.Side, templates []mesh.Template) (t Task, values []exact.Rat) {
	t = Task{Name: name, Side: side}
	for cell, h := range templates {
		if len(h.Coefs) > 0 && !h.Outer {
			t.Cells, t.Scales = append(t.Cells, cell), append(t.Scales, h.Scale)
			for _, coef := range h.Coefs {
				values = append(values, exact.FromFloat(coef))
			}
		}
	}
	return t, values
}
