package goal

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// layer removes accumulators from loops. Where y is read only by updates y := a * y + d and by scores polynomial in it,
// the expected weight is a polynomial in z = ±y - c, and a location for each power of z stands for its coefficient.
//
// The sign and c are chosen so that z, and every coefficient of a score or an update in z, is provably at least 0. The
// weight of each path is then a sum of terms that are all at least 0, and adding them up power by power changes nothing,
// even where the total is infinite.
func layer(p *program) bool {
	// Removing y turns what y added up into a score, which can make that an accumulator in turn.
	for range maxAccumulators {
		candidates := p.polynomiallyScored()
		facts := p.factsFrom(p.entries)
		if !slices.ContainsFunc(candidates, func(y exact.Var) bool { return layerVariable(p, facts, y) }) {
			break
		}
		slice(p)
	}
	return false // sliced already
}

// maxAccumulators bounds the growth of the system: each one may multiply the locations by maxDegree + 1.
const maxAccumulators = 4

// polynomiallyScored returns the variables that are live in a loop and in which some score is a polynomial.
func (p *program) polynomiallyScored() varSet {
	var scored varSet
	for l := range p.Locations {
		for f := range p.Locations[l].Forks() {
			for _, v := range f.Score.Vars() {
				if _, ok := seriesIn(f.Score, v); ok {
					scored = append(scored, v)
				}
			}
		}
	}
	if len(scored) == 0 {
		return nil
	}
	var looping varSet
	for l, looped := range p.inLoop() {
		if looped {
			looping = append(looping, p.live[l]...)
		}
	}
	looping = looping.sorted()
	return slices.DeleteFunc(scored.sorted(), func(v exact.Var) bool { return !looping.has(v) })
}

// degree is that of an expected weight as a polynomial in one variable.
type degree int

// noPolynomial stands for a weight that is no polynomial, or one of too high a degree.
const noPolynomial degree = maxDegree + 1

// layered reports whether a location of this degree can be split into layers.
func (d degree) layered() bool { return 0 < d && d < noPolynomial }

// degrees returns a bound on the degree in y of the expected weight at each location.
func (p *program) degrees(y exact.Var) []degree {
	degrees := make([]degree, len(p.Locations))
	for _, c := range p.components() {
		for again := true; again; {
			again = false
			for _, l := range slices.Backward(c.members) {
				d := degreeAt(&p.Locations[l], y, degrees)
				again, degrees[l] = again || c.loop && d > degrees[l], d
			}
		}
	}
	return degrees
}

func degreeAt(l *wpts.Location, y exact.Var, degrees []degree) degree {
	for _, t := range l.Transitions {
		if slices.ContainsFunc(t.Guard, func(c expr.Compare) bool { return c.Expr.Reads(y) }) {
			return noPolynomial
		}
	}
	var highest degree
	for f := range l.Forks() {
		score, scoreOK := seriesIn(f.Score, y)
		next, nextOK := seriesIn(valueAfter(f, y), y)
		if !scoreOK || !nextOK || len(next) > 2 || readsBesides(f, y) {
			return noPolynomial
		}
		highest = max(highest, degree(len(score)-1)+degree(len(next)-1)*degrees[f.To])
	}
	return min(highest, noPolynomial)
}

// valueAfter returns y after f in terms of the state before. It is 0 if f draws y.
func valueAfter(f *wpts.Fork, y exact.Var) *expr.Expr {
	if value := f.Assigned(y); value != nil {
		return value
	}
	if f.Writes(y) {
		return zero
	}
	return expr.Var(y)
}

// readsBesides reports whether f reads y other than in its score and in its update of y.
func readsBesides(f *wpts.Fork, y exact.Var) bool {
	reads := func(e *expr.Expr) bool { return e.Reads(y) }
	return reads(f.Chance) || f.Draw != nil && slices.ContainsFunc(f.Draw.Dist.Args, reads) ||
		slices.ContainsFunc(f.Update, func(a wpts.Assign) bool { return a.Var != y && reads(a.Value) })
}

// keeps reports whether the value of y after f depends on its value before.
func keeps(f *wpts.Fork, y exact.Var) bool { return valueAfter(f, y).Reads(y) }

// layerVariable removes y from the loops that allow it, and reports whether there was one.
func layerVariable(p *program, facts facts, y exact.Var) bool {
	degrees := p.degrees(y)
	carried := func(l int) []int {
		var next []int
		for f := range p.forks(wpts.Loc(l)) {
			if degrees[l].layered() && degrees[f.To].layered() && keeps(f, y) {
				next = append(next, int(f.To))
			}
		}
		return next
	}
	loops := slices.DeleteFunc(componentsOf(len(p.Locations), carried), func(c component) bool { return !c.loop })
	arrivals := p.arrivals()
	var done []*layering
	for _, loop := range loops {
		doors := doorsOf(p, loop, y, arrivals)
		for _, origin := range origins(facts, doors, y) {
			l := &layering{program: p, facts: facts, y: y, origin: origin, degrees: degrees, doors: doors}
			size := len(p.Locations)
			if l.build() {
				done = append(done, l)
				break
			}
			p.Locations = p.Locations[:size]
		}
	}
	for _, l := range done {
		for i, door := range l.doors {
			p.Locations[door] = l.sums[i]
		}
	}
	return len(done) > 0
}

