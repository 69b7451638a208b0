package randprog

import (
	"fmt"

	"github.com/vise-ppl/vise/ir/exact"
)

// Chain is a program with finitely many states, and its exact answers. Its evidence is finite and positive.
type Chain struct {
	Program
	Evidence   exact.Rat
	Posteriors []exact.Rat // of the Queries
	Means      []exact.Rat // of the Expectations
}

// FiniteChain returns a random Markov chain with weights, written as a program. The answers come from the chain's
// matrix, not from the program's text.
func FiniteChain(seed uint64) Chain {
	for d := newDice(seed); ; {
		if chain := newWalker(d).chain(); chain.Evidence.Sign() > 0 {
			return chain
		}
	}
}

// walker builds a chain on the states 0 to last, of which the first and last end the loop. The variable x holds
// origin + state * stride.
type walker struct {
	dice
	last           int
	origin, stride exact.Rat
	// The weight of one round from a state to a state: of rounds that go back to the loop's test, and of those that break.
	onward, broken matrix
}

var unity = exact.Int(1)

func newWalker(d dice) *walker {
	w := &walker{dice: d, last: 3 + d.IntN(4)}
	w.origin = pick(d, exact.Int(0), exact.Int(0), exact.Int(-2), exact.Frac(1, 2))
	w.stride = pick(d, unity, unity, exact.Frac(1, 10), exact.Frac(1, 3), exact.Frac(5, 2))
	w.onward, w.broken = newMatrix(w.last+1), newMatrix(w.last+1)
	return w
}

func (w *walker) value(state int) exact.Rat {
	return w.origin.Add(w.stride.Mul(exact.Int(int64(state))))
}

// atMost returns one of the ways to say that x is in the given state or a lower one.
func (w *walker) atMost(state int) string {
	return w.format([]string{"x <= $1", "x < $2", "not x > $1", "$2 > x"}, w.value(state).Decimal(), w.value(state+1).Decimal())
}

func (w *walker) chain() Chain {
	start, prior := w.prior()
	var tests, bodies []string
	for state := 1; state < w.last; state++ {
		tests = append(tests, pick(w.dice, w.atMost(state), "x == "+w.value(state).Decimal()))
		bodies = append(bodies, w.round(state))
	}
	inside := w.format([]string{"x > $1 and x < $2", "x != $1 and x != $2", "not (x <= $1 or x >= $2)"},
		w.value(0).Decimal(), w.value(w.last).Decimal())
	loop := while(inside, branch(tests[:len(tests)-w.IntN(2)], bodies))

	final, finalScore := w.final(start), ""
	if w.oneIn(2) {
		finalScore = "score(1 + x^2)"
		for state := range final {
			final[state] = final[state].Mul(unity.Add(w.value(state).Pow(2)))
		}
	}
	cut, point := w.IntN(w.last), pick(w.dice, 0, w.last, w.IntN(w.last))
	var evidence, below, at, sum exact.Rat
	for state, weight := range final {
		evidence, sum = evidence.Add(weight), sum.Add(weight.Mul(w.value(state)))
		if state == cut {
			below = evidence
		}
		if state == point {
			at = weight
		}
	}
	if evidence.IsZero() {
		return Chain{}
	}
	return Chain{
		Program: Program{
			Source:       sequence(prior, loop, finalScore, "return x") + "\n",
			Queries:      []string{w.atMost(cut), "x == " + w.value(point).Decimal()},
			Expectations: []string{"x"},
		},
		Evidence:   evidence,
		Posteriors: []exact.Rat{below.Div(evidence), at.Div(evidence)},
		Means:      []exact.Rat{sum.Div(evidence)},
	}
}

// prior returns the chance of starting in each state, and the statements that do so.
func (w *walker) prior() ([]exact.Rat, string) {
	start := make([]exact.Rat, w.last+1)
	if w.oneIn(2) {
		state := 1 + w.IntN(w.last-1)
		start[state] = unity
		return start, "x := " + w.value(state).Decimal()
	}
	for state := range w.last {
		start[state] = exact.Frac(1, int64(w.last))
	}
	return start, fmt.Sprintf("d := sample uniform_int(0, %d);\nx := %s + %s * d", w.last-1, w.origin.Decimal(), w.stride.Decimal())
}

