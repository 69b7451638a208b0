// Package outersearch proposes polynomial and exponential super-solutions for package outer to prove.
package outersearch

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/wpts"
)

// memory is what the searches of one outer.Bounds have found. It must not refer to that, which could then not be freed.
type memory struct {
	mu       sync.Mutex
	outlines map[wpts.Loc]outer.Outline
	// found has an entry for each location that is done: its pieces, the one that grows slowest first.
	found map[wpts.Loc][]outer.Piece
}

// memories maps a weak pointer to each outer.Bounds to its memory.
var memories sync.Map

func memoryOf(b *outer.Bounds) *memory {
	key := weak.Make(b)
	m, known := memories.LoadOrStore(key, &memory{outlines: map[wpts.Loc]outer.Outline{}, found: map[wpts.Loc][]outer.Piece{}})
	if !known {
		runtime.AddCleanup(b, func(key weak.Pointer[outer.Bounds]) { memories.Delete(key) }, key)
	}
	return m.(*memory)
}

// Improve adds to b functions that bound the weight at l and after it: finite ones where no constant does, and decaying
// ones where one does. They hold on all reachable states, so each location is searched once, unless the bound on region
// is 0 already. It reports whether it added any.
func Improve(ctx context.Context, b *outer.Bounds, l wpts.Loc, region exact.Polyhedron) bool {
	m := memoryOf(b)
	m.mu.Lock()
	defer m.mu.Unlock()
	if b.At(l, region).Sign() == 0 {
		return false
	}
	added := m.search(ctx, b, l)
	return m.search(ctx, b, b.Outline(l).AfterDraw) || added
}

// search goes through l and the locations that its paths lead to, successors first, and reports whether it added a function.
func (m *memory) search(ctx context.Context, b *outer.Bounds, l wpts.Loc) bool {
	if _, done := m.found[l]; done {
		return false
	}
	locs, index := []wpts.Loc{l}, map[wpts.Loc]int{l: 0}
	var next [][]int
	for i := 0; i < len(locs); i++ {
		if ctx.Err() != nil {
			return false
		}
		m.outlines[locs[i]], next = b.Outline(locs[i]), append(next, nil)
		for _, to := range m.outlines[locs[i]].Next {
			if _, done := m.found[to]; done {
				continue
			}
			if _, seen := index[to]; !seen {
				index[to], locs = len(locs), append(locs, to)
			}
			next[i] = append(next[i], index[to])
		}
	}
	added := false
	successors := func(i int) []int { return next[i] }
	for _, component := range graph.Components(len(locs), successors) {
		p := &part{work: budget{ctx, partWork}, bounds: b, memory: m}
		for _, i := range component {
			p.members = append(p.members, locs[i])
		}
		slices.Sort(p.members)
		var functions []outer.Function
		if graph.Cyclic(component, successors) {
			functions = p.loop()
		} else {
			functions = p.step()
		}
		if ctx.Err() != nil {
			break
		}
		for _, member := range p.members {
			m.found[member] = nil
		}
		for _, f := range functions {
			if b.Add(f) == nil {
				added = true
				for _, piece := range f.Pieces {
					m.found[piece.At] = append(m.found[piece.At], piece)
				}
			}
		}
	}
	return added
}
