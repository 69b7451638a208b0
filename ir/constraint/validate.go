package constraint

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// Validate reports the first way in which p breaks the rules that its types state.
func (p *Problem) Validate() error {
	if err := validateForm(p.Objective, len(p.Unknowns)); err != nil {
		return fmt.Errorf("problem %q: the objective %w", p.Name, err)
	}
	for i := range p.Obligations {
		o := &p.Obligations[i]
		err := o.validateRegion()
		if err == nil {
			err = o.validateTerms(len(p.Unknowns))
		}
		if err != nil {
			return fmt.Errorf("problem %q: obligation %d, %s: %w", p.Name, i, o.Provenance(), err)
		}
	}
	return nil
}

func (o *Obligation) validateRegion() error {
	if o.Region.IsSimplex() && len(o.Region.Constraints) > 0 {
		return errors.New("the region has both vertices and constraints")
	}
	for i, vertex := range o.Region.Vertices {
		if len(vertex) != len(o.Axes) {
			return fmt.Errorf("vertex %d has %d coordinates for %d axes", i, len(vertex), len(o.Axes))
		}
	}
	for i, g := range o.Region.Constraints {
		for _, t := range g {
			if err := validateMonomial(t.Monomial, len(o.Axes)); err != nil {
				return fmt.Errorf("constraint %d %w", i, err)
			}
		}
	}
	return nil
}

func (o *Obligation) validateTerms(unknowns int) error {
	monomials := make([]exact.Monomial, len(o.Terms))
	for i, t := range o.Terms {
		if err := validateMonomial(t.Monomial, o.Variables()); err != nil {
			return fmt.Errorf("term %d %w", i, err)
		}
		if err := validateForm(t.Coef, unknowns); err != nil {
			return fmt.Errorf("term %d %w", i, err)
		}
		if degree := len(o.Terms[0].Monomial); o.Region.IsSimplex() && len(t.Monomial) != degree {
			return fmt.Errorf("term %d has degree %d among Bernstein terms of degree %d", i, len(t.Monomial), degree)
		}
		monomials[i] = t.Monomial
	}
	slices.SortFunc(monomials, exact.Monomial.Compare)
	for i := 1; i < len(monomials); i++ {
		if slices.Equal(monomials[i-1], monomials[i]) {
			return fmt.Errorf("two terms have the monomial %v", monomials[i])
		}
	}
	return nil
}

func validateMonomial(m exact.Monomial, variables int) error {
	if !slices.IsSorted(m) {
		return fmt.Errorf("has the unsorted monomial %v", m)
	}
	for _, v := range m {
		if v < 0 || int(v) >= variables {
			return fmt.Errorf("reads variable %d, but there are %d", v, variables)
		}
	}
	return nil
}

func validateForm(form exact.Linear, unknowns int) error {
	for i, t := range form.Terms {
		switch {
		case t.Var < 0 || int(t.Var) >= unknowns:
			return fmt.Errorf("reads unknown %d, but there are %d", t.Var, unknowns)
		case i > 0 && t.Var <= form.Terms[i-1].Var:
			return fmt.Errorf("lists unknown %d twice or out of order", t.Var)
		case t.Coef.IsZero():
			return fmt.Errorf("lists unknown %d with coefficient 0", t.Var)
		}
	}
	return nil
}
