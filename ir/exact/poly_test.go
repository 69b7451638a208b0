package exact

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func letter(v Var) string { return string(rune('x' + v)) }

func randomPoly(rng *rand.Rand) Poly {
	return randomForm(rng, 3).Poly().Mul(randomForm(rng, 2).Poly()).Add(randomForm(rng, 3).Poly())
}

func randomPoint(rng *rand.Rand) func(Var) Rat {
	point := []Rat{Frac(rng.Int64N(99)-50, 7), Frac(rng.Int64N(99)-50, 3), Int(rng.Int64N(99))}
	return func(v Var) Rat { return point[v] }
}

func TestPolyOperationsCommuteWithEval(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 300 {
		p, q, at := randomPoly(rng), randomPoly(rng), randomPoint(rng)
		a, b := p.Eval(at), q.Eval(at)
		check := func(name string, got Poly, want Rat) {
			if !got.Eval(at).Equal(want) || len(Collect(slices.Clone(got))) != len(got) ||
				!slices.IsSortedFunc(got, func(s, t Term) int { return s.Monomial.Compare(t.Monomial) }) {
				t.Fatalf("%s of %s and %s is %s", name, p.Format(letter), q.Format(letter), got.Format(letter))
			}
		}
		check("Add", p.Add(q), a.Add(b))
		check("Sub", p.Sub(q), a.Sub(b))
		check("Mul", p.Mul(q), a.Mul(b))
		check("Pow", p.Pow(3), a.Pow(3))
		check("Scale", p.Scale(b), a.Mul(b))
		check("Substitute", p.Substitute(func(Var) Poly { return q }), p.Eval(func(Var) Rat { return b }))
		if same := string(p.AppendKey(nil)) == string(q.AppendKey(nil)); same != (len(p.Sub(q)) == 0) {
			t.Fatalf("%s and %s have the same key: %t", p.Format(letter), q.Format(letter), same)
		}
	}
}

func TestLinearAgreesWithPoly(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range 300 {
		l, m, k := randomForm(rng, 3), randomForm(rng, 3), Frac(rng.Int64N(5)-2, 2)
		check := func(name string, got Linear, p Poly) {
			if want, ok := p.Linear(); !ok || !got.Equal(want) || string(got.AppendKey(nil)) != string(want.AppendKey(nil)) {
				t.Fatalf("%s of %s and %s is %s", name, l.Format(letter), m.Format(letter), got.Format(letter))
			}
		}
		check("AddScaled", l.AddScaled(k, m), l.Poly().Add(m.Poly().Scale(k)))
		check("Substitute", l.Substitute(func(Var) Linear { return m }), l.Poly().Substitute(func(Var) Poly { return m.Poly() }))
		d, scale := l.Direction()
		check("Direction", d.Scale(scale).Shift(l.Const), l.Poly())
		if parallel, _ := l.Scale(Int(-3)).Shift(k).Direction(); !parallel.Equal(d) {
			t.Fatalf("a form parallel to %s has the direction %s", l.Format(letter), parallel.Format(letter))
		}
	}
}

func TestPolyFormat(t *testing.T) {
	square := form(1, -1).Poly().Pow(2)
	for want, p := range map[string]Poly{
		"0":                 nil,
		"-1":                Constant(Int(-1)),
		"x^2 - 2*x*y + y^2": square,
		"-0.5*y + 1/3":      form(0, -1).Scale(Frac(1, 2)).Shift(Frac(1, 3)).Poly(),
	} {
		if got := p.Format(letter); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if _, ok := square.Linear(); ok || square.Degree() != 2 {
		t.Errorf("a square has degree %d; affine: %t", square.Degree(), ok)
	}
}
