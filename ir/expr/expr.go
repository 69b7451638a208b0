// Package expr holds the expressions, conditions and distributions that a WPTS is written in.
package expr

import (
	"encoding/binary"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
)

// Op is what an expression does with its arguments.
type Op uint8

// The operations. The last three cannot be written in a model; densities need them.
const (
	OpConst Op = iota
	OpVar
	OpAdd // any number of arguments
	OpMul // any number of arguments
	OpPow // Args[0] to the whole, perhaps negative, Power
	OpMin
	OpMax
	OpAbs
	OpExp
	OpLog
	OpSqrt
	OpPdf // density or mass of Family(Args[1:]...) at Args[0]; 0 off the support
	OpPi
	OpPhi      // the standard normal distribution function
	OpLogGamma // of a positive argument
)

// Expr is an immutable real expression. Build one with the functions of this package, which fold constants.
// Folding may drop an operand, as in 0 * log(x), so side conditions are recorded apart from expressions.
type Expr struct {
	Op     Op
	Family Family
	Power  int
	Var    exact.Var
	Value  exact.Rat
	Args   []*Expr
	size   int
}

// maxFoldedBits keeps a tower of powers from being worked out.
const maxFoldedBits = 1 << 16

// sealed records the size of e, saturating so that shared subtrees cannot overflow it.
func sealed(e Expr) *Expr {
	e.size = 1
	for _, a := range e.Args {
		e.size = min(e.size+a.size, 1<<30)
	}
	return &e
}

// Size returns the number of nodes in e written out as a tree, which is what a walk over it costs.
func (e *Expr) Size() int { return e.size }

// Const returns the constant c.
func Const(c exact.Rat) *Expr { return sealed(Expr{Op: OpConst, Value: c}) }

// Int returns the constant n.
func Int(n int64) *Expr { return Const(exact.Int(n)) }

// Var returns the variable v.
func Var(v exact.Var) *Expr { return sealed(Expr{Op: OpVar, Var: v}) }

// Is reports whether e is the constant n.
func (e *Expr) Is(n int64) bool { return e.Op == OpConst && e.Value.Equal(exact.Int(n)) }

// Add returns the sum of the terms.
func Add(terms ...*Expr) *Expr { return chain(OpAdd, 0, exact.Rat.Add, terms) }

// Mul returns the product of the factors.
func Mul(factors ...*Expr) *Expr { return chain(OpMul, 1, exact.Rat.Mul, factors) }

// chain flattens an associative operation and folds its constants into the first argument.
func chain(op Op, unit int64, fold func(a, b exact.Rat) exact.Rat, operands []*Expr) *Expr {
	constant, args := exact.Int(unit), []*Expr{nil}
	for i, operand := range operands {
		flat := operands[i : i+1]
		if operand.Op == op {
			flat = operand.Args
		}
		for _, a := range flat {
			if a.Op == OpConst && constant.Bits() <= maxFoldedBits {
				constant = fold(constant, a.Value)
			} else {
				args = append(args, a)
			}
		}
	}
	if len(args) == 1 || op == OpMul && constant.IsZero() {
		return Const(constant)
	}
	if args[0] = Const(constant); args[0].Is(unit) {
		args = args[1:]
	}
	if len(args) == 1 {
		return args[0]
	}
	return sealed(Expr{Op: op, Args: args})
}

// Neg returns -a.
func Neg(a *Expr) *Expr { return Mul(Int(-1), a) }

// Sub returns a-b.
func Sub(a, b *Expr) *Expr { return Add(a, Neg(b)) }

// Div returns a/b.
func Div(a, b *Expr) *Expr { return Mul(a, Pow(b, -1)) }

// Pow returns a^k, with 0^0 = 1.
func Pow(a *Expr, k int) *Expr {
	switch {
	case k == 0:
		return Int(1)
	case k == 1:
		return a
	case a.Op == OpConst && (k > 0 || !a.Value.IsZero()) && a.Value.Bits() <= maxFoldedBits/max(k, -k):
		return Const(a.Value.Pow(k))
	}
	return sealed(Expr{Op: OpPow, Power: k, Args: []*Expr{a}})
}

