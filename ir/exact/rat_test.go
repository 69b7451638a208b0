package exact

import (
	"math"
	"math/big"
	"strings"
	"testing"
)

// edgeNumbers returns fractions round the sizes at which the small representation ends.
func edgeNumbers() []*big.Rat {
	sizes := []int64{1, 2, 3, 10, 1<<31 - 1, 1 << 31, 1<<53 + 1, 1<<61 + 1, 1<<62 - 1, 1 << 62, math.MaxInt64}
	numbers := []*big.Rat{new(big.Rat), big.NewRat(math.MinInt64, 1), new(big.Rat).SetFloat64(1e-40)}
	for i, n := range sizes {
		for j, d := range sizes {
			numbers = append(numbers, big.NewRat(n*int64(1-(i+j)%2*2), d))
		}
	}
	return numbers
}

// wantRat also checks that got has the one representation of its value, on which keys rely.
func wantRat(t *testing.T, what string, got Rat, want *big.Rat) {
	t.Helper()
	if got.Big().Cmp(want) != 0 || string(got.AppendKey(nil)) != string(FromBig(want).AppendKey(nil)) {
		t.Fatalf("%s gave %v, want %v", what, got, want)
	}
}

func TestRatOperationsAgreeWithBig(t *testing.T) {
	numbers := edgeNumbers()
	for _, x := range numbers {
		for _, y := range numbers {
			a, b := FromBig(x), FromBig(y)
			wantRat(t, "Add", a.Add(b), new(big.Rat).Add(x, y))
			wantRat(t, "Sub", a.Sub(b), new(big.Rat).Sub(x, y))
			wantRat(t, "Mul", a.Mul(b), new(big.Rat).Mul(x, y))
			if y.Sign() != 0 {
				wantRat(t, "Div", a.Div(b), new(big.Rat).Quo(x, y))
			}
			if a.Cmp(b) != x.Cmp(y) || Max(a, b).Less(Min(a, b)) {
				t.Fatalf("%v and %v are in the wrong order", a, b)
			}
			if keyA, keyB := string(a.AppendKey(nil)), string(b.AppendKey(nil)); strings.HasPrefix(keyA, keyB) != a.Equal(b) {
				t.Fatalf("the keys of %v and %v are %q and %q", a, b, keyA, keyB)
			}
		}
	}
}

func TestRatFunctionsAgreeWithBig(t *testing.T) {
	for _, x := range edgeNumbers() {
		a := FromBig(x)
		if x.Num().IsInt64() && x.Denom().IsInt64() {
			wantRat(t, "Frac", Frac(x.Num().Int64(), -x.Denom().Int64()), new(big.Rat).Neg(x))
		}
		floor := new(big.Rat).SetInt(new(big.Int).Div(x.Num(), x.Denom()))
		wantRat(t, "Floor", a.Floor(), floor)
		wantRat(t, "Ceil", a.Neg().Ceil(), floor.Neg(floor))
		wantRat(t, "Abs", a.Abs(), new(big.Rat).Abs(x))
		wantRat(t, "Pow", a.Pow(3), new(big.Rat).Mul(x, new(big.Rat).Mul(x, x)))
		f, _ := x.Float64()
		if a.Float() != f || FromFloat(f).Float() != f || a.Sign() != x.Sign() || a.IsInt() != x.IsInt() ||
			a.Bits() != max(x.Num().BitLen(), x.Denom().BitLen()) {
			t.Errorf("%v: float %v, sign %d, whole %t, %d bits", a, a.Float(), a.Sign(), a.IsInt(), a.Bits())
		}
		text, _ := a.MarshalText()
		var read Rat
		if err := read.UnmarshalText(text); err != nil {
			t.Fatal(err)
		}
		wantRat(t, "UnmarshalText", read, x)
	}
}

func TestRatExamples(t *testing.T) {
	for _, c := range [][2]string{
		{GCD(Frac(3, 4), Frac(-5, 6)).String(), "1/12"},
		{GCD(Int(12), Int(18)).String(), "6"},
		{GCD(Rat{}, Int(-2)).String(), "2"},
		{Pow2(-3).Decimal(), "0.125"},
		{Pow2(-20).Decimal(), "1/1048576"},
		{Frac(-1, 3).Decimal(), "-1/3"},
		{Rat{}.Pow(0).String(), "1"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestRatUnmarshalText(t *testing.T) {
	for text, want := range map[string]string{"-0.25": "-1/4", "6/4": "3/2", "010": "10", "010/03": "10/3", "1/010": "1/10", "09/2": "9/2"} {
		var a Rat
		if err := a.UnmarshalText([]byte(text)); err != nil || a.String() != want {
			t.Errorf("%s read as %v (%v), want %s", text, a, err, want)
		}
	}
	for _, text := range []string{"", "-", "1/0", "1/", "1e9", "0x10", "1/2/3", "1/-2", "0.5/2", strings.Repeat("1", maxTextLength+1)} {
		var a Rat
		if a.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%.20q read as %v", text, a)
		}
	}
}
