package refine

import (
	"math"
	"slices"
	"sort"

	"github.com/vise-ppl/vise/ir/exact"
)

// trimAim is the share of the allowed width that cutting off one end of a range may cost.
const trimAim = 0.02

// closeDeadEnds keeps the axes of loops from extending past an outermost kink beyond which the weight is 0.
func (p *Planner) closeDeadEnds() {
	for i := range p.nodes {
		source := &p.graph.Nodes[i]
		for j := range p.nodes[i].axes {
			a := &p.nodes[i].axes[j]
			if !source.Loop || len(a.kinks) == 0 {
				continue
			}
			dead := func(beyond exact.Range) bool {
				return !beyond.Intersect(a.limits).Empty() &&
					p.outer.At(source.Loc, exact.Polyhedron{{Form: source.Axes[j].Form, Range: beyond}}).Sign() == 0
			}
			if last := slices.MaxFunc(a.kinks, exact.Rat.Cmp); dead(ray(last, 1)) {
				a.useful.Hi = exact.End{Value: last, Finite: true}
			} else if first := slices.MinFunc(a.kinks, exact.Rat.Cmp); dead(ray(first, -1)) {
				a.useful.Lo = exact.End{Value: first, Finite: true}
			}
		}
	}
}

// ray returns the numbers beyond x on one side.
func ray(x exact.Rat, side int) exact.Range {
	end := exact.End{Value: x, Finite: true, Open: true}
	if side > 0 {
		return exact.Range{Lo: end}
	}
	return exact.Range{Hi: end}
}

// minTrimmed is the number of cells from which a node is worth trimming.
const minTrimmed = 16

// trim cuts off the ends of the loops' ranges where the outer bound is good enough, before they are made finer.
func (r *revision) trim() {
	cells := make([][]int, len(r.nodes))
	for cell := range r.mesh.Cells {
		cells[r.mesh.Cells[cell].Node] = append(cells[r.mesh.Cells[cell].Node], cell)
	}
	for i := range r.nodes {
		n := &r.nodes[i]
		if !r.graph.Nodes[i].Loop || len(n.axes) < 2 || len(cells[i]) < minTrimmed || r.divided(i) || !n.grown && r.marked[i] == nil {
			continue
		}
		for j := range n.axes {
			if a := &n.axes[j]; !a.fixed && !r.grew[a] {
				r.trimEnd(i, j, -1, cells[i])
				r.trimEnd(i, j, 1, cells[i])
			}
		}
	}
}

func (r *revision) trimEnd(i, j, side int, cells []int) {
	a, source := &r.nodes[i].axes[j], &r.graph.Nodes[i]
	// The candidates are the cells' ends, from the outside in.
	var inner []exact.Rat
	for _, cell := range cells {
		if at := r.mesh.Cells[cell].Box[j]; side > 0 {
			inner = append(inner, at.Hi.Value)
		} else {
			inner = append(inner, at.Lo.Value)
		}
	}
	slices.SortFunc(inner, func(x, y exact.Rat) int { return side * y.Cmp(x) })
	inner = slices.DeleteFunc(slices.CompactFunc(inner, exact.Rat.Equal)[1:], func(x exact.Rat) bool { return !a.span().Contains(x) })
	costly := func(k int) bool {
		box := r.box(i)
		box[j] = ray(inner[k], side)
		bound, cost := r.outer.At(source.Loc, source.Region(box)), 0.0
		for _, cell := range cells {
			if visits := r.blame.Cells[cell].Visits; visits > 0 && bound.Sign() > 0 && box[j].Covers(r.mesh.Cells[cell].Box[j]) {
				cost += math.Exp2(bound.Log2()-float64(r.upper[cell].Scale)) * visits
			} else if bound.Sign() > 0 && len(r.upper[cell].Coefs) == 0 && box[j].Covers(r.mesh.Cells[cell].Box[j]) {
				return true // its visits are not known
			}
		}
		return bound.IsInf() || !(cost <= trimAim*r.allowed)
	}
	if len(inner) == 0 || costly(0) {
		return
	}
	end := inner[max(sort.Search(len(inner), costly)-1, 0)]
	kept := closure(ray(end, -side))
	a.insert(end)
	a.useful, a.edges = a.useful.Intersect(kept), slices.DeleteFunc(a.edges, func(edge exact.Rat) bool { return !kept.Contains(edge) })
}
