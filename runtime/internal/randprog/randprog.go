// Package randprog writes small random models for property tests. The same seed always gives the same model.
package randprog

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Program is a valid model with questions about it.
type Program struct {
	Source       string
	Queries      []string
	Expectations []string
}

// dice makes the random choices of a generator.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice {
	// Neighbouring seeds would make neighbouring states, so the seed goes through a generator first.
	mixer := rand.NewPCG(seed, 0x9e3779b97f4a7c15)
	return dice{rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64()))}
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, options ...T) T { return options[d.IntN(len(options))] }

// format picks a template and puts the arguments in place of $1, $2 and so on.
func (d dice) format(templates []string, args ...string) string {
	text := pick(d, templates...)
	for i, arg := range args {
		text = strings.ReplaceAll(text, fmt.Sprintf("$%d", i+1), arg)
	}
	return text
}

// sequence joins statements, leaving out empty ones.
func sequence(statements ...string) string {
	var kept []string
	for _, s := range statements {
		if s != "" {
			kept = append(kept, s)
		}
	}
	if kept == nil {
		return "skip"
	}
	return strings.Join(kept, ";\n")
}

// block returns the statements indented, on lines of their own.
func block(statements ...string) string {
	return "\n  " + strings.ReplaceAll(sequence(statements...), "\n", "\n  ") + "\n"
}

func while(test string, body ...string) string {
	return "while " + test + " do" + block(body...) + "od"
}

// branch returns an if statement with a body for each test. One more body is its else.
func branch(tests, bodies []string) string {
	text, word := "", "if "
	for i, test := range tests {
		text, word = text+word+test+" then"+block(bodies[i]), "elif "
	}
	if len(bodies) > len(tests) {
		text += "else" + block(bodies[len(tests)])
	}
	return text + "fi"
}

func when(test string, bodies ...string) string { return branch([]string{test}, bodies) }
