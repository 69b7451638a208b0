package wpts

import (
	"iter"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// Forks yields the forks of every transition of l.
func (l *Location) Forks() iter.Seq[*Fork] {
	return func(yield func(*Fork) bool) {
		for _, t := range l.Transitions {
			for i := range t.Forks {
				if !yield(&t.Forks[i]) {
					return
				}
			}
		}
	}
}

// Writes reports whether f draws or assigns v.
func (f *Fork) Writes(v exact.Var) bool {
	return f.Draw != nil && f.Draw.Var == v || f.Assigned(v) != nil
}

// Assigned returns what the update of f sets v to, or nil if it leaves v alone.
func (f *Fork) Assigned(v exact.Var) *expr.Expr {
	for _, a := range f.Update {
		if a.Var == v {
			return a.Value
		}
	}
	return nil
}

// Successors returns the locations that the forks of l lead to, sorted.
func (s *System) Successors(l Loc) []Loc {
	var next []Loc
	for f := range s.Locations[l].Forks() {
		next = append(next, f.To)
	}
	slices.Sort(next)
	return slices.Compact(next)
}

// Live returns, for each location, the variables whose values there may still matter, sorted: those that a guard,
// chance, score, draw or requirement reads, or an update of a variable that is live after it. At Exit only the given
// variables are live.
func (s *System) Live(atExit ...exact.Var) [][]exact.Var {
	type fact struct {
		at Loc
		v  exact.Var
	}
	type edge struct {
		from Loc
		fork *Fork
	}
	var (
		live     = make([][]exact.Var, len(s.Locations))
		incoming = make([][]edge, len(s.Locations))
		open     []fact
	)
	mark := func(l Loc, v exact.Var) {
		if i, found := slices.BinarySearch(live[l], v); !found {
			live[l] = slices.Insert(live[l], i, v)
			open = append(open, fact{l, v})
		}
	}
	read := func(l Loc, e *expr.Expr) {
		for _, v := range e.Vars() {
			mark(l, v)
		}
	}
	for _, v := range atExit {
		mark(Exit, v)
	}
	for i := range s.Locations {
		l := Loc(i)
		for e := range s.Locations[l].observed() {
			read(l, e)
		}
		for f := range s.Locations[l].Forks() {
			incoming[f.To] = append(incoming[f.To], edge{l, f})
		}
	}
	for len(open) > 0 {
		next := open[len(open)-1]
		open = open[:len(open)-1]
		for _, in := range incoming[next.at] {
			if value := in.fork.Assigned(next.v); value != nil {
				read(in.from, value)
			} else if !in.fork.Writes(next.v) {
				mark(in.from, next.v)
			}
		}
	}
	return live
}

// observed yields every expression of l other than the values of updates.
func (l *Location) observed() iter.Seq[*expr.Expr] {
	var all []*expr.Expr
	for _, r := range l.Requires {
		all = append(all, r.Value)
	}
	for _, t := range l.Transitions {
		for _, c := range t.Guard {
			all = append(all, c.Expr)
		}
	}
	for f := range l.Forks() {
		all = append(all, f.Chance, f.Score)
		if f.Draw != nil {
			all = append(all, f.Draw.Dist.Args...)
		}
	}
	return slices.Values(all)
}

// Name returns the name of v, in the form that the Format methods take.
func (s *System) Name(v exact.Var) string { return s.Vars[v] }
