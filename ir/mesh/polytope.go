package mesh

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// polytope is a bounded convex set, given by its vertices. Each knows which of the planes that cut the set out
// pass through it, which is all that splitting and triangulating need.
type polytope struct {
	vertices []vertex
	planes   int // planes are numbered below this
}

type vertex struct {
	at     []exact.Rat
	planes []int // sorted
}

// cube returns the face of [-1, 1]^n on which coordinate i is sides[i], or free if that is 0.
func cube(sides []int) polytope {
	vertices := []vertex{{}}
	for i, side := range sides {
		var next []vertex
		for _, v := range vertices {
			for plane, end := range []int{-1, 1} {
				if side == 0 || side == end {
					next = append(next, vertex{append(slices.Clip(v.at), exact.Int(int64(end))), append(slices.Clip(v.planes), 2*i+plane)})
				}
			}
		}
		vertices = next
	}
	return polytope{vertices, 2 * len(sides)}
}

// values is an affine function on a polytope, given at its vertices.
type values []exact.Rat

// eval returns the values of form, leaving out its terms in variables past the polytope's.
func (p polytope) eval(form exact.Linear) values {
	result := make(values, len(p.vertices))
	for i, v := range p.vertices {
		result[i] = form.Const
		for _, t := range form.Terms {
			if int(t.Var) < len(v.at) {
				result[i] = result[i].Add(t.Coef.Mul(v.at[t.Var]))
			}
		}
	}
	return result
}

// split cuts p where f, which must take both signs, is 0.
func (p polytope) split(f values) (below, on, above polytope) {
	below.planes, on.planes, above.planes = p.planes+1, p.planes+1, p.planes+1
	for i, v := range p.vertices {
		switch f[i].Sign() {
		case 0:
			on.vertices = append(on.vertices, vertex{v.at, append(slices.Clip(v.planes), p.planes)})
		case 1:
			above.vertices = append(above.vertices, v)
		default:
			below.vertices = append(below.vertices, v)
			for j, w := range p.vertices {
				if f[j].Sign() <= 0 {
					continue
				}
				if shared, ok := p.edge(i, j); ok {
					t, at := f[i].Div(f[i].Sub(f[j])), make([]exact.Rat, len(v.at))
					for k := range at {
						at[k] = v.at[k].Add(t.Mul(w.at[k].Sub(v.at[k])))
					}
					on.vertices = append(on.vertices, vertex{at, append(shared, p.planes)})
				}
			}
		}
	}
	below.vertices, above.vertices = append(below.vertices, on.vertices...), append(above.vertices, on.vertices...)
	return below, on, above
}

// edge returns the planes through vertices i and j, and whether the two span an edge: no third lies on them all.
func (p polytope) edge(i, j int) ([]int, bool) {
	shared := slices.DeleteFunc(slices.Clone(p.vertices[i].planes), func(plane int) bool {
		return !slices.Contains(p.vertices[j].planes, plane)
	})
	for k, v := range p.vertices {
		if k != i && k != j && subset(shared, v.planes) {
			return nil, false
		}
	}
	return shared, true
}

func subset(a, b []int) bool {
	return !slices.ContainsFunc(a, func(x int) bool { return !slices.Contains(b, x) })
}

// triangulate returns simplices, as lists of vertices, that cover p. It goes by the vertices' coordinates, so
// that equal polytopes give equal simplices however they were cut.
func (p polytope) triangulate() [][]int {
	all := make([]int, len(p.vertices))
	for i := range all {
		all[i] = i
	}
	slices.SortFunc(all, func(a, b int) int { return slices.CompareFunc(p.vertices[a].at, p.vertices[b].at, exact.Rat.Cmp) })
	return p.cones(all)
}

// cones covers a face by the cones from its first vertex over the facets that do not hold that vertex.
func (p polytope) cones(face []int) [][]int {
	if len(face) <= 3 {
		return [][]int{face}
	}
	var sides [][]int
	for plane := range p.planes {
		side := slices.DeleteFunc(slices.Clone(face), func(v int) bool { return !slices.Contains(p.vertices[v].planes, plane) })
		if len(side) < len(face) && !slices.ContainsFunc(sides, func(other []int) bool { return subset(side, other) }) {
			sides = append(slices.DeleteFunc(sides, func(other []int) bool { return subset(other, side) }), side)
		}
	}
	var simplices [][]int
	for _, facet := range sides {
		if facet[0] != face[0] {
			for _, base := range p.cones(facet) {
				simplices = append(simplices, append([]int{face[0]}, base...))
			}
		}
	}
	return simplices
}
