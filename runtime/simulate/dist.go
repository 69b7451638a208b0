package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/expr"
)

// family is how to use one kind of distribution. The arguments of draw and logDensity have passed check, and the x of
// a discrete family is whole.
type family struct {
	check      func(arguments)
	draw       func(r *rand.Rand, a []number) number
	logDensity func(a []number, x number) float64
}

var impossible = math.Inf(-1)

var families = [...]family{
	expr.Uniform: {
		func(a arguments) { a.ordered(0, true) },
		func(r *rand.Rand, a []number) number {
			return inexact(a[0].float + (a[1].float-a[0].float)*r.Float64())
		},
		func(a []number, x number) float64 { return within(x, a[0], a[1], -math.Log(a[1].float-a[0].float)) },
	},
	expr.Beta: {
		func(a arguments) { a.positive(0, "the shape a"); a.positive(1, "the shape b") },
		func(r *rand.Rand, a []number) number {
			x := 1 / (1 + math.Exp(drawLogGamma(r, a[1].float)-drawLogGamma(r, a[0].float)))
			return inexact(max(x, tiny))
		},
		func(a []number, x number) float64 {
			p, q := a[0].float, a[1].float
			return within(x, zero, one, timesLog(p-1, x.float)+timesLog(q-1, 1-x.float)+logGamma(p+q)-logGamma(p)-logGamma(q))
		},
	},
	expr.Normal: {
		func(a arguments) { a.positive(1, "the standard deviation") },
		func(r *rand.Rand, a []number) number { return inexact(a[0].float + a[1].float*r.NormFloat64()) },
		normalLogDensity,
	},
	expr.TruncNormal: {
		func(a arguments) { a.positive(1, "the standard deviation"); a.ordered(2, true) },
		func(r *rand.Rand, a []number) number {
			x := a[0].float + a[1].float*drawTruncated(r, standardised(a, a[2]), standardised(a, a[3]))
			return inexact(min(max(x, a[2].float), a[3].float))
		},
		func(a []number, x number) float64 {
			return within(x, a[2], a[3], normalLogDensity(a, x)-logNormalMass(standardised(a, a[2]), standardised(a, a[3])))
		},
	},
	expr.Exponential: {
		func(a arguments) { a.positive(0, "the rate") },
		func(r *rand.Rand, a []number) number { return inexact(max(r.ExpFloat64()/a[0].float, tiny)) },
		func(a []number, x number) float64 { return fromZero(x, math.Log(a[0].float)-a[0].float*x.float) },
	},
	expr.Gamma: {
		func(a arguments) { a.positive(0, "the shape"); a.positive(1, "the rate") },
		func(r *rand.Rand, a []number) number {
			return inexact(max(math.Exp(drawLogGamma(r, a[0].float))/a[1].float, tiny))
		},
		func(a []number, x number) float64 {
			shape, rate := a[0].float, a[1].float
			return fromZero(x, shape*math.Log(rate)+timesLog(shape-1, x.float)-rate*x.float-logGamma(shape))
		},
	},
	expr.Bernoulli: {
		func(a arguments) { a.chance(0) },
		func(r *rand.Rand, a []number) number {
			if r.Float64() < a[0].float {
				return one
			}
			return zero
		},
		func(a []number, x number) float64 { return binomialLogMass(one, a[0], x) },
	},
	expr.UniformInt: {
		func(a arguments) { a.whole(0, "the lower end"); a.whole(1, "the upper end"); a.ordered(0, false) },
		func(r *rand.Rand, a []number) number {
			return integer(int64(a[0].float) + r.Int64N(int64(a[1].float-a[0].float)+1))
		},
		func(a []number, x number) float64 { return within(x, a[0], a[1], -math.Log(a[1].float-a[0].float+1)) },
	},
	expr.Categorical: {
		arguments.partition,
		drawCategorical,
		func(a []number, x number) float64 {
			if x.float < 0 || x.float >= float64(len(a)) {
				return impossible
			}
			return math.Log(a[int(x.float)].float)
		},
	},
	expr.Binomial: {
		func(a arguments) {
			a.whole(0, "the number of trials")
			a.require(a.values[0].float >= 0, 0, "the number of trials", "at least 0")
			a.chance(1)
		},
		func(r *rand.Rand, a []number) number {
			return counted(distuv.Binomial{N: a[0].float, P: min(a[1].float, 1), Src: r}.Rand())
		},
		func(a []number, x number) float64 { return binomialLogMass(a[0], a[1], x) },
	},
	expr.Geometric: {
		func(a arguments) { a.positive(0, "the chance"); a.chance(0) },
		func(r *rand.Rand, a []number) number {
			return counted(math.Floor(r.ExpFloat64() / -math.Log1p(-min(a[0].float, 1))))
		},
		func(a []number, x number) float64 {
			return fromZero(x, math.Log(a[0].float)+timesLog(x.float, 1-a[0].float))
		},
	},
	expr.Poisson: {
		func(a arguments) { a.positive(0, "the rate"); a.countable(0, "the rate") },
		func(r *rand.Rand, a []number) number {
			return counted(distuv.Poisson{Lambda: a[0].float, Src: r}.Rand())
		},
		func(a []number, x number) float64 {
			return fromZero(x, timesLog(x.float, a[0].float)-a[0].float-logGamma(x.float+1))
		},
	},
}

