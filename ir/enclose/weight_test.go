package enclose

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// number returns the decimal that f prints as.
func number(f float64) exact.Rat {
	var r exact.Rat
	if err := r.UnmarshalText(fmt.Appendf(nil, "%.12f", f)); err != nil {
		panic(err)
	}
	return r
}

func constant(f float64) *expr.Expr { return expr.Const(number(f)) }

// across returns the expression that runs from lo to hi as variable v runs from -1 to 1.
func across(v exact.Var, lo, hi float64) *expr.Expr {
	return expr.Add(constant((lo+hi)/2), expr.Mul(constant((hi-lo)/2), expr.Var(v)))
}

func dist(family expr.Family, args ...float64) expr.Dist {
	d := expr.Dist{Family: family}
	for _, a := range args {
		d.Args = append(d.Args, constant(a))
	}
	return d
}

func pdfOf(family expr.Family, x *expr.Expr, args ...*expr.Expr) *expr.Expr {
	return expr.Pdf(expr.Dist{Family: family, Args: args}, x)
}

func likelihood(mean, sd *expr.Expr, data ...float64) *expr.Expr {
	var factors []*expr.Expr
	for _, y := range data {
		factors = append(factors, pdfOf(expr.Normal, constant(y), mean, sd))
	}
	return expr.Mul(factors...)
}

func manyData(n int) []float64 {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range data {
		data[i] = float64(int(random.NormFloat64()*1000)) / 1000
	}
	return data
}

// checkBounds compares b with e at corners and inner points of the box. It returns the largest distance between the
// bounds, relative to the largest value of e.
func checkBounds(t *testing.T, e *expr.Expr, b Bounds, dims, degree int) float64 {
	t.Helper()
	if b.Upper.Degree() > degree || len(b.Lower) != 0 && b.Upper.Sub(b.Lower).Degree() > 0 {
		t.Fatalf("bounds of the wrong shape: %v", b)
	}
	for _, term := range b.Upper {
		if !term.Coef.Mul(exact.Pow2(fractionBits)).IsInt() || exact.Int(1).Less(term.Coef.Abs()) {
			t.Fatalf("coefficient %v", term.Coef)
		}
	}
	random, peak, gap := rand.New(rand.NewPCG(3, 4)), zero, zero
	for i := range 16 {
		point := make([]exact.Rat, dims)
		for v := range point {
			if point[v] = exact.Frac(random.Int64N(129)-64, 64); i < 4 {
				point[v] = exact.Int(int64(i>>(v%2)&1*2 - 1))
			}
		}
		at := func(v exact.Var) exact.Rat { return point[v] }
		value := Range(e.Substitute(func(v exact.Var) *expr.Expr { return expr.Const(at(v)) }), nil)
		if !value.Bounded() || value.Lo.Sign() < 0 {
			continue
		}
		lower, upper := interval.FromRat(b.Lower.Eval(at)).Ldexp(b.Scale), interval.FromRat(b.Upper.Eval(at)).Ldexp(b.Scale)
		if lower.Hi.Sign() < 0 || lower.Lo.Cmp(value.Hi) > 0 || upper.Hi.Cmp(value.Lo) < 0 {
			t.Fatalf("%s is %v at %v, but bounded by %v and %v", describe(e), value, point, lower, upper)
		}
		if signed := interval.FromRat(b.Signed.Eval(at)).Ldexp(b.Scale); signed.Lo.Cmp(value.Hi) > 0 {
			t.Fatalf("%s is %v at %v, but bounded from below by %v", describe(e), value, point, signed)
		}
		peak, gap = peak.Max(value), gap.Max(upper.Sub(lower))
	}
	return gap.Div(peak).Hi.FloatUp()
}

func describe(e *expr.Expr) string {
	return e.Format(func(v exact.Var) string { return fmt.Sprint("t", v) })
}

type weightCase struct {
	name         string
	e            *expr.Expr
	dims, degree int
	gap          float64 // the most allowed, relative to the largest value
}

