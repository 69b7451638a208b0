// Package lower turns a resolved syntax tree into a WPTS with one location for each statement and comparison.
package lower

import (
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// resultName is a keyword, so no variable of the model has it.
const resultName = "return"

var one = expr.Int(1)

// builder works from the end of the program to its start, so that each statement knows where runs go after it.
type builder struct {
	translator
	locations []wpts.Location
	same      map[wpts.Loc]wpts.Loc // for the stand-in of a loop's head, the head itself
}

// Program lowers p, whose variables have the given names. An error is a *wpts.Error.
func Program(p *syntax.Program, names []string) (*wpts.System, error) {
	b := &builder{translator: newTranslator(), locations: make([]wpts.Location, 1), same: map[wpts.Loc]wpts.Loc{}}
	b.locations[wpts.Exit].Pos = p.Return.Start()
	result := exact.Var(len(names))
	last := b.assign(p.Return.Start(), result, p.Return.Value, wpts.Exit)
	entry := b.block(p.Body, last, wpts.Exit)
	if b.err != nil {
		return nil, b.err
	}
	sys := &wpts.System{Vars: append(slices.Clone(names), resultName), Result: result}
	sys.Locations, sys.Entry = b.reachable(entry)
	return sys, nil
}

// block returns the location where the statements start. Runs go on to next, or to broken after a break.
func (b *builder) block(block []syntax.Stmt, next, broken wpts.Loc) wpts.Loc {
	for _, s := range slices.Backward(block) {
		next = b.statement(s, next, broken)
	}
	return next
}

func (b *builder) statement(s syntax.Stmt, next, broken wpts.Loc) wpts.Loc {
	switch s := s.(type) {
	case *syntax.Skip:
		return next
	case *syntax.Break:
		return broken
	case *syntax.Assign:
		return b.assign(s.Start(), s.Target.Var, s.Value, next)
	case *syntax.Sample:
		fork := jump(next)
		fork.Draw = &wpts.Draw{Var: s.Target.Var, Dist: b.dist(s.Dist)}
		return b.add(s.Start(), unguarded(fork))
	case *syntax.Score:
		fork := jump(next)
		fork.Score = b.expr(s.Value)
		b.require(s.Value, "the score", fork.Score, nonNegative)
		return b.add(s.Start(), unguarded(fork))
	case *syntax.Observe:
		start := b.test(s.Cond, next, rejected)
		if start == rejected {
			return b.add(s.Start(), unguarded())
		}
		return start
	case *syntax.If:
		otherwise := b.block(s.Else, next, broken)
		for _, arm := range slices.Backward(s.Arms) {
			otherwise = b.test(arm.Test, b.block(arm.Body, next, broken), otherwise)
		}
		return otherwise
	case *syntax.While:
		return b.while(s, next)
	case *syntax.For:
		round := next
		for _, value := range slices.Backward(s.Values) {
			round = b.assign(value.Start(), s.Target.Var, value, b.block(s.Body, round, next))
		}
		return round
	}
	panic(fmt.Sprintf("lower: unknown statement %T", s))
}

func (b *builder) assign(pos wpts.Pos, v exact.Var, value syntax.Expr, next wpts.Loc) wpts.Loc {
	fork := jump(next)
	fork.Update = []wpts.Assign{{Var: v, Value: b.expr(value)}}
	return b.add(pos, unguarded(fork))
}

// while lowers the body before the head exists, so the body leads to a stand-in. That stays only in a loop which does
// nothing for ever.
func (b *builder) while(s *syntax.While, next wpts.Loc) wpts.Loc {
	standIn := wpts.Loc(len(b.locations))
	b.add(s.Start(), unguarded(jump(standIn)))
	head := b.test(s.Test, b.block(s.Body, standIn, next), next)
	if head != standIn {
		b.same[standIn] = head
	}
	return head
}

// rejected stands for the target of a failed observation: a transition without forks.
const rejected wpts.Loc = -1

// test returns the location from which runs go to yes if t succeeds, and to no if it fails.
func (b *builder) test(t syntax.Test, yes, no wpts.Loc) wpts.Loc {
	switch t := t.(type) {
	case *syntax.Prob:
		heads, tails := jump(yes), jump(no)
		heads.Chance = b.expr(t.Chance)
		tails.Chance = expr.Sub(one, heads.Chance)
		b.require(t.Chance, "the chance", heads.Chance, unit)
		forks := slices.DeleteFunc([]wpts.Fork{heads, tails}, func(f wpts.Fork) bool { return f.Chance.Is(0) })
		return b.add(t.Start(), unguarded(forks...))
	case *syntax.Bool:
		if t.Value {
			return yes
		}
		return no
	case *syntax.Not:
		return b.test(t.Cond, no, yes)
	case *syntax.And:
		for _, part := range slices.Backward(t.Parts) {
			yes = b.test(part, yes, no)
		}
		return yes
	case *syntax.Or:
		for _, part := range slices.Backward(t.Parts) {
			no = b.test(part, yes, no)
		}
		return no
	case *syntax.Compare:
		c := b.compare(t)
		return b.add(t.Start(), append(guarded(c, yes), guarded(c.Not(), no)...))
	}
	panic(fmt.Sprintf("lower: unknown test %T", t))
}

// guarded returns the transitions that lead to a location where c holds. Their guards are convex if c is affine.
func guarded(c expr.Compare, to wpts.Loc) []wpts.Transition {
	if c.Signs == expr.NonZero {
		below, above := expr.Compare{Expr: c.Expr, Signs: expr.Negative}, expr.Compare{Expr: c.Expr, Signs: expr.Positive}
		return append(guarded(below, to), guarded(above, to)...)
	}
	var t wpts.Transition
	if c.Expr.Op != expr.OpConst {
		t.Guard = []expr.Compare{c}
	} else if c.Signs&expr.SignOf(c.Expr.Value) == 0 {
		return nil
	}
	if to != rejected {
		t.Forks = []wpts.Fork{jump(to)}
	}
	return []wpts.Transition{t}
}

func jump(to wpts.Loc) wpts.Fork { return wpts.Fork{To: to, Chance: one, Score: one} }

func unguarded(forks ...wpts.Fork) []wpts.Transition { return []wpts.Transition{{Forks: forks}} }

// add makes a location, which takes the requirements gathered since the last one.
//
// If one of them fails on a constant, the model is refused unless no run gets there. The transitions then do not
// matter, and leaving them out spares the analyses a draw from uniform(1, 0) or a negative chance.
func (b *builder) add(pos wpts.Pos, transitions []wpts.Transition) wpts.Loc {
	if slices.ContainsFunc(b.requires, func(r wpts.Requirement) bool { return r.Value.Op == expr.OpConst }) {
		transitions = unguarded()
	}
	b.locations = append(b.locations, wpts.Location{Pos: pos, Transitions: transitions, Requires: b.requires})
	b.requires = nil
	return wpts.Loc(len(b.locations) - 1)
}

// reachable returns the locations that some path from entry visits, numbered in source order, and entry's new number.
func (b *builder) reachable(entry wpts.Loc) ([]wpts.Location, wpts.Loc) {
	seen := make([]bool, len(b.locations))
	seen[entry] = true
	for open := []wpts.Loc{entry}; len(open) > 0; {
		at := &b.locations[open[len(open)-1]]
		open = open[:len(open)-1]
		for f := range at.Forks() {
			for head, ok := b.same[f.To]; ok; head, ok = b.same[head] {
				f.To = head
			}
			if !seen[f.To] {
				seen[f.To], open = true, append(open, f.To)
			}
		}
	}
	kept, number := []wpts.Location{b.locations[wpts.Exit]}, make([]wpts.Loc, len(b.locations))
	for l := len(b.locations) - 1; l > int(wpts.Exit); l-- {
		if seen[l] {
			number[l], kept = wpts.Loc(len(kept)), append(kept, b.locations[l])
		}
	}
	for i := range kept {
		for f := range kept[i].Forks() {
			f.To = number[f.To]
		}
	}
	return kept, number[entry]
}
