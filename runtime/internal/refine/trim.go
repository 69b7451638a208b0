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

// trim cuts off the ends of an even mesh where the outer bound is good enough, before they are made finer.
func (r *revision) trim(i int) {
	n, source := &r.nodes[i], &r.graph.Nodes[i]
	var cells []int
	for cell := range r.mesh.Cells {
		if r.mesh.Cells[cell].Node == i {
			cells = append(cells, cell)
		}
	}
	for j := range n.axes {
		for _, side := range []int{-1, 1} {
			a := &n.axes[j]
			if a.pitch.IsZero() || r.grew[a] || a.fixed || len(a.edges) < 3 {
				continue
			}
			inner := slices.Clone(a.edges[1 : len(a.edges)-1])
			if side > 0 {
				slices.Reverse(inner)
			}
			cut := sort.Search(len(inner), func(k int) bool {
				box := r.box(i)
				box[j] = ray(inner[k], side)
				bound, cost := r.outer.At(source.Loc, source.Region(box)), 0.0
				for _, cell := range cells {
					if box[j].Covers(r.mesh.Cells[cell].Box[j]) && bound.Sign() > 0 {
						cost += math.Exp2(bound.Log2()-float64(r.upper[cell].Scale)) * r.blame.Cells[cell].Visits
					}
				}
				return bound.IsInf() || !(cost <= trimAim*r.allowed)
			})
			if cut == 0 {
				continue
			}
			kept := closure(ray(inner[cut-1], -side))
			a.useful = a.useful.Intersect(kept)
			a.edges = slices.DeleteFunc(a.edges, func(edge exact.Rat) bool { return !kept.Contains(edge) })
		}
	}
}
