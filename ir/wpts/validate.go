package wpts

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// arity is the number of arguments of each family but Categorical, which takes any number.
var arity = map[expr.Family]int{
	expr.Uniform: 2, expr.Beta: 2, expr.Normal: 2, expr.TruncNormal: 4, expr.Exponential: 1, expr.Gamma: 2,
	expr.Bernoulli: 1, expr.UniformInt: 2, expr.Binomial: 2, expr.Geometric: 1, expr.Poisson: 1,
}

// Validate reports the first place where s breaks a rule of its types. That guards exclude each other and that chances
// add up to 1 is checked where it can be read off: for guards on one expression, and for constant chances.
func (s *System) Validate() error {
	switch {
	case len(s.Locations) == 0 || len(s.Locations[Exit].Transitions) > 0:
		return errors.New("location 0 must be the exit, without transitions")
	case !s.hasLoc(s.Entry):
		return fmt.Errorf("the entry %d is no location", s.Entry)
	case len(s.Vars) > 0 && !s.hasVar(s.Result):
		return fmt.Errorf("the result %d is no variable", s.Result)
	}
	for l := range s.Locations {
		if err := s.validateLocation(Loc(l)); err != nil {
			return fmt.Errorf("location %d: %w", l, err)
		}
	}
	if unset := s.Live()[s.Entry]; len(unset) > 0 {
		return fmt.Errorf("%s may be read before it is set", s.Vars[unset[0]])
	}
	return nil
}

func (s *System) hasLoc(l Loc) bool       { return 0 <= l && int(l) < len(s.Locations) }
func (s *System) hasVar(v exact.Var) bool { return 0 <= v && int(v) < len(s.Vars) }

func (s *System) validateLocation(l Loc) error {
	at := &s.Locations[l]
	if l != Exit && len(at.Transitions) == 0 {
		return errors.New("it has no transition")
	}
	for e := range at.observed() {
		if err := s.validateExpr(e); err != nil {
			return err
		}
	}
	for _, t := range at.Transitions {
		total := expr.Int(0)
		for _, f := range t.Forks {
			if err := s.validateFork(f); err != nil {
				return err
			}
			if f.Draw != nil && (len(at.Transitions) > 1 || len(t.Guard) > 0 || len(t.Forks) > 1) {
				return errors.New("a draw is not the sole fork of a sole, unguarded transition")
			}
			total = expr.Add(total, f.Chance)
		}
		if len(t.Forks) > 0 && total.Op == expr.OpConst && !total.Is(1) {
			return fmt.Errorf("chances add up to %s", total.Value)
		}
	}
	return validateGuards(at.Transitions)
}

// validateGuards checks that guards which all compare one expression share out its signs.
func validateGuards(transitions []Transition) error {
	var covered, twice expr.Signs
	var subject *expr.Expr
	for _, t := range transitions {
		signs := expr.AnySign
		for _, c := range t.Guard {
			if subject != nil && !slices.Equal(subject.AppendKey(nil), c.Expr.AppendKey(nil)) {
				return nil
			}
			subject, signs = c.Expr, signs&c.Signs
		}
		covered, twice = covered|signs, twice|covered&signs
	}
	switch {
	case twice != 0:
		return errors.New("two guards can hold at once")
	case len(transitions) > 0 && covered != expr.AnySign:
		return errors.New("its guards leave a case out")
	}
	return nil
}

func (s *System) validateFork(f Fork) error {
	switch scores, draws, updates := !f.Score.Is(1), f.Draw != nil, len(f.Update) > 0; {
	case !s.hasLoc(f.To):
		return fmt.Errorf("a fork leads to %d, which is no location", f.To)
	case scores && draws || scores && updates || draws && updates:
		return errors.New("a fork does more than one of draw, update and score")
	case f.Chance.Op == expr.OpConst && f.Chance.Value.Sign() < 0:
		return fmt.Errorf("a chance is %s", f.Chance.Value)
	case draws && !s.hasVar(f.Draw.Var):
		return fmt.Errorf("a draw sets %d, which is no variable", f.Draw.Var)
	case draws:
		d := f.Draw.Dist
		if len(d.Args) == 0 || d.Family != expr.Categorical && len(d.Args) != arity[d.Family] {
			return fmt.Errorf("a draw has %d arguments, which its family does not take", len(d.Args))
		}
	}
	for i, a := range f.Update {
		if !s.hasVar(a.Var) {
			return fmt.Errorf("an update sets %d, which is no variable", a.Var)
		}
		if slices.ContainsFunc(f.Update[:i], func(b Assign) bool { return a.Var == b.Var }) {
			return fmt.Errorf("an update sets %s twice", s.Vars[a.Var])
		}
		if err := s.validateExpr(a.Value); err != nil {
			return err
		}
	}
	return nil
}

func (s *System) validateExpr(e *expr.Expr) error {
	if e == nil {
		return errors.New("an expression is missing")
	}
	for _, v := range e.Vars() {
		if !s.hasVar(v) {
			return fmt.Errorf("an expression reads %d, which is no variable", v)
		}
	}
	return nil
}
