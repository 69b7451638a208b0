package expr

import "github.com/vise-ppl/vise/ir/exact"

// Signs is a set of the three signs that a number can have.
type Signs uint8

// The signs, and the sets of them that comparisons allow.
const (
	Negative Signs = 1 << iota
	Zero
	Positive
	NonPositive = Negative | Zero
	NonNegative = Zero | Positive
	NonZero     = Negative | Positive
	AnySign     = Negative | Zero | Positive
)

// SignOf returns the sign of c.
func SignOf(c exact.Rat) Signs { return 1 << (c.Sign() + 1) }

// SignsOf returns the signs of the numbers in r, which must not be empty.
func SignsOf(r exact.Range) Signs {
	var s Signs
	if !r.Lo.Finite || r.Lo.Value.Sign() < 0 {
		s |= Negative
	}
	if !r.Hi.Finite || r.Hi.Value.Sign() > 0 {
		s |= Positive
	}
	if r.Contains(exact.Rat{}) {
		s |= Zero
	}
	return s
}

// Range returns the smallest range that holds every number with a sign in s, which must not be empty.
func (s Signs) Range() exact.Range {
	var r exact.Range
	if s&Negative == 0 {
		r.Lo = exact.End{Finite: true, Open: s&Zero == 0}
	}
	if s&Positive == 0 {
		r.Hi = exact.End{Finite: true, Open: s&Zero == 0}
	}
	return r
}

// Compare is the condition that the sign of Expr is among Signs: x <= y is {x - y, NonPositive}.
type Compare struct {
	Expr  *Expr
	Signs Signs
}

// Not returns the opposite condition.
func (c Compare) Not() Compare { return Compare{c.Expr, AnySign &^ c.Signs} }

// Slab returns a slab that holds wherever c does, if c is affine. They are the same set unless Signs is NonZero.
func (c Compare) Slab() (exact.Slab, bool) {
	form, ok := c.Expr.Linear()
	return exact.Slab{Form: form, Range: c.Signs.Range()}, ok
}

// Cond is a condition with connectives, such as a query. Exactly one field is set, except that the zero value is true.
type Cond struct {
	Compare *Compare
	Not     *Cond
	And     []Cond
	Or      []Cond
}
