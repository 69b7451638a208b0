package certificate

import (
	"encoding/binary"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// square returns the block that is (x - a)^2 + (y - b)^2 + offset on the triangle with x, y >= 0 and x + y <= 1.
func square(a, b, offset exact.Rat, degree int) *mesh.Block {
	x, y, o, i := exact.LinearVar(0).Shift(a.Neg()).Poly(), exact.LinearVar(1).Shift(b.Neg()).Poly(), [2]exact.Rat{}, [2]exact.Rat{exact.Int(1), exact.Int(1)}
	return &mesh.Block{Dim: 2, Degree: degree, Weight: x.Mul(x).Add(y.Mul(y)).Add(exact.Constant(offset)), At: []mesh.Coordinate{{o, i, o}, {o, o, i}}}
}

func TestSubdivisionFindsTheSignOfAMinimumInside(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		inside := rapid.Map(rapid.Int64Range(1, 48), func(n int64) exact.Rat { return exact.Frac(n, 97) })
		a, b, degree := inside.Draw(t, "a"), inside.Draw(t, "b"), rapid.IntRange(2, 6).Draw(t, "degree")
		for want, offset := range map[bool]exact.Rat{true: exact.Frac(1, 3000), false: exact.Pow2(-200).Neg()} {
			var s sum
			block := square(a, b, offset, degree)
			s.reset(block)
			s.terms = append(s.terms, term{newMatrix(block), one.nums, one.exponent, +1})
			if s.positive(false) != want {
				t.Fatalf("with the minimum %v, positive = %v", offset, !want)
			}
		}
	})
}

func TestTermsFarApartAreRoundedDown(t *testing.T) {
	third := &mesh.Block{Weight: exact.Constant(exact.Frac(1, 3))}
	whole := &mesh.Block{Weight: exact.Constant(exact.Int(1))}
	for _, c := range []struct {
		exponent     int64
		sign         int
		strict, want bool
	}{{-maxGap, +1, true, true}, {-maxGap, -1, false, false}, {-1 << 40, +1, false, true}, {-1 << 40, -1, false, false}} {
		var s sum
		s.reset(whole)
		s.terms = []term{
			{newMatrix(third), []big.Int{*big.NewInt(3)}, 0, +1},
			{newMatrix(whole), []big.Int{*big.NewInt(1)}, 0, -1},
			{newMatrix(third), []big.Int{*big.NewInt(1)}, c.exponent, c.sign},
		}
		if s.positive(c.strict) != c.want {
			t.Errorf("3/3 - 1 %+d/3 * 2^%d: positive(%v) = %v", c.sign, c.exponent, c.strict, !c.want)
		}
	}
}

func TestTemplatesAreReadExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		coefs := append(rapid.SliceOfN(rapid.Float64(), 0, 4).Draw(t, "coefs"), math.SmallestNonzeroFloat64)
		stored := &certfile.Template{Scale: rapid.Int64Range(-50, 50).Draw(t, "scale")}
		for _, c := range coefs {
			stored.Coefs = binary.LittleEndian.AppendUint64(stored.Coefs, math.Float64bits(c))
		}
		v, err := newVector(stored, len(coefs))
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range coefs {
			got := exact.FromBig(new(big.Rat).SetInt(&v.nums[i])).Mul(exact.Pow2(int(v.exponent)))
			if want := exact.FromFloat(c).Mul(exact.Pow2(int(stored.Scale))); !got.Equal(want) || i == 0 && !v.first.Hi.Rat().Equal(want) {
				t.Fatalf("coefficient %d is %v, want %v", i, got, want)
			}
		}
	})
}