// Call applies an operation from OpMin on, other than OpPdf, to its arguments.
func Call(op Op, args ...*Expr) *Expr {
	if !slices.ContainsFunc(args, func(a *Expr) bool { return a.Op != OpConst }) {
		switch {
		case op == OpMin:
			return Const(exact.Min(args[0].Value, args[1].Value))
		case op == OpMax:
			return Const(exact.Max(args[0].Value, args[1].Value))
		case op == OpAbs:
			return Const(args[0].Value.Abs())
		case op == OpExp && args[0].Is(0):
			return Int(1)
		case op == OpLog && args[0].Is(1):
			return Int(0)
		case op == OpSqrt && (args[0].Is(0) || args[0].Is(1)):
			return args[0]
		}
	}
	return sealed(Expr{Op: op, Args: args})
}

// Pdf returns the density of d at x, or its mass there if d is discrete.
func Pdf(d Dist, x *Expr) *Expr {
	return sealed(Expr{Op: OpPdf, Family: d.Family, Args: append([]*Expr{x}, d.Args...)})
}

// Dist returns the distribution of an OpPdf expression.
func (e *Expr) Dist() Dist { return Dist{e.Family, e.Args[1:]} }

// MapArgs returns e with f applied to each of its arguments, folded again.
func (e *Expr) MapArgs(f func(*Expr) *Expr) *Expr {
	args, changed := make([]*Expr, len(e.Args)), false
	for i, a := range e.Args {
		args[i] = f(a)
		changed = changed || args[i] != a
	}
	switch {
	case !changed:
		return e
	case e.Op == OpAdd:
		return Add(args...)
	case e.Op == OpMul:
		return Mul(args...)
	case e.Op == OpPow:
		return Pow(args[0], e.Power)
	case e.Op == OpPdf:
		return Pdf(Dist{e.Family, args[1:]}, args[0])
	}
	return Call(e.Op, args...)
}

// Substitute replaces every variable v by with(v), all at once. Where that is nil, v stays.
func (e *Expr) Substitute(with func(exact.Var) *Expr) *Expr {
	if e.Op == OpVar {
		if r := with(e.Var); r != nil {
			return r
		}
	}
	if len(e.Args) == 0 {
		return e
	}
	return e.MapArgs(func(a *Expr) *Expr { return a.Substitute(with) })
}

// Any reports whether e or one of its subexpressions satisfies f.
func (e *Expr) Any(f func(*Expr) bool) bool {
	return f(e) || slices.ContainsFunc(e.Args, func(a *Expr) bool { return a.Any(f) })
}

// Reads reports whether v occurs in e.
func (e *Expr) Reads(v exact.Var) bool {
	return e.Any(func(s *Expr) bool { return s.Op == OpVar && s.Var == v })
}

// Vars returns the variables that occur in e, sorted.
func (e *Expr) Vars() []exact.Var {
	var vars []exact.Var
	e.Any(func(s *Expr) bool {
		if s.Op == OpVar {
			vars = append(vars, s.Var)
		}
		return false
	})
	slices.Sort(vars)
	return slices.Compact(vars)
}

// AppendKey appends bytes that identify the structure of e, for use in map keys and hashes.
func (e *Expr) AppendKey(key []byte) []byte {
	key = append(key, byte(e.Op))
	switch e.Op {
	case OpConst:
		return e.Value.AppendKey(key)
	case OpVar:
		return binary.AppendVarint(key, int64(e.Var))
	}
	key = binary.AppendUvarint(binary.AppendVarint(append(key, byte(e.Family)), int64(e.Power)), uint64(len(e.Args)))
	for _, a := range e.Args {
		key = a.AppendKey(key)
	}
	return key
}
