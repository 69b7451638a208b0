package step

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// project finds the axes of every node and rewrites its step in terms of them.
func (f *fuser) project(g *Graph, steps [][]arrival) {
	spans := make([]span, len(g.Nodes))
	for i, read := range f.readForms(g, steps) {
		f.chooseAxes(&g.Nodes[i], read, &spans[i])
	}
	for i := range g.Nodes {
		n := &g.Nodes[i]
		rewrite := func(e *expr.Expr) *expr.Expr {
			return mapForms(e, func(form exact.Linear) *expr.Expr {
				coordinates, _ := spans[i].solve(f.stateOf(form))
				return expr.FromLinear(coordinates.AddScaled(form.Coef(f.draw), exact.LinearVar(n.DrawVar())).Shift(form.Const))
			})
		}
		if draw := f.drawAt(n.Loc); draw != nil && len(steps[i]) > 0 {
			dist := draw.Dist.Map(rewrite)
			n.Draw = &dist
		}
		for j, a := range steps[i] {
			fork := &n.Forks[j]
			fork.Weight = rewrite(a.weight())
			for _, c := range a.guard {
				fork.Guard = append(fork.Guard, expr.Compare{Expr: rewrite(c.Expr), Signs: c.Signs})
			}
			if fork.To != Exit {
				for _, axis := range g.Nodes[fork.To].Axes {
					fork.Update = append(fork.Update, rewrite(a.pullBack(axis.Form)))
				}
			}
		}
	}
}

// reading is a basis of the linear forms that a node's expected weight depends on. The first guards of them
// come from guards.
type reading struct {
	span
	guards int
}

// readForms finds the least subspaces that hold what each step reads, and what the nodes after it read.
func (f *fuser) readForms(g *Graph, steps [][]arrival) []reading {
	type edge struct{ from, fork int }
	type fact struct {
		node int
		form exact.Linear
	}
	read, incoming := make([]reading, len(g.Nodes)), make([][]edge, len(g.Nodes))
	for i, n := range g.Nodes {
		for j, fork := range n.Forks {
			if fork.To != Exit {
				incoming[fork.To] = append(incoming[fork.To], edge{i, j})
			}
		}
	}
	var queue []fact
	note := func(node int, e *expr.Expr) *expr.Expr {
		return mapForms(e, func(form exact.Linear) *expr.Expr {
			if direction, _ := f.stateOf(form).Direction(); read[node].add(direction) {
				queue = append(queue, fact{node, direction})
			}
			return expr.FromLinear(form)
		})
	}
	spread := func() {
		for ; len(queue) > 0; queue = queue[1:] {
			for _, e := range incoming[queue[0].node] {
				note(e.from, steps[e.from][e.fork].pullBack(queue[0].form))
			}
		}
	}
	for i, arrivals := range steps {
		for _, a := range arrivals {
			for _, c := range a.guard {
				note(i, c.Expr)
			}
		}
	}
	spread()
	for i, arrivals := range steps {
		read[i].guards = len(read[i].basis)
		for _, a := range arrivals {
			note(i, a.weight())
		}
		if draw := f.drawAt(g.Nodes[i].Loc); draw != nil && len(arrivals) > 0 {
			draw.Dist.Map(func(arg *expr.Expr) *expr.Expr { return note(i, arg) })
		}
	}
	spread()
	return read
}

// chooseAxes picks a basis: discrete forms, which cost no dimension, then the guards' forms, along which the
// kinks run, then plain variables.
func (f *fuser) chooseAxes(n *Node, read reading, chosen *span) {
	var variables []exact.Linear
	for _, v := range f.live[n.Loc] {
		if _, inside := read.solve(exact.LinearVar(v)); inside {
			variables = append(variables, exact.LinearVar(v))
		}
	}
	candidates := slices.Concat(read.basis[:read.guards], variables, read.basis[read.guards:])
	for _, discrete := range []bool{true, false} {
		for _, form := range candidates {
			if f.inv.Discrete(n.Loc, form) == discrete && chosen.add(form) {
				n.Axes = append(n.Axes, Axis{
					Name: form.Format(f.sys.Name), Form: form, Range: f.inv.ExactRange(n.Loc, form, nil), Discrete: discrete,
				})
			}
		}
	}
}

// stateOf returns form without its constant and its draw.
func (f *fuser) stateOf(form exact.Linear) exact.Linear {
	return exact.Linear{Terms: form.Terms}.AddScaled(form.Coef(f.draw).Neg(), exact.LinearVar(f.draw))
}

// pullBack returns the value of form at the end of p. Its affine part is linear in form, so that any basis of a
// subspace pulls back into the same subspace.
func (p path) pullBack(form exact.Linear) *expr.Expr {
	var affine exact.Linear
	var terms []*expr.Expr
	for _, t := range form.Terms {
		part, rest := affinePart(p.eval(expr.Var(t.Var)))
		affine = affine.AddScaled(t.Coef, part)
		for _, e := range rest {
			terms = append(terms, expr.Mul(expr.Const(t.Coef), e))
		}
	}
	return expr.Add(append(terms, expr.FromLinear(affine))...)
}

// affinePart writes e as an affine form plus terms that are not affine.
func affinePart(e *expr.Expr) (form exact.Linear, rest []*expr.Expr) {
	terms := []*expr.Expr{e}
	if e.Op == expr.OpAdd {
		terms = e.Args
	}
	for _, t := range terms {
		if l, ok := t.Linear(); ok {
			form = form.Add(l)
		} else {
			rest = append(rest, t)
		}
	}
	return form, rest
}

// mapForms replaces each of the largest affine parts of e.
func mapForms(e *expr.Expr, replace func(exact.Linear) *expr.Expr) *expr.Expr {
	form, rest := affinePart(e)
	for i, t := range rest {
		rest[i] = t.MapArgs(func(a *expr.Expr) *expr.Expr { return mapForms(a, replace) })
	}
	if form.IsConst() {
		return expr.Add(append(rest, expr.Const(form.Const))...)
	}
	return expr.Add(append(rest, replace(form))...)
}

// span is a subspace of linear forms, kept in echelon form.
type span struct {
	basis []exact.Linear
	rows  []spanRow
}

// spanRow is a form with leading coefficient 1, and how the basis adds up to it.
type spanRow struct{ form, coordinates exact.Linear }

// solve returns the coordinates of form in the basis, and whether it lies in the span.
func (s *span) solve(form exact.Linear) (exact.Linear, bool) {
	rest, coordinates := s.reduce(form)
	return coordinates, rest.IsConst()
}

func (s *span) reduce(form exact.Linear) (rest, coordinates exact.Linear) {
	for _, row := range s.rows {
		k := form.Coef(row.form.Terms[0].Var)
		form, coordinates = form.AddScaled(k.Neg(), row.form), coordinates.AddScaled(k, row.coordinates)
	}
	return form, coordinates
}

// add extends the basis by form, unless it lies in the span already.
func (s *span) add(form exact.Linear) bool {
	rest, coordinates := s.reduce(form)
	if rest.IsConst() {
		return false
	}
	direction, k := rest.Direction()
	s.rows = append(s.rows, spanRow{direction, exact.LinearVar(exact.Var(len(s.basis))).Sub(coordinates).Scale(k.Inv())})
	s.basis = append(s.basis, form)
	return true
}