// round writes what happens in one state, and fills in its rows of the matrices.
func (w *walker) round(state int) string {
	draw, tests, chances := w.choice(state)
	bodies := make([]string, len(chances))
	for i, chance := range chances {
		bodies[i] = w.outcome(state, chance)
	}
	// A weight above 1 is allowed where the squared weights of the runs that stay still add up to less than 1. Then the
	// evidence is finite, and so is a sampler's variance.
	var stays exact.Rat
	for _, weight := range w.onward[state][1:w.last] {
		stays = stays.Add(weight)
	}
	weight := pick(w.dice, unity, unity, exact.Frac(1, 2), exact.Frac(9, 10), exact.Frac(11, 10), exact.Frac(5, 4))
	score := ""
	if !weight.Equal(unity) && stays.Mul(weight.Pow(2)).Less(exact.Frac(9, 10)) {
		score = "score(" + weight.Decimal() + ")"
		scale(w.onward[state], weight)
		scale(w.broken[state], weight)
	}
	return sequence(score, draw, branch(tests, bodies))
}

// choice returns a random branching: perhaps a draw, the tests of an if, and the chances of its arms and its else.
func (w *walker) choice(state int) (draw string, tests []string, chances []exact.Rat) {
	p := pick(w.dice, exact.Frac(1, 2), exact.Frac(1, 3), exact.Frac(3, 4), exact.Frac(1, 10))
	q, text := unity.Sub(p), p.Decimal()
	half := exact.Frac(1, 2)
	switch w.IntN(8) {
	case 0:
		return "d := sample bernoulli(" + text + ")", []string{"d == 1"}, []exact.Rat{p, q}
	case 1:
		return "d := sample binomial(2, " + text + ")", []string{"d < 1", "d <= 1"}, []exact.Rat{q.Mul(q), p.Mul(q).Div(half), p.Mul(p)}
	case 2:
		chances = []exact.Rat{p.Mul(half), q, p.Mul(half)}
		return fmt.Sprintf("d := sample categorical(%s, %s, %s)", chances[0], chances[1], chances[2]), []string{"d == 0", "d != 2"}, chances
	case 3:
		return "d := sample uniform_int(1, 6)", []string{"d > 4", "d == 1 or d >= 3"}, []exact.Rat{exact.Frac(1, 3), half, exact.Frac(1, 6)}
	case 4:
		p = exact.Frac(int64(state), int64(w.last))
		test := fmt.Sprintf("prob((x - (%s)) / (%s))", w.origin.Decimal(), w.value(w.last).Sub(w.origin).Decimal())
		return "", []string{test}, []exact.Rat{p, unity.Sub(p)}
	case 5:
		return "", []string{"prob(" + text + ")", "prob(0.5)"}, []exact.Rat{p, q.Mul(half), q.Mul(half)}
	}
	return "", []string{"prob(" + text + ")"}, []exact.Rat{p, q}
}

// outcome writes one arm of a round, which is taken with the given chance.
func (w *walker) outcome(state int, chance exact.Rat) string {
	if w.oneIn(12) {
		return pick(w.dice, "score(0)", "observe(x != "+w.value(state).Decimal()+")", while("true", "skip"))
	}
	to := pick(w.dice, state-1, state+1, w.IntN(w.last+1))
	move := pick(w.dice, "x := "+w.value(to).Decimal(), "x := x + "+w.value(to).Sub(w.value(state)).Decimal())
	weights := w.onward
	if w.oneIn(8) {
		weights, move = w.broken, sequence(move, "break")
	}
	weights[state][to] = weights[state][to].Add(chance)
	return move
}

// final returns the weight with which the loop ends in each state.
func (w *walker) final(start []exact.Rat) []exact.Rat {
	// The end states leave at once, as a break does.
	w.broken[0][0], w.broken[w.last][w.last] = unity, unity
	// Rounds from which no run ends weigh nothing, and would make the equations singular.
	for state, ends := range w.onward.reaching(w.broken) {
		if !ends {
			clear(w.onward[state])
		}
	}
	final := make([]exact.Rat, len(start))
	for state, visits := range w.onward.visits(start) {
		addScaled(final, w.broken[state], visits)
	}
	return final
}
