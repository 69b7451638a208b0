package exact

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
)

// Poly is an immutable polynomial: terms sorted by monomial, none zero. The zero value is 0.
type Poly []Term

// Term is Coef times Monomial.
type Term struct {
	Monomial Monomial `json:"monomial"`
	Coef     Rat      `json:"coef"`
}

// Monomial is a product of variables, sorted, each repeated as often as its power.
type Monomial []Var

// Power returns the power of v in m.
func (m Monomial) Power(v Var) int {
	n := 0
	for _, w := range m {
		if w == v {
			n++
		}
	}
	return n
}

// Mul returns m*n.
func (m Monomial) Mul(n Monomial) Monomial {
	both := slices.Concat(m, n)
	slices.Sort(both)
	return both
}

// Compare orders monomials by degree, then by their variables.
func (m Monomial) Compare(n Monomial) int { return cmp.Or(len(m)-len(n), slices.Compare(m, n)) }

// Collect returns the sum of the terms, which may come in any order. It takes over the slice.
func Collect(terms []Term) Poly {
	slices.SortStableFunc(terms, func(a, b Term) int { return a.Monomial.Compare(b.Monomial) })
	p := terms[:0]
	for _, t := range terms {
		if n := len(p); n > 0 && slices.Equal(p[n-1].Monomial, t.Monomial) {
			p[n-1].Coef = p[n-1].Coef.Add(t.Coef)
		} else {
			p = append(p, t)
		}
	}
	return slices.DeleteFunc(p, func(t Term) bool { return t.Coef.IsZero() })
}

// Constant returns the polynomial c.
func Constant(c Rat) Poly { return Collect([]Term{{Coef: c}}) }

// Poly returns l as a polynomial.
func (l Linear) Poly() Poly {
	p := Constant(l.Const)
	for _, t := range l.Terms {
		p = append(p, Term{Monomial{t.Var}, t.Coef})
	}
	return p
}

// Linear returns p as an affine form, if its degree is at most 1.
func (p Poly) Linear() (l Linear, ok bool) {
	if p.Degree() > 1 {
		return l, false
	}
	for _, t := range p {
		if len(t.Monomial) == 0 {
			l.Const = t.Coef
		} else {
			l.Terms = append(l.Terms, LinearTerm{t.Monomial[0], t.Coef})
		}
	}
	return l, true
}

// Degree returns the total degree, which is 0 for every constant.
func (p Poly) Degree() int {
	if len(p) == 0 {
		return 0
	}
	return len(p[len(p)-1].Monomial)
}

// Add returns p+q.
func (p Poly) Add(q Poly) Poly { return Collect(slices.Concat(p, q)) }

// Sub returns p-q.
func (p Poly) Sub(q Poly) Poly { return p.Add(q.Scale(Int(-1))) }

// Scale returns k*p.
func (p Poly) Scale(k Rat) Poly {
	if k.IsZero() {
		return nil
	}
	scaled := make(Poly, len(p))
	for i, t := range p {
		scaled[i] = Term{t.Monomial, t.Coef.Mul(k)}
	}
	return scaled
}

// Mul returns p*q.
func (p Poly) Mul(q Poly) Poly {
	terms := make([]Term, 0, len(p)*len(q))
	for _, a := range p {
		for _, b := range q {
			terms = append(terms, Term{a.Monomial.Mul(b.Monomial), a.Coef.Mul(b.Coef)})
		}
	}
	return Collect(terms)
}

// Pow returns p^k for k >= 0.
func (p Poly) Pow(k int) Poly {
	result := Constant(Int(1))
	for range k {
		result = result.Mul(p)
	}
	return result
}

// Substitute returns p with every variable v replaced by with(v).
func (p Poly) Substitute(with func(Var) Poly) Poly {
	var terms []Term
	for _, t := range p {
		product := Constant(t.Coef)
		for _, v := range t.Monomial {
			product = product.Mul(with(v))
		}
		terms = append(terms, product...)
	}
	return Collect(terms)
}

// Eval returns the value of p where each variable v is at(v).
func (p Poly) Eval(at func(Var) Rat) Rat {
	var sum Rat
	for _, t := range p {
		for _, v := range t.Monomial {
			t.Coef = t.Coef.Mul(at(v))
		}
		sum = sum.Add(t.Coef)
	}
	return sum
}

// AppendKey appends bytes that identify p, for use in map keys.
func (p Poly) AppendKey(key []byte) []byte {
	key = binary.AppendUvarint(key, uint64(len(p)))
	for _, t := range p {
		key = binary.AppendUvarint(key, uint64(len(t.Monomial)))
		for _, v := range t.Monomial {
			key = binary.AppendVarint(key, int64(v))
		}
		key = t.Coef.AppendKey(key)
	}
	return key
}

// Format writes p with the given names for its variables, the constant last.
func (p Poly) Format(name func(Var) string) string {
	if len(p) == 0 {
		return "0"
	}
	if len(p[0].Monomial) == 0 {
		p = slices.Concat(p[1:], p[:1])
	}
	var text strings.Builder
	for i, t := range p {
		switch negative := t.Coef.Sign() < 0; {
		case negative && i == 0:
			text.WriteString("-")
		case negative:
			text.WriteString(" - ")
		case i > 0:
			text.WriteString(" + ")
		}
		var factors []string
		if size := t.Coef.Abs(); len(t.Monomial) == 0 || !size.Equal(Int(1)) {
			factors = append(factors, size.Decimal())
		}
		for _, v := range slices.Compact(slices.Clone(t.Monomial)) {
			factor := name(v)
			if power := t.Monomial.Power(v); power > 1 {
				factor += "^" + strconv.Itoa(power)
			}
			factors = append(factors, factor)
		}
		text.WriteString(strings.Join(factors, "*"))
	}
	return text.String()
}
