package outersearch

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/wpts"
)

const (
	// maxDegree is the highest degree tried.
	maxDegree = 8
	// maxDirections bounds the guards whose directions are tried.
	maxDirections = 6
	// A rate is tried from 2^-octaves to 2^octaves, and the ends of the rates that work are bisected a few times.
	octaves, bisections = 12, 3
)

// step searches a location outside loops, once for each bound that its successors offer.
func (p *part) step() (functions []outer.Function) {
	o := p.outlines[p.members[0]]
	for rank := 0; len(o.Next) > 0 && p.rest(rank); rank++ {
		if len(p.given) > 0 || o.Constant.IsInf() {
			functions = append(functions, p.polynomial(0, maxDegree)...)
		}
	}
	return functions
}

// loop searches a loop, from the cheapest templates up.
func (p *part) loop() (functions []outer.Function) {
	finite := !slices.ContainsFunc(p.members, func(l wpts.Loc) bool { return p.outlines[l].Constant.IsInf() })
	for rank := 0; p.rest(rank); rank++ {
		if !finite {
			functions = append(functions, p.polynomial(0, 2)...)
		} else if rank > 0 {
			functions = append(functions, p.polynomial(0, 0)...)
		} else {
			functions = p.decaying()
		}
	}
	if finite || functions != nil || !p.rest(0) {
		return functions
	}
	for _, attempt := range []func() []outer.Function{
		func() []outer.Function { return p.exponential(0, 1, octaves) },
		func() []outer.Function { return p.polynomial(3, 4) },
		func() []outer.Function { return p.exponential(1, 1, octaves/2) },
		func() []outer.Function { return p.exponential(0, 4, octaves/2) },
		func() []outer.Function { return p.exponential(2, 1, octaves/3) },
		func() []outer.Function { return p.polynomial(5, maxDegree) },
	} {
		if functions = attempt(); functions != nil {
			return functions
		}
	}
	return nil
}

// polynomial returns a function of the lowest degree in a range, with no rates but those that the exits demand.
func (p *part) polynomial(lowest, highest int) []outer.Function {
	narrowed := slices.ContainsFunc(p.members, func(l wpts.Loc) bool { return len(p.vars(l, false)) < len(p.vars(l, true)) })
	for degree := lowest; degree <= highest; degree++ {
		f, ok := p.fit(template{degree: degree})
		if !ok && narrowed && degree > 0 {
			f, ok = p.fit(template{degree: degree, allVars: true})
		}
		if ok {
			return []outer.Function{f}
		}
	}
	return nil
}

// directions returns the sets of directions in which an exponential may be tilted: each guard either way, and then all
// at once, for a loop that several guards keep going.
func (p *part) directions() (sets [][]exact.Linear) {
	var all []exact.Linear
	for _, l := range p.members {
		for _, g := range p.outlines[l].Guards {
			if !slices.ContainsFunc(all, g.Equal) && len(all) < 2*maxDirections {
				all = append(all, g, g.Scale(exact.Int(-1)))
			}
		}
	}
	for i := range all {
		sets = append(sets, all[i:i+1])
	}
	if len(all) > 0 {
		sets = append(sets, all)
	}
	return sets
}

// A family is a template for each size of the tilt.
type family struct {
	*part
	template
}

func (f family) fit(size exact.Rat) (outer.Function, bool) {
	t := f.template
	t.tilts = nil
	for _, direction := range f.tilts {
		t.tilts = append(t.tilts, direction.Scale(size))
	}
	return f.part.fit(t)
}

// A hit is a size of tilt that works, with its function.
type hit struct {
	size     exact.Rat
	function outer.Function
}

// extreme multiplies a size that works by ratio, at most steps times, while it still works. It returns the hit near the
// end of the sizes that work and one well inside them, and whether it met that end.
func (f family) extreme(from hit, ratio exact.Rat, steps int) (near, inside hit, met bool) {
	near, inside = from, from
	for range steps {
		beyond := near.size.Mul(ratio)
		if function, ok := f.fit(beyond); ok {
			near, inside = hit{beyond, function}, near
			continue
		}
		for range bisections {
			middle := near.size.Add(beyond).Div(exact.Int(2))
			if function, ok := f.fit(middle); ok {
				near = hit{middle, function}
			} else {
				beyond = middle
			}
		}
		return near, inside, true
	}
	return near, inside, false
}

// both returns the functions of two hits, which may be the same. Near the end of the sizes that work, the rate is best
// but the constant large, so the second is better close by.
func both(near, inside hit) []outer.Function {
	if near.size.Equal(inside.size) {
		return []outer.Function{near.function}
	}
	return []outer.Function{near.function, inside.function}
}

// exponential looks for a tilt that makes the bound finite, trying that many sizes in each octave, from 1 outward.
func (p *part) exponential(degree, perOctave, reach int) []outer.Function {
	directions := p.directions()
	for i := range 2*reach + 1 {
		octave := exact.Pow2((i + 1) / 2 * (1 - i%2*2))
		for k := range perOctave {
			size := octave.Mul(exact.Frac(int64(perOctave+k), int64(perOctave)))
			for _, set := range directions {
				f := family{p, template{degree: degree, tilts: set}}
				function, ok := f.fit(size)
				if !ok {
					continue
				}
				near, inside, met := f.extreme(hit{size, function}, exact.Frac(1, 2), octaves)
				if !met {
					// However slight, the tilt works: the bound decays, and the steeper the better.
					near, inside, _ = f.extreme(hit{size, function}, exact.Int(2), octaves/2)
				}
				return both(near, inside)
			}
		}
	}
	return nil
}

// decaying looks for bounds that fall exponentially along a guard, in a loop that has a constant bound.
func (p *part) decaying() (functions []outer.Function) {
	for _, set := range p.directions() {
		unbounded := func(l wpts.Loc) bool {
			return slices.ContainsFunc(p.outlines[l].Unbounded, func(v exact.Var) bool { return !set[0].Coef(v).IsZero() })
		}
		if len(set) > 1 || !slices.ContainsFunc(p.members, unbounded) {
			continue
		}
		// The sizes that work reach down to 0, so a slight tilt tells whether any does.
		f := family{p, template{tilts: set, pure: true}}
		for _, size := range []exact.Rat{exact.Pow2(-octaves / 4), exact.Pow2(-octaves * 3 / 4)} {
			if function, ok := f.fit(size); ok {
				near, inside, _ := f.extreme(hit{size, function}, exact.Int(2), octaves/2)
				functions = append(functions, both(near, inside)...)
				break
			}
		}
	}
	return functions
}
