package mesh

import "github.com/vise-ppl/vise/ir/exact"

// slice is the part of a piece of the draw where its affine guards hold. It is unsure if a guard that is not
// affine may fail on it.
type slice struct {
	draw   exact.Range
	guards []guard // over the axes and the draw
	unsure bool
}

// slices halves the current piece of the draw until intervals say as much about t as the width of the cell allows.
// It leaves out the slices on which a guard fails.
func (x *expansion) slices(t *trail, direct bool) []slice {
	u := x.node.DrawVar()
	var all []slice
	var halve func(draw exact.Range, depth int)
	halve = func(draw exact.Range, depth int) {
		x.box[u] = draw
		holds := x.judgeAll(t.curved)
		if holds == never {
			return
		}
		if x.draws && depth > 0 && len(all) <= maxTerms && !x.stopped() &&
			(holds == sometimes && x.sharpens(t.curved, draw) || !direct && x.spreads(t, draw)) {
			halve(open(draw.Lo.Value, middle(draw)), depth-1)
			halve(open(middle(draw), draw.Hi.Value), depth-1)
			return
		}
		s := slice{draw: draw, unsure: holds == sometimes}
		if n := len(all) - 1; direct && n >= 0 && all[n].unsure == s.unsure && all[n].draw.Hi.Value.Equal(draw.Lo.Value) {
			all[n].draw.Hi = draw.Hi
		} else {
			all = append(all, s)
		}
	}
	halve(x.box[u], x.grid.Depth)
	if len(t.curved) == 0 || x.grid.Coarse {
		return all
	}
	var banded []slice
	for _, s := range all {
		if x.box[u] = s.draw; s.unsure {
			banded = append(banded, x.bands(t.curved)...)
		} else {
			banded = append(banded, s)
		}
	}
	return banded
}

func middle(r exact.Range) exact.Rat { return r.Lo.Value.Add(r.Hi.Value).Mul(half) }

func (x *expansion) judgeAll(conditions []condition) verdict {
	least := always
	for _, c := range conditions {
		least = min(least, c.judge(x.box))
	}
	return least
}

// sharpens reports whether knowing the draw can decide the conditions.
func (x *expansion) sharpens(conditions []condition, draw exact.Range) bool {
	for _, at := range []exact.Rat{middle(draw), draw.Lo.Value, draw.Hi.Value} {
		if x.box[x.node.DrawVar()] = exact.Point(at); x.judgeAll(conditions) != sometimes {
			return true
		}
	}
	return false
}

// spreads reports whether the image of t crosses more edges than it would if the draw were known.
func (x *expansion) spreads(t *trail, draw exact.Range) bool {
	u := x.node.DrawVar()
	for i, axis := range x.mesh.Plan[x.node.Forks[t.fork].To].Axes {
		crossed := func(r exact.Range) int {
			x.box[u] = r
			first, last := axis.positions(t.updates[i].over(x.box))
			return (last - first) / 2
		}
		if !axis.Points && 2*crossed(draw) > 3*crossed(exact.Point(middle(draw)))+2 {
			return true
		}
	}
	return false
}
