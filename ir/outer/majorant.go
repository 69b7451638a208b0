package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

const (
	// keptDegree is the degree of the weight of a path beyond which a bounded score is replaced by its bound.
	keptDegree = 3
	// maxMajorants bounds the summands of the bound on one score.
	maxMajorants = 16
)

// score returns weights whose sum may stand for the score x at the end of p, which it may change to that end.
func (e *executor) score(p *path, x *expr.Expr) ([]weight, bool) {
	if value, ok := p.polynomial(x); ok {
		if value.Degree() == 0 || value.Degree()+p.weight.poly.Degree() <= keptDegree || e.values(p, x).Hi.IsInf() {
			return []weight{polyWeight(value)}, true
		}
	}
	if w, ok := e.average(p, x); ok {
		return []weight{w}, true
	}
	return e.majorant(p, x, 1)
}

// majorant returns weights whose sum is at least sign*x at the end of p. Each is at least 0 even where that is not.
func (e *executor) majorant(p *path, x *expr.Expr, sign int64) ([]weight, bool) {
	values := e.values(p, x).Mul(interval.Int(sign))
	if values.Hi.Sign() <= 0 {
		return nil, true
	}
	if x.Op == expr.OpConst {
		return []weight{polyWeight(exact.Constant(x.Value.Abs()))}, true
	}
	isExp := func(a *expr.Expr) bool {
		if a.Op != expr.OpExp {
			return false
		}
		_, affine := a.Args[0].Linear()
		return affine
	}
	if values.Hi.IsInf() || isExp(x) || x.Op == expr.OpMul && slices.ContainsFunc(x.Args, isExp) {
		if parts, ok := e.unbounded(p, x, sign, values); ok && len(parts) <= maxMajorants {
			return parts, true
		}
	}
	return []weight{{scale: values.Hi, poly: exact.Constant(one)}}, !values.Hi.IsInf()
}

// unbounded is majorant by the structure of x, given the values of sign*x, which are not all at most 0.
func (e *executor) unbounded(p *path, x *expr.Expr, sign int64, values interval.Interval) (parts []weight, ok bool) {
	if value, ok := p.polynomial(x); ok {
		value = value.Scale(exact.Int(sign))
		if lowest := shortRange(values).Lo; lowest.Finite {
			return []weight{polyWeight(value.Sub(exact.Constant(exact.Min(lowest.Value, exact.Rat{}))))}, true
		}
		value = value.Add(exact.Constant(one)) // y <= (y+1)^2/4
		square, ok := product(value, value.Scale(exact.Frac(1, 4)))
		return []weight{polyWeight(square)}, ok
	}
	switch op := x.Op; {
	case op == expr.OpAdd || op == expr.OpMax && sign > 0 || op == expr.OpMin && sign < 0:
		for _, a := range x.Args {
			more, ok := e.majorant(p, a, sign)
			if !ok {
				return nil, false
			}
			parts = append(parts, more...)
		}
		return parts, true
	case op == expr.OpMax || op == expr.OpMin:
		if parts, ok = e.majorant(p, x.Args[0], sign); ok {
			return parts, true
		}
		return e.majorant(p, x.Args[1], sign)
	case op == expr.OpAbs:
		return e.magnitude(p, x.Args[0])
	case op == expr.OpMul:
		return e.magnitude(p, x.Args...)
	case op == expr.OpPow && x.Power > 0 && x.Power <= maxDegree:
		return e.magnitude(p, slices.Repeat(x.Args, x.Power)...)
	case op == expr.OpLog && sign > 0: // log y <= y
		return e.majorant(p, x.Args[0], 1)
	case op == expr.OpSqrt: // sqrt y <= 1 + y
		parts, ok = e.majorant(p, x.Args[0], 1)
		return append(parts, polyWeight(exact.Constant(one))), ok
	case op == expr.OpExp:
		return e.exponential(p, x.Args[0])
	}
	return nil, false
}

// magnitude returns weights whose sum is at least the absolute value of the product of the factors.
func (e *executor) magnitude(p *path, factors ...*expr.Expr) ([]weight, bool) {
	parts := []weight{polyWeight(exact.Constant(one))}
	for _, x := range factors {
		positive, okPositive := e.majorant(p, x, 1)
		negative, okNegative := e.majorant(p, x, -1)
		var products []weight
		for _, a := range slices.Concat(positive, negative) {
			for _, b := range parts {
				w, ok := a.mul(b)
				if !ok {
					return nil, false
				}
				products = append(products, w)
			}
		}
		if parts = products; !okPositive || !okNegative || len(parts) > maxMajorants {
			return nil, false
		}
	}
	return parts, true
}

// exponential bounds exp(x): the affine terms of x stay, and the others count as their largest value.
func (e *executor) exponential(p *path, x *expr.Expr) ([]weight, bool) {
	terms := []*expr.Expr{x}
	if x.Op == expr.OpAdd {
		terms = x.Args
	}
	w := polyWeight(exact.Constant(one))
	for _, term := range terms {
		value, isPoly := p.polynomial(term)
		if form, ok := value.Linear(); ok && isPoly {
			w.rate = w.rate.Add(form)
		} else {
			w.scale = times(w.scale, e.values(p, term).Exp().Hi)
		}
	}
	return []weight{w}, !w.scale.IsInf()
}
