package step

import (
	"slices"

	"github.com/vise-ppl/vise/ir/expr"
)

// maxBranches bounds the cases that one expression is split into. What is left is enclosed as it stands.
const maxBranches = 16

// branch is a path on which an expression has the simpler form value.
type branch struct {
	path
	value *expr.Expr
}

// assume narrows p to where c holds, and reports whether a reachable state may be left.
func (w *walk) assume(p path, c expr.Compare) (path, bool) {
	if form, affine := c.Expr.Linear(); affine {
		region := slices.Clone(w.known)
		for _, g := range p.guard {
			if slab, ok := g.Slab(); ok {
				region = append(region, slab)
			}
		}
		possible := expr.SignOf(form.Const)
		if !form.IsConst() {
			r := region.Range(form)
			if r.Empty() {
				return p, false
			}
			possible = expr.SignsOf(r)
		}
		if possible&c.Signs == 0 || possible&^c.Signs == 0 {
			return p, possible&c.Signs != 0
		}
		c.Expr = expr.FromLinear(form)
	}
	p.guard = append(slices.Clip(p.guard), c)
	return p, true
}

// expand applies then to every branch of e on every path, and returns the paths that survive.
func (w *walk) expand(paths []path, e *expr.Expr, then func(path, *expr.Expr) (path, bool)) []path {
	var result []path
	for _, p := range paths {
		for _, b := range w.branches(p, e) {
			if q, ok := then(b.path, b.value); ok {
				result = append(result, q)
			}
		}
	}
	return result
}

// branches splits p wherever e has a corner along an affine condition, so that the mesh sees the corner as a guard.
func (w *walk) branches(p path, e *expr.Expr) []branch {
	if !e.Any(func(s *expr.Expr) bool { return len(cases(s)) > 0 }) {
		return []branch{{p, e}}
	}
	type partial struct {
		path
		args []*expr.Expr
	}
	partials := []partial{{path: p}}
	for _, arg := range e.Args {
		var next []partial
		for _, q := range partials {
			options := []branch{{q.path, arg}}
			if len(partials) < maxBranches {
				options = w.branches(q.path, arg)
			}
			for _, b := range options {
				next = append(next, partial{b.path, append(slices.Clip(q.args), b.value)})
			}
		}
		partials = next
	}
	var result []branch
	for _, q := range partials {
		i := -1
		value := e.MapArgs(func(*expr.Expr) *expr.Expr { i++; return q.args[i] })
		options := cases(value)
		if len(options) == 0 || len(partials) >= maxBranches {
			options = []piece{{value: value}}
		}
		for _, option := range options {
			narrowed, ok := q.path, true
			for _, c := range option.guard {
				if ok {
					narrowed, ok = w.assume(narrowed, c)
				}
			}
			if ok {
				result = append(result, branch{narrowed, option.value})
			}
		}
	}
	return result
}

// piece is the value of an expression where guard holds.
type piece struct {
	guard []expr.Compare
	value *expr.Expr
}

// cases returns disjoint pieces that cover e, or nothing if the top of e has no corner on an affine condition.
func cases(e *expr.Expr) []piece {
	choose := func(difference, below, above *expr.Expr) []piece {
		if _, affine := difference.Linear(); !affine {
			return nil
		}
		c := expr.Compare{Expr: difference, Signs: expr.Negative}
		return []piece{{[]expr.Compare{c}, below}, {[]expr.Compare{c.Not()}, above}}
	}
	switch e.Op {
	case expr.OpMin:
		return choose(expr.Sub(e.Args[0], e.Args[1]), e.Args[0], e.Args[1])
	case expr.OpMax:
		return choose(expr.Sub(e.Args[0], e.Args[1]), e.Args[1], e.Args[0])
	case expr.OpAbs:
		return choose(e.Args[0], expr.Neg(e.Args[0]), e.Args[0])
	case expr.OpPdf:
		return densityCases(e)
	}
	return nil
}

func densityCases(e *expr.Expr) []piece {
	if e.Family.Discrete() || e.Family == expr.Normal {
		return nil
	}
	x, dist := e.Args[0], e.Dist()
	lo, hi := dist.Support()
	var pieces []piece
	var inside []expr.Compare
	for i, end := range []*expr.Expr{lo, hi} {
		if end == nil {
			continue
		}
		c := expr.Compare{Expr: expr.Sub(x, end), Signs: []expr.Signs{expr.NonNegative, expr.NonPositive}[i]}
		if _, affine := c.Expr.Linear(); !affine {
			return nil
		}
		pieces = append(pieces, piece{append(slices.Clip(inside), c.Not()), expr.Int(0)})
		inside = append(inside, c)
	}
	// A formula with a logarithm is undefined at the ends of the support, where a state may have an atom.
	if formula := dist.Density(x); !formula.Any(func(s *expr.Expr) bool { return s.Op == expr.OpLog }) {
		e = formula
	}
	return append(pieces, piece{inside, e})
}
