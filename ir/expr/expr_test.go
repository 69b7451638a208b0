package expr

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
)

func TestFolding(t *testing.T) {
	x, y := Var(0), Var(1)
	for _, c := range []struct {
		e    *Expr
		want string
	}{
		{Add(), "0"},
		{Mul(), "1"},
		{Add(Int(2), Add(x, Int(-2))), "x"},
		{Mul(Int(2), x, Mul(Int(3), y)), "6 * x * y"},
		{Mul(Int(0), Call(OpLog, x)), "0"},
		{Pow(Int(0), 0), "1"},
		{Pow(Int(2), -2), "0.25"},
		{Div(Int(1), Int(0)), "1 / 0"},
		{Pow(Int(3), 1_000_000), "3^1000000"},
		{Call(OpMin, Int(1), Call(OpAbs, Int(-2))), "1"},
		{Call(OpMax, Int(1), Int(2)), "2"},
		{Call(OpSqrt, Call(OpExp, Call(OpLog, Int(1)))), "1"},
		{Call(OpSqrt, Int(2)), "sqrt(2)"},
	} {
		if got := c.e.Format(letter); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestSubstituteIsSimultaneous(t *testing.T) {
	e := Pdf(Dist{Normal, []*Expr{Var(0), Var(2)}}, Sub(Var(1), Var(0)))
	swapped := e.Substitute(func(v exact.Var) *Expr { return []*Expr{Var(1), Var(0), nil}[v] })
	if got, want := swapped.Format(letter), "pdf(normal(y, z), x - y)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if e.Substitute(func(exact.Var) *Expr { return nil }) != e {
		t.Error("substituting nothing made a copy")
	}
	if got := e.Vars(); !slices.Equal(got, []exact.Var{0, 1, 2}) || !e.Reads(2) || e.Reads(3) {
		t.Errorf("Vars gives %v, or Reads disagrees", got)
	}
}

func TestSizeSaturates(t *testing.T) {
	e := Var(0)
	for range 100 {
		e = Call(OpMin, e, e)
	}
	if e.Size() != 1<<30 {
		t.Errorf("got size %d", e.Size())
	}
}

func TestKeysTellExpressionsApart(t *testing.T) {
	x, y := Var(0), Var(1)
	seen := map[string]*Expr{}
	for _, e := range []*Expr{
		Int(0), Int(1), x, y, Add(x, y), Add(x, y, y), Mul(x, y), Pow(x, 2), Pow(x, -2), Call(OpExp, x),
		Add(Mul(x, y), y, y), Add(Mul(x, y, y), y), Pdf(Dist{Poisson, []*Expr{y}}, x), Pdf(Dist{Geometric, []*Expr{y}}, x),
	} {
		key := string(e.AppendKey(nil))
		if other := seen[key]; other != nil {
			t.Errorf("%s and %s share a key", e.Format(letter), other.Format(letter))
		}
		seen[key] = e
	}
}

// randomPolynomial returns an expression and its value at the given point.
func randomPolynomial(t *rapid.T, depth int, at []exact.Rat) (*Expr, exact.Rat) {
	kind := rapid.IntRange(0, min(1+3*depth, 4)).Draw(t, "kind")
	switch kind {
	case 0:
		c := exact.Frac(rapid.Int64Range(-4, 4).Draw(t, "halves"), 2)
		return Const(c), c
	case 1:
		v := rapid.IntRange(0, len(at)-1).Draw(t, "variable")
		return Var(exact.Var(v)), at[v]
	}
	a, aValue := randomPolynomial(t, depth-1, at)
	if kind == 2 {
		return Pow(a, 2), aValue.Mul(aValue)
	}
	b, bValue := randomPolynomial(t, depth-1, at)
	if kind == 3 {
		return Sub(a, b), aValue.Sub(bValue)
	}
	return Mul(a, b), aValue.Mul(bValue)
}

func TestPolyKeepsValues(t *testing.T) {
	at := []exact.Rat{exact.Frac(3, 7), exact.Int(-5)}
	rapid.Check(t, func(t *rapid.T) {
		e, want := randomPolynomial(t, 3, at)
		p, ok := e.Poly(8)
		if got := p.Eval(func(v exact.Var) exact.Rat { return at[v] }); !ok || !got.Equal(want) {
			t.Fatalf("%s multiplies out to a value of %s, want %s", e.Format(letter), got, want)
		}
		back := FromPoly(p).Substitute(func(v exact.Var) *Expr { return Const(at[v]) })
		if back.Op != OpConst || !back.Value.Equal(want) {
			t.Fatalf("%s comes back with the value %s, want %s", e.Format(letter), back.Format(letter), want)
		}
	})
}

func TestLinearRefusesWhatIsNotAffine(t *testing.T) {
	x := Var(0)
	for _, e := range []*Expr{Mul(x, Var(1)), Pow(x, 2), Pow(x, -1), Call(OpAbs, x), Add(x, Call(OpPi))} {
		if _, ok := e.Linear(); ok {
			t.Errorf("%s counts as affine", e.Format(letter))
		}
	}
}

func TestSigns(t *testing.T) {
	for signs := Negative; signs <= AnySign; signs++ {
		c, hull := Compare{Sub(Var(0), Int(2)), signs}, signs
		if signs == NonZero {
			hull = AnySign
		}
		slab, ok := c.Slab()
		if !ok || SignsOf(slab.Range) != hull {
			t.Errorf("%s has the slab %v", c.Format(letter), slab.Range)
		}
		for _, n := range []int64{-1, 0, 1} {
			sign := SignOf(exact.Int(n))
			if slab.Range.Contains(exact.Int(n)) != (hull&sign != 0) || c.Not().Signs&sign == signs&sign {
				t.Errorf("%s or its opposite is wrong at %d", c.Format(letter), n)
			}
		}
	}
}
