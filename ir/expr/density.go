package expr

import (
	"math/big"

	"github.com/vise-ppl/vise/ir/exact"
)

// maxExactCount bounds the powers and factorials that a density is written with. Beyond it, logarithms are cheaper.
const maxExactCount = 1 << 10

// Support returns the ends of the smallest closed interval that holds every draw from d, whatever its chances are.
// An end is nil where there is none.
func (d Dist) Support() (lo, hi *Expr) {
	switch d.Family {
	case Normal:
		return nil, nil
	case Uniform, UniformInt:
		return d.Args[0], d.Args[1]
	case TruncNormal:
		return d.Args[2], d.Args[3]
	case Beta, Bernoulli:
		return Int(0), Int(1)
	case Categorical:
		return Int(0), Int(int64(len(d.Args) - 1))
	case Binomial:
		return Int(0), d.Args[0]
	}
	return Int(0), nil
}

// Density returns a formula for the density of d at x, valid where x lies in the support, and is whole if d is discrete.
// It is a polynomial or a rational number wherever whole arguments of modest size make it one.
//
// A real power y^k is written exp(k * log(y)), to be read as its limit where y is 0, with 0^0 = 1. The mass of a
// categorical distribution at an x that is not constant has no formula, and is returned as a Pdf.
func (d Dist) Density(x *Expr) *Expr {
	a, one := d.Args, Int(1)
	switch d.Family {
	case Uniform:
		return Pow(Sub(a[1], a[0]), -1)
	case Beta:
		return Mul(gammaRatio(Add(a[0], a[1]), a[0], a[1]), power(x, Sub(a[0], one)), power(Sub(one, x), Sub(a[1], one)))
	case Normal:
		rootTwoPi := Call(OpSqrt, Mul(Int(2), Call(OpPi)))
		exponent := Mul(Const(exact.Frac(-1, 2)), Pow(Div(Sub(x, a[0]), a[1]), 2))
		return Mul(Pow(rootTwoPi, -1), Pow(a[1], -1), Call(OpExp, exponent))
	case TruncNormal:
		return Div(Dist{Normal, a[:2]}.Density(x), normalMass(Div(Sub(a[2], a[0]), a[1]), Div(Sub(a[3], a[0]), a[1])))
	case Exponential:
		return Mul(a[0], Call(OpExp, Neg(Mul(a[0], x))))
	case Gamma:
		return Mul(gammaRatio(one, a[0]), power(a[1], a[0]), power(x, Sub(a[0], one)), Call(OpExp, Neg(Mul(a[1], x))))
	case Bernoulli:
		return Add(Mul(x, a[0]), Mul(Sub(one, x), Sub(one, a[0])))
	case UniformInt:
		return Pow(Add(Sub(a[1], a[0]), one), -1)
	case Binomial:
		failures := Sub(a[0], x)
		return Mul(gammaRatio(Add(a[0], one), Add(x, one), Add(failures, one)), power(a[1], x), power(Sub(one, a[1]), failures))
	case Geometric:
		return Mul(a[0], power(Sub(one, a[0]), x))
	case Poisson:
		return Mul(gammaRatio(one, Add(x, one)), power(a[0], x), Call(OpExp, Neg(a[0])))
	}
	if x.Op != OpConst {
		return Pdf(d, x)
	}
	if k, ok := x.Value.Int64(); ok && k >= 0 && k < int64(len(a)) {
		return a[k]
	}
	return Int(0)
}

// count returns e if it is a whole constant from 0 to maxExactCount.
func count(e *Expr) (int64, bool) {
	n, ok := e.Value.Int64()
	return n, ok && e.Op == OpConst && n >= 0 && n <= maxExactCount
}

// power returns base^exponent for base >= 0.
func power(base, exponent *Expr) *Expr {
	if k, ok := count(exponent); ok {
		return Pow(base, int(k))
	}
	if base.Is(0) && exponent.Op == OpConst && exponent.Value.Sign() > 0 {
		return base
	}
	return Call(OpExp, Mul(exponent, Call(OpLog, base)))
}

// gammaRatio returns Γ(top) divided by Γ of each of the others.
func gammaRatio(top *Expr, others ...*Expr) *Expr {
	factorials, logs := exact.Int(1), Int(0)
	sign := 1
	for _, e := range append([]*Expr{top}, others...) {
		if n, ok := count(e); ok && n > 0 {
			factorial := exact.FromBig(new(big.Rat).SetInt(new(big.Int).MulRange(1, n-1)))
			factorials = factorials.Mul(factorial.Pow(sign))
		} else {
			logs = Add(logs, Mul(Int(int64(sign)), Call(OpLogGamma, e)))
		}
		sign = -1
	}
	return Mul(Const(factorials), Call(OpExp, logs))
}

// normalMass returns Phi(hi) - Phi(lo), mirrored where it is known to lie in the upper tail, where the two would cancel.
func normalMass(lo, hi *Expr) *Expr {
	if lo.Op == OpConst && lo.Value.Sign() > 0 {
		lo, hi = Neg(hi), Neg(lo)
	}
	return Sub(Call(OpPhi, hi), Call(OpPhi, lo))
}
