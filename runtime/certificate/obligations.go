package certificate

import (
	"context"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
)

// unproved names an obligation that fails, and the part of its cell on which it does.
type unproved struct {
	obligation string
	part       int
}

func (u unproved) Error() string { return fmt.Sprintf("%s on part %d", u.obligation, u.part) }

// checker proves the obligations of one cell after another. In them K is the step and g the weight of leaving.
type checker struct {
	*proof
	ctx    context.Context
	cell   *mesh.Cell
	inputs []vector // one for each link of the cell
	sum    sum
}

func (c *checker) checkCell(cell int) error {
	c.cell = &c.mesh.Cells[cell]
	t := c.cells[cell]
	if t.upper != nil {
		if err := c.upper(*t.upper); err != nil {
			return err
		}
	}
	if t.lower == nil {
		return nil
	}
	if err := c.lower(*t.lower); err != nil {
		return err
	}
	if component := c.mesh.Component(cell); c.mesh.Cyclic(component) {
		return c.witness(t.witness, component)
	}
	return nil
}

// upper proves h >= 0 and h >= K h + g. The expected weight is the least function that has both properties.
func (c *checker) upper(h vector) error {
	c.inputs = c.inputs[:0]
	for _, l := range c.cell.Links {
		input, finite := c.upperValue(l.To)
		if !finite {
			return unproved{"the upper bound h >= K h + g, whose step reaches states with no finite bound,", 0}
		}
		c.inputs = append(c.inputs, input.scaled(l.Scale))
	}
	if err := c.atLeast("the upper bound h >= 0", h, nil, mesh.Upper, +1, 0); err != nil {
		return err
	}
	return c.atLeast("the upper bound h >= K h + g", h, c.inputs, mesh.Upper, +1, 0)
}

var one = constant(interval.Dyadic(1, 0))

func (c *checker) upperValue(to mesh.Target) (v vector, finite bool) {
	var bound interval.Real
	cell, isCell := to.Cell()
	switch face, isFace := to.Face(); {
	case isFace:
		bound = c.mesh.Faces[face].Bound
	case !isCell:
		return one, true
	case c.cells[cell].upper != nil:
		return *c.cells[cell].upper, true
	default:
		bound = c.mesh.Ceiling(c.mesh.Cells[cell].Node)
	}
	if bound.IsInf() {
		return vector{}, false
	}
	return constant(bound), true
}

// lower proves h <= K h + g, where faces and cells without a lower template count as 0.
func (c *checker) lower(h vector) error {
	c.inputs = c.inputs[:0]
	for _, l := range c.cell.Links {
		var input vector
		if cell, isCell := l.To.Cell(); isCell && c.cells[cell].lower != nil {
			input = *c.cells[cell].lower
		} else if l.To == mesh.Exit {
			input = one
		}
		c.inputs = append(c.inputs, input.scaled(l.Scale))
	}
	return c.atLeast("the lower bound h <= K h + g", h, c.inputs, mesh.Lower, -1, 0)
}

// witness proves e >= 0 and e > K e, where K keeps the links to cells of the component that have a lower template.
// Then K^n tends to 0, and with it the excess of the lower templates over the expected weight.
func (c *checker) witness(e *vector, component int) error {
	if e == nil {
		return unproved{"the lower bound on a cycle, which has no witness,", 0}
	}
	c.inputs = c.inputs[:0]
	for _, l := range c.cell.Links {
		var input vector
		// A missing witness counts as 0 here, and fails in its own cell.
		if c.mesh.Inside(l, component) && c.cells[l.To].lower != nil && c.cells[l.To].witness != nil {
			input = *c.cells[l.To].witness
		}
		c.inputs = append(c.inputs, input.scaled(l.Scale))
	}
	if err := c.atLeast("the witness e >= 0", *e, nil, mesh.Lower, +1, 0); err != nil {
		return err
	}
	return c.atLeast("the witness e > K e", *e, c.inputs, mesh.Lower, +1, 1)
}

// atLeast proves, on every part of the cell, that sign * (own - the step over the inputs) is at least 0, or above 0
// if floor is 1. The step has the weights of the given side.
func (c *checker) atLeast(obligation string, own vector, inputs []vector, side mesh.Side, sign, floor int64) error {
	for i, part := range c.cell.Stencil.Parts {
		c.sum.reset(part.Own)
		err := c.add(part.Own, own, sign)
		for _, t := range part.Terms {
			if err == nil && len(inputs) > 0 {
				err = c.add(t.Block(side), inputs[t.Slot], -sign)
			}
		}
		if err != nil {
			return err
		}
		if !c.sum.atLeast(floor) {
			return unproved{obligation, i}
		}
	}
	return nil
}

func (c *checker) add(b *mesh.Block, v vector, sign int64) error {
	if b == nil || v.ints == nil {
		return nil
	}
	if err := c.ctx.Err(); err != nil {
		return err
	}
	m := c.matrices.Get(b, func() *matrix { return newMatrix(b, c.memory) })
	switch {
	case m == nil:
		return ErrMemory
	case m.rows != len(c.sum.basis.Index) || !slices.Contains([]int{1, m.columns}, len(v.ints)):
		return unproved{"an obligation whose blocks do not fit its templates, which is a bug in vise,", 0}
	}
	c.sum.terms = append(c.sum.terms, term{m, v, sign})
	return nil
}
