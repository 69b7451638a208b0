package exact

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// form returns the sum of coefs[v] times variable v.
func form(coefs ...int64) Linear {
	var l Linear
	for v, c := range coefs {
		l = l.AddScaled(Int(c), LinearVar(Var(v)))
	}
	return l
}

func atLeast(n int64) Range { return Range{Lo: End{Value: Int(n), Finite: true}} }
func above(n int64) Range   { return Range{Lo: End{Value: Int(n), Finite: true, Open: true}} }
func below(n int64) Range   { return Range{Hi: End{Value: Int(n), Finite: true, Open: true}} }

func TestPolyhedronRange(t *testing.T) {
	triangle := Polyhedron{{form(1), atLeast(0)}, {form(0, 1), atLeast(0)}, {form(1, 1), below(2)}}
	for _, c := range []struct {
		name string
		p    Polyhedron
		form Linear
		want string
	}{
		{"whole space", nil, form(1), "(-inf, inf)"},
		{"constant form", nil, form().Shift(Int(3)), "[3, 3]"},
		{"scaled box", Polyhedron{{form(-2).Shift(Int(1)), above(0)}}, form(1), "(-inf, 0.5)"},
		{"open edge", triangle, form(1, 1), "[0, 2)"},
		{"open corners", triangle, form(1, -1), "(-2, 2)"},
		{"free variable", triangle, form(1, 0, 1), "(-inf, inf)"},
		{"strict by a neighbour", Polyhedron{{form(1, 1), atLeast(2)}, {form(1), below(0)}}, form(0, 1), "(2, inf)"},
		{"line", Polyhedron{{form(1, -1), Point(Int(1))}}, form(-3, 3), "[-3, -3]"},
		{"two groups", append(Polyhedron{{form(0, 0, 1, 1), Closed(Int(1), Int(2))}}, triangle...), form(1, 0, 1, 1), "[1, 4)"},
	} {
		if got := c.p.Range(c.form).String(); got != c.want {
			t.Errorf("%s: range is %s, want %s", c.name, got, c.want)
		}
	}
}

func TestPolyhedronEmpty(t *testing.T) {
	for name, p := range map[string]Polyhedron{
		"false constant": {{form(), above(0)}},
		"empty slab":     {{form(1, 1), Closed(Int(1), Int(0))}},
		"touching ends":  {{form(1), atLeast(1)}, {form(1), below(1)}},
		"strict cycle":   {{form(1, -1), atLeast(0)}, {form(0, 1, -1), atLeast(0)}, {form(-1, 0, 1), above(0)}},
	} {
		if !p.Empty() || !p.Range(form(0, 0, 0, 1)).Empty() {
			t.Errorf("%s: not found empty", name)
		}
	}
}

// halfSpace is form > 0 if strict, else form >= 0.
type halfSpace struct {
	form   Linear
	strict bool
}

// eliminate finds the range of f on p, whose variables are below n, by Fourier-Motzkin elimination.
func eliminate(p Polyhedron, f Linear, n Var) (r Range, empty bool) {
	var halves []halfSpace
	for _, s := range append(slices.Clone(p), Slab{f.Sub(LinearVar(n)), Point(Rat{})}) {
		if lo := s.Range.Lo; lo.Finite {
			halves = append(halves, halfSpace{s.Form.Shift(lo.Value.Neg()), lo.Open})
		}
		if hi := s.Range.Hi; hi.Finite {
			halves = append(halves, halfSpace{s.Form.Scale(Int(-1)).Shift(hi.Value), hi.Open})
		}
	}
	for v := range n {
		var next []halfSpace
		for _, a := range halves {
			if a.form.Coef(v).IsZero() {
				next = append(next, a)
			}
			for _, b := range halves {
				if x, y := a.form.Coef(v), b.form.Coef(v); x.Sign() > 0 && y.Sign() < 0 {
					next = append(next, halfSpace{a.form.AddScaled(x.Div(y).Neg(), b.form), a.strict || b.strict})
				}
			}
		}
		halves = next
	}
	for _, h := range halves {
		allowed := Range{Lo: End{Value: h.form.Const.Neg(), Finite: true, Open: h.strict}}
		if !h.form.IsConst() {
			r = r.Intersect(allowed.Scale(h.form.Coef(n).Inv()))
		} else if !allowed.Contains(Rat{}) {
			return r, true
		}
	}
	return r, r.Empty()
}

func randomForm(rng *rand.Rand, vars int) Linear {
	coefs := make([]int64, vars)
	for i := range coefs {
		coefs[i] = rng.Int64N(5) - 2
	}
	return form(coefs...).Shift(Int(rng.Int64N(3) - 1))
}

func randomRange(rng *rand.Rand) Range {
	end := func(value int64) End {
		if rng.IntN(3) == 0 {
			return End{}
		}
		return End{Value: Int(value), Finite: true, Open: rng.IntN(3) == 0}
	}
	lo := rng.Int64N(4) - 3
	return Range{end(lo), end(lo + rng.Int64N(5))}
}

func TestPolyhedronAgreesWithElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		vars := 1 + rng.IntN(3)
		p := make(Polyhedron, rng.IntN(6))
		for i := range p {
			p[i] = Slab{randomForm(rng, vars), randomRange(rng)}
		}
		q := p.Prepare()
		for range 3 {
			f := randomForm(rng, vars)
			want, empty := eliminate(p, f, Var(vars))
			if got := q.Range(f); q.Empty() != empty || got.Empty() != empty || !empty && got.String() != want.String() {
				t.Fatalf("range of %v on %v is %v, want %v (empty: %t)", f, p, got, want, empty)
			}
			if r := randomRange(rng); !empty && r.Covers(q.Ends(f, r)) != r.Covers(want) {
				t.Fatalf("Ends is wrong about %v in %v on %v", f, r, p)
			}
		}
	}
}

// chain returns 0 <= x0 < x1 < ... <= 1 in n variables.
func chain(n Var) Polyhedron {
	p := Polyhedron{{LinearVar(0), atLeast(0)}, {LinearVar(n - 1), Closed(Int(0), Int(1))}}
	for v := range n {
		for w := range v {
			p = append(p, Slab{LinearVar(v).Sub(LinearVar(w)), above(0)})
		}
	}
	return p
}

func TestPolyhedronOfFortyVariables(t *testing.T) {
	sum := form(slices.Repeat([]int64{1}, 40)...)
	if got := chain(40).Range(sum).String(); got != "(0, 40)" {
		t.Errorf("range is %s, want (0, 40)", got)
	}
}

func BenchmarkPolyhedronRange(b *testing.B) {
	p, f := chain(3), form(1, -2, 1)
	for b.Loop() {
		p.Range(f)
	}
}