func weightCases() []weightCase {
	x, mean, sd := across(0, 1, 1.25), across(0, 0.75, 1), across(1, 1, 1.25)
	normal := dist(expr.Normal, 1.1, 0.1)
	return []weightCase{
		{"constant", expr.Pdf(dist(expr.Uniform, 0.1, 0.3), constant(0.1)), 0, 8, 1e-17},
		{"normal at its peak", expr.Pdf(normal, across(0, 1, 1.125)), 1, 10, 1e-9},
		{"normal on its flank", expr.Pdf(normal, across(0, 1.25, 1.375)), 1, 10, 1e-9},
		{"normal of a sum", expr.Pdf(normal, expr.Add(across(0, 1, 1.125), across(1, 0, 0.125))), 2, 8, 1e-3},
		{"normal in three variables", expr.Pdf(dist(expr.Normal, 3, 1), expr.Add(x, sd, across(2, 0, 0.25))), 3, 6, 1e-6},
		{"normal on a wide box", expr.Pdf(normal, across(0, -50, 50)), 1, 8, 1e9},
		{"tiny evidence", likelihood(across(0, 10, 10.5), constant(2), -61, 12, 35, 70, -8, 19, 44, -30), 1, 10, 1e-11},
		{"mean and spread", likelihood(mean, sd, 1.2, 0.3, 2.1, 1.7, -0.4), 2, 8, 1e-6},
		{"1000 data", likelihood(across(0, 0, 0.02), constant(1), manyData(1000)...), 1, 8, 1e-7},
		{"1000 data and spread", likelihood(across(0, 0, 0.02), across(1, 1, 1.02), manyData(1000)...), 2, 8, 1e-5},
		{"high powers", expr.Mul(expr.Pow(across(0, 0.49, 0.51), 500), expr.Pow(across(0, 0.51, 0.49), 500)), 1, 10, 1e-7},
		{"polynomial with a zero", expr.Pow(across(0, 0, 1), 3), 1, 3, 0},
		{"quotient", expr.Div(x, expr.Add(expr.Int(1), expr.Pow(x, 2))), 1, 8, 1e-11},
		{"negative divisor", expr.Div(expr.Int(-1), across(0, -2, -1)), 1, 10, 1e-7},
		{"root and log", expr.Add(expr.Call(expr.OpSqrt, x), expr.Call(expr.OpLog, sd)), 2, 8, 1e-10},
		{"beta", expr.Pdf(dist(expr.Beta, 0.5, 2.5), across(0, 0.1, 0.2)), 1, 10, 1e-8},
		{"beta at its zero", expr.Pdf(dist(expr.Beta, 1.5, 2), across(0, 0, 0.1)), 1, 8, 1.2},
		{"gamma with a varying shape", pdfOf(expr.Gamma, x, sd, constant(2)), 2, 8, 1e-8},
		{"truncated normal", pdfOf(expr.TruncNormal, constant(1), mean, sd, constant(0), constant(2)), 2, 8, 1e-8},
		{"truncated far out", pdfOf(expr.TruncNormal, constant(12.1), across(0, 0, 0.1), constant(1), constant(12), constant(13)), 1, 10, 1e-9},
		{"poisson", pdfOf(expr.Poisson, constant(5000), across(0, 5000, 5050)), 1, 8, 1e-8},
		{"binomial", pdfOf(expr.Binomial, constant(30), constant(100), across(0, 0.3, 0.35)), 1, 8, 1e-6},
		{"support ends on a face", expr.Pdf(dist(expr.Exponential, 2), across(0, 0, 0.1)), 1, 8, 1e-15},
		{"kink on a face", expr.Call(expr.OpAbs, expr.Call(expr.OpMin, across(0, -0.3, -0.1), constant(-0.1))), 1, 4, 1e-16},
		{"kink inside", expr.Call(expr.OpAbs, expr.Var(0)), 1, 4, 1},
	}
}

func TestWeightIsTight(t *testing.T) {
	for _, c := range weightCases() {
		t.Run(c.name, func(t *testing.T) {
			b, ok := Weight(c.e, c.dims, c.degree)
			if !ok {
				t.Fatal("no bound")
			}
			gap := checkBounds(t, c.e, b, c.dims, c.degree)
			if t.Logf("relative gap %.2g", gap); gap > c.gap {
				t.Errorf("want at most %g", c.gap)
			}
		})
	}
}

func TestWeightFallsBackToThePeak(t *testing.T) {
	b, _ := Weight(expr.Pdf(dist(expr.Normal, 1.1, 0.1), across(0, -50, 50)), 1, 8)
	if peak := interval.FromRat(b.Upper[0].Coef).Ldexp(b.Scale).Hi.FloatUp(); b.Upper.Degree() != 0 || peak < 3.989 || peak > 3.99 {
		t.Errorf("got %v", b)
	}
}

