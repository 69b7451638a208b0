package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// maxExprSize is the size beyond which an expression is not looked into.
const maxExprSize = 1 << 16

// sum is an expression split into an affine part and the rest.
type sum struct {
	affine exact.Linear
	rest   []multiple // no two of the same expression
}

// multiple is coef times an expression that is neither affine nor a sum.
type multiple struct {
	coef exact.Rat
	of   *expr.Expr
}

func split(e *expr.Expr) sum {
	var s sum
	s.add(exact.Int(1), e)
	s.rest = slices.DeleteFunc(s.rest, func(m multiple) bool { return m.coef.IsZero() })
	return s
}

func (s *sum) add(k exact.Rat, e *expr.Expr) {
	switch {
	case e.Size() > maxExprSize:
		s.rest = append(s.rest, multiple{k, e})
	case e.Op == expr.OpConst:
		s.affine = s.affine.Shift(k.Mul(e.Value))
	case e.Op == expr.OpVar:
		s.affine = s.affine.AddScaled(k, exact.LinearVar(e.Var))
	case e.Op == expr.OpAdd:
		for _, a := range e.Args {
			s.add(k, a)
		}
	case e.Op == expr.OpMul && e.Args[0].Op == expr.OpConst:
		s.add(k.Mul(e.Args[0].Value), expr.Mul(e.Args[1:]...))
	default:
		if i := slices.IndexFunc(s.rest, func(m multiple) bool { return same(m.of, e) }); i >= 0 {
			s.rest[i].coef = s.rest[i].coef.Add(k)
		} else {
			s.rest = append(s.rest, multiple{k, e})
		}
	}
}

// same reports whether a and b are written alike.
func same(a, b *expr.Expr) bool {
	return a == b || a.Op == b.Op && a.Size() == b.Size() && a.Var == b.Var && a.Power == b.Power && a.Family == b.Family &&
		a.Value.Equal(b.Value) && slices.EqualFunc(a.Args, b.Args, same)
}

// split splits e after putting in the variables that are constant here, which makes more of it affine.
func (s *state) split(e *expr.Expr) sum {
	parts := split(e)
	if len(parts.rest) == 0 || e.Size() > maxExprSize {
		return parts
	}
	return split(e.Substitute(func(v exact.Var) *expr.Expr {
		if r := s.fact(v).bounds; r.IsPoint() {
			return expr.Const(r.Lo.Value)
		}
		return nil
	}))
}

// eval returns a range, never empty, that covers the values of e wherever it is defined.
func (s *space) eval(e *expr.Expr) exact.Range { return s.evalSum(split(e)) }

func (s *space) evalSum(parts sum) exact.Range {
	return s.rangeOf(parts.affine).Add(s.evalRest(parts.rest))
}

func (s *space) evalRest(rest []multiple) exact.Range {
	r := exact.Point(exact.Rat{})
	for _, m := range rest {
		r = r.Add(s.evalTerm(m.of).Scale(m.coef))
	}
	return r
}

func (s *space) evalTerm(e *expr.Expr) exact.Range {
	if e.Size() > maxExprSize {
		return exact.Range{}
	}
	if e.Op == expr.OpMul {
		return s.evalProduct(e.Args)
	}
	args := make([]exact.Range, len(e.Args))
	for i, a := range e.Args {
		args[i] = s.eval(a)
	}
	switch e.Op {
	case expr.OpPow:
		return ranges.Pow(args[0], e.Power)
	case expr.OpMin:
		return ranges.Min(args[0], args[1])
	case expr.OpMax:
		return ranges.Max(args[0], args[1])
	case expr.OpAbs:
		return ranges.Abs(args[0])
	case expr.OpExp:
		return ranges.Exp(args[0])
	case expr.OpLog:
		return ranges.Log(args[0])
	case expr.OpSqrt:
		return ranges.Sqrt(args[0])
	}
	return evalSpecial(e, args)
}

// evalSpecial covers a density or a special function, given the ranges of its arguments.
func evalSpecial(e *expr.Expr, args []exact.Range) exact.Range {
	next := exact.Var(-1)
	overArgs := e.MapArgs(func(a *expr.Expr) *expr.Expr {
		if next++; a.Op == expr.OpConst {
			return a
		}
		return expr.Var(next)
	})
	r := ranges.FromInterval(enclose.Range(overArgs, func(v exact.Var) interval.Interval { return interval.FromRange(args[v]) }))
	switch {
	case e.Op == expr.OpPhi || e.Op == expr.OpPdf && insideSupport(overArgs.Dist(), args):
		return meetOrKeep(r, expr.Positive.Range())
	case e.Op == expr.OpPdf:
		return meetOrKeep(r, expr.NonNegative.Range())
	}
	return r
}

// insideSupport reports whether args[0] lies where the density of d, whose variables index args, is above 0.
func insideSupport(d expr.Dist, args []exact.Range) bool {
	if d.Family.Discrete() {
		return false
	}
	beyond := func(end *expr.Expr, side expr.Signs) bool {
		if end == nil {
			return true
		}
		form, ok := end.Linear()
		gap := args[0].Add(ranges.Neg(form.Range(func(v exact.Var) exact.Range { return args[v] })))
		return ok && expr.SignsOf(gap) == side
	}
	lo, hi := d.Support()
	return beyond(lo, expr.Positive) && beyond(hi, expr.Negative)
}