// doorsOf returns the locations of a loop at which a run arrives with a value of y that the loop did not carry there.
func doorsOf(p *program, loop component, y exact.Var, arrivals []int) []wpts.Loc {
	within := map[wpts.Loc]int{}
	for _, l := range loop.members {
		for f := range p.forks(l) {
			if keeps(f, y) {
				within[f.To]++
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(loop.members), func(l wpts.Loc) bool { return within[l] == arrivals[l] })
}

// origin is a change of variable z = sign * y - shift.
type origin struct{ sign, shift exact.Rat }

// origins returns changes of variable under which z is at least 0 at every door, the most promising first.
func origins(facts facts, doors []wpts.Loc, y exact.Var) []origin {
	values := facts.values(doors[0], nil, expr.Var(y))
	for _, l := range doors[1:] {
		values = values.Hull(facts.values(l, nil, expr.Var(y)))
	}
	var found []origin
	for _, sign := range []exact.Rat{exact.Int(1), exact.Int(-1)} {
		least := values.Scale(sign).Lo
		if !least.Finite || values.Empty() {
			continue
		}
		// No shift suits y := a * y, and the largest suits the most scores.
		if least.Value.Sign() > 0 {
			found = append(found, origin{sign: sign})
		}
		found = append(found, origin{sign, least.Value})
	}
	return found
}

// layering builds the layers of one loop and of what follows it. It only adds locations, so it may be abandoned.
type layering struct {
	*program
	origin
	facts   facts
	y       exact.Var
	degrees []degree
	doors   []wpts.Loc

	sums   []wpts.Location // for each door, the sum of its layers times the powers of z
	layers map[coefficient]wpts.Loc
	open   []coefficient
}

// coefficient names that of z^power in the expected weight at a location.
type coefficient struct {
	at    wpts.Loc
	power int
}

// build fills in sums, and reports whether every new weight is provably at least 0.
func (b *layering) build() bool {
	b.layers = map[coefficient]wpts.Loc{}
	z := expr.Sub(expr.Mul(expr.Const(b.sign), expr.Var(b.y)), expr.Const(b.shift))
	for _, door := range b.doors {
		var terms []wpts.Fork
		for power := range int(b.degrees[door]) + 1 {
			terms = append(terms, scoring(expr.Pow(z, power), b.layer(door, power)))
		}
		b.sums = append(b.sums, unguarded(b.Locations[door].Pos, terms...))
	}
	for len(b.open) > 0 {
		c := b.open[0]
		b.open = b.open[1:]
		at := clone(b.Locations[c.at])
		for i, t := range at.Transitions {
			at.Transitions[i].Forks = nil
			for _, f := range t.Forks {
				forks, ok := b.split(c, t.Guard, f)
				if !ok {
					return false
				}
				at.Transitions[i].Forks = append(at.Transitions[i].Forks, forks...)
			}
		}
		b.Locations[b.layers[c]] = at
	}
	return true
}

// layer returns the location that stands for the coefficient of z^power at l.
func (b *layering) layer(l wpts.Loc, power int) wpts.Loc {
	if b.degrees[l] == 0 {
		return l
	}
	c := coefficient{l, power}
	if _, ok := b.layers[c]; !ok {
		b.layers[c], b.open = b.add(wpts.Location{}), append(b.open, c)
	}
	return b.layers[c]
}

// split returns the forks by which f adds to the coefficient c.
func (b *layering) split(c coefficient, guard []expr.Compare, f wpts.Fork) ([]wpts.Fork, bool) {
	if !keeps(&f, b.y) {
		// What follows does not depend on z, and f has no score since it writes y.
		if c.power > 0 {
			return nil, true
		}
		return []wpts.Fork{f}, true
	}
	sign, shift := expr.Const(b.sign), expr.Const(b.shift)
	y := series{expr.Mul(sign, shift), sign}
	score, _ := seriesIn(f.Score, b.y)
	next, _ := seriesIn(valueAfter(&f, b.y), b.y)
	weight, z := score.of(y), next.of(y).times(series{sign}).plus(series{expr.Neg(shift)})
	mayBeNegative := func(e *expr.Expr) bool { return b.facts.signs(c.at, guard, e)&expr.Negative != 0 }
	if len(weight) > 1 && slices.ContainsFunc(weight, mayBeNegative) ||
		b.degrees[f.To] > 0 && slices.ContainsFunc(z, mayBeNegative) {
		return nil, false
	}
	f.Update = slices.DeleteFunc(slices.Clone(f.Update), func(a wpts.Assign) bool { return a.Var == b.y })
	var forks []wpts.Fork
	for power := range int(b.degrees[f.To]) + 1 {
		// Here weight is the score times z^power after the fork, as a polynomial in z before it.
		if share := weight.at(c.power); !share.Is(0) {
			g := f
			g.To, g.Score = b.layer(f.To, power), share
			if len(g.Update) > 0 && !share.Is(1) {
				g.To = b.add(unguarded(b.Locations[c.at].Pos, wpts.Fork{To: g.To, Chance: one, Score: one, Update: g.Update}))
				g.Update = nil
			}
			forks = append(forks, g)
		}
		weight = weight.times(z)
	}
	return forks, true
}
