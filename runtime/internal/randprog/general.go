package randprog

import (
	"fmt"
	"slices"
	"strings"
)

// Generate returns a program drawn from the whole language. Its side conditions hold and its evidence is finite. Most
// such programs end with probability 1, have positive evidence, and keep at most two continuous variables.
func Generate(seed uint64) Program {
	g := &generator{dice: newDice(seed), reals: []string{"x"}}
	g.curved, g.hardDraws, g.loopsLeft = g.oneIn(2), g.oneIn(2), pick(g.dice, 0, 1, 1, 1, 1, 2, 2)
	switch g.IntN(12) {
	case 0, 1, 2:
		g.reals = []string{"x", "y"}
	case 3, 4:
		g.hasChance = true
	case 5:
		g.reals, g.hasChance = []string{"x", "y"}, true
	}

	body := g.prior()
	top := place{}
	for {
		if g.oneIn(2) {
			body = append(body, g.statement(top))
		}
		if g.loopsLeft == 0 {
			break
		}
		body = append(body, g.loop(top))
	}
	if g.oneIn(25) {
		body = append(body, while("k == 2", "skip"))
	}
	switch g.IntN(4) {
	case 0:
		body = append(body, "score("+g.overReals(largeScores)+")")
	case 1:
		body = append(body, g.score())
	}
	body = append(body, "return "+pick(g.dice, "x", "x", g.real(), "n", "k", "x + k"))
	return Program{
		Source:       sequence(body...) + "\n",
		Queries:      []string{g.comparison(), g.condition()},
		Expectations: []string{pick(g.dice, "x", "n", "k", "x^2", "1 - x", g.real())},
	}
}

// generator writes programs over the real variables, a whole number k, a count n, and perhaps a chance p. It draws
// steps into u and counts rounds in i0, i1 and so on.
type generator struct {
	dice
	reals     []string
	hasChance bool // p exists
	curved    bool // updates, guards and chances need not be affine
	hardDraws bool // draws may be unbounded, have poles, or depend on the state
	loopsLeft int
}

// place is what a statement needs to know about the statements around it.
type place struct {
	depth  int
	inLoop bool
	frozen []string // variables that make an enclosing loop end, and so must not change
}

func (c place) inner() place {
	c.depth++
	return c
}

func (c place) loop(frozen ...string) place {
	return place{c.depth + 1, true, slices.Concat(c.frozen, frozen)}
}

func (g *generator) real() string     { return pick(g.dice, g.reals...) }
func (g *generator) constant() string { return pick(g.dice, constants...) }

func (g *generator) overReals(templates []string) string {
	return g.format(templates, g.real(), g.real())
}

// writable returns a real variable that may change, if there is one.
func (g *generator) writable(c place) (string, bool) {
	free := slices.DeleteFunc(slices.Clone(g.reals), func(v string) bool { return slices.Contains(c.frozen, v) })
	if len(free) == 0 {
		return "", false
	}
	return pick(g.dice, free...), true
}

func (g *generator) prior() []string {
	var prior []string
	for _, v := range g.reals {
		fixed, drawn := v+" := "+g.constant(), v+" := sample "+g.continuous()
		prior = append(prior, pick(g.dice, drawn, drawn, drawn, fixed, when("prob(0.5)", fixed, drawn)))
	}
	if g.hasChance {
		prior = append(prior, "p := sample "+pick(g.dice, "uniform(0, 1)", "uniform(0.2, 0.8)", "beta(2, 2)"))
	}
	return append(prior, pick(g.dice, "k := 0", "k := 1", "k := sample "+g.whole()), "n := 0")
}

func (g *generator) continuous() string {
	if g.hardDraws && g.oneIn(2) {
		return pick(g.dice, harderDraws...)
	}
	return pick(g.dice, boundedDraws...)
}

func (g *generator) whole() string {
	if g.hardDraws && g.oneIn(3) {
		return g.format(chanceDraws, g.chance())
	}
	return pick(g.dice, wholeDraws...)
}

func (g *generator) chance() string {
	switch {
	case g.hasChance && !g.oneIn(3):
		return pick(g.dice, unitChances...)
	case g.curved && g.oneIn(3):
		return g.overReals(curvedChances)
	}
	return pick(g.dice, fixedChances...)
}

func (g *generator) comparison() string {
	left, relation := g.real(), pick(g.dice, relations...)
	switch g.IntN(10) {
	case 0, 1, 2:
		return fmt.Sprint(pick(g.dice, "k", "k", "n"), " ", pick(g.dice, relation, "==", "!="), " ", g.IntN(3))
	case 3:
		relation = pick(g.dice, relation, "==", "!=")
	case 4:
		left = pick(g.dice, "x + k", "2 * x - n", strings.Join(g.reals, " - "), strings.Join(g.reals, " + "))
	case 5, 6:
		if g.curved {
			left = g.overReals(curvedGuards)
		}
	}
	return left + " " + relation + " " + g.constant()
}

func (g *generator) condition() string {
	forms := []string{"$1", "$1", "$1", "$1", "not $1", "$1 and $2", "$1 or $2", "not ($1 and $2)", "($1 or $2) and $3", "$1 or false"}
	return g.format(forms, g.comparison(), g.comparison(), g.comparison())
}

