package outersearch

import (
	"errors"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	// maxCoefficients bounds the size of a template.
	maxCoefficients = 400
	// setupWork is about what one unit of outer.System.Work costs.
	setupWork = 8
	// maxRanks bounds how many bounds of its successors a part is searched for.
	maxRanks = 4
	// The work that a part and one of its linear programs may take, and that any template counts for.
	partWork, programWork, fitWork = 1 << 24, 1 << 22, 1 << 11
)

// A part is a loop, or one location outside loops, whose successors have been searched.
type part struct {
	*memory
	work    budget
	bounds  *outer.Bounds
	members []wpts.Loc // sorted

	given  []outer.Piece
	demand map[wpts.Loc][]exact.Linear // the rates that reach each member from outside the part
	order  []wpts.Loc                  // heads first, then each member after those that it leads to
}

// A template says which terms the pieces of a part have.
type template struct {
	degree  int
	allVars bool           // read every live variable, rather than those that are unbounded or decide a guard
	tilts   []exact.Linear // each is added to the rates that the exits demand
	pure    bool           // leave out the demanded rates themselves, and the rate 0
}

// rest settles which bounds the part rests on: the piece of that rank at each successor, or its last. A finite constant
// comes before the pieces. It reports false if a successor has no bound, or none has one of that rank.
func (p *part) rest(rank int) bool {
	p.given, p.demand = nil, map[wpts.Loc][]exact.Linear{}
	exists := rank == 0
	for _, l := range p.members {
		for _, to := range p.outlines[l].Next {
			if slices.Contains(p.members, to) {
				continue
			}
			pieces, k := p.found[to], rank
			if !p.outlines[to].Constant.IsInf() {
				k--
			} else if len(pieces) == 0 {
				return false
			}
			exists = exists || k < len(pieces)
			piece := outer.Piece{At: to, Terms: []outer.Term{{Coef: exact.Int(1)}}}
			if k >= 0 && len(pieces) > 0 {
				piece = pieces[min(k, len(pieces)-1)]
				if !slices.ContainsFunc(p.given, func(q outer.Piece) bool { return q.At == to }) {
					p.given = append(p.given, piece)
				}
			}
			p.demand[l] = p.include(l, p.demand[l], p.bounds.Rates(l, piece)...)
		}
	}
	successors := func(i int) (next []int) {
		for _, to := range p.outlines[p.members[i]].Next {
			if k := slices.Index(p.members, to); k >= 0 && !p.outlines[to].Head {
				next = append(next, k)
			}
		}
		return next
	}
	p.order = nil
	for _, heads := range []bool{true, false} {
		for _, component := range graph.Components(len(p.members), successors) {
			if l := p.members[component[0]]; p.outlines[l].Head == heads {
				p.order = append(p.order, l)
			}
		}
	}
	return exists && rank < maxRanks
}

// include adds to a set of rates at l the parts of more that read live variables.
func (p *part) include(l wpts.Loc, rates []exact.Linear, more ...exact.Linear) []exact.Linear {
	for _, rate := range more {
		rate.Terms = slices.DeleteFunc(slices.Clone(rate.Terms), func(t exact.LinearTerm) bool {
			return !slices.Contains(p.outlines[l].Live, t.Var)
		})
		if !slices.ContainsFunc(rates, rate.Equal) {
			rates = append(rates, rate)
		}
	}
	return rates
}

// vars returns the variables of the polynomials at l.
func (p *part) vars(l wpts.Loc, all bool) []exact.Var {
	o := p.outlines[l]
	return slices.DeleteFunc(slices.Clone(o.Live), func(v exact.Var) bool {
		guarded := func(member wpts.Loc) bool {
			return slices.ContainsFunc(p.outlines[member].Guards, func(g exact.Linear) bool { return !g.Coef(v).IsZero() })
		}
		return !all && !slices.Contains(o.Unbounded, v) && !slices.ContainsFunc(p.members, guarded)
	})
}

// rates returns the rates of the piece at each member. A head gets those of the template, and any other member those
// that its paths bring back from the next pieces.
func (p *part) rates(t template) map[wpts.Loc][]exact.Linear {
	rates := map[wpts.Loc][]exact.Linear{}
	for _, l := range p.order {
		if !p.outlines[l].Head {
			rates[l] = slices.Clone(p.demand[l])
			for _, to := range p.outlines[l].Next {
				next := outer.Piece{At: to}
				for _, rate := range rates[to] {
					next.Terms = append(next.Terms, outer.Term{Coef: exact.Int(1), Rate: rate})
				}
				rates[l] = p.include(l, rates[l], p.bounds.Rates(l, next)...)
			}
			continue
		}
		for _, member := range p.members {
			for _, rate := range p.demand[member] {
				for _, tilt := range t.tilts {
					rates[l] = p.include(l, rates[l], rate.Add(tilt))
				}
				if !t.pure {
					rates[l] = p.include(l, rates[l], rate, exact.Linear{})
				}
			}
		}
	}
	return rates
}

// fit returns a super-solution with the terms of t, if there is one.
func (p *part) fit(t template) (outer.Function, bool) {
	f := outer.Function{Given: p.given}
	if p.work.spent() {
		return f, false
	}
	var cost []exact.Rat
	rates := p.rates(t)
	for _, l := range p.members {
		piece := outer.Piece{At: l}
		for _, m := range monomials(p.vars(l, t.allVars), t.degree) {
			for _, rate := range rates[l] {
				piece.Terms = append(piece.Terms, outer.Term{Monomial: m, Rate: rate})
				// High powers cost more, and so does a term that would keep an exponential from decaying.
				size := 3 * len(m)
				if rate.IsConst() && len(rates[l]) > 1 {
					size += 16
				}
				cost = append(cost, exact.Pow2(size))
			}
		}
		if f.Pieces = append(f.Pieces, piece); len(cost) > maxCoefficients {
			return f, false
		}
	}
	system, err := p.bounds.Inequalities(f)
	if errors.Is(err, outer.ErrTooLarge) {
		p.work.left -= programWork
	}
	if p.work.left -= fitWork; err != nil {
		return f, false
	}
	p.work.left -= setupWork * system.Work
	share := budget{p.work.ctx, programWork}
	values := solve(&share, system, cost)
	p.work.left -= programWork - share.left
	if values == nil {
		return f, false
	}
	for _, piece := range f.Pieces {
		for i := range piece.Terms {
			piece.Terms[i].Coef, values = values[0], values[1:]
		}
	}
	f.Multipliers = values
	return f, true
}

// monomials returns those of at most the given degree, or more than a template can hold if there are that many.
func monomials(vars []exact.Var, degree int) []exact.Monomial {
	all := []exact.Monomial{nil}
	for i := 0; i < len(all) && len(all[i]) < degree && len(all) <= maxCoefficients; i++ {
		for _, v := range vars {
			if m := all[i]; len(m) == 0 || v >= m[len(m)-1] {
				all = append(all, append(slices.Clip(m), v))
			}
		}
	}
	return all
}
