package enclose

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

func (w wide) big() *big.Int {
	n := new(big.Int).Lsh(big.NewInt(w.hi), 64)
	return n.Add(n, new(big.Int).SetUint64(w.lo))
}

func TestWideAgainstBigIntegers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		word := rapid.Int64Range(-1<<62, 1<<62)
		a, b, c := word.Draw(t, "a"), word.Draw(t, "b"), word.Draw(t, "c")
		w, want := times(a, b).add(widen(c)), big.NewInt(a)
		want.Add(want.Mul(want, big.NewInt(b)), big.NewInt(c))
		if w.big().Cmp(want) != 0 || w.length() != want.BitLen() {
			t.Fatalf("got %v of length %d, want %v", w.big(), w.length(), want)
		}
		k := rapid.IntRange(-200, 126-w.length()).Draw(t, "k")
		if k < 0 {
			want.Rsh(want, uint(-k))
		} else {
			want.Lsh(want, uint(k))
		}
		if got := w.ldexp(k).big(); got.Cmp(want) != 0 {
			t.Fatalf("shifted to %v, want %v", got, want)
		}
	})
}
