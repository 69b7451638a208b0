package mesh

import (
	"math/rand/v2"
	"testing"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
)

func randomBlock(r *rand.Rand) *Block {
	fraction := func() exact.Rat {
		den := 1 + r.Int64N(1<<r.IntN(40))
		return exact.Frac(r.Int64N(2*den+1)-den, den)
	}
	b, draws := &Block{Dim: r.IntN(4), TargetDegree: r.IntN(4)}, r.IntN(3) > 0
	coordinates := func(n int) (all []Coordinate) {
		for range n {
			c := make(Coordinate, b.Dim+1)
			for v := range c {
				if c[v][0], c[v][1] = fraction(), fraction(); !draws {
					c[v][1] = c[v][0]
				}
			}
			all = append(all, c)
		}
		return all
	}
	b.At, b.Target = coordinates(r.IntN(3)), coordinates(r.IntN(3))
	for _, m := range bernstein.Monomials(len(b.At), r.IntN(4)) {
		term := exact.Term{Coef: fraction()}
		for v, power := range m.Powers {
			for range power {
				term.Monomial = append(term.Monomial, exact.Var(v))
			}
		}
		b.Weight = b.Weight.Add(exact.Poly{term})
	}
	if b.Degree = b.TargetDegree + b.Weight.Degree() + r.IntN(2); draws {
		for b.Degree++; len(b.Length) <= b.Dim; {
			b.Length = append(b.Length, fraction().Abs())
		}
	}
	return b
}

// integrate returns the value of b at a barycentric point, for one monomial, by integrating term by term.
func integrate(b *Block, point []exact.Rat, powers []int) (mean exact.Rat) {
	along := func(c Coordinate) exact.Poly {
		var from, to exact.Rat
		for v, ends := range c {
			from, to = from.Add(point[v].Mul(ends[0])), to.Add(point[v].Mul(ends[1]))
		}
		return exact.LinearVar(0).Scale(to.Sub(from)).Shift(from).Poly()
	}
	integrand := b.Weight.Substitute(func(v exact.Var) exact.Poly { return along(b.At[v]) })
	for i, power := range powers {
		integrand = integrand.Mul(along(b.Target[i]).Pow(power))
	}
	for _, t := range integrand {
		mean = mean.Add(t.Coef.Div(exact.Int(int64(len(t.Monomial) + 1))))
	}
	if b.Length == nil {
		return mean
	}
	var length exact.Rat
	for v, l := range b.Length {
		length = length.Add(point[v].Mul(l))
	}
	return mean.Mul(length)
}

func TestExactAgreesWithDirectIntegration(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		b := randomBlock(r)
		point, rest := make([]exact.Rat, b.Dim+1), exact.Int(1)
		for v := range b.Dim {
			point[v] = rest.Mul(exact.Frac(1+r.Int64N(96), 97))
			rest = rest.Sub(point[v])
		}
		point[b.Dim] = rest
		m, basis := b.Exact(), bernstein.Simplex(b.Dim, b.Degree)
		for column, monomial := range bernstein.Monomials(len(b.Target), b.TargetDegree) {
			var got exact.Rat
			for row, index := range basis.Index {
				value := basis.Multinomial[row]
				for v, power := range index {
					value = value.Mul(point[v].Pow(power))
				}
				got = got.Add(value.Mul(m.At(row, column)))
			}
			if want := integrate(b, point, monomial.Powers); !got.Equal(want) {
				t.Fatalf("column %d of %+v at %v is %v, want %v", column, b, point, got, want)
			}
		}
	}
}
