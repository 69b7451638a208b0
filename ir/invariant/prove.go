package invariant

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Prove proves every requirement of the system. It returns a *wpts.Error for the first in the source that it cannot.
func (m *Map) Prove() error {
	sys := m.program.sys
	var order []wpts.Loc
	for l := range sys.Locations {
		if l := wpts.Loc(l); l != wpts.Exit && len(sys.Locations[l].Requires) > 0 {
			order = append(order, l)
		}
	}
	slices.SortStableFunc(order, func(a, b wpts.Loc) int {
		p, q := sys.Locations[a].Requires[0].Pos, sys.Locations[b].Requires[0].Pos
		return cmp.Or(p.Line-q.Line, p.Column-q.Column)
	})
	pr := &prover{Map: m}
	for _, l := range append(order, wpts.Exit) {
		for _, r := range sys.Locations[l].Requires {
			if doubt := pr.doubt(l, r); doubt != "" {
				found := formatRange(m.space(l, nil).eval(r.Value))
				return &wpts.Error{Pos: r.Pos, Message: fmt.Sprintf("%s may %s: its range here is %s", r.Subject, doubt, found)}
			}
		}
	}
	return nil
}

// prover proves requirements from the invariants of a Map.
type prover struct {
	*Map
	spreads []*spread // by location; found when first needed
}

// doubt says how r may fail at l, or returns "" if it cannot.
func (pr *prover) doubt(l wpts.Loc, r wpts.Requirement) string {
	s := pr.space(l, nil)
	if s.empty {
		return ""
	}
	known := s.eval(r.Value)
	holds := func(level exact.Rat, signs expr.Signs) bool {
		return pr.proves(l, expr.Compare{Expr: expr.Sub(r.Value, expr.Const(level)), Signs: signs})
	}
	lo, hi := r.Within.Lo, r.Within.Hi
	low := !(exact.Range{Lo: lo}).Covers(known) && !holds(lo.Value, inward(lo, expr.Positive))
	high := !low && !(exact.Range{Hi: hi}).Covers(known) && !holds(hi.Value, inward(hi, expr.Negative))
	switch {
	case (low || high) && r.Within.IsPoint():
		return "differ from " + lo.Value.Decimal()
	case low && lo.Open:
		return "be " + lo.Value.Decimal() + " or less"
	case low && lo.Value.IsZero():
		return "be negative"
	case low:
		return "be below " + lo.Value.Decimal()
	case high && hi.Open:
		return "be " + hi.Value.Decimal() + " or more"
	case high:
		return "be above " + hi.Value.Decimal()
	case r.NonZero && known.Contains(exact.Rat{}) && !holds(exact.Rat{}, expr.NonZero):
		return "be 0"
	case r.Whole && !wholeNumbers.covers(s.gridOfSum(s.split(r.Value))) && !(known.IsPoint() && known.Lo.Value.IsInt()):
		return "not be a whole number"
	}
	return ""
}

// inward returns the signs that a number minus an end may have, given the side that the range lies on.
func inward(e exact.End, side expr.Signs) expr.Signs {
	if e.Open {
		return side
	}
	return side | expr.Zero
}
