package randprog

// In these templates $1 and $2 are real variables. Each is valid for all their values, by reasoning on ranges alone.
// No update more than adds to the size of a variable, so moments stay finite in loops with geometric tails.
var (
	constants = []string{"0", "1", "0.5", "1", "-0.5", "1.5", "2", "0.3", "1/3", "-1"}
	relations = []string{"<", "<=", ">=", ">"}

	boundedDraws = []string{
		"uniform(0, 1)", "uniform(0, 1)", "uniform(-1, 1)", "uniform(0, 2)", "uniform(-0.5, 0.25)", "beta(2, 3)", "beta(1, 2)",
	}
	harderDraws = []string{
		"normal(0, 1)", "normal(0.5, 0.25)", "truncnormal(0, 1, -1, 2)", "truncnormal(1, 0.5, 0, 1)", "exponential(2)",
		"gamma(2, 3)", "gamma(1.5, 2)", "gamma(0.5, 1)", "beta(0.5, 0.5)", "beta(2.5, 1.5)",
	}
	dependentDraws = []string{
		"uniform($1 - 1, $1 + 0.5)", "normal($1 / 2, 0.5)", "normal(0, 1 + min(abs($1), 1))", "exponential(1 + abs($1))",
		"uniform(0, 1 + min($1^2, 1))", "truncnormal(max(-2, min($1, 2)), 1, -1, 1)", "gamma(2, 1 + $1^2)",
	}
	wholeDraws = []string{
		"bernoulli(0.5)", "bernoulli(0.3)", "uniform_int(0, 2)", "uniform_int(-1, 2)", "categorical(0.2, 0.5, 0.3)",
		"categorical(1/3, 0, 2/3)", "binomial(3, 0.4)", "geometric(0.6)", "poisson(0.8)",
	}
	// Here $1 is a chance.
	chanceDraws = []string{
		"bernoulli($1)", "binomial(2, $1)", "categorical(($1) / 2, 1/2, (1 - ($1)) / 2)", "geometric(0.5 + ($1) / 2)", "poisson(0.5 + $1)",
	}
	forwardSteps = []string{"uniform(0, 1)", "uniform(0, 1)", "uniform(0.5, 1)", "uniform(-0.25, 1)", "beta(2, 1)", "exponential(1)", "normal(1, 0.5)"}

	affineUpdates = []string{"$1 + 0.5", "$1 - 0.25", "$1 + 0.1", "-$1", "1 - $1", "$1 / 2", "0.5 * $1 + 0.5", "($1 + $2) / 2", "$2", "1"}
	curvedUpdates = []string{
		"abs($1)", "min($1, 1)", "max($1, $2, 0)", "$1 * $2 / (1 + $2^2)", "sqrt(abs($1))", "$1 / (1 + $1^2)",
		"exp(-abs($1))", "log(1 + $1^2)", "(2 + $1^2)^-1",
	}
	curvedGuards = []string{"$1^2", "$1 * $2", "abs($1)", "$1^2 + $2^2", "exp($1)", "max($1, $2)"}

	fixedChances  = []string{"0.5", "0.5", "0.25", "1/3", "0.7", "0.9"}
	unitChances   = []string{"p", "1 - p", "p^2", "0.25 + p / 2"}
	curvedChances = []string{"1 / (1 + $1^2)", "min(abs($1), 1)", "exp(-abs($1))"}

	// Scores of at most 1, which any loop can afford.
	fixedScores = []string{"0.5", "0.9", "0.8", "2/3"}
	smallScores = []string{
		"pdf(normal(0.5, 1), $1)", "pdf(normal($1, 0.5), 1)", "exp(-$1^2 / 2)", "1 / (1 + $1^2)", "pdf(exponential(1), abs($1))",
		"0.5 + pdf(uniform(-1, 1), $1)", "0.25 + pdf(gamma(2, 1), $1)", "0.1 + pdf(beta(2, 2), $1) / 2",
		"0.2 + pdf(truncnormal(0, 1, -1, 2), $1)",
	}
	wholeScores = []string{
		"pdf(poisson(1.5), abs(k))", "0.1 + pdf(binomial(3, 0.5), k)", "0.25 + pdf(geometric(0.5), k)", "0.25 + pdf(bernoulli(0.3), k)",
		"0.5 + pdf(uniform_int(0, 2), k)", "0.1 + pdf(categorical(0.2, 0.8), k)",
	}
	largeScores = []string{"3", "1 + $1^2", "abs($1) + 0.5", "1 + n", "pdf(normal(1, 0.25), $1)"}
)
