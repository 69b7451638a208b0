package simulate

import (
	"fmt"
	"math"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/frontend/syntax"
)

// The tree is compiled to closures, which keep no state and so serve all threads.
type (
	action    func(*machine) flow
	predicate func(*machine) bool
	formula   func(*machine) number
)

type program struct {
	vars   int
	body   action
	result formula
}

func compile(m *frontend.Model) *program {
	tree := m.Program()
	return &program{len(m.Variables()), compileBlock(tree.Body), compileFinite(tree.Return.Value)}
}

func mapped[A, B any](list []A, f func(A) B) []B {
	all := make([]B, len(list))
	for i, a := range list {
		all[i] = f(a)
	}
	return all
}

func compileBlock(block []syntax.Stmt) action {
	actions := mapped(block, compileStatement)
	return func(m *machine) flow {
		m.work += len(actions) + 1
		for _, a := range actions {
			if end := a(m); end != onward {
				return end
			}
		}
		return onward
	}
}

func compileStatement(s syntax.Stmt) action {
	switch s := s.(type) {
	case *syntax.Skip:
		return func(*machine) flow { return onward }
	case *syntax.Break:
		return func(*machine) flow { return broke }
	case *syntax.Assign:
		return store(s.Target, compileExpr(s.Value))
	case *syntax.Sample:
		return store(s.Target, compileDraw(s.Dist))
	case *syntax.Score:
		return compileScore(s.Value)
	case *syntax.Observe:
		holds := compileTest(s.Cond)
		return func(m *machine) flow {
			if holds(m) {
				return onward
			}
			return rejected
		}
	case *syntax.If:
		return compileIf(s)
	case *syntax.While:
		return compileWhile(s)
	case *syntax.For:
		return compileFor(s)
	}
	panic(fmt.Sprintf("simulate: unknown statement %T", s))
}

func store(target *syntax.Name, value formula) action {
	v := target.Var
	return func(m *machine) flow {
		m.vars[v] = value(m)
		return onward
	}
}

func compileScore(e syntax.Expr) action {
	weight := precomputed(e, compileLog(e))
	return func(m *machine) flow {
		w := weight(m)
		switch {
		case math.IsInf(w.log, -1):
			return rejected
		case w.negative:
			invalid(e, "the score", inexact(-math.Exp(w.log)), "at least 0")
		case math.IsNaN(w.log) || math.IsInf(w.log, 1):
			overflowed(e)
		}
		m.logWeight += w.log
		return onward
	}
}

func compileIf(s *syntax.If) action {
	tests := mapped(s.Arms, func(a syntax.Arm) predicate { return compileTest(a.Test) })
	bodies := mapped(s.Arms, func(a syntax.Arm) action { return compileBlock(a.Body) })
	otherwise := compileBlock(s.Else)
	return func(m *machine) flow {
		for i, test := range tests {
			if test(m) {
				return bodies[i](m)
			}
		}
		return otherwise(m)
	}
}

// afterLoop returns how a loop ends whose body did not go onward.
func afterLoop(end flow) flow {
	if end == broke {
		return onward
	}
	return end
}

func compileWhile(s *syntax.While) action {
	test, body := compileTest(s.Test), compileBlock(s.Body)
	return func(m *machine) flow {
		for test(m) {
			if !m.step() {
				return unfinished
			}
			if end := body(m); end != onward {
				return afterLoop(end)
			}
		}
		return onward
	}
}

func compileFor(s *syntax.For) action {
	v, values, body := s.Target.Var, mapped(s.Values, compileExpr), compileBlock(s.Body)
	return func(m *machine) flow {
		for _, value := range values {
			m.vars[v] = value(m)
			if end := body(m); end != onward {
				return afterLoop(end)
			}
		}
		return onward
	}
}

func compileTest(t syntax.Test) predicate {
	switch t := t.(type) {
	case *syntax.Prob:
		chance := compileExpr(t.Chance)
		return func(m *machine) bool {
			p := chance(m)
			if !isChance(p) {
				invalid(t.Chance, "the chance", p, "in [0, 1]")
			}
			return m.random.Float64() < p.float
		}
	case *syntax.Bool:
		return func(*machine) bool { return t.Value }
	case *syntax.Not:
		inner := compileTest(t.Cond)
		return func(m *machine) bool { return !inner(m) }
	case *syntax.And:
		return compileConnective(t.Parts, false)
	case *syntax.Or:
		return compileConnective(t.Parts, true)
	case *syntax.Compare:
		return compileCompare(t)
	}
	panic(fmt.Sprintf("simulate: unknown test %T", t))
}

func isChance(p number) bool { return p.float >= 0 && (p.float < 1 || p.compare(one) <= 0) }

// compileConnective tests the parts until one has the decisive outcome.
func compileConnective(conds []syntax.Cond, decisive bool) predicate {
	parts := mapped(conds, func(c syntax.Cond) predicate { return compileTest(c) })
	return func(m *machine) bool {
		for _, part := range parts {
			if part(m) == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

// outcomes gives the truth of each relation where its left side is smaller, equal and larger.
var outcomes = map[syntax.Relation][3]bool{
	syntax.Less:     {true, false, false},
	syntax.AtMost:   {true, true, false},
	syntax.Equal:    {false, true, false},
	syntax.NotEqual: {true, false, true},
	syntax.AtLeast:  {false, true, true},
	syntax.Greater:  {false, false, true},
}

func compileCompare(c *syntax.Compare) predicate {
	left, right, outcome := compileExpr(c.Left), compileExpr(c.Right), outcomes[c.Relation]
	return func(m *machine) bool {
		a, b := left(m), right(m)
		if math.IsNaN(a.float - b.float) {
			overflowed(c)
		}
		return outcome[a.compare(b)+1]
	}
}
