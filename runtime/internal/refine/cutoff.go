package refine

import (
	"maps"
	"math"
	"slices"
)

const (
	// minCutWeights is the number of enclosed weights from which a node gets a cutoff.
	minCutWeights = 256
	// cutAim is the share of the next round's width that the weights below the cutoffs may carry. It is
	// multiplied by cutRetreat where they have come to matter, as when an upper bound falls by many digits.
	cutAim, cutRetreat = 0.01, 1e-6
	// cutStep is the least rise of a cutoff, because every change costs new stencils.
	cutStep = 4
)

// chooseCutoffs spares the nodes with many enclosed weights the work on those that hardly matter.
func (r *revision) chooseCutoffs(blame, excess float64) {
	busy := 0
	for _, b := range r.blame.Nodes {
		if b.Count >= minCutWeights {
			busy++
		}
	}
	for i, b := range r.blame.Nodes {
		n, budget := &r.nodes[i], cutAim*max(r.allowed, stride*blame)/float64(max(busy, 1))
		if b.CutOff > blame/10 {
			budget *= cutRetreat
		}
		if b.Count < minCutWeights && n.cutoff == nil {
			continue
		}
		var cutoff *int32
		carried := 0.0
		for _, scale := range slices.Sorted(maps.Keys(b.Carried)) {
			if carried += b.Carried[scale]; !(carried <= budget) {
				break
			}
			cutoff = &scale
		}
		switch harmful := b.CutOff > 2*budget; {
		case excess == 0 || math.IsInf(b.CutOff, 0):
			r.change(n.cutoff != nil)
			n.cutoff = nil
		case n.cutoff == nil || harmful || cutoff != nil && *cutoff >= *n.cutoff+cutStep:
			r.change(harmful && b.CutOff > blame/10)
			n.cutoff = cutoff
		}
	}
}
