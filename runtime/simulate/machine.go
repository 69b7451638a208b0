package simulate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/wpts"
)

// flow says how a statement ended.
type flow uint8

const (
	onward     flow = iota
	broke           // by a break, on its way to the loop
	rejected        // with weight 0
	unfinished      // at the step limit
)

// pollEvery is how many statements run between two looks at the context.
const pollEvery = 1 << 14

// machine is the state of one thread of runs.
type machine struct {
	ctx       context.Context
	random    *rand.Rand
	vars      []number
	args      []number // a stack for the arguments of distributions
	logWeight float64
	steps     int // rounds of while loops in this run
	stepLimit int
	work      int // statements of all runs so far
	workLimit int // ends a run as the step limit does
	nextPoll  int
}

// newMachine returns a machine whose random numbers depend on the seed and the stream alone.
func newMachine(ctx context.Context, p *program, seed, stream uint64, stepLimit int) *machine {
	// Neighbouring seeds would make neighbouring states, so each goes through a generator first.
	mixer := rand.NewPCG(seed, 0x9e3779b97f4a7c15)
	source := rand.NewPCG(mixer.Uint64(), rand.NewPCG(mixer.Uint64(), stream).Uint64())
	return &machine{ctx: ctx, random: rand.New(source), vars: make([]number, p.vars), stepLimit: stepLimit, workLimit: math.MaxInt}
}

// run makes one run. It returns onward if that ends with a positive weight, and then also the returned value.
func (m *machine) run(p *program) (number, flow) {
	m.logWeight, m.steps = 0, 0
	m.poll()
	if end := p.body(m); end != onward {
		return zero, end
	}
	return p.result(m), onward
}

// step counts one round of a while loop and reports whether the run may go on.
func (m *machine) step() bool {
	m.steps++
	m.poll()
	return m.steps <= m.stepLimit && m.work <= m.workLimit
}

func (m *machine) poll() {
	if m.work >= m.nextPoll {
		m.nextPoll = m.work + pollEvery
		if err := m.ctx.Err(); err != nil {
			panic(abort{err})
		}
	}
}

// abort carries an error out of the compiled closures, which would be slower if each returned one.
type abort struct{ err error }

// catch is deferred around compiled code, and turns an abort into *err.
func catch(err *error) {
	switch stop := recover().(type) {
	case nil:
	case abort:
		*err = stop.err
	default:
		panic(stop)
	}
}

func fail(at syntax.Node, format string, args ...any) {
	panic(abort{&wpts.Error{Pos: at.Start(), Message: fmt.Sprintf(format, args...)}})
}

// invalid fails because a value is not what it must be.
func invalid(at syntax.Node, subject string, value number, rule string) {
	if math.IsNaN(value.float) || math.IsInf(value.float, 0) {
		overflowed(at)
	}
	fail(at, "%s is %.6g in a simulated run; it must be %s", subject, value.float, rule)
}

func overflowed(at syntax.Node) {
	fail(at, "in a simulated run this value leaves the range of floating-point numbers")
}
