package outer

import (
	"math/rand/v2"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
)

// The cones of a polyhedron must give every form the same upper end as the simplex method, and a ceiling must be above
// the polynomial at every point.
func TestConesOfRandomPolyhedra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func(size int) exact.Rat { return exact.Int(int64(random.IntN(2*size+1) - size)) }
	vars := []exact.Var{0, 1, 2}
	form := func() (l exact.Linear) {
		for _, v := range vars {
			l = l.AddScaled(number(1), exact.LinearVar(v))
		}
		return l
	}
	for range 500 {
		var region exact.Polyhedron
		for range random.IntN(7) {
			lo := number(3)
			r := exact.Closed(lo, lo.Add(number(6).Abs()))
			r.Lo.Finite, r.Hi.Finite = random.IntN(3) > 0, random.IntN(3) > 0
			region = append(region, exact.Slab{Form: form(), Range: r})
		}
		d := newDomain(region)
		cones, ok := d.cones(vars)
		if !ok || (len(cones) == 0) != region.Empty() {
			t.Fatalf("%v has %d cones", region, len(cones))
		}
		if len(cones) == 0 {
			continue
		}
		objective, top := form(), exact.End{Value: exact.Int(-1 << 40), Finite: true}
		for _, c := range cones {
			value, finite := c.highest(objective)
			top = exact.End{Value: exact.Max(top.Value, value), Finite: top.Finite && finite}
		}
		if want := region.Range(objective).Hi; top.Finite != want.Finite || top.Finite && !top.Value.Equal(want.Value) {
			t.Fatalf("the largest %v on %v is %v, want %v", objective, region, top, want)
		}
		p := form().Shift(number(2)).Poly().Mul(form().Poly()).Add(form().Poly())
		ceiling := d.ceiling(fuzzy{centre: p}, exact.Linear{}, true)
		for range 50 {
			point, inside := []exact.Rat{number(5), number(5), number(5)}, true
			at := func(v exact.Var) exact.Rat { return point[v] }
			for _, s := range region {
				inside = inside && s.Range.Contains(s.Form.Poly().Eval(at))
			}
			if inside && above(p.Eval(at).Abs()).Cmp(ceiling) > 0 {
				t.Fatalf("%v at %v is beyond its ceiling %v on %v", p, point, ceiling, region)
			}
		}
	}
}
