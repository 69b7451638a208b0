package obligations

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// Repair completes the answers with the folded roots, and moves them outward until they meet their obligations.
// The built-in solver supplies the corrections and the witnesses. The answers are left as they are.
func (s *System) Repair(ctx context.Context, solver *builtin.Solver, answers *mesh.Solution) (*mesh.Solution, error) {
	lower, upper := slices.Clone(answers.Lower), slices.Clone(answers.Upper)
	if err := cmp.Or(s.correct(ctx, solver, mesh.Lower, lower), s.correct(ctx, solver, mesh.Upper, upper)); err != nil {
		return nil, err
	}
	for _, root := range s.Mesh.Roots {
		if s.folded[root] {
			lower[root], upper[root] = s.evaluate(root, mesh.Lower, lower), s.evaluate(root, mesh.Upper, upper)
		}
	}
	repaired, err := solver.Repair(ctx, s.Mesh, lower, upper)
	if err != nil {
		return nil, err
	}
	// The built-in solver drops lower templates whose mean is negative. One that was fitted to a partition often
	// has such a mean, and is still the best there.
	solution := &mesh.Solution{Lower: lower, Upper: repaired.Upper, Witness: repaired.Witness}
	for index, cells := range s.Mesh.Components {
		if s.folded[cells[0]] {
			lower[cells[0]] = s.evaluate(cells[0], mesh.Lower, lower)
		}
		if !s.lower(solution, index) {
			for _, cell := range cells {
				lower[cell] = mesh.Template{}
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return solution, nil
}

// step sets sum to own plus sign times the terms of a cell, in units of 2^scale.
func (s *System) step(sum *verify.Sum, cell int, side mesh.Side, own verify.Input, sign float64, scale int, read func(mesh.Link) mesh.Template) {
	c := &s.Mesh.Cells[cell]
	inputs := make([]verify.Input, len(c.Links))
	for slot, l := range c.Links {
		inputs[slot] = verify.NewInput(read(l), scale, sign)
	}
	sum.Reset(s.verifier.Stencil(c.Stencil, side))
	sum.AddOwn(own)
	sum.AddTerms(inputs)
}

func (s *System) reader(side mesh.Side, templates []mesh.Template) func(mesh.Link) mesh.Template {
	return func(l mesh.Link) mesh.Template {
		t, _ := s.Mesh.Read(l, side, templates)
		return t
	}
}

// evaluate returns the template of a folded root that equals its step, but for rounding.
func (s *System) evaluate(root int, side mesh.Side, templates []mesh.Template) mesh.Template {
	scale, _ := s.inflow([]int{root}, side, templates)
	if scale == -maxScale {
		return mesh.Template{}
	}
	var sum verify.Sum
	s.step(&sum, root, side, verify.Input{}, 1, scale, s.reader(side, templates))
	return mesh.Template{Scale: scale, Coefs: []float64{sum.Coefs(0)[0]}}
}

const (
	// margin is how many times its rounding error an obligation must hold by.
	margin = 3
	// maxRepairs bounds the attempts to find a large enough multiple of the witness.
	maxRepairs = 12
)

// lower subtracts multiples of the witness, or off a cycle constants, from the lower templates of a component until
// they meet their obligations. It reports whether they do.
func (s *System) lower(solution *mesh.Solution, index int) bool {
	cells, templates := s.Mesh.Components[index], solution.Lower
	scale := -maxScale
	for _, cell := range cells {
		if len(templates[cell].Coefs) == 0 || s.Mesh.Cyclic(index) && len(solution.Witness[cell].Coefs) == 0 {
			return false
		}
		scale = max(scale, templates[cell].Scale)
	}
	var sum verify.Sum
	for attempt := range maxRepairs {
		met, missing := true, 0.0
		for _, cell := range cells {
			h := templates[cell]
			s.step(&sum, cell, mesh.Lower, verify.NewInput(h, h.Scale, -1), 1, h.Scale, s.reader(mesh.Lower, templates))
			if _, proved := sum.Positive(); !proved {
				floor, rounding := sum.Floor(0)
				met, missing = false, max(missing, math.Ldexp(margin*rounding-min(floor, 0), h.Scale-scale))
			}
		}
		if met || math.IsNaN(missing) {
			return met
		}
		for _, cell := range cells {
			h, e := &templates[cell], solution.Witness[cell].Coefs
			if !s.Mesh.Cyclic(index) {
				e = []float64{1}
			}
			h.Coefs = slices.Clone(h.Coefs)
			floats.AddScaled(h.Coefs[:len(e)], -math.Ldexp(missing*(1+math.Ldexp(0.01, attempt)), scale-h.Scale), e)
		}
	}
	return false
}

// Miss returns by how much the templates of t, as Fill set them, miss their obligations: at most, and in the units
// of their unknowns. It is 0 for a right answer, and may be infinite.
func (s *System) Miss(t Task, answers *mesh.Solution) float64 {
	var sum verify.Sum
	miss := 0.0
	for _, cell := range t.Cells {
		floor, _ := s.floor(&sum, cell, t.Side, answers.Side(t.Side))
		if miss = max(miss, -floor); math.IsNaN(miss) {
			return math.Inf(1)
		}
	}
	return miss
}
