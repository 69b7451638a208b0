package outer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	// maxWork bounds the work of setting up a System.
	maxWork = 1 << 19
	// pathWork is about the work of taking the expectation of one term over one path.
	pathWork = 16
)

// ErrTooLarge is the error of a Function whose proof would take too much work.
var ErrTooLarge = errors.New("the proof is too large")

// System is linear inequalities that make a Function a super-solution. The first unknowns are the coefficients of its
// terms, in order. The others are its multipliers, which must be at least 0.
type System struct {
	Coefficients, Unknowns int
	Rows                   []*Row
	Work                   int // what it took to set up, in units of one addition to an entry
}

// Row says that Const plus its entries is at least 0, whichever numbers in their spans those have.
type Row struct {
	Entries []Entry
	Const   exact.Rat
	at      wpts.Loc
	claim   string
}

// Entry is an unknown times a number in a span.
type Entry struct {
	Unknown int
	Span    Span
}

// known stands in for an unknown in the part of an obligation that has none.
const known = -1

// An obligation says that, on some states, the terms of a piece add up to at least the expectation of what comes next.
type obligation struct {
	at         wpts.Loc
	claim      string
	states     *domain
	conditions []exact.Poly // at least 0 on the states that matter
	unbounded  []exact.Var  // the variables that the invariant does not bound
	columns    []column
	lenders    int // how many of the first columns are the terms of the piece
}

// A column is what one unknown adds to an obligation.
type column struct {
	unknown int
	sum     sum
}

// Inequalities returns what Add would check of f, whose coefficients and multipliers it ignores.
func (b *Bounds) Inequalities(f Function) (*System, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.inequalities(f)
}

func (b *Bounds) inequalities(f Function) (*System, error) {
	if err := b.validate(f); err != nil {
		return nil, err
	}
	s, first := &System{}, map[wpts.Loc]int{} // the first unknown of each piece
	for _, p := range f.Pieces {
		first[p.At] = s.Coefficients
		s.Coefficients += len(p.Terms)
	}
	s.Unknowns = s.Coefficients
	for _, p := range f.Pieces {
		if err := b.oblige(s, f, first, p); err != nil {
			return nil, fmt.Errorf("at location %d, %w", p.At, err)
		}
	}
	return s, nil
}

// oblige adds the obligations of one piece of f to s.
func (b *Bounds) oblige(s *System, f Function, first map[wpts.Loc]int, p Piece) error {
	site := b.site(p.At)
	o := obligation{at: p.At, claim: "h >= 0", states: site.states, unbounded: site.unbounded, lenders: len(p.Terms)}
	for j, t := range p.Terms {
		factor := fuzzy{centre: exact.Poly{{Monomial: t.Monomial, Coef: one}}}
		o.columns = append(o.columns, column{first[p.At] + j, sum{{t.Rate, factor}}})
	}
	if err := s.require(o); err != nil {
		return err
	}
	for _, br := range site.branches {
		if len(br.paths) == 0 {
			continue
		}
		o.claim, o.states, o.conditions, o.columns = "h >= K h + g", br.states, br.conditions, o.columns[:o.lenders]
		for _, to := range br.targets {
			terms, ok := b.next(f, to)
			if !ok {
				return fmt.Errorf("no bound is known at location %d", to)
			}
			if s.Work += pathWork * len(br.paths) * len(terms); s.Work > maxWork {
				return ErrTooLarge
			}
			base, own := first[to]
			for j, t := range terms {
				col := column{unknown: known}
				if own {
					col.unknown, t.Coef = base+j, one
				}
				if col.sum, ok = br.expect(to, []Term{t}, one.Neg()); !ok {
					return fmt.Errorf("no finite expectation is known of the bound at location %d", to)
				}
				o.columns = append(o.columns, col)
			}
		}
		if err := s.require(o); err != nil {
			return err
		}
	}
	return nil
}

// next returns the terms of the bound that f uses at l: its own piece, a given one, or the constant.
func (b *Bounds) next(f Function, l wpts.Loc) ([]Term, bool) {
	at := func(p Piece) bool { return p.At == l }
	if k := slices.IndexFunc(f.Pieces, at); k >= 0 {
		return f.Pieces[k].Terms, true
	}
	if k := slices.IndexFunc(f.Given, at); k >= 0 {
		return f.Given[k].used(), true
	}
	constant, ok := roundUp(b.whole.at(l))
	return []Term{{Coef: constant}}, ok
}

// expect returns k times the expectation of the terms over the paths that end at the given location.
func (br *branch) expect(to wpts.Loc, terms []Term, k exact.Rat) (s sum, ok bool) {
	for i := range br.paths {
		for _, t := range terms {
			if br.paths[i].to == to && !br.paths[i].expect(&s, Term{t.Coef.Mul(k), t.Monomial, t.Rate}) {
				return nil, false
			}
		}
	}
	return s.collect(), true
}