func (g *generator) test() string {
	if g.oneIn(2) {
		return "prob(" + g.chance() + ")"
	}
	return g.condition()
}

func (g *generator) score() string {
	return "score(" + g.overReals(pick(g.dice, fixedScores, fixedScores, smallScores, smallScores, wholeScores)) + ")"
}

func (g *generator) statements(c place) string {
	if g.oneIn(2) {
		return g.statement(c)
	}
	return sequence(g.statement(c), g.statement(c))
}

func (g *generator) statement(c place) string {
	switch choice := g.IntN(16); {
	case choice < 3 && c.depth < 2:
		tests := []string{g.test(), g.test()}[:pick(g.dice, 1, 1, 1, 2)]
		bodies := make([]string, len(tests)+g.IntN(2))
		for i := range bodies {
			bodies[i] = g.statement(c.inner())
		}
		return branch(tests, bodies)
	case choice < 6:
		return g.score()
	case choice == 6:
		return "observe(" + g.format([]string{"$1 or $2", "$1 or k != 2", "k != 2", "x < 1.5", "x >= -0.5"}, g.comparison(), g.comparison()) + ")"
	case choice == 7:
		return pick(g.dice, "k := sample "+g.whole(), "k := sample "+g.whole(), "k := 1 - k")
	case choice == 8 && c.inLoop:
		return when(g.test(), "break")
	case choice > 9:
		if v, ok := g.writable(c); ok {
			return g.update(v)
		}
	}
	return "n := n + 1"
}

func (g *generator) update(v string) string {
	draw := g.continuous()
	switch choice := g.IntN(8); {
	case choice < 3:
		return sequence("u := sample "+draw, v+" := "+g.format([]string{"$1 + u", "$1 - u", "$1 / 2 + u"}, v))
	case choice == 3:
		if g.hardDraws {
			draw = g.overReals(dependentDraws)
		}
		return v + " := sample " + draw
	case choice < 6 && g.curved:
		return v + " := " + g.format(curvedUpdates, v, g.real())
	}
	return v + " := " + g.format(affineUpdates, v, g.real())
}

func (g *generator) body(c place) string {
	if g.loopsLeft > 0 && g.oneIn(2) {
		return sequence(g.statement(c), g.loop(c))
	}
	return g.statements(c)
}

// loop returns a loop whose number of rounds has a tail that is geometric or thinner.
func (g *generator) loop(c place) string {
	g.loopsLeft--
	counter := fmt.Sprint("i", c.depth)
	v, free := g.writable(c)
	switch choice := g.IntN(12); {
	case choice == 0:
		list := strings.Join([]string{g.constant(), g.constant(), g.constant()}[:1+g.IntN(3)], ", ")
		datum := pick(g.dice, "score(pdf(normal(x, 1), $1))", when("x < $1", "n := n + 1"))
		return "for " + counter + " in [" + list + "] do" + block(g.format([]string{datum}, counter), g.body(c.loop())) + "od"
	case choice == 1:
		test := counter + pick(g.dice, " < 0.3", " <= 0.2", " != 0.2")
		return sequence(counter+" := 0", while(test, counter+" := "+counter+" + 0.1", g.body(c.loop())))
	case choice == 2:
		return while("true", g.body(c.loop()), when(pick(g.dice, "prob(0.5)", "prob(0.7)"), "break"))
	case choice < 6 && free:
		return g.walk(c, v)
	case choice == 6 && free:
		test := v + pick(g.dice, " > 0.5", " >= 0.5", " < 0.25")
		return while(test, v+" := sample uniform(-0.5, 1)", g.body(c.loop(v)))
	case choice == 7 && free && g.curved:
		return while(v+pick(g.dice, " > 0.25", " >= 0.5"), "u := sample uniform(0, 1)", v+" := "+v+" * u", g.body(c.loop(v)))
	case choice == 8 && !c.inLoop:
		// A round multiplies the weight by at most 1.2 and its square by 1.44, so both sums converge.
		return while("prob(0.4)", "score("+pick(g.dice, "1.1", "1.2")+")", g.body(c.loop()))
	case choice == 9:
		return while("prob(0.6 * ("+g.chance()+"))", g.body(c.loop()))
	}
	return while("prob("+pick(g.dice, "0.5", "0.5", "1/3", "0.6")+")", g.body(c.loop()))
}

// walk returns a loop in which v drifts across a threshold.
func (g *generator) walk(c place, v string) string {
	forward, back, relation := " + ", " - ", pick(g.dice, " < ", " <= ")
	if g.oneIn(2) {
		forward, back, relation = back, forward, pick(g.dice, " > ", " >= ")
	}
	draw, size := "u := sample "+pick(g.dice, forwardSteps...), "u"
	if g.oneIn(4) {
		draw, size = "", pick(g.dice, "0.5", "1")
	}
	move := v + " := " + v + forward + size
	if g.oneIn(3) {
		move = when("prob(0.8)", move, v+" := "+v+back+size)
	}
	return while(v+relation+g.constant(), draw, move, g.body(c.loop(v)))
}
