package invariant

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/invariant/internal/ranges"
)

// maxRestrictSize bounds the expressions that a condition is pushed into, which takes quadratic time.
const maxRestrictSize = 256

// assume keeps the valuations where c holds, and perhaps more.
func (s *space) assume(c expr.Compare) {
	if s.empty {
		return
	}
	parts, signs := s.split(c.Expr), c.Signs
	if len(parts.rest) > 0 || signs == expr.NonZero {
		signs &= expr.SignsOf(s.evalSum(parts))
	}
	if s.empty = signs == 0; !s.empty {
		s.restrictSum(parts, signs.Range())
	}
}

// restrict keeps the valuations where e is defined and lies in r, and perhaps more.
func (s *space) restrict(e *expr.Expr, r exact.Range) { s.restrictSum(split(e), r) }

func (s *space) restrictSum(parts sum, r exact.Range) {
	if s.empty = s.empty || r.Empty(); s.empty || ranges.Whole(r) {
		return
	}
	if len(parts.rest) == 0 {
		s.constrain(parts.affine, r)
		return
	}
	s.constrain(parts.affine, r.Add(ranges.Neg(s.evalRest(parts.rest))))
	for i, m := range parts.rest {
		if !s.empty && m.of.Size()*len(parts.rest) <= maxRestrictSize {
			others := s.evalSum(sum{parts.affine, slices.Concat(parts.rest[:i], parts.rest[i+1:])})
			s.restrictTerm(m.of, r.Add(ranges.Neg(others)).Scale(m.coef.Inv()))
		}
	}
}

func (s *space) restrictTerm(e *expr.Expr, r exact.Range) {
	switch e.Op {
	case expr.OpMul, expr.OpPow:
		factors := e.Args
		if e.Op == expr.OpPow {
			factors = []*expr.Expr{e}
		}
		s.restrictProduct(powers(factors), r)
	case expr.OpAbs:
		s.restrictSize(e.Args[0], r)
	case expr.OpMin:
		s.restrict(e.Args[0], exact.Range{Lo: r.Lo})
		s.restrict(e.Args[1], exact.Range{Lo: r.Lo})
	case expr.OpMax:
		s.restrict(e.Args[0], exact.Range{Hi: r.Hi})
		s.restrict(e.Args[1], exact.Range{Hi: r.Hi})
	case expr.OpExp:
		s.restrict(e.Args[0], ranges.Log(r))
	case expr.OpLog:
		s.restrict(e.Args[0], ranges.Exp(r))
	case expr.OpSqrt:
		if r = r.Intersect(expr.NonNegative.Range()); !r.Empty() {
			s.restrict(e.Args[0], ranges.Pow(r, 2))
		}
	}
}

func (s *space) restrictProduct(factors []power, r exact.Range) {
	var zero exact.Rat
	for i, p := range factors {
		others := exact.Point(exact.Int(1))
		for j, q := range factors {
			if j != i {
				others = ranges.Mul(others, ranges.Pow(s.eval(q.base), q.exponent))
			}
		}
		if s.empty || others.Contains(zero) && r.Contains(zero) {
			continue // where the others vanish, this factor can be anything
		}
		allowed := ranges.Mul(r, ranges.Inv(others))
		if p.exponent < 0 {
			allowed = ranges.Inv(allowed)
		}
		switch k := max(p.exponent, -p.exponent); {
		case k == 1:
			s.restrict(p.base, allowed)
		case k == 2:
			s.restrictSize(p.base, ranges.Sqrt(allowed))
		case k%2 == 1:
			s.restrict(p.base, expr.SignsOf(allowed).Range())
		}
	}
}

// restrictSize keeps the valuations where the absolute value of e lies in r, and perhaps more.
func (s *space) restrictSize(e *expr.Expr, r exact.Range) {
	r = r.Intersect(expr.NonNegative.Range())
	known := s.eval(e)
	s.restrict(e, known.Intersect(r).Hull(known.Intersect(ranges.Neg(r))))
}
