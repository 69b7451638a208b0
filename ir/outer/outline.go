package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Outline is what a search needs to know of a location to choose the terms of a piece there.
type Outline struct {
	Constant  interval.Real  // the constant bound on all its reachable states
	Next      []wpts.Loc     // where its paths end, sorted; none if it can have no piece
	AfterDraw wpts.Loc       // where its draw leads, which is where Tail looks; the exit if it does not draw
	Head      bool           // every cycle of Next passes a head
	Live      []exact.Var    // the variables that a piece may read
	Unbounded []exact.Var    // those of them that the invariant does not bound
	Guards    []exact.Linear // the directions of its affine guards
}

// Outline describes l.
func (b *Bounds) Outline(l wpts.Loc) Outline {
	b.mu.Lock()
	defer b.mu.Unlock()
	site := b.site(l)
	o := Outline{Constant: b.whole.at(l), Head: b.shape.head[l], Live: slices.Clone(b.shape.live[l])}
	for f := range b.sys.Locations[l].Forks() {
		if f.Draw != nil {
			o.AfterDraw = f.To
		}
	}
	if !site.ok || !b.shape.loops[l] && !o.Constant.IsInf() {
		return o
	}
	for _, br := range site.branches {
		o.Next = append(o.Next, br.targets...)
	}
	slices.Sort(o.Next)
	o.Next = slices.Compact(o.Next)
	o.Unbounded = slices.Clone(site.unbounded)
	for _, t := range b.transitions(l) {
		for _, g := range t.Guard {
			if form, ok := g.Expr.Linear(); ok && !form.IsConst() {
				if direction, _ := form.Direction(); !slices.ContainsFunc(o.Guards, direction.Equal) {
					o.Guards = append(o.Guards, direction)
				}
			}
		}
	}
	return o
}

// Rates returns the rates in the expectation of the given piece over the paths from l that end at its location.
func (b *Bounds) Rates(l wpts.Loc, next Piece) (rates []exact.Linear) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, br := range b.site(l).branches {
		expectation, _ := br.expect(next.At, next.used(), one)
		for _, t := range expectation {
			if !slices.ContainsFunc(rates, t.rate.Equal) {
				rates = append(rates, t.rate)
			}
		}
	}
	return rates
}