// require adds rows that imply o.
//
// On a cone, o is a sum over monomials in λ, which are at least 0, of sums over rates of a coefficient times exp(rate).
// There is one row for each coefficient. Where exp(r) >= m exp(s), the coefficient of r may give up any t >= 0 to add
// m t to that of s.
func (s *System) require(o obligation) error {
	var rates []exact.Linear
	var vars []exact.Var
	include := func(rate exact.Linear) {
		if !slices.ContainsFunc(rates, rate.Equal) {
			rates = append(rates, rate)
		}
	}
	degree, lenders := 0, 0
	for i, col := range o.columns {
		for _, t := range col.sum {
			include(t.rate)
			vars, degree = t.factor.appendVars(vars), max(degree, t.factor.degree())
		}
		if i < o.lenders {
			lenders = len(rates)
		}
	}
	unbounded := slices.DeleteFunc(slices.Clone(o.unbounded), func(v exact.Var) bool { return !slices.Contains(vars, v) })
	var spare []fuzzy // each cone may subtract its own multiples of these
	for _, condition := range slices.Concat(o.conditions, squares(unbounded, degree)) {
		if f := (fuzzy{centre: condition.Scale(one.Neg())}); f.degree() <= degree {
			include(exact.Linear{})
			spare, vars = append(spare, f), f.appendVars(vars)
		}
	}
	for _, rate := range rates {
		vars = appendFormVars(vars, rate.Sub(rates[0]))
	}
	cones, ok := o.states.cones(vars)
	if !ok || len(rates) > 4*maxRates {
		return ErrTooLarge
	}
	for _, c := range cones {
		if !c.fits(degree) {
			return ErrTooLarge
		}
		columns := slices.Clip(o.columns)
		for _, f := range spare {
			helps := false
			c.coefficients(f, degree, func(_ exact.Monomial, part Span) { helps = helps || part.Hi.Sign() > 0 })
			if helps {
				columns = append(columns, column{s.Unknowns, sum{{factor: f}}})
				s.Unknowns++
			}
		}
		groups := s.rows(&o, columns, rates, c, degree)
		for from := range lenders {
			for to := range rates {
				if gap, ok := c.highest(rates[to].Sub(rates[from])); ok && to != from {
					s.lend(groups, from, to, gap)
				}
			}
		}
		if s.Work > maxWork {
			return ErrTooLarge
		}
	}
	return nil
}

// rows adds the rows of the columns on one cone, and returns them by monomial and then by rate. It stops early once s is
// too large.
func (s *System) rows(o *obligation, columns []column, rates []exact.Linear, c *cone, degree int) (groups [][]*Row) {
	index := map[string]int{}
	for _, col := range columns {
		for _, t := range col.sum {
			r := slices.IndexFunc(rates, t.rate.Equal)
			c.coefficients(t.factor, degree, func(m exact.Monomial, part Span) {
				key := monomialKey(m)
				if _, seen := index[key]; !seen {
					index[key], groups = len(groups), append(groups, make([]*Row, len(rates)))
				}
				group := groups[index[key]]
				if group[r] == nil {
					group[r] = &Row{at: o.at, claim: o.claim}
					s.Rows = append(s.Rows, group[r])
				}
				s.add(group[r], col.unknown, part)
			})
			if s.Work > maxWork {
				return nil
			}
		}
	}
	return groups
}

// squares returns even powers that an obligation may give up. Signs of coefficients alone cannot show that x^2 + 1 is
// at least x and also at least -x.
func squares(vars []exact.Var, degree int) (all []exact.Poly) {
	for i, v := range vars {
		x := exact.LinearVar(v)
		var bases []exact.Linear
		for _, c := range []int64{1, -1, 16, -16, 1024, -1024} {
			bases = append(bases, x.Shift(exact.Int(c)))
		}
		for _, w := range vars[:i] {
			bases = append(bases, x.Add(exact.LinearVar(w)), x.Sub(exact.LinearVar(w)))
		}
		if degree >= 4 {
			// These are concave near 0, as the time to leave a range is.
			for _, c := range []int64{1 << 4, 1 << 10, 1 << 20} {
				all = append(all, x.Poly().Pow(2).Sub(exact.Constant(exact.Int(c))).Pow(2))
			}
		}
		for _, base := range bases {
			for k := 2; k <= degree; k += 2 {
				all = append(all, base.Poly().Pow(k))
			}
		}
	}
	return all
}

// lend lets the rows of one rate give to those of another, which exceeds it by at most gap.
func (s *System) lend(groups [][]*Row, from, to int, gap exact.Rat) {
	least := interval.MinReal(interval.FromRat(gap.Neg()).Exp().Lo, interval.Dyadic(1, spanExponent-1))
	ratio, _ := roundUp(least.Neg())
	for _, rows := range groups {
		if rows[from] != nil && rows[to] != nil {
			s.add(rows[from], s.Unknowns, exactly(one.Neg()))
			s.add(rows[to], s.Unknowns, exactly(ratio.Neg()))
			s.Unknowns++
		}
	}
}

// add adds part to the entry of an unknown, so that what cancels does so before any sign is looked at.
func (s *System) add(row *Row, unknown int, part Span) {
	if unknown == known {
		row.Const = row.Const.Add(part.Lo)
	} else if i := slices.IndexFunc(row.Entries, func(e Entry) bool { return e.Unknown == unknown }); i >= 0 {
		row.Entries[i].Span = row.Entries[i].Span.add(part)
	} else {
		row.Entries = append(row.Entries, Entry{unknown, part})
	}
	s.Work++
}
