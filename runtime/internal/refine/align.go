package refine

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

const (
	// alignSteps is how many steps without a draw the end of a range is followed back through, and alignBudget how
	// many forks in all.
	alignSteps  = 12
	alignBudget = 1 << 16
)

// align cuts cells where a step that draws nothing carries them across the end of a range. Both bounds jump
// there, and a polynomial that straddles a jump overshoots it; in a loop that can grow until no witness is found.
func (p *Planner) align() {
	var jumps []kink
	for i := range p.nodes {
		for j := range p.nodes[i].axes {
			if a := &p.nodes[i].axes[j]; !a.points && len(a.edges) > 0 && p.graph.Nodes[i].Loop {
				for side, end := range []exact.Rat{a.edges[0], a.edges[len(a.edges)-1]} {
					if g := &a.growth[side]; !g.aligned || !g.end.Equal(end) {
						g.aligned, g.end, jumps = true, end, append(jumps, kink{i, j, end})
					}
				}
			}
		}
	}
	budget := alignBudget
	for range alignSteps {
		var next []kink
		for _, jump := range jumps {
			for _, f := range p.incoming[jump.node] {
				if update := f.updates[jump.axis]; update != nil && budget > 0 {
					budget--
					direct, _ := f.meet(update.Shift(jump.at.Neg()), nil)
					next = append(next, direct...)
				}
			}
		}
		jumps = nil
		found := map[*axis][]exact.Rat{}
		for _, k := range next {
			a := &p.nodes[k.node].axes[k.axis]
			room := len(found[a]) < maxKinks && !slices.ContainsFunc(found[a], k.at.Equal)
			if room && !a.points && len(a.edges) > 0 && a.span().Contains(k.at) && k.at.Bits() < 64 {
				a.insert(k.at)
				jumps, found[a] = append(jumps, k), append(found[a], k.at)
			}
		}
	}
}
