package enclose

import (
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// maxPower keeps the powers of factors, and their sums, far from overflow.
const maxPower = 1 << 24

// The error of a logarithm is a relative error of the product. These two choose a method, and prove nothing.
var fairLogError, negligibleLogError = interval.Dyadic(1, -12), interval.Dyadic(1, -44)

// factored is the product of e^exponent, the powers of some bases, and normal densities.
type factored struct {
	exponent model
	powers   []power
	normals  []normals
	// The places in powers and in normals, by the key of the base and of the sd.
	powerOf, normalsOf map[string]int
}

type power struct {
	base model
	k    int
}

// normals is a product of count normal densities with one sd. Adding up their squared distances from their means
// first leaves one division by the variance, however many data there are.
type normals struct {
	sd      *expr.Expr
	count   int
	squares model
}

// product returns a model of a product, power, exponential, min, max, abs or pdf, and narrows the range of e.
//
// The exponents of all factors are added before any is raised: one by one, the error of the largest factor would
// swamp a small product. The other factors join them as logarithms, unless they are better multiplied out.
func (x *expander) product(e *expr.Expr) model {
	f := factored{exponent: x.basis.constant(zero), powerOf: map[string]int{}, normalsOf: map[string]int{}}
	x.gather(&f, e, 1)
	for _, n := range f.normals {
		f.exponent = f.exponent.add(n.squares.mul(x.model(expr.Pow(n.sd, -1)).pow(2)).scale(one.Ldexp(-1).Neg()))
		f.raise(n.sd, -n.count, x.model)
		f.powers = append(f.powers, power{x.basis.constant(rootTwoPi), -n.count})
	}
	x.note(f.exponent, one)
	for _, p := range f.powers {
		x.noteBase(p.base, p.k)
	}
	logs, lossless := f.inLogs()
	m, values := logs.multiplied()
	if !lossless {
		other, otherValues := f.multiplied()
		if values = values.Intersect(otherValues); other.slack.Cmp(m.slack) < 0 {
			m = other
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
		if e.Op == expr.OpPdf && e.Family == expr.Normal {
			f.addNormal(e.Args[2], k, x.squaredDistance(e.Args[0], e.Args[1]))
			return
		}
		if formula := x.branch(e); formula != nil {
			x.gather(f, formula, k)
			return
		}
	default:
		f.raise(e, k, x.model)
		return
	}
	f.raise(e, k, x.flat)
}

// raise multiplies f by e^k, as one more power of the same base if e has come before.
func (f *factored) raise(e *expr.Expr, k int, base func(*expr.Expr) model) {
	key := e.AppendKey(nil)
	if i, ok := f.powerOf[string(key)]; ok {
		f.powers[i].k += k
		return
	}
	f.powerOf[string(key)] = len(f.powers)
	f.powers = append(f.powers, power{base(e), k})
}

// squaredDistance returns a model of (a-b)². That of a root from 0 is smooth even where the root is not.
func (x *expander) squaredDistance(a, b *expr.Expr) model {
	if a.Op == expr.OpSqrt && b.Is(0) {
		return x.model(a.Args[0])
	}
	return x.model(a).sub(x.model(b)).pow(2)
}

// addNormal multiplies f by the power k of a normal density at that squared distance from its mean.
func (f *factored) addNormal(sd *expr.Expr, k int, square model) {
	key, squares := sd.AppendKey(nil), square.scale(interval.Int(int64(k)))
	if i, ok := f.normalsOf[string(key)]; ok {
		f.normals[i] = normals{sd, f.normals[i].count + k, f.normals[i].squares.add(squares)}
		return
	}
	f.normalsOf[string(key)] = len(f.normals)
	f.normals = append(f.normals, normals{sd, k, squares})
}

// multiplied returns a model of f, and its values factor by factor.
func (f factored) multiplied() (model, interval.Interval) {
	rest, raised, values := f.exponent.basis.constant(one), f.exponent.exp(), f.exponent.values().Exp()
	for _, p := range f.powers {
		if values = values.Mul(p.base.values().Pow(p.k)); !raised.slack.IsInf() {
			rest = rest.mul(p.base.pow(p.k))
		}
	}
	return rest.mul(raised), values
}

// inLogs moves into the exponent the powers whose bases vary and have a fair logarithm, unless together they are a
// polynomial of low degree. It reports whether the errors of those logarithms are negligible.
func (f factored) inLogs() (logs factored, lossless bool) {
	b, degree, polynomial := f.exponent.basis, 0, true
	for _, p := range f.powers {
		degree += p.k * p.base.degree()
		polynomial = polynomial && (p.k >= 0 || p.base.degree() == 0)
	}
	if polynomial && degree <= b.order/2 {
		return f, true
	}
	logs.exponent, lossless = f.exponent, true
	for _, p := range f.powers {
		if p.base.degree() > 0 {
			sign := interval.Int(int64(p.base.centre().Lo.Sign()))
			if log := p.base.scale(sign).log().scale(interval.Int(int64(p.k))); log.slack.Cmp(fairLogError) < 0 {
				logs.exponent, p.base = logs.exponent.add(log), b.constant(sign)
				lossless = lossless && log.slack.Cmp(negligibleLogError) < 0
			}
		}
		logs.powers = append(logs.powers, p)
	}
	return logs, lossless
}
