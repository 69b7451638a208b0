package verify

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
)

// randomBlock has coordinates near the ends of [-1, 1] and no short binary form, which makes rounding errors large.
func randomBlock(r *rand.Rand) *mesh.Block {
	number := func() exact.Rat { return exact.Frac((900+r.Int64N(98))*(1-2*r.Int64N(2)), 997) }
	b, draws := &mesh.Block{Dim: r.IntN(3), TargetDegree: r.IntN(7)}, r.IntN(3) > 0
	for _, coordinates := range []*[]mesh.Coordinate{&b.At, &b.Target} {
		for range r.IntN(3) {
			c, moves := make(mesh.Coordinate, b.Dim+1), draws && r.IntN(3) > 0
			for v := range c {
				if c[v] = [2]exact.Rat{number(), number()}; !moves {
					c[v][1] = c[v][0]
				}
			}
			*coordinates = append(*coordinates, c)
		}
	}
	b.Weight = exact.Constant(number())
	for v := range b.At {
		b.Weight = b.Weight.Mul(exact.LinearVar(exact.Var(v)).Scale(number()).Shift(number()).Poly().Pow(r.IntN(3)))
	}
	b.Degree = b.TargetDegree + b.Weight.Degree() + 1 + r.IntN(2)
	for draws && len(b.Length) <= b.Dim {
		b.Length = append(b.Length, number().Abs().Mul(exact.Int(2)))
	}
	return b
}

func TestMatricesAreWithinTheirErrorOfTheExactBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 150 {
		b := randomBlock(r)
		got, want := newMatrix(b), b.Exact()
		if !(got.err < 1e-12*got.norm) {
			t.Fatalf("%+v has the error %g, with entries up to %g", b, got.err, got.norm)
		}
		for j := range b.Columns() {
			for i := range b.Rows() {
				entry := want.At(i, j)
				if exact.FromFloat(got.err).Less(exact.FromFloat(got.Column(j)[i]).Sub(entry).Abs()) || exact.FromFloat(got.norm).Less(entry.Abs()) {
					t.Fatalf("entry %d, %d of %+v is %v, not %g within %g and up to %g", i, j, b, entry, got.Column(j)[i], got.err, got.norm)
				}
			}
		}
	}
}

// onTriangle returns the sum that is one quadratic in x and y, on the triangle (-1, -1), (1, -1), (-1, 1).
func onTriangle(p exact.Poly, scale int) *Sum {
	coordinate := func(values ...int64) (c mesh.Coordinate) {
		for _, v := range values {
			c = append(c, [2]exact.Rat{exact.Int(v), exact.Int(v)})
		}
		return c
	}
	own := &mesh.Block{
		Dim: 2, Degree: 2, TargetDegree: 2, Weight: exact.Constant(exact.Int(1)),
		Target: []mesh.Coordinate{coordinate(-1, 1, -1), coordinate(-1, -1, 1)},
	}
	h := mesh.Template{Scale: scale, Coefs: make([]float64, own.Columns())}
	for _, term := range p {
		h.Coefs[bernstein.Position(term.Monomial, 2)] = term.Coef.Float()
	}
	var s Sum
	s.Reset(new(Verifier).Stencil(&mesh.Stencil{Parts: []mesh.Part{{Own: own}}}, mesh.Upper))
	s.AddOwn(NewInput(h, 0, 1))
	return &s
}

// bowl has its minimum, the given height, at a point inside the triangle that no halving reaches.
func bowl(height float64) exact.Poly {
	x, y := exact.LinearVar(0).Shift(exact.Frac(1, 3)).Poly(), exact.LinearVar(1).Shift(exact.Frac(2, 7)).Poly()
	return x.Pow(2).Add(y.Pow(2)).Add(exact.Constant(exact.FromFloat(height)))
}

func TestPositiveFindsADipBetweenTheCorners(t *testing.T) {
	for height, want := range map[float64]bool{1: true, 1e-3: true, 0: false, -1e-9: false, -0.1: false} {
		if _, proved := onTriangle(bowl(height), 0).Positive(); proved != want {
			t.Errorf("a bowl of height %g is proved positive: %t", height, proved)
		}
	}
}

func TestPositiveProvesNothingBeyondTheRangeOfFloats(t *testing.T) {
	for _, scale := range []int{-5000, -maxShift - 1, maxShift + 1, 5000} {
		if _, proved := onTriangle(bowl(1), scale).Positive(); proved {
			t.Errorf("a sum in units of 2^%d was proved positive", scale)
		}
	}
}

func TestFloorIsJustBelowTheMinimum(t *testing.T) {
	if floor, _ := onTriangle(bowl(-0.1), 0).Floor(0); floor > -0.1 || floor < -0.1*(1+floorSlack) {
		t.Errorf("the floor of a bowl of height -0.1 is %g", floor)
	}
	if floor, _ := onTriangle(bowl(1), maxShift+1).Floor(0); !math.IsNaN(floor) {
		t.Errorf("the floor after an overflow is %g", floor)
	}
}

func TestFloorDoesNotHalveAPoint(t *testing.T) {
	var s Sum
	s.Reset(new(Verifier).Stencil(&mesh.Stencil{Parts: []mesh.Part{{Own: &mesh.Block{Weight: exact.Constant(exact.Int(1))}}}}, mesh.Upper))
	s.AddOwn(NewInput(mesh.Template{Coefs: []float64{2}}, 0, 1))
	for _, expected := range []float64{math.NaN(), math.Inf(-1)} {
		if floor, _ := s.Floor(expected); floor > 2 {
			t.Errorf("the floor of 2 is %g where %g is expected", floor, expected)
		}
	}
}
