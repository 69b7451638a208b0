package backends

import (
	"fmt"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

// known is a problem with its optimum under each relaxation. NaN stands for infeasible.
type known struct {
	problem            *constraint.Problem
	handelman, putinar float64
}

// form returns constant + coefs[0]*u0 + coefs[1]*u1 + ...
func form(constant int64, coefs ...int64) exact.Linear {
	l := exact.Linear{Const: exact.Int(constant)}
	for v, c := range coefs {
		l = l.AddScaled(exact.Int(c), exact.LinearVar(exact.Var(v)))
	}
	return l
}

func term(coef exact.Linear, monomial ...exact.Var) constraint.Term {
	return constraint.Term{Monomial: monomial, Coef: coef}
}

func obligation(axes []string, region constraint.Region, terms ...constraint.Term) constraint.Obligation {
	pos := wpts.Pos{File: "walk.ppl", Line: 3, Column: 1}
	return constraint.Obligation{Kind: "D1", Pos: pos, Location: "loop", Axes: axes, Region: region, Terms: terms}
}

func point(coef exact.Linear) constraint.Obligation {
	o := obligation(nil, constraint.Region{Vertices: [][]exact.Rat{{}}}, term(coef))
	o.Kind = "D2"
	return o
}

// simplex returns an obligation on the standard simplex.
func simplex(axes int, terms ...constraint.Term) constraint.Obligation {
	vertices := make([][]exact.Rat, axes+1)
	for i := range vertices {
		if vertices[i] = make([]exact.Rat, axes); i > 0 {
			vertices[i][i-1] = exact.Int(1)
		}
	}
	return obligation([]string{"x", "y"}[:axes], constraint.Region{Vertices: vertices}, terms...)
}

func where(axes int, constraints []exact.Poly, terms ...constraint.Term) constraint.Obligation {
	return obligation([]string{"x", "y"}[:axes], constraint.Region{Constraints: constraints}, terms...)
}

func problem(name string, unknowns int, objective exact.Linear, obligations ...constraint.Obligation) *constraint.Problem {
	p := &constraint.Problem{Name: name, Objective: objective, Obligations: obligations}
	for j := range unknowns {
		p.Unknowns = append(p.Unknowns, constraint.Unknown{Name: fmt.Sprint("u", j)})
	}
	return p
}

func knownProblems() []known {
	x, y, one := form(0, 1).Poly(), form(0, 0, 1).Poly(), form(1).Poly()
	u := form(0, 1)
	unit := []exact.Poly{x, one.Sub(x)}
	disc := one.Sub(x.Mul(x)).Sub(y.Mul(y))
	// u >= 4x(1-x), whose largest value is 1 and whose largest Bernstein coefficient is 2.
	hump := simplex(1, term(u, 0, 0), term(form(-2, 1), 0, 1), term(u, 1, 1))
	// u >= 6 l0 l1 l2, whose largest value is 2/9.
	var bubble []constraint.Term
	for _, m := range multiIndices(3) {
		bubble = append(bubble, term(u, m...))
		if m[0] != m[1] && m[1] != m[2] {
			bubble[len(bubble)-1].Coef = form(-1, 1)
		}
	}
	// u >= 20 x^3 (1-x)^3, whose largest value is 5/16. Its degree makes the Gram form the shorter.
	var peak []constraint.Term
	for k := range 7 {
		peak = append(peak, term(u, slices.Concat(make(exact.Monomial, 6-k), slices.Repeat(exact.Monomial{1}, k))...))
	}
	peak[3].Coef = form(-1, 1)
	infeasible := math.NaN()
	return []known{
		{problem("points", 2, form(7, 1, 1), point(form(-1, 3)), point(form(2, -1, 1))), 7 - 4.0/3, 7 - 4.0/3},
		{problem("hump", 1, u, hump), 2, 1},
		{problem("bubble", 1, u, simplex(2, bubble...)), 1, 2.0 / 9},
		{problem("peak", 3, form(0, 0, 1), simplex(1, peak...), point(form(1, -1, 1))), 0, 5.0/16 - 1},
		{problem("missing-terms", 1, u, simplex(1, term(form(1), 0, 0), term(u, 0, 1))), 0, 0},
		{problem("interval", 1, u, where(1, unit, term(u), term(form(-4), 0), term(form(4), 0, 0))), 2, 1},
		// The line u0 + u1 x lies above 3x - 1 from x = 2 on.
		{problem("ray", 2, form(0, 1, 3), where(1, []exact.Poly{form(-2, 1).Poly()}, term(form(1, 1)), term(form(-3, 0, 1), 0))), 8, 8},
		// Nothing bounds y, so its coefficient must be 0.
		{problem("strip", 2, form(0, 1, 1), where(2, unit, term(u), term(form(-1), 0), term(form(2, 0, 1), 1))), -1, -1},
		{problem("disc", 1, u, where(2, []exact.Poly{disc}, term(u), term(form(-1), 0), term(form(-1), 1))), infeasible, math.Sqrt2},
		{problem("in-disc", 1, u, where(2, []exact.Poly{disc}, term(u), term(form(-3), 0, 0), term(form(-3), 1, 1))), 3, 3},
		// u - 3x + x^3 from x = 0 on.
		{problem("cubic-ray", 1, u, where(1, []exact.Poly{x}, term(u), term(form(-3), 0), term(form(1), 0, 0, 0))), infeasible, 2},
		{problem("empty-region", 1, u, where(1, []exact.Poly{form(-1).Poly()}, term(form(-1), 0)), point(form(-1, 1))), 1, 1},
		{problem("mixed", 3, form(0, 1, 0, 1), hump, point(form(0, -1, 0, 2)), point(form(0, -1, 0, 2)),
			where(1, unit, term(form(0, 0, 0, 1)), term(form(-1).Scale(exact.Frac(1, 3)), 0))), 3, 1.5},
		{problem("badly-scaled", 2, form(0, 1, 1), point(form(-1, 1).Scale(exact.Pow2(-2000))), point(form(-2, 0, 1).Scale(exact.Pow2(2000))),
			point(form(0, 1).Shift(exact.Pow2(200))), point(form(0, 1).AddScaled(exact.Pow2(-70), form(0, 0, 1)))), 3, 3},
		{problem("unused-unknowns", 3, form(0, 0, 1), point(form(-1, 0, 1))), 1, 1},
		{problem("no-objective", 1, form(0), point(form(-1, 1))), 0, 0},
		{problem("no-obligations", 2, form(0)), 0, 0},
		{problem("no-unknowns", 0, form(5), point(form(1)), simplex(1)), 5, 5},
		{problem("false-constant", 1, u, point(u), point(form(-1))), infeasible, infeasible},
		{problem("contradiction", 1, u, point(form(-2, 1)), point(form(1, -1))), infeasible, infeasible},
	}
}

// multiIndices lists the Bernstein polynomials of a triangle.
func multiIndices(degree int) (all []exact.Monomial) {
	for i := degree; i >= 0; i-- {
		for j := degree - i; j >= 0; j-- {
			var m exact.Monomial
			for v, power := range []int{i, j, degree - i - j} {
				for range power {
					m = append(m, exact.Var(v))
				}
			}
			all = append(all, m)
		}
	}
	return all
}

func objectiveAt(p *constraint.Problem, values []float64) float64 {
	sum := p.Objective.Const.Float()
	for _, t := range p.Objective.Terms {
		sum += t.Coef.Float() * values[t.Var]
	}
	return sum
}
