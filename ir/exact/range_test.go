package exact

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"testing"
)

// members returns the multiples of 1/4 up to 12 in size that lie in r. They tell the ranges of randomRange apart.
func members(r Range) []int64 {
	var in []int64
	for n := int64(-48); n <= 48; n++ {
		lo, hi := Frac(n, 4).Cmp(r.Lo.Value), Frac(n, 4).Cmp(r.Hi.Value)
		if (!r.Lo.Finite || lo > 0 || lo == 0 && !r.Lo.Open) && (!r.Hi.Finite || hi < 0 || hi == 0 && !r.Hi.Open) {
			in = append(in, n)
		}
	}
	return in
}

func TestRangesAreSets(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		r, s := randomRange(rng), randomRange(rng)
		inR, inS := members(r), members(s)
		both := slices.DeleteFunc(slices.Clone(inR), func(n int64) bool { return !slices.Contains(inS, n) })
		if r.Empty() != (len(inR) == 0) || r.IsPoint() != (len(inR) == 1) || r.Contains(Rat{}) != slices.Contains(inR, 0) {
			t.Fatalf("%v: empty %t, point %t, holds 0 %t", r, r.Empty(), r.IsPoint(), r.Contains(Rat{}))
		}
		if !slices.Equal(members(r.Intersect(s)), both) {
			t.Fatalf("%v and %v share %v", r, s, r.Intersect(s))
		}
		if s.Empty() {
			continue
		}
		if r.Covers(s) != slices.Equal(both, inS) {
			t.Fatalf("%v covers %v: %t", r, s, r.Covers(s))
		}
		either, hull := slices.Concat(inR, inS), members(r.Hull(s))
		if hull[0] != slices.Min(either) || hull[len(hull)-1] != slices.Max(either) {
			t.Fatalf("the hull of %v and %v is %v", r, s, r.Hull(s))
		}
	}
}

func TestRangeArithmetic(t *testing.T) {
	unit := above(0).Intersect(Closed(Int(0), Int(1)))
	for want, got := range map[string]Range{
		"(1, 3]":    unit.Add(Closed(Int(1), Int(2))),
		"(2, inf)":  unit.Add(atLeast(2)),
		"[-0.5, 0)": unit.Scale(Frac(-1, 2)),
		"(-6, inf)": below(2).Scale(Int(-3)),
		"[0, 0]":    Range{}.Scale(Rat{}),
		"(-1, 2)":   form(1, -2).Shift(Int(1)).Range(func(Var) Range { return unit }),
	} {
		var read Range
		data, err := json.Marshal(got)
		if err == nil {
			err = json.Unmarshal(data, &read)
		}
		if err != nil || got.String() != want || read.String() != want {
			t.Errorf("got %v, read back as %v (%v), want %s", got, read, err, want)
		}
	}
}
