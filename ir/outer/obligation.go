package outer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxEntries bounds the parts that the rows of a System are added up from.
const maxEntries = 1 << 20

var errTooLarge = errors.New("the proof is too large")

// System is linear inequalities that make a Function a super-solution. The first unknowns are the coefficients of its
// terms, in order. The others are its multipliers, which must be at least 0.
type System struct {
	Coefficients, Unknowns int
	Rows                   []*Row
	entries                int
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
	signed     []exact.Var  // the variables that the invariant bounds on neither side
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
	s, first := &System{}, make([]int, len(f.Pieces))
	for i, p := range f.Pieces {
		first[i] = s.Coefficients
		s.Coefficients += len(p.Terms)
	}
	s.Unknowns = s.Coefficients
	for i, p := range f.Pieces {
		var own []column
		for j, t := range p.Terms {
			own = append(own, column{first[i] + j, sum{{t.Rate, fuzzy{centre: exact.Poly{{Monomial: t.Monomial, Coef: one}}}}}})
		}
		site := b.site(p.At)
		err := s.require(obligation{p.At, "h >= 0", site.states, nil, site.signed, own, len(own)})
		for _, br := range site.branches {
			o := obligation{p.At, "h >= K h + g", br.states, br.conditions, site.signed, slices.Clip(own), len(own)}
			for _, to := range br.targets {
				subtract := func(unknown int, terms ...Term) {
					next, ok := br.expect(to, terms, one.Neg())
					if o.columns = append(o.columns, column{unknown, next}); !ok {
						err = fmt.Errorf("no finite expectation is known of the bound at location %d", to)
					}
				}
				at := func(q Piece) bool { return q.At == to }
				if k := slices.IndexFunc(f.Pieces, at); k >= 0 {
					for j, t := range f.Pieces[k].Terms {
						subtract(first[k]+j, Term{one, t.Monomial, t.Rate})
					}
				} else if k := slices.IndexFunc(f.Given, at); k >= 0 {
					subtract(known, f.Given[k].used()...)
				} else if constant, ok := roundUp(b.whole.at(to)); ok {
					subtract(known, Term{Coef: constant})
				} else {
					err = fmt.Errorf("no bound is known at location %d", to)
				}
			}
			if err == nil && len(br.paths) > 0 {
				err = s.require(o)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("at location %d, %w", p.At, err)
		}
	}
	return s, nil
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
	signed := slices.DeleteFunc(slices.Clone(o.signed), func(v exact.Var) bool { return !slices.Contains(vars, v) })
	var spare []fuzzy // each cone may subtract its own multiples of these
	for _, condition := range slices.Concat(o.conditions, squares(signed, degree)) {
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
		return errTooLarge
	}
	for _, c := range cones {
		if !c.fits(degree) {
			return errTooLarge
		}
		columns := slices.Clip(o.columns)
		for _, f := range spare {
			columns = append(columns, column{s.Unknowns, sum{{factor: f}}})
			s.Unknowns++
		}
		groups := s.rows(&o, columns, rates, c, degree)
		for from := range lenders {
			for to := range rates {
				if gap, ok := c.highest(rates[to].Sub(rates[from])); ok && to != from {
					s.lend(groups, from, to, gap)
				}
			}
		}
		if s.entries > maxEntries {
			return errTooLarge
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
			if s.entries > maxEntries {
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
	s.entries++
}
