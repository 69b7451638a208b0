package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxSink is how many locations one draw may move past, which keeps the pass linear in the size of the system.
const maxSink = 256

// manyLive is the number of live variables from which their combinations are worth moving a discrete draw for.
const manyLive = 8

// sink moves each continuous draw towards the first use of its value: past updates and scores always, and past draws
// and loops where fewer continuous variables are then live at once. It moves a discrete draw past where many variables
// are live. A draw is never duplicated.
//
// A draw commutes with code that neither touches its variable nor writes its arguments: all weights are at least 0, so
// the two integrals may be taken in either order.
func sink(p *program) bool {
	size := len(p.Locations)
	s := sinker{p, p.continuity(), p.arrivals(), p.inLoop(), slices.Clone(p.live)}
	if len(p.finals) > 0 {
		// A draw that only goals read must stay ahead of the loops, for the goals to share them.
		for l, live := range p.Live() {
			s.live[l] = live
		}
	}
	for l := wpts.Loc(len(p.Locations) - 1); l > wpts.Exit; l-- {
		if f := p.drawAt(l); f != nil {
			s.sinkDraw(l, f)
		}
	}
	return len(p.Locations) > size
}

type sinker struct {
	*program
	continuous continuity
	arrivals   []int
	looped     []bool
	live       []varSet // as before any move, which is good enough to judge moves by
}

func (s *sinker) sinkDraw(l wpts.Loc, draw *wpts.Fork) {
	passed, target := s.findTarget(draw)
	if len(passed) == 0 {
		return
	}
	moved := s.add(unguarded(s.Locations[l].Pos, drawing(draw.Draw.Var, draw.Draw.Dist, target)))
	s.looped, s.live = append(s.looped, s.looped[l]), append(s.live, s.liveWithout(target, draw.Draw.Var))
	s.arrivals = append(s.arrivals, 0)
	s.arrivals[target]++
	for _, m := range passed {
		for f := range s.forks(m) {
			if f.To == target {
				f.To = moved
				s.arrivals[moved]++
				s.arrivals[target]--
			}
		}
	}
	draw.Draw = nil
}

func (s *sinker) liveWithout(l wpts.Loc, v exact.Var) varSet {
	return slices.DeleteFunc(slices.Clone(s.live[l]), func(w exact.Var) bool { return w == v })
}

// findTarget returns the last good place for a draw, and the locations before it. Those are entered only from the draw
// and left only for the target.
func (s *sinker) findTarget(draw *wpts.Fork) (passed []wpts.Loc, target wpts.Loc) {
	var (
		v        = draw.Draw.Var
		region   []wpts.Loc
		frontier = []wpts.Loc{draw.To}
		seen     = map[wpts.Loc]int{draw.To: 1} // how many forks of the region, or the draw, lead there
		inside   = map[wpts.Loc]bool{}
		unseen   int  // arrivals into the region that are not known to come from within
		crowd    int  // the most continuous variables live with v at a draw of the region
		thronged bool // many variables are live with v somewhere in the region
		straight = true
		operands varSet
	)
	for _, a := range draw.Draw.Dist.Args {
		operands = append(operands, a.Vars()...)
	}
	for len(region) < maxSink {
		slices.Sort(frontier)
		i := slices.IndexFunc(frontier, func(l wpts.Loc) bool { return s.commutes(l, v, operands) })
		if i < 0 {
			break
		}
		l := frontier[i]
		frontier, region, inside[l] = slices.Delete(frontier, i, i+1), append(region, l), true
		unseen += s.arrivals[l] - seen[l]
		for f := range s.forks(l) {
			if seen[f.To]++; inside[f.To] {
				unseen--
			} else if seen[f.To] == 1 {
				frontier = append(frontier, f.To)
			}
		}
		straight = straight && s.sole(l) != nil && s.drawAt(l) == nil
		if (s.drawAt(l) != nil || s.looped[l] && s.arrivals[l] > 1) && s.live[l].has(v) {
			crowd = max(crowd, s.continuous.count(s.live[l]))
		}
		thronged = thronged || len(s.live[l]) >= manyLive && s.live[l].has(v)
		if len(frontier) != 1 || unseen != 0 {
			continue
		}
		extra := s.extra(frontier[0], operands)
		better := thronged && extra == 0
		if !draw.Draw.Dist.Family.Discrete() {
			better = straight || s.continuous.count(s.liveWithout(frontier[0], v))+extra < crowd
		}
		if better {
			passed, target = region, frontier[0]
		}
	}
	return passed, target
}

// extra counts the continuous operands that would be live at l only for the sake of a draw moved there.
func (s *sinker) extra(l wpts.Loc, operands varSet) int {
	return s.continuous.count(slices.DeleteFunc(slices.Clone(operands), s.live[l].has).sorted())
}

// commutes reports whether a draw of v whose arguments read the operands may move past l.
func (s *sinker) commutes(l wpts.Loc, v exact.Var, operands varSet) bool {
	for f := range s.forks(l) {
		if f.Writes(v) || slices.ContainsFunc(operands, f.Writes) {
			return false
		}
	}
	reads := func(e *expr.Expr) bool { return e.Reads(v) }
	return l != wpts.Exit && !slices.ContainsFunc(slices.Collect(s.expressions(l)), reads)
}
