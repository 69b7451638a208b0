package builtin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/mesh"
)

const (
	// maxCorrections bounds the solves that may follow the first. A multiple of the witness does the rest.
	maxCorrections = 10
	// firstCorrection is the multiple of a cell's shortfall that is added at first. A correction has a residual
	// of its own, so later ones aim further beyond the mark.
	firstCorrection = 1.15
	// firstAccuracy is the relative residual of the first solve, and laterAccuracy that of later ones relative
	// to the cell's slack.
	firstAccuracy = 1e-11
	laterAccuracy = 0.05
)

// solve finds templates for the component.
func (c *component) solve() {
	o := obligations{float64(c.side), c.outside}
	b := c.system.vector()
	for i, p := range c.projectors {
		floats.ScaleTo(c.system.padded(b, i), -o.sign, p.project(&c.outside[i]))
	}
	slack := make([]float64, len(c.cells))
	if !c.mesh.Cyclic(c.index) {
		c.finish(b, slack)
		return
	}
	if !c.factor(false) {
		c.fail()
		return
	}
	x, met := c.settle(o, b, slack)
	if met && c.side == mesh.Upper {
		c.store(x, slack)
	} else {
		c.finishWith(x, slack, met)
	}
}

// adopt takes over the given templates, and repairs them.
func (c *component) adopt(templates []mesh.Template) {
	x := c.system.vector()
	for i, cell := range c.cells {
		t := templates[cell]
		if t.Outer || len(t.Coefs) != 0 && len(t.Coefs) != c.system.sizes[i] {
			c.fail()
			return
		}
		for k, coef := range t.Coefs {
			c.system.part(x, i)[k] = math.Ldexp(coef, t.Scale-c.scale)
		}
	}
	if c.mesh.Cyclic(c.index) && !c.factor(false) {
		c.fail()
		return
	}
	c.finish(x, make([]float64, len(c.cells)))
}

// settle solves h = P(K h + g) + sign * slack, and raises the slack of each cell until the obligations are met.
func (c *component) settle(o obligations, b, slack []float64) (x []float64, met bool) {
	x, rhs := c.system.vector(), c.system.vector()
	size := floats.Norm(b, math.Inf(1)) + slices.Max(slack)
	for round := 0; c.ctx.Err() == nil; round++ {
		copy(rhs, b)
		for i, s := range slack {
			rhs[c.system.offsets[i]] += o.sign * s
		}
		c.system.solve(c.ctx, x, rhs, func(i int) float64 {
			if slack[i] == 0 {
				return firstAccuracy * size
			}
			return laterAccuracy * slack[i]
		})
		met = true
		for i := range slack {
			missing, rounding := c.shortfall(o, x, i, slack[i])
			if math.IsNaN(missing) || c.ctx.Err() != nil {
				return x, false
			}
			// Cells that only just pass would fail after their neighbours' next correction.
			if met = met && missing <= 0; round < maxCorrections && missing > -0.03*slack[i] {
				slack[i] = max(slack[i]+missing*(1+float64(round)/2), slack[i]) * (firstCorrection + float64(round)/20)
				slack[i] = max(slack[i], 2*rounding)
			}
		}
		if met || round == maxCorrections {
			break
		}
	}
	return x, met
}

// witness returns an e > 0 with e - K e > 0, and by how much that holds in each cell, or nil.
func (c *component) witness() (e, room []float64) {
	o, e := obligations{sign: 1}, c.system.vector()
	if !c.mesh.Cyclic(c.index) {
		e[0] = 1
		return e, []float64{1}
	}
	room = slices.Repeat([]float64{1}, len(c.cells))
	e, met := c.settle(o, e, room)
	if !met {
		return nil, nil
	}
	return e, room
}

func (c *component) finish(x, slack []float64) { c.finishWith(x, slack, false) }

// maxRepairs bounds the attempts to find a large enough multiple of the witness.
const maxRepairs = 6

// finishWith stores x with its witness. Unless x is known to meet its obligations, it first moves x outward by
// the least multiple of the witness that makes it.
func (c *component) finishWith(x, slack []float64, met bool) {
	e, room := c.witness()
	if e == nil {
		c.fail()
		return
	}
	o := obligations{float64(c.side), c.outside}
	if !met && c.mesh.Cyclic(c.index) {
		for i := range room {
			missing, _ := c.shortfall(obligations{sign: 1}, e, i, room[i])
			room[i] = max(-missing, room[i]/1000)
		}
	}
	for attempt := 0; !met; attempt++ {
		multiple := 0.0
		for i := range c.cells {
			missing, rounding := c.shortfall(o, x, i, slack[i])
			if !(missing <= 0) {
				multiple = max(multiple, (missing+rounding)/room[i])
			}
		}
		if math.IsNaN(multiple) || attempt == maxRepairs || c.ctx.Err() != nil {
			c.fail()
			return
		}
		multiple *= 1 + math.Ldexp(0.01, 2*attempt)
		floats.AddScaled(x, o.sign*multiple, e)
		floats.AddScaled(slack, multiple, room)
		// Off a cycle the correction is a constant, and does exactly what it should, unless it is so large
		// that it brings rounding errors of its own.
		met = multiple == 0 || !c.mesh.Cyclic(c.index) && multiple < floats.Norm(x, 1)/4
	}
	c.store(x, slack)
	if c.side == mesh.Lower && c.mesh.Cyclic(c.index) {
		for i, cell := range c.cells {
			c.Witness[cell] = mesh.Template{Coefs: c.system.part(e, i)}
		}
	}
}

// store keeps the templates, unless they are lower ones that say less than 0 does.
func (c *component) store(x, slack []float64) {
	useful := c.side == mesh.Upper
	for i, cell := range c.cells {
		c.costs[c.side][cell] = cost{slack: slack[i], scale: c.scale}
		useful = useful || mean(&c.mesh.Cells[cell], c.system.part(x, i)) > 0
	}
	for i, cell := range c.cells {
		if useful {
			c.Side(c.side)[cell] = mesh.Template{Scale: c.scale, Coefs: c.system.part(x, i)}
		}
	}
}
