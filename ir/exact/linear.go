package exact

import (
	"encoding/binary"
	"slices"
)

// Var numbers a variable. What the number means is up to the owner of the form or polynomial.
type Var int

// Linear is an immutable affine form: Const plus the sum of Terms. The zero value is 0.
type Linear struct {
	Terms []LinearTerm `json:"terms"` // sorted by variable, none zero
	Const Rat          `json:"const"`
}

// LinearTerm is Coef times Var.
type LinearTerm struct {
	Var  Var `json:"var"`
	Coef Rat `json:"coef"`
}

// LinearVar returns the form v.
func LinearVar(v Var) Linear { return Linear{Terms: []LinearTerm{{v, Int(1)}}} }

// IsConst reports whether l reads no variable.
func (l Linear) IsConst() bool { return len(l.Terms) == 0 }

// Coef returns the coefficient of v.
func (l Linear) Coef(v Var) Rat {
	if i, ok := slices.BinarySearchFunc(l.Terms, v, func(t LinearTerm, v Var) int { return int(t.Var - v) }); ok {
		return l.Terms[i].Coef
	}
	return Rat{}
}

// AddScaled returns l + k*m.
func (l Linear) AddScaled(k Rat, m Linear) Linear {
	if k.IsZero() {
		return l
	}
	sum := Linear{Terms: make([]LinearTerm, 0, len(l.Terms)+len(m.Terms)), Const: l.Const.Add(k.Mul(m.Const))}
	rest := l.Terms
	for _, t := range m.Terms {
		for len(rest) > 0 && rest[0].Var < t.Var {
			sum.Terms, rest = append(sum.Terms, rest[0]), rest[1:]
		}
		t.Coef = k.Mul(t.Coef)
		if len(rest) > 0 && rest[0].Var == t.Var {
			t.Coef, rest = t.Coef.Add(rest[0].Coef), rest[1:]
		}
		if !t.Coef.IsZero() {
			sum.Terms = append(sum.Terms, t)
		}
	}
	sum.Terms = append(sum.Terms, rest...)
	return sum
}

// Add returns l+m.
func (l Linear) Add(m Linear) Linear { return l.AddScaled(Int(1), m) }

// Sub returns l-m.
func (l Linear) Sub(m Linear) Linear { return l.AddScaled(Int(-1), m) }

// Scale returns k*l.
func (l Linear) Scale(k Rat) Linear { return Linear{}.AddScaled(k, l) }

// Shift returns l+k.
func (l Linear) Shift(k Rat) Linear { return Linear{l.Terms, l.Const.Add(k)} }

// Direction returns the form d without constant and with leading coefficient 1, and k, such that l = k*d + l.Const.
// Parallel forms share it. For a constant form both are 0.
func (l Linear) Direction() (d Linear, k Rat) {
	if l.IsConst() {
		return Linear{}, Rat{}
	}
	k = l.Terms[0].Coef
	return Linear{Terms: l.Terms}.Scale(k.Inv()), k
}

// Substitute returns l with every variable v replaced by with(v).
func (l Linear) Substitute(with func(Var) Linear) Linear {
	result := Linear{Const: l.Const}
	for _, t := range l.Terms {
		result = result.AddScaled(t.Coef, with(t.Var))
	}
	return result
}

// Range returns the values of l when each variable v ranges over box(v), none of them empty.
func (l Linear) Range(box func(Var) Range) Range {
	r := Point(l.Const)
	for _, t := range l.Terms {
		r = r.Add(box(t.Var).Scale(t.Coef))
	}
	return r
}

// AppendKey appends bytes that identify l, for use in map keys.
func (l Linear) AppendKey(key []byte) []byte {
	key = binary.AppendUvarint(key, uint64(len(l.Terms)))
	for _, t := range l.Terms {
		key = t.Coef.AppendKey(binary.AppendVarint(key, int64(t.Var)))
	}
	return l.Const.AppendKey(key)
}

// Equal reports whether l and m are the same form.
func (l Linear) Equal(m Linear) bool {
	return l.Const.Equal(m.Const) &&
		slices.EqualFunc(l.Terms, m.Terms, func(a, b LinearTerm) bool { return a.Var == b.Var && a.Coef.Equal(b.Coef) })
}

// Format writes l with the given names for its variables.
func (l Linear) Format(name func(Var) string) string { return l.Poly().Format(name) }

// Slab is the set where Form lies in Range.
type Slab struct {
	Form  Linear `json:"form"`
	Range Range  `json:"range"`
}

// Polyhedron is the intersection of its slabs, with their strictness. Without slabs it is the whole space.
type Polyhedron []Slab
