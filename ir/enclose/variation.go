package enclose

import (
	"slices"

	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// variation estimates how fast the logarithm of a weight changes along each coordinate, and so which one is worth
// halving. It is a hint, and proves nothing.
type variation struct {
	along      [maxDims]interval.Real
	unresolved [maxDims]bool // a part that reads the coordinate has no better model than its range
}

// singularity is how much worse a relative change of a base is, for the fit, than the same change of an exponent.
const singularity = 4

// note takes in that the weight changes with m at the given rate.
func (v *variation) note(m model, rate interval.Interval) {
	var sizes [maxDims]int64
	for i, c := range m.coefs[:min(len(m.coefs), m.basis.upTo[min(m.basis.order, 2)])] {
		for axis, power := range m.basis.monomials[i].powers {
			if power > 0 {
				sizes[axis] += magnitude(c)
			}
		}
	}
	for axis, size := range sizes {
		if size > 0 {
			v.along[axis] = interval.MaxReal(v.along[axis], m.units(size).Mul(rate).Mag())
		}
	}
}

// noteBase takes in a power, a root or a logarithm of m.
func (v *variation) noteBase(m model, k int) {
	if m.degree() > 0 {
		v.note(m, interval.Int(int64(max(k, -k, singularity))).Div(interval.Point(m.values().Mag())))
	}
}

// flat returns the range of a part of the weight as its model.
func (x *expander) flat(e *expr.Expr) model {
	for _, v := range e.Vars() {
		x.unresolved[slices.Index(x.vars, v)] = true
	}
	return x.basis.constant(x.of(e))
}

// shares returns a share from 1 to 255 for each of dims variables.
func (x *expander) shares(dims int) []uint8 {
	shares, most := slices.Repeat([]uint8{255}, dims), slices.MaxFunc(x.along[:], interval.Real.Cmp)
	for i, v := range x.vars {
		if !x.unresolved[i] && most.Sign() > 0 && !most.IsInf() {
			share, _ := interval.Point(x.along[i]).Div(interval.Point(most)).Pow(3).Ldexp(8).Lo.Floor()
			shares[v] = uint8(min(max(share, 1), 255))
		}
	}
	return shares
}
