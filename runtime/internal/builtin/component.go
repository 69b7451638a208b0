package builtin

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// component is one side of a strongly connected set of cells. All its templates are in units of 2^scale.
type component struct {
	*Answer
	ctx        context.Context
	index      int
	cells      []int
	side       mesh.Side
	scale      int
	projectors []*projector
	system     *system
	outside    []verify.Sum // by cell: minus the side times what leaves the component

	sum    verify.Sum
	inputs []verify.Input
}

func (a *Answer) component(ctx context.Context, index int, side mesh.Side) *component {
	c := &component{Answer: a, ctx: ctx, index: index, cells: a.mesh.Components[index], side: side}
	sizes := make([]int, len(c.cells))
	for i, cell := range c.cells {
		sizes[i] = a.mesh.Cells[cell].Size()
	}
	c.system = newSystem(sizes)
	return c
}

// position returns where the target of l stands in the component, if it is inside.
func (c *component) position(l mesh.Link) (int, bool) {
	if !c.mesh.Inside(l, c.index) {
		return 0, false
	}
	return slices.BinarySearch(c.cells, int(l.To))
}

// gather adds up what leaves the component. It reports whether there is anything to solve: with nothing leaving
// the templates are 0, and with something infinite leaving they are given up.
func (c *component) gather() bool {
	templates, positive := c.Side(c.side), false
	for _, cell := range c.cells {
		for _, l := range c.mesh.Cells[cell].Links {
			if c.mesh.Inside(l, c.index) {
				continue
			}
			t, finite := c.mesh.Read(l, c.side, templates)
			if !finite {
				c.giveUp()
				return false
			}
			if len(t.Coefs) > 0 {
				_, exponent := math.Frexp(floats.Norm(t.Coefs, math.Inf(1)))
				if !positive || t.Scale+exponent > c.scale {
					c.scale, positive = t.Scale+exponent, true
				}
			}
		}
	}
	if !positive {
		return false
	}
	c.prepare()
	c.outside = make([]verify.Sum, len(c.cells))
	for i, cell := range c.cells {
		c.inputs = c.inputs[:0]
		for _, l := range c.mesh.Cells[cell].Links {
			var t mesh.Template
			if !c.mesh.Inside(l, c.index) {
				t, _ = c.mesh.Read(l, c.side, templates)
			}
			c.inputs = append(c.inputs, verify.NewInput(t, c.scale, -float64(c.side)))
		}
		c.outside[i].Reset(c.projectors[i].stencil)
		c.outside[i].AddTerms(c.inputs)
	}
	return true
}

// prepare finds the projector of each cell.
func (c *component) prepare() {
	for _, cell := range c.cells {
		c.projectors = append(c.projectors, c.solver.projector(&c.mesh.Cells[cell], c.side))
	}
}

// maxKeptEntries bounds the memory of the factors that are kept for equal components.
const maxKeptEntries = 8 << 20

// factor sets up the projected step inside the component, or its transpose, and reports whether it can be solved.
// The two sides, and the rows of an even mesh, often have the same.
func (c *component) factor(transposed bool) bool {
	key := strconv.AppendBool(nil, transposed)
	rows := make([][]*projection, len(c.cells))
	for i, cell := range c.cells {
		links, p := c.mesh.Cells[cell].Links, c.projectors[i]
		inside, mask := make([]bool, len(links)), make([]byte, len(links))
		for slot, l := range links {
			if c.mesh.Inside(l, c.index) {
				inside[slot], mask[slot] = true, 1
			}
		}
		rows[i] = p.inside.Get(string(mask), func() []*projection { return c.solver.projections(p, inside) })
		for slot, block := range rows[i] {
			if block != nil {
				j, _ := c.position(links[slot])
				key = binary.AppendVarint(binary.AppendUvarint(binary.AppendUvarint(key, block.id), uint64(j)), int64(links[slot].Scale))
			}
		}
		key = binary.AppendUvarint(append(key, 0), uint64(p.size))
	}
	compute := func() *system {
		s := newSystem(c.system.sizes)
		for i, row := range rows {
			for slot, block := range row {
				if l := c.mesh.Cells[c.cells[i]].Links[slot]; block != nil {
					j, _ := c.position(l)
					s.rows[i] = append(s.rows[i], entry{j, block.matrix(), math.Ldexp(1, int(l.Scale))})
				}
			}
		}
		if transposed {
			s = s.transposed()
		}
		if !s.factor(c.ctx) {
			return nil
		}
		return s
	}
	var own *system
	shared := c.factored.Get(string(key), func() *system {
		if own = compute(); own != nil && c.kept.Add(own.entries()) > maxKeptEntries {
			return nil
		}
		return own
	})
	if own = cmp.Or(shared, own); own == nil {
		own = compute()
	}
	c.system = cmp.Or(own, c.system)
	return own != nil
}

// giveUp sets the trivial templates.
func (c *component) giveUp() {
	for _, cell := range c.cells {
		c.Side(c.side)[cell] = mesh.Template{Outer: c.side == mesh.Upper}
	}
}

// fail gives up, and records that the cause lies in this component.
func (c *component) fail() {
	c.giveUp()
	for _, cell := range c.cells {
		c.costs[c.side][cell].failed = true
	}
}

// obligations says which inequalities templates must meet: sign * (h - K h) + outside > 0, and h > 0 too if the
// sign is positive. A witness has no outside.
type obligations struct {
	sign    float64
	outside []verify.Sum
}

// margin is how many times its rounding error an obligation must hold by, since the verifier adds in another order.
const margin = 3

// shortfall returns how much the template of cell i must gain to meet its obligations, which is negative if it
// has room, and the part of that which is for rounding. The obligation is expected to hold by the given slack.
func (c *component) shortfall(o obligations, x []float64, i int, slack float64) (missing, rounding float64) {
	own := verify.NewInput(mesh.Template{Coefs: c.system.part(x, i)}, 0, o.sign)
	if o.outside != nil {
		c.sum.Set(&o.outside[i])
	} else {
		c.sum.Reset(c.projectors[i].stencil)
	}
	c.sum.AddOwn(own)
	if c.mesh.Cyclic(c.index) {
		c.inputs = c.inputs[:0]
		for _, l := range c.mesh.Cells[c.cells[i]].Links {
			var t mesh.Template
			if j, inside := c.position(l); inside {
				t = mesh.Template{Coefs: c.system.part(x, j), Scale: int(l.Scale)}
			}
			c.inputs = append(c.inputs, verify.NewInput(t, 0, -o.sign))
		}
		c.sum.AddTerms(c.inputs)
	}
	floor, rounding := c.sum.Floor(slack)
	if o.sign > 0 {
		c.sum.Reset(c.projectors[i].stencil)
		c.sum.AddOwn(own)
		least, _ := c.sum.Floor(min(floor, 2*margin*rounding))
		floor = min(floor, least)
	}
	return margin*rounding - floor, margin * rounding
}
