package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/step"
)

const (
	// smoothDecay is the misfit, relative to a template's two highest degrees, below which a higher degree
	// helps more than smaller cells.
	smoothDecay = 1.0
	// An axis is refined if it has at least this share of the blame on the worst one.
	axisShare = 0.3
)

// resolve refines node i for its marked cells: by degree where the expected weight is smooth on them, and
// otherwise by cutting them along the axes on which they fit worst.
func (r *revision) resolve(i int, cells []int) {
	n := &r.nodes[i]
	var blame, smooth float64
	shares, byAxis := make([][]float64, len(cells)), make([]float64, len(n.axes))
	for k, cell := range cells {
		var decay float64
		shares[k], decay = r.roughness(cell)
		amount := min(total(r.blame.Cells[cell]), 1e300)
		if blame += amount; decay < smoothDecay {
			smooth += amount
		}
		for j, share := range shares[k] {
			byAxis[j] += share * amount
		}
	}
	if highest := r.highestDegree(i); !n.coarse && n.degree < highest && (smooth > 0.7*blame || r.divided(i)) {
		n.degree, r.Changed = min(n.degree+2-min(n.dims()/4, 1), highest), true
		return
	}
	if r.divided(i) {
		return
	}
	for j := range n.axes {
		a := &n.axes[j]
		if !a.pitch.IsZero() {
			r.change(byAxis[j] > 0 && byAxis[j] >= axisShare*slices.Max(byAxis) && a.halve())
			continue
		}
		if n.coarse && j != slices.Index(byAxis, slices.Max(byAxis)) {
			continue
		}
		before := slices.Clone(a.edges)
		for k, cell := range cells {
			if c := &r.mesh.Cells[cell]; shares[k][j] > 0 && (n.coarse || shares[k][j] >= axisShare*slices.Max(shares[k])) {
				r.change(a.splitCell(before, c, j))
			}
		}
	}
}

// splitCell halves those of the old intervals that the cell covers. On a line it prefers a place where the step
// of the cell jumps.
func (a *axis) splitCell(old []exact.Rat, c *mesh.Cell, j int) (changed bool) {
	side := c.Box[j]
	if side.Intersect(a.span()).Empty() {
		return false
	}
	if jump, ok := jumpIn(c); ok {
		changed = a.insert(side.Lo.Value.Add(width(side).Mul(jump.Add(exact.Int(1))).Mul(half)))
		if jump.Abs().Less(exact.Frac(3, 4)) {
			return changed
		}
	}
	first, _ := slices.BinarySearchFunc(old, side.Lo.Value, exact.Rat.Cmp)
	for k := first; k+1 < len(old) && old[k].Less(side.Hi.Value); k++ {
		changed = a.split(exact.Closed(old[k], old[k+1])) || changed
	}
	return changed
}

// splitWithin halves the intervals in r.
func (a *axis) splitWithin(r exact.Range) bool {
	return a.splitCell(slices.Clone(a.edges), &mesh.Cell{Box: []exact.Range{r}}, 0)
}

// jumpIn returns the local coordinate, nearest the middle of a cell on a line, at which a guard or a target changes
// whatever the draw.
func jumpIn(c *mesh.Cell) (jump exact.Rat, found bool) {
	if c.Dim != 1 || c.Hull {
		return jump, false
	}
	jump = exact.Int(1)
	for _, part := range c.Stencil.Parts {
		if at := part.Vertices[0][0]; len(part.Vertices) == 1 && at.Abs().Less(jump.Abs()) && at.Bits() < 100 {
			jump, found = at, true
		}
	}
	return jump, found
}

// roughness returns the share of each axis in a cell's error, and how its misfit compares with the highest terms
// of its template.
func (r *revision) roughness(cell int) (shares []float64, decay float64) {
	c, b, h := &r.mesh.Cells[cell], r.blame.Cells[cell], r.upper[cell]
	var free []int
	for j, side := range c.Box {
		if !side.IsPoint() {
			free = append(free, j)
		}
	}
	shares = make([]float64, len(c.Box))
	top := 0.0
	for k, m := range bernstein.Monomials(c.Dim, c.Degree)[:len(h.Coefs)] {
		if m.Degree == 0 || m.Degree < c.Degree-1 {
			continue
		}
		// As a product of Chebyshev polynomials, a monomial is much smaller than its coefficient.
		size := math.Abs(h.Coefs[k])
		for _, power := range m.Powers {
			size = math.Ldexp(size, -max(power-1, 0))
		}
		top += size
		for local, power := range m.Powers {
			shares[free[local]] += size * float64(power) / float64(m.Degree)
		}
	}
	fitted, decay := b.Residual/total(b), total(b)/b.Visits/top
	if !(top > 0) || !(fitted > 0) || b.Failed {
		top, fitted = 1, 0
	}
	source := &r.graph.Nodes[c.Node]
	for local, j := range free {
		shares[j] *= fitted / top
		if known := floats.Sum(b.Along[:]); known > total(b)/8 && !b.Failed && !r.nodes[c.Node].coarse {
			shares[j] += (1 - fitted) * b.Along[local] / known
		} else if b.Enclosure < total(b)/2 || weightReads(source, j) {
			shares[j] += (1 - fitted) / float64(len(free))
		}
		if r.nodes[c.Node].coarse {
			shares[j] = relativeWidth(c.Box[j], r.mesh.Plan[c.Node].Axes[j].Span())
		}
	}
	if b.Failed || b.NotAffine > total(b)/2 {
		decay = math.Inf(1)
	}
	return shares, decay
}

// relativeWidth is 0 for a span that is a point, which cannot be cut even if a hull cell reaches past it.
func relativeWidth(side, span exact.Range) float64 {
	if span.IsPoint() {
		return 0
	}
	return width(side).Div(width(span)).Float()
}

func weightReads(n *step.Node, axis int) bool {
	reads := func(e *expr.Expr) bool { return e.Reads(exact.Var(axis)) }
	return n.Draw != nil && slices.ContainsFunc(n.Draw.Args, reads) ||
		slices.ContainsFunc(n.Forks, func(f step.Fork) bool { return reads(f.Weight) })
}
