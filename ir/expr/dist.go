package expr

// Family is a kind of distribution.
type Family uint8

// The families, with their arguments. Those from Bernoulli on are discrete.
const (
	Uniform     Family = iota // a, b
	Beta                      // a, b
	Normal                    // mean, sd
	TruncNormal               // mean, sd, a, b
	Exponential               // rate
	Gamma                     // shape, rate
	Bernoulli                 // p
	UniformInt                // a, b, both included
	Categorical               // p0, p1, ...
	Binomial                  // n, p
	Geometric                 // p; counts failures, from 0
	Poisson                   // rate
)

var familyNames = [...]string{
	"uniform", "beta", "normal", "truncnormal", "exponential", "gamma",
	"bernoulli", "uniform_int", "categorical", "binomial", "geometric", "poisson",
}

// String returns the name that models use.
func (f Family) String() string { return familyNames[f] }

// Discrete reports whether f takes whole numbers only.
func (f Family) Discrete() bool { return f >= Bernoulli }

// Dist is a distribution whose arguments may depend on the state.
type Dist struct {
	Family Family
	Args   []*Expr
}

// Map returns d with f applied to each argument.
func (d Dist) Map(f func(*Expr) *Expr) Dist {
	args := make([]*Expr, len(d.Args))
	for i, a := range d.Args {
		args[i] = f(a)
	}
	return Dist{d.Family, args}
}
