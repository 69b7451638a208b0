package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// factor is one conjunct of a goal's event, or its value. Each is applied as early as it can be.
type factor struct {
	event   expr.Cond
	value   *expr.Expr // nil for a conjunct
	vars    varSet
	movable bool
}

func factorsOf(g Goal) []factor {
	var factors []factor
	var split func(expr.Cond)
	split = func(c expr.Cond) {
		if c.Compare != nil || c.Not != nil || len(c.Or) > 0 {
			factors = append(factors, newFactor(c, nil))
		}
		for _, part := range c.And {
			split(part)
		}
	}
	split(g.Event)
	if g.Value != nil {
		factors = append(factors, newFactor(expr.Cond{}, g.Value))
	}
	return factors
}

func newFactor(event expr.Cond, value *expr.Expr) factor {
	f := factor{event: event, value: value, movable: true}
	read := func(e *expr.Expr) { f.vars, f.movable = append(f.vars, e.Vars()...), f.movable && movable(e) }
	var walk func(expr.Cond)
	walk = func(c expr.Cond) {
		if c.Compare != nil {
			read(c.Compare.Expr)
		}
		if c.Not != nil {
			walk(*c.Not)
		}
		for _, part := range slices.Concat(c.And, c.Or) {
			walk(part)
		}
	}
	if walk(event); value != nil {
		read(value)
	}
	f.vars = f.vars.sorted()
	return f
}

// attach gives each goal an entry. A goal has its own copy of the locations at which one of its factors is not yet
// settled, applies each factor on the forks where it becomes so, and then goes on in the locations of the evidence.
func attach(p *program) bool {
	a := attacher{program: p, future: newFuture(p)}
	a.rejecting = p.add(unguarded(p.Locations[p.Entry].Pos))
	start := p.entries[0]
	p.entries = nil
	var checked []wpts.Loc
	for _, factors := range p.goals {
		checks := len(a.checks)
		entry := a.attachGoal(factors, start)
		if p.entries = append(p.entries, entry); len(a.checks) > checks {
			checked = append(checked, entry)
		}
	}
	p.goals, p.finals = nil, nil
	a.decide(checked)
	return true
}

type attacher struct {
	*program
	future    *future
	rejecting wpts.Loc
	checks    []wpts.Loc // locations whose guard may well hold always or never
}

func (a *attacher) attachGoal(factors []factor, start wpts.Loc) wpts.Loc {
	var open []wpts.Loc
	copies := map[wpts.Loc]wpts.Loc{}
	// arrive returns the way into l for a run that has yet to apply the pending factors.
	arrive := func(l wpts.Loc, pending []factor) wpts.Loc {
		to, copied := copies[l]
		if !copied {
			if to = l; len(a.unsettled(factors, l)) > 0 {
				to, open = a.add(clone(a.Locations[l])), append(open, l)
			}
			copies[l] = to
		}
		for _, f := range slices.Backward(pending) {
			if a.future.settled(f, l) {
				to = a.apply(f, l, to)
			}
		}
		return to
	}
	entry := arrive(start, factors)
	for len(open) > 0 {
		l := open[len(open)-1]
		open = open[:len(open)-1]
		pending := a.unsettled(factors, l)
		for f := range a.forks(copies[l]) {
			f.To = arrive(f.To, pending)
		}
	}
	return entry
}

// unsettled returns the factors whose outcome is still open at l. Along a run, they only become fewer.
func (a *attacher) unsettled(factors []factor, l wpts.Loc) []factor {
	var open []factor
	for _, f := range factors {
		if !a.future.settled(f, l) {
			open = append(open, f)
		}
	}
	return open
}

// apply returns locations that multiply the weight by f, as the state at l decides it, and lead on to next.
func (a *attacher) apply(f factor, l, next wpts.Loc) wpts.Loc {
	t := tester{attacher: a, pos: a.Locations[l].Pos, early: !a.future.sure[l]}
	t.final = func(v exact.Var) *expr.Expr { return a.future.of(v)[l] }
	if f.value == nil {
		return t.event(f.event, next, a.rejecting)
	}
	value := f.value.Substitute(t.final)
	scored := a.add(unguarded(t.pos, scoring(value, next)))
	return t.whereDefined(value, t.check(expr.Compare{Expr: value, Signs: expr.Positive}, scored))
}