// meetOrKeep intersects two ranges that cover the same values. If there are none, it keeps the first.
func meetOrKeep(r, s exact.Range) exact.Range {
	if both := r.Intersect(s); !both.Empty() {
		return both
	}
	return r
}

// power is a factor of a product.
type power struct {
	base     *expr.Expr
	exponent int
}

// powers gathers equal factors, so that x*x is known to be a square.
func powers(factors []*expr.Expr) []power {
	var all []power
	for _, f := range factors {
		p, recent := power{f, 1}, all[max(len(all)-powerWindow, 0):]
		if f.Op == expr.OpPow {
			p = power{f.Args[0], f.Power}
		}
		if i := slices.IndexFunc(recent, func(q power) bool { return same(q.base, p.base) }); i >= 0 {
			recent[i].exponent += p.exponent
		} else {
			all = append(all, p)
		}
	}
	return all
}

// powerWindow is how far back an equal factor is looked for, which keeps a product over data linear in time.
const powerWindow = 64

// maxQuotientSize bounds the quotients that are evaluated twice, since nesting doubles the cost again.
const maxQuotientSize = 64

func (s *space) evalProduct(factors []*expr.Expr) exact.Range {
	var above, below []*expr.Expr
	one := exact.Point(exact.Int(1))
	product, scale := one, one
	for _, p := range powers(factors) {
		r := ranges.Pow(s.eval(p.base), p.exponent)
		if product = ranges.Mul(product, r); p.exponent < 0 {
			below, scale = append(below, expr.Pow(p.base, -p.exponent)), ranges.Mul(scale, r)
		} else {
			above = append(above, expr.Pow(p.base, p.exponent))
		}
	}
	if len(factors) == 2 {
		product = meetOrKeep(product, s.evalParabola(split(factors[0]), split(factors[1])))
	}
	if len(below) > 0 {
		// n/d is also 1 + (n-d)/d, where terms may cancel: this puts x/(x+y) below 1.
		if gap := expr.Sub(expr.Mul(above...), expr.Mul(below...)); gap.Size() <= maxQuotientSize {
			product = meetOrKeep(product, one.Add(ranges.Mul(s.eval(gap), scale)))
		}
	}
	return product
}

// evalParabola covers a*b by completing the square, if they are affine and parallel: p*(1-p) is at most 1/4.
func (s *space) evalParabola(a, b sum) exact.Range {
	d, scaleA := directionOf(a.affine)
	parallel, scaleB := directionOf(b.affine)
	if len(a.rest)+len(b.rest) > 0 || d.IsConst() || !sameTerms(d, parallel) {
		return exact.Range{}
	}
	p, q := a.affine.Const.Div(scaleA), b.affine.Const.Div(scaleB)
	mean := p.Add(q).Div(exact.Int(2))
	square := ranges.Pow(s.rangeOf(d.Shift(mean)), 2)
	return ranges.Shift(square, p.Mul(q).Sub(mean.Mul(mean))).Scale(scaleA.Mul(scaleB))
}

// gridOfSum returns a grid that holds the values of parts.
func (s *state) gridOfSum(parts sum) grid {
	g := s.gridOf(parts.affine)
	for _, m := range parts.rest {
		g = g.add(s.gridOfTerm(m.of).mul(constant(m.coef)))
	}
	return g
}

// maxGridPower is the highest power whose lattice is worked out.
const maxGridPower = 64

func (s *state) gridOfTerm(e *expr.Expr) grid {
	if e.Size() > maxExprSize {
		return grid{}
	}
	g := constant(exact.Int(1))
	for i, a := range e.Args {
		switch arg := s.gridOfSum(split(a)); {
		case e.Op == expr.OpMul:
			g = g.mul(arg)
		case e.Op == expr.OpPow && 0 < e.Power && e.Power <= maxGridPower:
			for range e.Power {
				g = g.mul(arg)
			}
		case e.Op == expr.OpAbs:
			g = arg.join(arg.mul(constant(exact.Int(-1))))
		case e.Op != expr.OpMin && e.Op != expr.OpMax:
			g = g.opaque(arg)
		case i == 0:
			g = arg
		default:
			g = g.join(arg)
		}
	}
	if len(e.Args) == 0 {
		return grid{density: countable}
	}
	return g
}

// enclosure covers e with the wide exponents of intervals. Each affine part becomes one variable, bounded by the ties.
func (s *space) enclosure(e *expr.Expr) interval.Interval {
	var forms []exact.Linear
	var abstract func(e *expr.Expr) *expr.Expr
	abstract = func(e *expr.Expr) *expr.Expr {
		parts := split(e)
		terms := []*expr.Expr{expr.Const(parts.affine.Const)}
		if d, scale := directionOf(parts.affine); !d.IsConst() {
			i := slices.IndexFunc(forms, d.Equal)
			if i < 0 {
				i, forms = len(forms), append(forms, d)
			}
			terms = append(terms, expr.Mul(expr.Const(scale), expr.Var(exact.Var(i))))
		}
		for _, m := range parts.rest {
			terms = append(terms, expr.Mul(expr.Const(m.coef), m.of.MapArgs(abstract)))
		}
		return expr.Add(terms...)
	}
	if e.Size() > maxExprSize {
		return interval.Whole()
	}
	overForms := abstract(e)
	box := make([]interval.Interval, len(forms))
	for i, form := range forms {
		box[i] = interval.FromRange(s.rangeOf(form))
	}
	return enclose.Range(overForms, func(v exact.Var) interval.Interval { return box[v] })
}
