// Package scaled turns exact affine forms into rows of numbers that suit a solver: about 1 in size,
// none too small to read, and none repeated.
package scaled

import (
	"math"
	"strconv"

	"github.com/vise-ppl/vise/ir/exact"
)

// Bound is the size to which the files limit each unknown, which should be about 1.
// It keeps every problem bounded and every column in use.
const Bound = 10_000

// constantBits is by how many bits a row's constant may exceed its coefficients. Beyond that the
// unknowns hardly matter to the row, and solvers take a large enough number for infinity.
const constantBits = 20

// Precision says how coefficients are written.
type Precision struct {
	Exact bool    // as fractions, dropping nothing
	Floor float64 // otherwise, smaller ones are dropped
}

// Row is the affine form Const plus the sum of Coefs times the variables Vars.
type Row struct {
	Vars  []int32
	Coefs []float64
	Const float64
	exact *exact.Linear // the same before rounding, at exact precision
}

// Scale returns form times the power of two that brings its largest coefficient into [1, 2).
func (p Precision) Scale(form exact.Linear) Row {
	row := round(form)
	if size := row.size(); !(size > 0x1p-500 && size < 0x1p500) {
		form = form.Scale(exact.Pow2(-exponent(form)))
		row = round(form)
	}
	_, shift := math.Frexp(row.size())
	shift = 1 - shift
	for i, c := range row.Coefs {
		row.Coefs[i] = math.Ldexp(c, shift)
	}
	row.Const = math.Ldexp(row.Const, shift)
	if p.Exact {
		form = form.Scale(exact.Pow2(shift))
		row.exact = &form
		return row
	}
	return row.drop(p.Floor)
}

// Round returns form as it is, less the coefficients below floor.
func Round(form exact.Linear, floor float64) Row { return round(form).drop(floor) }

func round(form exact.Linear) Row {
	row := Row{Vars: make([]int32, len(form.Terms)), Coefs: make([]float64, len(form.Terms)), Const: form.Const.Float()}
	for i, t := range form.Terms {
		row.Vars[i], row.Coefs[i] = int32(t.Var), t.Coef.Float()
	}
	return row
}

func (r Row) size() float64 {
	size := math.Abs(r.Const)
	if len(r.Coefs) > 0 {
		size = math.Ldexp(size, -constantBits)
	}
	for _, c := range r.Coefs {
		size = max(size, math.Abs(c))
	}
	return size
}

// exponent returns about the binary exponent of the largest number in form, which float64 may not hold.
func exponent(form exact.Linear) int {
	size := form.Const.Abs()
	for _, t := range form.Terms {
		size = exact.Max(size, t.Coef.Abs())
	}
	r := size.Big()
	return r.Num().BitLen() - r.Denom().BitLen()
}

func (r Row) drop(floor float64) Row {
	kept := 0
	for i, c := range r.Coefs {
		if math.Abs(c) >= floor {
			r.Vars[kept], r.Coefs[kept] = r.Vars[i], c
			kept++
		}
	}
	r.Vars, r.Coefs = r.Vars[:kept], r.Coefs[:kept]
	if math.Abs(r.Const) < 0x1p-60 {
		r.Const = 0
	}
	return r
}

// Renumber replaces each variable v from first onwards by to(v), which must keep their order.
func (r Row) Renumber(first int, to func(int) int) Row {
	for i, v := range r.Vars {
		if int(v) >= first {
			r.Vars[i] = int32(to(int(v)))
		}
	}
	return r
}

// Negative reports whether coefficient i is below 0.
func (r *Row) Negative(i int) bool {
	if r.exact != nil {
		return r.exact.Terms[i].Coef.Sign() < 0
	}
	return r.Coefs[i] < 0
}

// AppendSize appends the absolute value of coefficient i.
func (r *Row) AppendSize(text []byte, i int) []byte {
	if r.exact != nil {
		return append(text, r.exact.Terms[i].Coef.Abs().String()...)
	}
	return AppendFloat(text, math.Abs(r.Coefs[i]))
}

// AppendRight appends the right-hand side, which is minus the constant.
func (r *Row) AppendRight(text []byte) []byte {
	if r.exact != nil {
		return append(text, r.exact.Const.Neg().String()...)
	}
	return AppendFloat(text, 0-r.Const)
}

// ConstSign returns the sign of the constant.
func (r *Row) ConstSign() int {
	switch {
	case r.exact != nil:
		return r.exact.Const.Sign()
	case r.Const < 0:
		return -1
	case r.Const > 0:
		return 1
	}
	return 0
}

// AppendFloat appends the shortest decimal that reads back as f.
func AppendFloat(text []byte, f float64) []byte { return strconv.AppendFloat(text, f, 'g', -1, 64) }
