// Package outer proves upper bounds on the expected weight that hold on all reachable states, for use outside the mesh.
//
// The expected weight is the least solution of w = K w + g, so every h >= 0 with h >= K h + g bounds it. The package
// finds the least such h that is one constant for each location by itself. It takes sums of polynomials times
// exponentials from a search, and proves them exactly.
package outer

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
)

// tailPieces is the number of pieces that the near part of a tail is summed over.
const tailPieces = 4

// Bounds holds what is proved about the expected weight of one system. It is safe for concurrent use. Its answers
// depend on the functions added but not on earlier questions, and adding a function never raises one.
type Bounds struct {
	sys *wpts.System
	inv *invariant.Map

	mu        sync.Mutex
	whole     *constants // on all reachable states
	regional  map[string]ceilings
	shape     *structure // made with the first site
	sites     map[wpts.Loc]*site
	functions []Function
	pieces    map[wpts.Loc][]Piece
}

// ceilings are constant bounds on the runs that start in one region, at some of the locations they pass.
type ceilings map[wpts.Loc]interval.Real

// New returns the bounds of a system with the given invariants. Its chances need not add up to 1, but they and its
// scores must be at least 0 on reachable states.
func New(sys *wpts.System, inv *invariant.Map) *Bounds {
	return &Bounds{
		sys: sys, inv: inv, whole: newConstants(sys, inv),
		regional: map[string]ceilings{}, sites: map[wpts.Loc]*site{}, pieces: map[wpts.Loc][]Piece{},
	}
}

// At returns a bound on the expected weight of every reachable state at l in region. It is +Inf if none is proved, and
// exactly 0 if those states cannot reach the exit with a positive weight.
func (b *Bounds) At(l wpts.Loc, region exact.Polyhedron) interval.Real {
	known := b.ceilings(l, region)
	return b.lower(known[l], known, l, region, interval.MaxReal, func(states *domain, t summand) interval.Real {
		return states.ceiling(t.factor, t.rate, false)
	})
}

// Tail returns a bound on E[1{u in beyond} * w(next state)] for every reachable state at l in region, where l draws u.
// If it is +Inf, a function at l may help.
func (b *Bounds) Tail(l wpts.Loc, region exact.Polyhedron, beyond exact.Range) interval.Real {
	at := b.sys.Locations[l].Transitions
	if len(at) != 1 || len(at[0].Forks) != 1 || at[0].Forks[0].Draw == nil {
		return b.At(l, region)
	}
	fork := at[0].Forks[0]
	u, before := fork.Draw.Var, newDomain(b.inv.Region(l), region)
	if !b.inv.Reachable(l) || before.prepared.Empty() || beyond.Empty() {
		return interval.Real{}
	}
	d := law{fork.Draw.Dist, func(v exact.Var) interval.Interval {
		return interval.FromRange(before.prepared.Range(exact.LinearVar(v)))
	}}
	after := slices.DeleteFunc(slices.Clone(region), func(s exact.Slab) bool { return !s.Form.Coef(u).IsZero() })
	after = append(after, exact.Slab{Form: exact.LinearVar(u), Range: beyond.Intersect(d.support())})
	mass := enclose.Mass(d.Dist, beyond, d.box).Hi
	known := b.ceilings(fork.To, after)
	// Each power of u counts as its tail moment, times a bound on the size of what it multiplies. A draw may fall in
	// any branch, so the branches add up.
	bound := b.lower(times(mass, known[fork.To]), known, fork.To, after, plus, func(states *domain, t summand) (total interval.Real) {
		tilt := t.rate.Coef(u)
		rest := t.rate.AddScaled(tilt.Neg(), exact.LinearVar(u))
		for k, part := range t.factor.byPower(u) {
			if size := states.ceiling(part, rest, true); size.Sign() > 0 {
				total = plus(total, times(size, d.partial(beyond, k, tilt, true, tailPieces).Hi))
			}
		}
		return total
	})
	return times(bound, enclose.Range(fork.Chance, d.box).Hi)
}

// ceilings returns the constant bounds for the runs that start at l in region, that of l among them.
func (b *Bounds) ceilings(l wpts.Loc, region exact.Polyhedron) ceilings {
	key := binary.AppendUvarint(nil, uint64(l))
	for _, s := range region {
		key = s.Form.AppendKey(key)
		for _, end := range []exact.End{s.Range.Lo, s.Range.Hi} {
			key = end.Value.AppendKey(append(key, flag(end.Finite), flag(end.Open)))
		}
	}
	b.mu.Lock()
	known, whole := b.regional[string(key)], b.whole.at(l)
	b.mu.Unlock()
	if known != nil {
		return known
	}
	if len(region) == 0 || whole.Sign() == 0 {
		return ceilings{l: whole}
	}
	c := newConstants(b.sys, b.inv.From(l, region))
	c.solved[l] = interval.MinReal(c.at(l), whole)
	if !c.inv.Reachable(l) {
		c.solved[l] = interval.Real{}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.regional[string(key)] = c.solved
	return c.solved
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// lower returns the least of bound and what the pieces at l, or at the ends of its paths, give on region. The caller
// says what a summand counts for on a set of states, and how the counts of two branches combine.
func (b *Bounds) lower(bound interval.Real, known ceilings, l wpts.Loc, region exact.Polyhedron,
	combine func(x, y interval.Real) interval.Real, measure func(*domain, summand) interval.Real,
) interval.Real {
	b.mu.Lock()
	defer b.mu.Unlock()
	if bound.Sign() == 0 || !bound.IsInf() && len(b.functions) == 0 || !b.site(l).ok {
		return bound
	}
	count := func(states *domain, s sum) (total interval.Real) {
		for _, t := range s {
			total = plus(total, measure(states, t))
		}
		return total
	}
	site := b.site(l)
	if len(b.pieces[l]) > 0 {
		states := newDomain(site.states.slabs, region)
		for _, p := range b.pieces[l] {
			var s sum
			for _, t := range p.used() {
				s.factor(t.Rate).add(exactly(t.Coef), exact.Poly{{Monomial: t.Monomial, Coef: one}})
			}
			bound = interval.MinReal(bound, count(states, s.collect()))
		}
	}
	var all interval.Real
	for _, br := range site.branches {
		states := newDomain(br.states.slabs, region)
		if states.prepared.Empty() {
			continue
		}
		var total interval.Real
		for _, to := range br.targets {
			least, constant := infinite, b.whole.at(to)
			if regional, ok := known[to]; ok {
				constant = interval.MinReal(constant, regional)
			}
			if !constant.IsInf() {
				if s, ok := br.expect(to, []Term{{Coef: one}}, one); ok {
					least = times(constant, count(states, s))
				}
			}
			for _, p := range b.pieces[to] {
				if s, ok := br.expect(to, p.used(), one); ok {
					least = interval.MinReal(least, count(states, s))
				}
			}
			total = plus(total, least)
		}
		all = combine(all, total)
	}
	return interval.MinReal(bound, all)
}

// Kinds names the kinds of bound in use: "constant", and "polynomial" or "exponential" once such a function is added.
func (b *Bounds) Kinds() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	var polynomial, exponential bool
	for _, f := range b.functions {
		for _, p := range f.Pieces {
			for _, t := range p.used() {
				polynomial, exponential = polynomial || len(t.Monomial) > 0, exponential || !t.Rate.IsConst()
			}
		}
	}
	kinds := []string{"constant"}
	if polynomial {
		kinds = append(kinds, "polynomial")
	}
	if exponential {
		kinds = append(kinds, "exponential")
	}
	return kinds
}
