// Package resolve numbers the variables of a syntax tree, and checks the rules that the grammar cannot state.
package resolve

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/vise-ppl/vise/frontend/internal/spell"
	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// maxErrors ends the list of errors before it stops being of use.
const maxErrors = 10

// Scope is the variables of a program.
type Scope struct {
	Names  []string // indexed by exact.Var, in the order of their first assignments
	index  map[string]exact.Var
	atExit assigned
}

// assigned is the immutable set of variables that have a value on every path to some point. It is nil where no path leads.
type assigned = *big.Int

func with(set assigned, v exact.Var) assigned {
	if has(set, v) {
		return set
	}
	return new(big.Int).SetBit(set, int(v), 1)
}

func has(set assigned, v exact.Var) bool { return set == nil || set.Bit(int(v)) == 1 }

// merge returns the set at a point where two paths meet.
func merge(a, b assigned) assigned {
	switch {
	case a == nil || a == b:
		return b
	case b == nil:
		return a
	}
	return new(big.Int).And(a, b)
}

type resolver struct {
	*Scope
	errors   []*wpts.Error
	reported map[string]bool // names that already have an error
	breaks   *assigned       // the set after the innermost loop, over its breaks so far; nil outside loops
	copies   int             // how often the enclosing for loops repeat the current statement
	size     int             // nodes so far, copies included
	unrolled wpts.Pos        // the outermost enclosing for loop
}

// Program fills in the Var of every name in p. It returns the errors in source order.
func Program(p *syntax.Program) (*Scope, []*wpts.Error) {
	r := newResolver(&Scope{index: map[string]exact.Var{}})
	if r.declare(p.Body); r.errors == nil {
		r.atExit = r.block(p.Body, new(big.Int))
		r.read(p.Return.Value, r.atExit, 1)
	}
	return r.Scope, r.errors
}

// Query fills in the names of a condition or expression over the final values of the variables.
func (s *Scope) Query(n syntax.Node) []*wpts.Error {
	r := newResolver(s)
	r.read(n, s.atExit, 1)
	return r.errors
}

func newResolver(s *Scope) *resolver {
	return &resolver{Scope: s, reported: map[string]bool{}, copies: 1}
}

func (r *resolver) errorf(pos wpts.Pos, format string, args ...any) {
	if len(r.errors) < maxErrors {
		r.errors = append(r.errors, &wpts.Error{Pos: pos, Message: fmt.Sprintf(format, args...)})
	}
}

// declare numbers the targets of all assignments.
func (r *resolver) declare(block []syntax.Stmt) {
	for _, s := range block {
		switch s := s.(type) {
		case *syntax.Assign:
			r.number(s.Target)
		case *syntax.Sample:
			r.number(s.Target)
		case *syntax.If:
			for _, arm := range s.Arms {
				r.declare(arm.Body)
			}
			r.declare(s.Else)
		case *syntax.While:
			r.declare(s.Body)
		case *syntax.For:
			r.number(s.Target)
			r.declare(s.Body)
		}
	}
}

func (r *resolver) number(target *syntax.Name) {
	v, known := r.index[target.Text]
	if !known {
		if len(r.Names) == syntax.MaxVariables {
			r.errorf(target.Start(), "the model has more variables than the limit of %d", syntax.MaxVariables)
		}
		v = exact.Var(len(r.Names))
		r.index[target.Text], r.Names = v, append(r.Names, target.Text)
	}
	target.Var = v
}

// count adds a node to the size of the unrolled program.
func (r *resolver) count(n syntax.Node) {
	if r.size > syntax.MaxUnrolled {
		return
	}
	if r.size += r.copies; r.size > syntax.MaxUnrolled {
		pos := n.Start()
		if r.copies > 1 {
			pos = r.unrolled
		}
		r.errorf(pos, "with its for loops written out, the model is beyond the limit of %d statements and operands", syntax.MaxUnrolled)
	}
}

// block returns what is set after the statements, given what is set before.
func (r *resolver) block(block []syntax.Stmt, set assigned) assigned {
	for _, s := range block {
		set = r.statement(s, set)
	}
	return set
}

