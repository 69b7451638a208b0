package outer

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
)

// The limits on the work that one region may cost.
const (
	maxCones        = 32
	maxGenerators   = 64
	maxConstraints  = 64 // the bits of generator.tight
	maxCoefficients = 4000
)

// A cone is a polyhedron without lines, given by its vertices and rays: its points are the sums of λ_i times generator
// i with λ >= 0, where the λ of the vertices add up to 1.
//
// A polynomial is therefore a homogeneous one in λ, and is at least 0 on the cone if all coefficients of that are. This
// accepts whatever has a Handelman certificate of the same degree, and needs no multipliers.
type cone struct {
	vars       []exact.Var
	generators []generator
	lifted     map[string]exact.Poly
}

type generator struct {
	at     []exact.Rat
	vertex bool
	tight  uint64 // the constraints that it lies on
}

// cover returns cones in the given variables that together hold the projection of region, or false if too many would.
func cover(region exact.Polyhedron, prepared *exact.Prepared, vars []exact.Var) ([]*cone, bool) {
	var constraints []exact.Linear // each at least 0
	require := func(form exact.Linear, r exact.Range) {
		if r.Lo.Finite {
			constraints = append(constraints, form.Shift(r.Lo.Value.Neg()))
		}
		if r.Hi.Finite {
			constraints = append(constraints, form.Scale(one.Neg()).Shift(r.Hi.Value))
		}
	}
	// Each corner is a start and a direction for every variable. One that is unbounded both ways is cut at 0.
	type side struct{ start, direction exact.Rat }
	corners := [][]side{nil}
	for _, v := range vars {
		r := prepared.Range(exact.LinearVar(v))
		sides := []side{{direction: one}, {direction: one.Neg()}}
		if r.Lo.Finite {
			sides = []side{{r.Lo.Value, one}}
			require(exact.LinearVar(v), exact.Range{Hi: r.Hi})
		} else if r.Hi.Finite {
			sides = []side{{r.Hi.Value, one.Neg()}}
		}
		var longer [][]side
		for _, corner := range corners {
			for _, s := range sides {
				longer = append(longer, append(slices.Clip(corner), s))
			}
		}
		if corners = longer; len(corners) > maxCones || len(vars) >= maxConstraints/2 {
			return nil, false
		}
	}
	for _, s := range region {
		foreign := func(t exact.LinearTerm) bool { return !slices.Contains(vars, t.Var) }
		if len(s.Form.Terms) > 1 && !slices.ContainsFunc(s.Form.Terms, foreign) {
			require(s.Form, s.Range)
		}
	}
	n := len(vars)
	constraints = constraints[:min(len(constraints), maxConstraints-n-1)] // leaving some out only makes the cones larger
	var cones []*cone
	for _, corner := range corners {
		all := uint64(1)<<(n+1) - 1 // bit n is the plane at infinity
		c := &cone{vars: vars, lifted: map[string]exact.Poly{}}
		c.generators = []generator{{make([]exact.Rat, n), true, all &^ (1 << n)}}
		for i, s := range corner {
			ray := generator{make([]exact.Rat, n), false, all &^ (1 << i)}
			c.generators[0].at[i], ray.at[i] = s.start, s.direction
			c.generators = append(c.generators, ray)
		}
		for i, form := range constraints {
			if c.cut(form, 1<<(n+1+i)); len(c.generators) > maxGenerators {
				return nil, false
			}
		}
		if slices.ContainsFunc(c.generators, func(g generator) bool { return g.vertex }) {
			cones = append(cones, c)
		}
	}
	return cones, true
}

// value returns form at a vertex, or its slope along a ray.
func (c *cone) value(form exact.Linear, g generator) (value exact.Rat) {
	if g.vertex {
		value = form.Const
	}
	for _, t := range form.Terms {
		value = value.Add(t.Coef.Mul(g.at[slices.Index(c.vars, t.Var)]))
	}
	return value
}

// cut keeps the part of c where form is at least 0, by one step of the double description method.
func (c *cone) cut(form exact.Linear, bit uint64) {
	values := make([]exact.Rat, len(c.generators))
	var kept []generator
	for i, g := range c.generators {
		if values[i] = c.value(form, g); values[i].IsZero() {
			g.tight |= bit
		}
		if values[i].Sign() >= 0 {
			kept = append(kept, g)
		}
	}
	for i, in := range c.generators {
		for j, out := range c.generators {
			if values[i].Sign() <= 0 || values[j].Sign() >= 0 || !c.adjacent(i, j) {
				continue
			}
			a, b := values[j].Neg(), values[i]
			var total exact.Rat
			if in.vertex {
				total = a
			}
			if out.vertex {
				total = total.Add(b)
			}
			g := generator{make([]exact.Rat, len(c.vars)), !total.IsZero(), in.tight&out.tight | bit}
			if !g.vertex {
				total = exact.Min(a, b)
			}
			for k := range g.at {
				g.at[k] = a.Mul(in.at[k]).Add(b.Mul(out.at[k])).Div(total)
			}
			kept = append(kept, g)
		}
	}
	c.generators = kept
}

