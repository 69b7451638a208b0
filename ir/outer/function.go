package outer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// The limits on the size of a Function, which may come from a file.
const (
	maxPieces      = 1 << 10
	maxTerms       = 1 << 10 // of one piece
	maxRates       = 16      // of one piece
	maxRateBits    = 256
	maxMultipliers = 1 << 16
)

// Function is a super-solution over some locations, with the data that proves it.
//
// If its pieces are at least 0 and each is at least the expectation, along the paths from its location, of a piece or a
// proved bound where they end, then the pieces bound the expected weight, which is the least such function.
type Function struct {
	Pieces []Piece `json:"pieces"`
	// Given are pieces of functions added before. A path that ends where there is no piece counts the constant bound.
	Given []Piece `json:"given,omitempty"`
	// Multipliers are the unknowns of Inequalities that follow the coefficients.
	Multipliers []exact.Rat `json:"multipliers,omitempty"`
}

// Piece is a function of the state at one location: the sum of its terms.
type Piece struct {
	At    wpts.Loc `json:"at"`
	Terms []Term   `json:"terms"`
}

// Term is Coef * Monomial * exp(Rate). Rate has no constant.
type Term struct {
	Coef     exact.Rat      `json:"coef"`
	Monomial exact.Monomial `json:"monomial,omitempty"`
	Rate     exact.Linear   `json:"rate,omitzero"`
}

func (p Piece) equal(q Piece) bool {
	return p.At == q.At && slices.EqualFunc(p.Terms, q.Terms, func(s, t Term) bool {
		return s.Coef.Equal(t.Coef) && slices.Equal(s.Monomial, t.Monomial) && s.Rate.Equal(t.Rate)
	})
}

// used returns the terms of p that are not 0.
func (p Piece) used() []Term {
	return slices.DeleteFunc(slices.Clone(p.Terms), func(t Term) bool { return t.Coef.IsZero() })
}

// clone returns a copy that shares no memory with f, so that no caller can change what has been proved.
func (f Function) clone() Function {
	f = Function{slices.Clone(f.Pieces), slices.Clone(f.Given), slices.Clone(f.Multipliers)}
	for _, pieces := range [][]Piece{f.Pieces, f.Given} {
		for i := range pieces {
			pieces[i].Terms = slices.Clone(pieces[i].Terms)
			for j := range pieces[i].Terms {
				t := &pieces[i].Terms[j]
				t.Monomial, t.Rate.Terms = slices.Clone(t.Monomial), slices.Clone(t.Rate.Terms)
			}
		}
	}
	return f
}

// validate checks the form and the size of f.
func (b *Bounds) validate(f Function) error {
	if len(f.Pieces) == 0 {
		return errors.New("the function has no piece")
	}
	if len(f.Pieces)+len(f.Given) > maxPieces || len(f.Multipliers) > maxMultipliers {
		return errors.New("the function has too many pieces or multipliers")
	}
	if slices.ContainsFunc(f.Multipliers, func(m exact.Rat) bool { return m.Sign() < 0 || m.Bits() > maxBits }) {
		return errors.New("a multiplier is negative or too long")
	}
	seen := map[wpts.Loc]bool{}
	for _, p := range slices.Concat(f.Pieces, f.Given) {
		if p.At <= wpts.Exit || int(p.At) >= len(b.sys.Locations) || seen[p.At] {
			return fmt.Errorf("location %d is the exit, does not exist or has two pieces", p.At)
		}
		seen[p.At] = true
		if !b.site(p.At).ok {
			return fmt.Errorf("location %d is not reached, or its step has no closed form", p.At)
		}
		if err := validateTerms(p.Terms, b.shape.live[p.At]); err != nil {
			return fmt.Errorf("the piece at location %d %w", p.At, err)
		}
	}
	for _, p := range f.Given {
		if !slices.ContainsFunc(b.pieces[p.At], p.equal) {
			return fmt.Errorf("the piece given at location %d has not been proved", p.At)
		}
	}
	return nil
}

func validateTerms(terms []Term, live []exact.Var) error {
	if len(terms) > maxTerms {
		return errors.New("has too many terms")
	}
	var rates sum
	for _, t := range terms {
		if len(t.Monomial) > maxDegree || !slices.IsSorted(t.Monomial) || t.Coef.Bits() > maxBits {
			return errors.New("has a term that is too long or out of order")
		}
		for i, r := range t.Rate.Terms {
			if r.Coef.IsZero() || r.Coef.Bits() > maxRateBits || i > 0 && r.Var <= t.Rate.Terms[i-1].Var {
				return errors.New("has a rate that is too long or out of order")
			}
		}
		if rates.factor(t.Rate); len(rates) > maxRates || !t.Rate.Const.IsZero() {
			return errors.New("has too many rates, or one with a constant")
		}
		for _, v := range appendFormVars(slices.Clone(t.Monomial), t.Rate) {
			if !slices.Contains(live, v) {
				return fmt.Errorf("reads variable %d, which is not live there", v)
			}
		}
	}
	return nil
}

// Add proves f and uses it from then on. If the proof fails, the error names the obligation, and nothing changes.
func (b *Bounds) Add(f Function) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	system, err := b.inequalities(f)
	if err != nil {
		return err
	}
	var values []exact.Rat
	for _, p := range f.Pieces {
		for _, t := range p.Terms {
			values = append(values, t.Coef)
		}
	}
	if values = append(values, f.Multipliers...); len(values) != system.Unknowns {
		return fmt.Errorf("the function has %d multipliers and needs %d", len(f.Multipliers), system.Unknowns-system.Coefficients)
	}
	for _, row := range system.Rows {
		least := row.Const
		for _, e := range row.Entries {
			least = least.Add(e.Span.scale(values[e.Unknown]).Lo)
		}
		if least.Sign() < 0 {
			return fmt.Errorf("at location %d (line %d), %s is not proved", row.at, b.sys.Locations[row.at].Pos.Line, row.claim)
		}
	}
	f = f.clone()
	b.functions = append(b.functions, f)
	for _, p := range f.Pieces {
		b.pieces[p.At] = append(b.pieces[p.At], p)
	}
	return nil
}

// Functions returns the functions added so far, in an order in which they can be added again.
func (b *Bounds) Functions() []Function {
	b.mu.Lock()
	defer b.mu.Unlock()
	var all []Function
	for _, f := range b.functions {
		all = append(all, f.clone())
	}
	return all
}
