// Package constraint is the constraint system, exact and independent of any solver: unknowns, an
// objective, and obligations "on this region, this polynomial is at least 0".
package constraint

import (
	"fmt"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Problem asks for values of the unknowns that meet every obligation and make Objective least.
// In its affine forms an exact.Var is an index into Unknowns.
type Problem struct {
	Name        string       `json:"name"`
	Unknowns    []Unknown    `json:"unknowns"`
	Objective   exact.Linear `json:"objective"`
	Obligations []Obligation `json:"obligations"`
}

// Unknown is a free real number, scaled so that its value is about 1.
type Unknown struct {
	Name string `json:"name"`
}

// Kind says what an obligation is for, such as the paper's "D1" and "D2", or "witness".
type Kind string

// Obligation claims that the polynomial given by Terms is at least 0 on Region.
type Obligation struct {
	Kind     Kind     `json:"kind"`
	Pos      wpts.Pos `json:"pos"`
	Location string   `json:"location"`
	Axes     []string `json:"axes"`
	Region   Region   `json:"region"`
	Terms    []Term   `json:"terms"` // one for each monomial at most; those left out are 0
}

// Term is a basis polynomial times a coefficient that is affine in the unknowns.
//
// On a simplex, Monomial is a multi-index a over the barycentric coordinates l0..lk and stands for
// the Bernstein polynomial d!/(a0!...ak!) * l0^a0 ... lk^ak, with one degree d for all terms.
// Elsewhere it is an ordinary monomial in the axes.
type Term struct {
	Monomial exact.Monomial `json:"monomial"`
	Coef     exact.Linear   `json:"coef"`
}

// Region is the simplex spanned by Vertices, each a point in the obligation's axes. Without vertices
// it is the set where all Constraints, polynomials in the axes, are at least 0.
type Region struct {
	Vertices    [][]exact.Rat `json:"vertices,omitempty"`
	Constraints []exact.Poly  `json:"constraints,omitempty"`
}

// IsSimplex reports whether r is given by its vertices.
func (r Region) IsSimplex() bool { return len(r.Vertices) > 0 }

// Degree returns the largest degree among the terms.
func (o *Obligation) Degree() int {
	degree := 0
	for _, t := range o.Terms {
		degree = max(degree, len(t.Monomial))
	}
	return degree
}

// Variables returns how many variables the terms may read: barycentric coordinates or axes.
func (o *Obligation) Variables() int {
	if o.Region.IsSimplex() {
		return len(o.Region.Vertices)
	}
	return len(o.Axes)
}

// Provenance says where o comes from, as in "D1 at loop (walk.ppl:3:1)".
func (o *Obligation) Provenance() string {
	text := string(o.Kind)
	if o.Location != "" {
		text += " at " + o.Location
	}
	switch {
	case o.Pos.Line == 0:
		return text
	case o.Pos.File == "":
		return fmt.Sprintf("%s (line %d)", text, o.Pos.Line)
	}
	return fmt.Sprintf("%s (%s:%d:%d)", text, o.Pos.File, o.Pos.Line, o.Pos.Column)
}

// Multinomial returns d!/(a0!...ak!), the factor in the Bernstein polynomial with multi-index m.
func Multinomial(m exact.Monomial) exact.Rat {
	factor, run := exact.Int(1), 0
	for i, v := range m {
		if i > 0 && v != m[i-1] {
			run = 0
		}
		run++
		factor = factor.Mul(exact.Frac(int64(i+1), int64(run)))
	}
	return factor
}