// adjacent reports whether generators i and j span an edge: no other lies on all the constraints that both do.
func (c *cone) adjacent(i, j int) bool {
	shared := c.generators[i].tight & c.generators[j].tight
	for k, g := range c.generators {
		if k != i && k != j && g.tight&shared == shared {
			return false
		}
	}
	return true
}

// fits reports whether a polynomial of that degree has few enough coefficients on c.
func (c *cone) fits(degree int) bool {
	count := 1
	for i := 1; i <= degree && count <= maxCoefficients; i++ {
		count = count * (len(c.generators) + i - 1) / i
	}
	return count <= maxCoefficients
}

// lift returns m as a homogeneous polynomial in λ of the given degree, which is at least that of m.
func (c *cone) lift(m exact.Monomial, degree int) exact.Poly {
	if degree == 0 {
		return exact.Constant(one)
	}
	key := monomialKey(m) + string(rune(degree))
	if p, ok := c.lifted[key]; ok {
		return p
	}
	form := exact.Linear{Const: one}
	if len(m) > 0 {
		form, m = exact.LinearVar(m[0]), m[1:]
	}
	terms := make([]exact.Term, len(c.generators))
	for i, g := range c.generators {
		terms[i] = exact.Term{Monomial: exact.Monomial{exact.Var(i)}, Coef: c.value(form, g)}
	}
	c.lifted[key] = exact.Collect(terms).Mul(c.lift(m, degree-1))
	return c.lifted[key]
}

func monomialKey(m exact.Monomial) string {
	return string(exact.Poly{{Monomial: m}}.AppendKey(nil))
}

// coefficients calls yield with parts of the coefficients in λ of f. The parts with one monomial add up to its coefficient.
func (c *cone) coefficients(f fuzzy, degree int, yield func(exact.Monomial, Span)) {
	for _, t := range f.centre {
		for _, u := range c.lift(t.Monomial, degree) {
			yield(u.Monomial, exactly(t.Coef.Mul(u.Coef)))
		}
	}
	for _, t := range f.radius {
		for _, u := range c.lift(t.Monomial, degree) {
			radius := t.Coef.Mul(u.Coef.Abs())
			yield(u.Monomial, Span{radius.Neg(), radius})
		}
	}
}

// highest returns the largest value of form on c, if it has one.
func (c *cone) highest(form exact.Linear) (top exact.Rat, ok bool) {
	for _, g := range c.generators {
		switch value := c.value(form, g); {
		case !g.vertex && value.Sign() > 0:
			return top, false
		case g.vertex && (!ok || top.Less(value)):
			top, ok = value, true
		}
	}
	return top, ok
}

// ceiling returns a bound, at least 0, on f times exp(rate) on c, or on its absolute value.
func (c *cone) ceiling(f fuzzy, rate exact.Linear, absolute bool) interval.Real {
	degree := f.degree()
	if !c.fits(degree) {
		return infinite
	}
	sums := map[string]Span{}
	c.coefficients(f, degree, func(m exact.Monomial, part Span) {
		key := monomialKey(m)
		sums[key] = sums[key].add(part)
	})
	// f is at most M if each of its coefficients is at most M times that of the polynomial 1.
	unit := map[string]exact.Rat{}
	for _, t := range c.lift(nil, degree) {
		unit[monomialKey(t.Monomial)] = t.Coef
	}
	var top exact.Rat
	for key, s := range sums {
		if absolute {
			s.Hi = exact.Max(s.Hi, s.Lo.Neg())
		}
		if u, onVertices := unit[key]; onVertices {
			top = exact.Max(top, s.Hi.Div(u))
		} else if s.Hi.Sign() > 0 {
			return infinite
		}
	}
	if exponent, ok := c.highest(rate); ok {
		return times(above(top), interval.FromRat(exponent).Exp().Hi)
	}
	return times(above(top), infinite)
}

// A domain is a polyhedron that remembers the cones that cover it.
type domain struct {
	slabs    exact.Polyhedron
	prepared *exact.Prepared
	covers   map[string][]*cone
}

func newDomain(parts ...exact.Polyhedron) *domain {
	slabs := slices.Concat(parts...)
	return &domain{slabs, slabs.Prepare(), map[string][]*cone{}}
}

// cones covers the projection of d on the variables, which may come in any order and more than once.
func (d *domain) cones(vars []exact.Var) ([]*cone, bool) {
	if d.prepared.Empty() {
		return nil, true
	}
	slices.Sort(vars)
	vars = slices.Compact(vars)
	key := monomialKey(vars)
	if cones, ok := d.covers[key]; ok {
		return cones, true
	}
	cones, ok := cover(d.slabs, d.prepared, vars)
	if ok {
		d.covers[key] = cones
	}
	return cones, ok
}

// ceiling returns a bound, at least 0, on f times exp(rate) on d, or on its absolute value.
func (d *domain) ceiling(f fuzzy, rate exact.Linear, absolute bool) (top interval.Real) {
	if len(f.centre)+len(f.radius) == 0 {
		return top
	}
	cones, ok := d.cones(appendFormVars(f.appendVars(nil), rate))
	if !ok {
		return infinite
	}
	for _, c := range cones {
		top = interval.MaxReal(top, c.ceiling(f, rate, absolute))
	}
	return top
}