// compileArguments returns a function that evaluates and checks the arguments of d. They stay valid until the next
// expression is evaluated.
func compileArguments(d *syntax.Dist) func(*machine) []number {
	args, check := mapped(d.Args, compileExpr), families[d.Family].check
	return precomputed(d, func(m *machine) []number {
		base := len(m.args)
		for i, arg := range args {
			x := arg(m)
			if !(math.Abs(x.float) <= math.MaxFloat64) {
				overflowed(d.Args[i])
			}
			m.args = append(m.args, x)
		}
		values := m.args[base:]
		m.args = m.args[:base]
		check(arguments{d, values})
		return values
	})
}

func compileDraw(d *syntax.Dist) formula {
	args, draw := compileArguments(d), families[d.Family].draw
	return func(m *machine) number { return draw(m.random, args(m)) }
}

// compileDensity returns the logarithm of a pdf.
func compileDensity(e *syntax.Pdf) func(*machine) float64 {
	value, args, logDensity := compileExpr(e.Value), compileArguments(e.Dist), families[e.Dist.Family].logDensity
	return func(m *machine) float64 {
		x := value(m)
		a := args(m)
		switch {
		case math.IsNaN(x.float):
			overflowed(e.Value)
		case math.IsInf(x.float, 0), e.Dist.Family.Discrete() && !x.isWhole():
			return impossible
		}
		return logDensity(a, x)
	}
}

// arguments are the values that a distribution is given in one run. Each method fails unless they obey its rule.
type arguments struct {
	dist   *syntax.Dist
	values []number
}

// maxCount is the largest whole number that a draw may be asked for; float64 counts a little further.
const maxCount = 1e15

func (a arguments) require(holds bool, i int, name, rule string) {
	if !holds {
		invalid(a.dist.Args[i], name+" of "+a.dist.Family.String(), a.values[i], rule)
	}
}

func (a arguments) positive(i int, name string) { a.require(a.values[i].float > 0, i, name, "above 0") }
func (a arguments) chance(i int)                { a.require(isChance(a.values[i]), i, "the chance", "in [0, 1]") }

func (a arguments) countable(i int, name string) {
	a.require(math.Abs(a.values[i].float) <= maxCount, i, name, "at most 1e15 in size to be simulated")
}

func (a arguments) whole(i int, name string) {
	a.require(a.values[i].isWhole(), i, name, "a whole number")
	a.countable(i, name)
}

func (a arguments) ordered(i int, strictly bool) {
	lo, hi := a.values[i].float, a.values[i+1].float
	if strictly {
		a.require(lo < hi, i, "the lower end", "below the upper end")
	} else {
		a.require(lo <= hi, i, "the lower end", "at most the upper end")
	}
}

func (a arguments) partition() {
	total := zero
	for i, p := range a.values {
		a.chance(i)
		total = total.add(p)
	}
	if total.compare(one) != 0 {
		invalid(a.dist, "the sum of the chances of categorical", total, "1")
	}
}
