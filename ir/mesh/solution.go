package mesh

import "github.com/vise-ppl/vise/ir/interval"

// Side tells upper bounds from lower ones. It is the sign that a template minus its step must have.
type Side int

// The sides.
const (
	Lower Side = -1
	Upper Side = 1
)

func (s Side) String() string {
	if s == Upper {
		return "upper"
	}
	return "lower"
}

// Block returns the block of t on one side, or nil if it adds nothing there.
func (t Term) Block(side Side) *Block {
	if side == Upper {
		return t.Upper
	}
	return t.Lower
}

// Solution is what a solver proposes and a verifier checks: a template for each cell and side, and a witness for
// each cell of a cyclic component whose lower templates are not all 0.
//
// With K the step and g the weight of leaving, an upper side needs h >= 0 and h >= K h + g. A lower side needs
// h <= K h + g, and a witness with e >= 0 and e - K e > 0, where K keeps only the links inside a component.
type Solution struct {
	Lower, Upper, Witness []Template
}

// Side returns the templates of one side.
func (s *Solution) Side(side Side) []Template {
	if side == Upper {
		return s.Upper
	}
	return s.Lower
}

// Template is 2^Scale times the polynomial with the coefficients Coefs, which are exact as they stand and come in
// the order of bernstein.Monomials. Without coefficients it is 0.
type Template struct {
	Scale int
	Coefs []float64
	// Outer gives up on an upper template: the cell counts as the Ceiling of its node, and has no obligations.
	Outer bool
}

// Constant returns the template with size coefficients that is x, rounded up. It has no finite value, and the
// result is false, if x is infinite.
func Constant(x interval.Real, size int) (Template, bool) {
	if x.IsInf() || x.Sign() == 0 {
		return Template{}, !x.IsInf()
	}
	t := Template{Scale: x.Exponent(), Coefs: make([]float64, size)}
	t.Coefs[0] = x.Ldexp(-t.Scale).FloatUp()
	return t, true
}

// Read returns what a link reads on one side, the link's own scale included, and false if that is infinite.
func (m *Mesh) Read(l Link, side Side, templates []Template) (t Template, finite bool) {
	t, finite = m.Value(l.To, side, templates)
	t.Scale += int(l.Scale)
	return t, finite
}

var one = []float64{1}

// Value returns the template of a target on one side, and false if that is infinite.
func (m *Mesh) Value(to Target, side Side, templates []Template) (t Template, finite bool) {
	if face, ok := to.Face(); ok {
		if side == Lower {
			return Template{}, true
		}
		return Constant(m.Faces[face].Bound, 1)
	}
	cell, ok := to.Cell()
	switch {
	case !ok:
		return Template{Coefs: one}, true
	case !templates[cell].Outer:
		return templates[cell], true
	case side == Lower:
		return Template{}, true
	}
	return Constant(m.Ceiling(m.Cells[cell].Node), m.Cells[cell].Size())
}

// RootBound returns the bound that the templates of one side give for a root, whose cell is a single state.
func (m *Mesh) RootBound(root int, side Side, templates []Template) interval.Real {
	t, finite := m.Value(Target(m.Roots[root]), side, templates)
	switch {
	case !finite:
		return interval.Inf(1)
	case len(t.Coefs) == 0 || t.Coefs[0] <= 0:
		return interval.Real{}
	}
	bound := interval.Point(interval.Float(t.Coefs[0])).Ldexp(t.Scale) // inexact beyond the range of exponents
	if side == Lower {
		return bound.Lo
	}
	return bound.Hi
}
