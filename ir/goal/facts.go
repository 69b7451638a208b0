package goal

import (
	"sync"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// facts are the invariants of a program as it stood when they were made. They are found on first use, since most
// passes have no question for most models.
type facts struct {
	find func() *invariant.Map
}

// factsFrom returns the invariants of the runs from the given entries. The pass must not change a location that those
// reach until it has asked its last question.
func (p *program) factsFrom(entries []wpts.Loc) facts {
	sys := *p.System
	return facts{sync.OnceValue(func() *invariant.Map { return invariant.Analyze(&sys, entries...) })}
}

// values returns a range that holds e, with probability 1, whenever a run is at l and the guard holds.
func (f facts) values(l wpts.Loc, guard []expr.Compare, e *expr.Expr) exact.Range {
	if isConst(e) {
		return exact.Point(e.Value)
	}
	inv := f.find()
	if !inv.Reachable(l) {
		return exact.Closed(exact.Int(1), exact.Int(0))
	}
	var within exact.Polyhedron
	for _, c := range guard {
		if slab, ok := c.Slab(); ok {
			within = append(within, slab)
		}
	}
	if form, ok := e.Linear(); ok {
		return inv.ExactRange(l, form, within)
	}
	return inv.Range(l, e, within).Range()
}

// signs returns the signs that e may have there.
func (f facts) signs(l wpts.Loc, guard []expr.Compare, e *expr.Expr) expr.Signs {
	if r := f.values(l, guard, e); !r.Empty() {
		return expr.SignsOf(r)
	}
	return 0
}
