package certificate

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// maxScale keeps sums of exponents far from overflow.
const maxScale = 1 << 50

// vector is a template whose coefficients are nums * 2^exponent. Those past the last are 0.
type vector struct {
	nums     []big.Int
	exponent int64
	first    interval.Interval // encloses the first coefficient
}

// constant returns the template that is x, which must be finite.
func constant(x interval.Real) *vector {
	if x.Sign() == 0 {
		return &vector{}
	}
	exponent := x.Exponent() - 64 // of the last bit of its mantissa
	v := &vector{nums: make([]big.Int, 1), exponent: int64(exponent), first: interval.Point(x)}
	v.nums[0].Set(x.Ldexp(-exponent).Rat().Big().Num())
	return v
}

// newVector reads a template of the given size, or nil.
func newVector(t *certfile.Template, size int) (*vector, error) {
	switch {
	case t == nil:
		return nil, nil
	case len(t.Coefs) != 0 && len(t.Coefs) != 8*size:
		return nil, fmt.Errorf("has %d bytes for %d coefficients", len(t.Coefs), size)
	case t.Scale < -maxScale || t.Scale > maxScale:
		return nil, errors.New("has a scale that is out of range")
	}
	var mantissas []int64
	var exponents []int
	least := math.MaxInt
	for pattern := range slices.Chunk(t.Coefs, 8) {
		mantissa, exponent, finite := binary64(binary.LittleEndian.Uint64(pattern))
		if !finite {
			return nil, errors.New("has a coefficient that is not finite")
		}
		if mantissas, exponents = append(mantissas, mantissa), append(exponents, exponent); mantissa != 0 {
			least = min(least, exponent)
		}
	}
	if least == math.MaxInt {
		return &vector{}, nil
	}
	v := &vector{nums: make([]big.Int, size), exponent: t.Scale + int64(least)}
	for i, mantissa := range mantissas {
		if mantissa != 0 {
			v.nums[i].Lsh(big.NewInt(mantissa), uint(exponents[i]-least))
		}
	}
	v.first = interval.Point(interval.Dyadic(mantissas[0], exponents[0])).Ldexp(int(t.Scale))
	return v, nil
}

// binary64 returns the number with an IEEE 754 bit pattern as mantissa * 2^exponent.
func binary64(pattern uint64) (mantissa int64, exponent int, finite bool) {
	biased := int(pattern >> 52 & 0x7ff)
	if mantissa = int64(pattern & (1<<52 - 1)); biased > 0 {
		mantissa |= 1 << 52
	}
	if pattern>>63 == 1 {
		mantissa = -mantissa
	}
	return mantissa, max(biased, 1) - 1075, biased != 0x7ff
}
