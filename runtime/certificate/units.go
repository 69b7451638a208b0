package certificate

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math/big"
	"math/bits"
	"slices"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// width is the number of bits in the integers of vectors and matrices.
const width = 62

// vector encloses the coefficients of a template: each is within 1 of its integer, in units of 2^unit. The sizes of
// the integers add up to at most 2^width. Coefficients past the last are exactly 0, and so is the zero value.
type vector struct {
	ints     []int64
	unit     int64
	constant interval.Interval // encloses the first coefficient of a stored template
}

// scaled returns v times 2^k.
func (v vector) scaled(k int32) vector {
	v.unit += int64(k)
	return v
}

// constant returns the template that is x, which must be finite and at least 0.
func constant(x interval.Real) vector {
	if x.Sign() == 0 {
		return vector{}
	}
	unit := x.Exponent() - (width - 1)
	n, _ := x.Ldexp(-unit).Floor()
	return vector{ints: []int64{n}, unit: int64(unit)}
}

// newVector reads a template of the given size.
func newVector(t *certfile.Template, size int) (vector, error) {
	if len(t.Coefs) != 0 && len(t.Coefs) != 8*size {
		return vector{}, fmt.Errorf("has %d bytes for %d coefficients", len(t.Coefs), size)
	}
	var coefs []dyadic
	for pattern := range slices.Chunk(t.Coefs, 8) {
		c, finite := binary64(binary.LittleEndian.Uint64(pattern))
		if !finite {
			return vector{}, errors.New("has a coefficient that is not finite")
		}
		coefs = append(coefs, c)
	}
	top, nonZero := sizeOfSum(slices.Values(coefs))
	if !nonZero {
		return vector{}, nil
	}
	// One bit is left for the rounding.
	unit := top - (width - 1)
	v := vector{ints: make([]int64, len(coefs)), unit: unit + int64(t.Scale)}
	for i, c := range coefs {
		v.ints[i] = c.floor(unit)
	}
	v.constant = interval.Point(interval.Dyadic(coefs[0].n, int(coefs[0].exponent))).Ldexp(int(t.Scale))
	return v, nil
}

// dyadic is n * 2^exponent.
type dyadic struct{ n, exponent int64 }

// binary64 returns the number with the given IEEE 754 bit pattern.
func binary64(pattern uint64) (x dyadic, finite bool) {
	biased := int64(pattern >> 52 & 0x7ff)
	x = dyadic{int64(pattern & (1<<52 - 1)), max(biased, 1) - 1075}
	if biased > 0 {
		x.n |= 1 << 52
	}
	if pattern>>63 == 1 {
		x.n = -x.n
	}
	return x, biased != 0x7ff
}

// floor returns x in units of 2^unit, rounded down. That must fit. A shift to the right by any amount rounds down,
// so numbers that are millions of bits apart cost nothing.
func (x dyadic) floor(unit int64) int64 {
	if x.exponent >= unit {
		return x.n << (x.exponent - unit)
	}
	return x.n >> (unit - x.exponent)
}

// sizeOfSum returns a k, near the least, such that the sizes of fewer than 2^30 numbers add up to less than 2^k.
func sizeOfSum(numbers iter.Seq[dyadic]) (k int64, nonZero bool) {
	var top int64
	for x := range numbers {
		if size := x.exponent + int64(bits.Len64(uint64(max(x.n, -x.n)))); x.n != 0 && (!nonZero || size > top) {
			top, nonZero = size, true
		}
	}
	unit, total := top-32, int64(0)
	for x := range numbers {
		total += dyadic{max(x.n, -x.n), x.exponent}.floor(unit) + 1
	}
	return unit + int64(bits.Len64(uint64(total))), nonZero
}

// matrix encloses an exact block: each entry is within 1 of its integer, in units of 2^unit, and no integer is
// larger in size than 2^width. It has no integers if the block is 0.
type matrix struct {
	rows, columns int
	ints          []int64 // column by column
	unit          int64
}

// newMatrix returns nil if the block would take more than a quarter of the memory to multiply out.
func newMatrix(b *mesh.Block, memory int64) *matrix {
	if exactBytes(b) > memory/4 {
		return nil
	}
	exact := b.Exact()
	m := &matrix{rows: exact.Rows, columns: exact.Columns}
	var num, den, rest big.Int
	top, nonZero := 0, false
	for i := range m.rows * m.columns {
		exact.Fraction(i%m.rows, i/m.rows, &num, &den)
		if size := num.BitLen() - den.BitLen() + 1; num.Sign() != 0 && (!nonZero || size > top) {
			top, nonZero = size, true
		}
	}
	if !nonZero {
		return m
	}
	m.ints, m.unit = make([]int64, m.rows*m.columns), int64(top-width)
	var quotient big.Int
	for i := range m.ints {
		if exact.Fraction(i%m.rows, i/m.rows, &num, &den); top > width {
			den.Lsh(&den, uint(top-width))
		} else {
			num.Lsh(&num, uint(width-top))
		}
		quotient.QuoRem(&num, &den, &rest)
		m.ints[i] = quotient.Int64()
	}
	return m
}

// exactBytes estimates the memory that multiplying b out takes, from the size of its largest polynomials.
func exactBytes(b *mesh.Block) int64 {
	length := 0
	for _, c := range slices.Concat(b.At, b.Target) {
		for _, ends := range c {
			length = max(length, ends[0].Bits(), ends[1].Bits())
		}
	}
	rows := 1
	if b.Length != nil {
		rows = b.Degree/2 + 1
	}
	forms := b.Columns() + bernstein.Size(len(b.At), b.Weight.Degree())
	return int64(forms) * int64(rows) * int64(b.Rows()) * int64(48+b.Degree*length/8)
}