func (r *resolver) statement(s syntax.Stmt, set assigned) assigned {
	r.count(s)
	switch s := s.(type) {
	case *syntax.Break:
		if r.breaks == nil {
			r.errorf(s.Start(), `"break" is outside any loop`)
			return set
		}
		*r.breaks = merge(*r.breaks, set)
		return nil
	case *syntax.Assign:
		r.read(s.Value, set, 1)
		return with(set, s.Target.Var)
	case *syntax.Sample:
		r.read(s.Dist, set, 1)
		return with(set, s.Target.Var)
	case *syntax.Score:
		r.read(s.Value, set, 1)
	case *syntax.Observe:
		r.read(s.Cond, set, 1)
	case *syntax.If:
		var after assigned
		for _, arm := range s.Arms {
			var taken assigned
			taken, set = r.test(arm.Test, set)
			after = merge(after, r.block(arm.Body, taken))
		}
		return merge(after, r.block(s.Else, set))
	case *syntax.While:
		// A variable never loses its value, so the first round of a loop is the one with the fewest.
		inside, after := r.test(s.Test, set)
		_, broken := r.loop(s.Body, inside)
		return merge(after, broken)
	case *syntax.For:
		return r.forLoop(s, set)
	}
	return set
}

func (r *resolver) forLoop(s *syntax.For, set assigned) assigned {
	for _, value := range s.Values {
		if name := firstName(value); name != nil {
			r.errorf(name.Start(), "the list of a for loop holds constants only, found the variable %s", name.Text)
			continue
		}
		r.count(value) // the assignment
		r.read(value, set, 1)
	}
	outer := r.copies
	if outer == 1 {
		r.unrolled = s.Start()
	}
	r.copies = int(min(int64(outer)*int64(len(s.Values)), syntax.MaxUnrolled+1))
	after := merge(r.loop(s.Body, with(set, s.Target.Var)))
	r.copies = outer
	return after
}

func firstName(n syntax.Node) *syntax.Name {
	if name, ok := n.(*syntax.Name); ok {
		return name
	}
	for _, child := range syntax.Children(n) {
		if name := firstName(child); name != nil {
			return name
		}
	}
	return nil
}

// loop returns what is set at the end of a loop's body, and at its breaks.
func (r *resolver) loop(body []syntax.Stmt, set assigned) (end, broken assigned) {
	outer := r.breaks
	r.breaks = &broken
	end = r.block(body, set)
	r.breaks = outer
	return end, broken
}

// test returns what is set where t succeeds and where it fails.
func (r *resolver) test(t syntax.Test, set assigned) (yes, no assigned) {
	r.read(t, set, 1)
	switch {
	case always(t, true):
		return set, nil
	case always(t, false):
		return nil, set
	}
	return set, set
}

// always reports whether the words true and false alone force t to have the given outcome.
func always(t syntax.Test, outcome bool) bool {
	var parts []syntax.Cond
	var decisive bool // the outcome that one part can force on the whole
	switch t := t.(type) {
	case *syntax.Bool:
		return t.Value == outcome
	case *syntax.Not:
		return always(t.Cond, !outcome)
	case *syntax.And:
		parts, decisive = t.Parts, false
	case *syntax.Or:
		parts, decisive = t.Parts, true
	default:
		return false
	}
	if outcome == decisive {
		return slices.ContainsFunc(parts, func(c syntax.Cond) bool { return always(c, outcome) })
	}
	return !slices.ContainsFunc(parts, func(c syntax.Cond) bool { return !always(c, outcome) })
}

// read resolves a test, expression or distribution, which the expressions around it raise to the given power.
func (r *resolver) read(n syntax.Node, set assigned, power int) {
	r.count(n)
	switch n := n.(type) {
	case *syntax.Name:
		r.use(n, set)
	case *syntax.Power:
		if power *= max(n.Exponent, -n.Exponent, 1); power > syntax.MaxPower {
			r.errorf(n.Start(), "the powers around this multiply to %d; the limit is %d", power, syntax.MaxPower)
			return
		}
	}
	for _, child := range syntax.Children(n) {
		r.read(child, set, power)
	}
}

func (r *resolver) use(n *syntax.Name, set assigned) {
	v, known := r.index[n.Text]
	n.Var = v
	if known && has(set, v) || r.reported[n.Text] || len(r.errors) == maxErrors {
		return
	}
	r.reported[n.Text] = true
	if known {
		r.errorf(n.Start(), "%s is not set on every path that leads here", n.Text)
	} else {
		r.errorf(n.Start(), "unknown variable %s%s", n.Text, spell.Hint(n.Text, r.Names))
	}
}
