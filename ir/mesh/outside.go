package mesh

import (
	"context"
	"slices"
	"sync"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/work"
)

// Bound sets the bounds of the faces, and the ceilings. It may be called again once better outer bounds are known.
func (m *Mesh) Bound(ctx context.Context, bounds *outer.Bounds) error {
	m.ceilings = make([]func() interval.Real, len(m.Graph.Nodes))
	for i := range m.ceilings {
		m.ceilings[i] = sync.OnceValue(func() interval.Real {
			n := &m.Graph.Nodes[i]
			return bounds.At(n.Loc, n.Region(m.Extent(i)))
		})
	}
	return work.Each(ctx, len(m.Faces), func(i int) {
		f := &m.Faces[i]
		if n := &m.Graph.Nodes[f.Node]; f.Draw != nil {
			f.Bound = bounds.Tail(n.Loc, n.Region(f.Box), *f.Draw)
		} else {
			f.Bound = bounds.At(n.Loc, n.Region(f.Box))
		}
	})
}

// Ceiling returns a proved bound on the expected weight in all cells of a node, which may be infinite.
func (m *Mesh) Ceiling(node int) interval.Real { return m.ceilings[node]() }

// Extent returns the smallest box around the cells of a node, or nil if it has none.
func (m *Mesh) Extent(node int) []exact.Range {
	var extent []exact.Range
	for i := range m.Cells {
		if c := &m.Cells[i]; c.Node == node {
			extent = hull(extent, c.Box)
		}
	}
	return extent
}

// hull widens box, which may be nil, to cover other.
func hull(box, other []exact.Range) []exact.Range {
	if box == nil {
		return slices.Clone(other)
	}
	for i, r := range other {
		box[i] = box[i].Hull(r)
	}
	return box
}