func TestWeightRefusesPoles(t *testing.T) {
	for _, e := range []*expr.Expr{expr.Pow(expr.Var(0), -2), expr.Pdf(dist(expr.Beta, 0.5, 0.5), across(0, 0, 0.1)), expr.Var(1)} {
		if b, ok := Weight(e, 1, 6); ok {
			t.Errorf("%s is bounded by %v", describe(e), b)
		}
	}
}

// randomExpr returns an expression in three variables that is defined everywhere.
func randomExpr(random *rand.Rand, depth int) *expr.Expr {
	if depth == 0 || random.IntN(8) == 0 {
		centre := float64(random.IntN(13)-4) / 4
		if random.IntN(4) == 0 {
			return constant(centre)
		}
		return across(exact.Var(random.IntN(3)), centre, centre+[]float64{0.01, 0.1, 0.25, -0.25, 1, 3}[random.IntN(6)])
	}
	free := func() *expr.Expr { return randomExpr(random, depth-1) }
	above := func() *expr.Expr { return expr.Add(constant(0.25), expr.Call(expr.OpAbs, free())) }
	chance := func() *expr.Expr { return expr.Pow(expr.Add(expr.Int(1), above()), -1) }
	count := func() *expr.Expr { return expr.Int(random.Int64N(4)) }
	between := func(family expr.Family, args ...*expr.Expr) *expr.Expr {
		lo := free()
		return pdfOf(family, free(), append(args, lo, expr.Add(lo, above()))...)
	}
	makers := []func() *expr.Expr{
		func() *expr.Expr { return expr.Add(free(), free()) },
		func() *expr.Expr { return expr.Mul(free(), free(), free()) },
		func() *expr.Expr { return expr.Pow(free(), 2+random.IntN(4)) },
		func() *expr.Expr { return expr.Mul(free(), expr.Pow(expr.Neg(above()), -1-random.IntN(3))) },
		func() *expr.Expr { return expr.Call(expr.OpMin+expr.Op(random.IntN(2)), free(), free()) },
		func() *expr.Expr { return expr.Call(expr.OpExp, free()) },
		func() *expr.Expr { return expr.Call(expr.OpLog, above()) },
		func() *expr.Expr { return expr.Call(expr.OpSqrt, above()) },
		func() *expr.Expr { return expr.Call(expr.OpPhi, free()) },
		func() *expr.Expr { return expr.Call(expr.OpLogGamma, above()) },
		func() *expr.Expr { return likelihood(free(), above(), 0.5, 1, -0.25) },
		func() *expr.Expr { return between(expr.Uniform) },
		func() *expr.Expr { return between(expr.TruncNormal, free(), above()) },
		func() *expr.Expr { return pdfOf(expr.Beta, chance(), above(), above()) },
		func() *expr.Expr { return pdfOf(expr.Gamma, above(), above(), above()) },
		func() *expr.Expr { return pdfOf(expr.Exponential, free(), above()) },
		func() *expr.Expr { return pdfOf(expr.Bernoulli, free(), chance()) },
		func() *expr.Expr { return pdfOf(expr.Binomial, count(), count(), chance()) },
		func() *expr.Expr { return pdfOf(expr.Geometric, count(), chance()) },
		func() *expr.Expr { return pdfOf(expr.Poisson, []*expr.Expr{count(), free()}[random.IntN(2)], above()) },
	}
	return makers[random.IntN(len(makers))]()
}

func TestWeightHoldsRandomExpressions(t *testing.T) {
	random, polynomials := rand.New(rand.NewPCG(5, 6)), 0
	const trials = 800
	for range trials {
		e, degree := randomExpr(random, 1+random.IntN(3)), random.IntN(6)
		if b, ok := Weight(e, 3, degree); ok {
			checkBounds(t, e, b, 3, degree)
			polynomials += min(b.Upper.Degree(), 1)
		}
	}
	if polynomials < trials/4 {
		t.Errorf("only %d of %d bounds are not constant", polynomials, trials)
	}
}

func BenchmarkWeight(b *testing.B) {
	for _, c := range weightCases() {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				Weight(c.e, c.dims, c.degree)
			}
		})
	}
}
