package relax

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

func drawRat(t *rapid.T, lo int64) exact.Rat {
	return exact.Frac(rapid.Int64Range(lo, 6).Draw(t, "numerator"), rapid.Int64Range(1, 3).Draw(t, "denominator"))
}

func eval(form exact.Linear, values []exact.Rat) exact.Rat {
	return form.Poly().Eval(func(v exact.Var) exact.Rat { return values[v] })
}

// drawObligation returns an obligation with an unknown of its own for every coefficient that a
// relaxation can reach, and a point of its region.
func drawObligation(t *rapid.T) (*constraint.Obligation, []exact.Rat) {
	o := &constraint.Obligation{Axes: make([]string, rapid.IntRange(1, 3).Draw(t, "axes"))}
	degree, lowest, lo := rapid.IntRange(0, 4).Draw(t, "degree"), 0, int64(-6)
	if rapid.Bool().Draw(t, "simplex") {
		o.Region.Vertices, lowest, lo = make([][]exact.Rat, len(o.Axes)+1), degree, 0
	} else {
		degree = max(degree+degree%2, 2)
	}
	point := make([]exact.Rat, o.Variables())
	for v := range point {
		point[v] = drawRat(t, lo)
	}
	for d := lowest; d <= degree; d++ {
		for _, m := range monomials(0, exact.Var(len(point)), d) {
			o.Terms = append(o.Terms, constraint.Term{Monomial: m, Coef: exact.LinearVar(exact.Var(len(o.Terms)))})
		}
	}
	if o.Region.IsSimplex() {
		return o, point
	}
	for range rapid.IntRange(0, 3).Draw(t, "constraints") {
		var terms []exact.Term
		for d := range rapid.IntRange(1, 3).Draw(t, "degrees") {
			for _, m := range monomials(0, exact.Var(len(point)), d) {
				terms = append(terms, exact.Term{Monomial: m, Coef: drawRat(t, -6)})
			}
		}
		g := exact.Collect(terms)
		if g.Eval(func(v exact.Var) exact.Rat { return point[v] }).Sign() < 0 {
			g = g.Scale(exact.Int(-1))
		}
		o.Region.Constraints = append(o.Region.Constraints, g)
	}
	return o, point
}

// drawSolution gives each block a value of rank one, and each unknown the value that the equations then ask for.
func drawSolution(t *rapid.T, c Condition, unknowns int) []exact.Rat {
	vectors := make([][]exact.Rat, len(c.Blocks))
	for b, order := range c.Blocks {
		vectors[b] = make([]exact.Rat, order)
		if rapid.IntRange(0, len(c.Blocks)-1).Draw(t, "sparse") < 2 {
			for i := range order {
				vectors[b][i] = drawRat(t, -6)
			}
		}
	}
	values := make([]exact.Rat, unknowns)
	for _, m := range c.Multipliers {
		values = append(values, vectors[m.Block][m.Row].Mul(vectors[m.Block][m.Col]))
	}
	for _, form := range c.Zero {
		values[form.Terms[0].Var] = eval(form, values).Neg()
	}
	return values
}

func TestConditionsImplyTheObligation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o, point := drawObligation(t)
		relaxation := Putinar
		if rapid.Bool().Draw(t, "Handelman") {
			relaxation = Handelman
		}
		c, err := relaxation(o, len(o.Terms))
		if err != nil {
			t.Fatal(err)
		}
		values := drawSolution(t, c, len(o.Terms))
		var p exact.Poly
		for _, term := range o.Terms {
			coef := eval(term.Coef, values)
			if o.Region.IsSimplex() {
				coef = coef.Mul(constraint.Multinomial(term.Monomial))
			}
			p = append(p, exact.Term{Monomial: term.Monomial, Coef: coef})
		}
		if value := p.Eval(func(v exact.Var) exact.Rat { return point[v] }); value.Sign() < 0 {
			t.Fatalf("the condition holds, but the polynomial is %v at %v", value, point)
		}
		checkSolved(t, c.Solve(len(o.Terms)), values, len(o.Terms))
	})
}

func checkSolved(t *rapid.T, s Solved, values []exact.Rat, unknowns int) {
	for _, form := range s.NonNegative {
		if eval(form, values).Sign() < 0 || len(multipliersOf(form, unknowns)) > 0 {
			t.Fatalf("the inequality %v fails or reads a multiplier", form)
		}
	}
	for k, value := range s.Values {
		if value == nil {
			continue
		}
		if got := eval(*value, values); !got.Equal(values[unknowns+k]) {
			t.Fatalf("multiplier %d is solved as %v, but is %v", k, got, values[unknowns+k])
		}
		for _, term := range multipliersOf(*value, unknowns) {
			if s.Values[int(term.Var)-unknowns] != nil {
				t.Fatalf("multiplier %d reads variable %d, which is not free", k, term.Var)
			}
		}
	}
}

func TestSimplexSizeCountsTheCondition(t *testing.T) {
	for vertices := 2; vertices <= 5; vertices++ {
		for degree := 2; degree <= 7; degree++ {
			o := &constraint.Obligation{
				Region: constraint.Region{Vertices: make([][]exact.Rat, vertices)},
				Terms:  []constraint.Term{{Monomial: make(exact.Monomial, degree)}},
			}
			c, err := Putinar(o, 0)
			if rows, free := SimplexSize(o); err != nil || rows != len(c.Zero) || rows+free != len(c.Multipliers) {
				t.Errorf("degree %d on %d vertices: counted %d rows and %d free, built %d rows and %d multipliers (%v)",
					degree, vertices, rows, free, len(c.Zero), len(c.Multipliers), err)
			}
		}
	}
}