// decide removes the checks that invariants settle. A value that is never negative needs no guard before its
// score, and without one its variables may be accumulators.
func (a *attacher) decide(entries []wpts.Loc) {
	facts := a.factsFrom(entries)
	signs := make([]expr.Signs, len(a.checks))
	for i, l := range a.checks {
		signs[i] = facts.signs(l, nil, a.Locations[l].Transitions[0].Guard[0].Expr)
	}
	for i, l := range a.checks {
		passing := a.Locations[l].Transitions[0]
		check, next := passing.Guard[0], a.sole(passing.Forks[0].To)
		harmless := check.Signs
		if next != nil && next.Score == check.Expr {
			harmless |= expr.Zero // the score that follows rejects a 0 as well
		}
		if signs[i]&check.Signs == 0 {
			a.Locations[l] = unguarded(a.Locations[l].Pos)
		} else if signs[i]&^harmless == 0 {
			a.Locations[l] = unguarded(a.Locations[l].Pos, passing.Forks...)
		}
	}
}

// tester builds the guards of one factor.
type tester struct {
	*attacher
	pos   wpts.Pos
	final func(exact.Var) *expr.Expr
	early bool // some runs that pass here may never exit
}

// event returns locations, one for each comparison, that lead to yes where c holds and to no elsewhere.
func (t tester) event(c expr.Cond, yes, no wpts.Loc) wpts.Loc {
	switch {
	case c.Compare != nil:
		e := c.Compare.Expr.Substitute(t.final)
		return t.whereDefined(e, t.branch(expr.Compare{Expr: e, Signs: c.Compare.Signs}, yes, no))
	case c.Not != nil:
		return t.event(*c.Not, no, yes)
	case len(c.Or) > 0:
		for _, part := range slices.Backward(c.Or) {
			no = t.event(part, yes, no)
		}
		return no
	}
	for _, part := range slices.Backward(c.And) {
		yes = t.event(part, yes, no)
	}
	return yes
}

func (t tester) branch(c expr.Compare, yes, no wpts.Loc) wpts.Loc {
	transition := func(c expr.Compare, to wpts.Loc) wpts.Transition {
		return wpts.Transition{Guard: []expr.Compare{c}, Forks: []wpts.Fork{jump(to)}}
	}
	return t.add(wpts.Location{Pos: t.pos, Transitions: []wpts.Transition{transition(c, yes), transition(c.Not(), no)}})
}

// check returns a location that rejects unless c holds, and leaves it for decide to look at.
func (t tester) check(c expr.Compare, next wpts.Loc) wpts.Loc {
	l := t.branch(c, next, t.rejecting)
	t.checks = append(t.checks, l)
	return l
}

// whereDefined returns locations that lead to next where e is defined, and reject elsewhere. Since e is defined on
// almost every run that exits, the runs that they reject weigh 0 anyway.
func (t tester) whereDefined(e *expr.Expr, next wpts.Loc) wpts.Loc {
	if !t.early {
		return next
	}
	switch {
	case e.Op == expr.OpLog:
		next = t.check(expr.Compare{Expr: e.Args[0], Signs: expr.Positive}, next)
	case e.Op == expr.OpSqrt:
		next = t.check(expr.Compare{Expr: e.Args[0], Signs: expr.NonNegative}, next)
	case e.Op == expr.OpPow && e.Power < 0:
		next = t.check(expr.Compare{Expr: e.Args[0], Signs: expr.NonZero}, next)
	}
	for _, a := range e.Args {
		next = t.whereDefined(a, next)
	}
	return next
}

// movable reports whether whereDefined knows the domain of e.
func movable(e *expr.Expr) bool {
	return !e.Any(func(s *expr.Expr) bool {
		varies := func(a *expr.Expr) bool { return len(a.Vars()) > 0 }
		return s.Op == expr.OpLogGamma || s.Op == expr.OpPdf && slices.ContainsFunc(s.Dist().Args, varies)
	})
}
