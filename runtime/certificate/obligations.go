package certificate

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
)

// task is one part of a stencil, with the cells that have the stencil. They share the part's matrices.
type task struct {
	part  int
	cells []int
}

// check proves the obligations on every part of every cell, on all cores. It returns the first failure.
func (p *proof) check(ctx context.Context) error {
	users := map[*mesh.Stencil][]int{}
	for cell, c := range p.mesh.Cells {
		users[c.Stencil] = append(users[c.Stencil], cell)
	}
	var tasks []task
	for _, c := range p.mesh.Cells {
		if cells, first := users[c.Stencil]; first {
			delete(users, c.Stencil)
			for part := range c.Stencil.Parts {
				tasks = append(tasks, task{part, cells})
			}
		}
	}
	failures := make([]error, len(tasks))
	var needed atomic.Int64 // the tasks after one that has failed need no proof
	needed.Store(int64(len(tasks)))
	err := work.Each(ctx, len(tasks), func(i int) {
		t := tasks[i]
		c := checker{proof: p, index: t.part, part: &p.mesh.Cells[t.cells[0]].Stencil.Parts[t.part], held: map[*mesh.Block]*matrix{}}
		for _, cell := range t.cells {
			if int64(i) >= needed.Load() {
				return
			}
			if failures[i] = c.checkCell(ctx, cell); failures[i] != nil {
				needed.Store(int64(i))
			}
		}
	})
	return cmp.Or(err, cmp.Or(failures...))
}

// checker proves the obligations on one part, for one cell after another. In them K is the step, and g the weight
// of leaving the mesh.
type checker struct {
	*proof
	part  *mesh.Part
	index int // of the part
	cell  int
	sum   sum
	held  map[*mesh.Block]*matrix
}

// An input is the template that a link reads, before the link's own scale. It is nil for 0.
type input func(l mesh.Link) (v *vector, finite bool)

func (c *checker) checkCell(ctx context.Context, cell int) (err error) {
	c.cell = cell
	prove := func(obligation string, own *vector, step input, side mesh.Side, relation relation) {
		if err == nil {
			err = c.prove(ctx, obligation, own, step, side, relation)
		}
	}
	// The expected weight is the least function with both of these properties.
	t := c.cells[cell]
	if t.upper != nil {
		prove("the upper bound h >= 0", t.upper, nil, mesh.Upper, atLeast)
		prove("the upper bound h >= K h + g", t.upper, c.upperInput, mesh.Upper, atLeast)
	}
	if t.lower == nil {
		return err
	}
	// The excess of h over the expected weight is at most K^n of itself, and the witness makes K^n tend to 0.
	prove("the lower bound h <= K h + g", t.lower, c.lowerInput, mesh.Lower, atMost)
	if c.mesh.Cyclic(c.mesh.Component(cell)) {
		prove("the witness e >= 0", t.witness, nil, mesh.Lower, atLeast)
		prove("the witness e > K e", t.witness, c.witnessInput, mesh.Lower, above)
	}
	return err
}

var one = constant(interval.Dyadic(1, 0))

func (c *checker) upperInput(l mesh.Link) (*vector, bool) {
	var bound interval.Real
	cell, isCell := l.To.Cell()
	switch face, isFace := l.To.Face(); {
	case isFace:
		bound = c.mesh.Faces[face].Bound
	case !isCell:
		return one, true
	case c.cells[cell].upper != nil:
		return c.cells[cell].upper, true
	default:
		bound = c.mesh.Ceiling(c.mesh.Cells[cell].Node)
	}
	if bound.IsInf() {
		return nil, false
	}
	return constant(bound), true
}

// lowerInput counts faces as 0.
func (c *checker) lowerInput(l mesh.Link) (*vector, bool) {
	if cell, isCell := l.To.Cell(); isCell {
		return c.cells[cell].lower, true
	} else if l.To == mesh.Exit {
		return one, true
	}
	return nil, true
}

// witnessInput keeps the links to cells of the same component that have a lower template: only those can have an
// excess. A missing witness counts as 0 here, and fails in its own cell.
func (c *checker) witnessInput(l mesh.Link) (*vector, bool) {
	if c.mesh.Inside(l, c.mesh.Component(c.cell)) && c.cells[l.To].lower != nil {
		return c.cells[l.To].witness, true
	}
	return nil, true
}

// relation says how a template compares with its step.
type relation struct {
	sign   int // of their difference
	strict bool
}

var (
	atLeast = relation{sign: +1}
	atMost  = relation{sign: -1}
	above   = relation{sign: +1, strict: true}
)

// prove compares own with the step over an input, which has the weights of the given side. A nil step is 0.
func (c *checker) prove(ctx context.Context, obligation string, own *vector, step input, side mesh.Side, r relation) error {
	reject := func(why string) error {
		return &Rejection{c.cells[c.cell].line, fmt.Sprintf("cannot prove %s on part %d of %s%s", obligation, c.index, c.describe(c.cell), why)}
	}
	c.sum.reset(c.part.Own)
	if err := c.add(ctx, c.part.Own, own, 0, r.sign); err != nil {
		return err
	}
	for _, t := range c.part.Terms {
		if step == nil {
			break
		}
		link := c.mesh.Cells[c.cell].Links[t.Slot]
		v, finite := step(link)
		if !finite {
			return reject(": its step reaches states with no finite bound")
		}
		if err := c.add(ctx, t.Block(side), v, int64(link.Scale), -r.sign); err != nil {
			return err
		}
	}
	if !c.sum.positive(r.strict) {
		return reject("")
	}
	return nil
}

// add adds sign * 2^scale times a block applied to a template.
func (c *checker) add(ctx context.Context, b *mesh.Block, v *vector, scale int64, sign int) error {
	if b == nil || v == nil || v.nums == nil {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if b.Dim != c.part.Own.Dim || b.Degree != c.part.Own.Degree || len(v.nums) > 1 && len(v.nums) != b.Columns() {
		return fmt.Errorf("a block of %s does not fit its templates, which is a bug in vise", c.describe(c.cell))
	}
	m := c.held[b]
	if m == nil {
		if m = c.matrices.get(b); m == nil {
			return ErrMemory
		}
		c.held[b] = m
	}
	c.sum.terms = append(c.sum.terms, term{m, v.nums, v.exponent + scale, sign})
	return nil
}
