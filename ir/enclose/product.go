package enclose

import (
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// maxPower keeps the powers of factors, and their sums, far from overflow.
const maxPower = 1 << 24

// factored is the product of e^exponent and the powers of some bases.
type factored struct {
	exponent model
	powers   []power
	byKey    map[string]int // the place in powers of an expression
}

type power struct {
	base model
	k    int
}

// product returns a model of a product, power, exponential, min, max, abs or pdf, and narrows the range of e.
//
// The exponents of all factors are added before any is raised: one by one, the error of the largest factor would
// swamp a small product. The other factors join them as logarithms where that comes out tighter.
func (x *expander) product(e *expr.Expr) model {
	f := factored{exponent: x.basis.constant(zero), byKey: map[string]int{}}
	x.gather(&f, e, 1)
	m, values := f.multiplied()
	if m.slack.Cmp(values.Mag().Ldexp(-50)) > 0 || m.slack.IsInf() {
		if logs, changed := f.inLogs(); changed {
			other, otherValues := logs.multiplied()
			if values = values.Intersect(otherValues); other.slack.Cmp(m.slack) < 0 {
				m = other
			}
		}
	}
	x.limits[e] = values
	return m
}

// gather multiplies f by e^k.
func (x *expander) gather(f *factored, e *expr.Expr, k int) {
	switch e.Op {
	case expr.OpMul:
		for _, a := range e.Args {
			x.gather(f, a, k)
		}
		return
	case expr.OpPow:
		if limit := maxPower / max(k, -k); -limit <= e.Power && e.Power <= limit {
			x.gather(f, e.Args[0], k*e.Power)
			return
		}
	case expr.OpExp:
		if exponent := x.model(e.Args[0]); !exponent.slack.IsInf() {
			f.exponent = f.exponent.add(exponent.scale(interval.Int(int64(k))))
			return
		}
	case expr.OpMin, expr.OpMax, expr.OpAbs, expr.OpPdf:
		if formula := x.branch(e); formula != nil {
			x.gather(f, formula, k)
			return
		}
	default:
		f.raise(e, k, x.model)
		return
	}
	f.raise(e, k, func(e *expr.Expr) model { return x.basis.within(x.of(e)) })
}

// raise multiplies f by e^k, as one more power of the same base if e has come before.
func (f *factored) raise(e *expr.Expr, k int, base func(*expr.Expr) model) {
	key := e.AppendKey(nil)
	if i, ok := f.byKey[string(key)]; ok {
		f.powers[i].k += k
		return
	}
	f.byKey[string(key)] = len(f.powers)
	f.powers = append(f.powers, power{base(e), k})
}

// multiplied returns a model of f, and its values factor by factor.
func (f factored) multiplied() (model, interval.Interval) {
	rest, values := f.exponent.basis.constant(one), f.exponent.values().Exp()
	for _, p := range f.powers {
		rest, values = rest.mul(p.base.pow(p.k)), values.Mul(p.base.values().Pow(p.k))
	}
	return rest.mul(f.exponent.exp()), values
}

// inLogs moves into the exponent the powers whose bases vary and have an accurate logarithm.
func (f factored) inLogs() (logs factored, changed bool) {
	logs.exponent = f.exponent
	for _, p := range f.powers {
		if p.base.degree() > 0 {
			sign := interval.Int(int64(p.base.coefs[0].Lo.Sign()))
			if log := p.base.scale(sign).log().scale(interval.Int(int64(p.k))); log.slack.Cmp(interval.Dyadic(1, -12)) < 0 {
				logs.exponent, p.base, changed = logs.exponent.add(log), f.exponent.basis.constant(sign), true
			}
		}
		logs.powers = append(logs.powers, p)
	}
	return logs, changed
}
