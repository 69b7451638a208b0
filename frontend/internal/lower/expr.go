package lower

import (
	"fmt"

	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// Event lowers a resolved condition. Its requirements are those of all its parts, whatever the others say.
func Event(c syntax.Cond) (expr.Cond, []wpts.Requirement, error) {
	t := newTranslator()
	event := t.cond(c)
	return event, t.requires, t.err
}

// Value lowers a resolved expression.
func Value(e syntax.Expr) (*expr.Expr, []wpts.Requirement, error) {
	t := newTranslator()
	value := t.expr(e)
	return value, t.requires, t.err
}

// translator lowers expressions and gathers their requirements, inner ones first.
type translator struct {
	requires []wpts.Requirement
	done     map[syntax.Expr]translated // so that the rounds of a for loop share their expressions
	work     int                        // on constants, in the units of syntax.MaxConstantWork
	err      error
}

type translated struct {
	value    *expr.Expr
	requires []wpts.Requirement
}

func newTranslator() translator { return translator{done: map[syntax.Expr]translated{}} }

var signs = map[syntax.Relation]expr.Signs{
	syntax.Less: expr.Negative, syntax.AtMost: expr.NonPositive, syntax.Equal: expr.Zero,
	syntax.NotEqual: expr.NonZero, syntax.AtLeast: expr.NonNegative, syntax.Greater: expr.Positive,
}

var operations = map[syntax.Func]expr.Op{
	syntax.Min: expr.OpMin, syntax.Max: expr.OpMax, syntax.Abs: expr.OpAbs,
	syntax.Exp: expr.OpExp, syntax.Log: expr.OpLog, syntax.Sqrt: expr.OpSqrt,
}

func (t *translator) cond(c syntax.Cond) expr.Cond {
	all := func(parts []syntax.Cond) []expr.Cond {
		list := make([]expr.Cond, len(parts))
		for i, part := range parts {
			list[i] = t.cond(part)
		}
		return list
	}
	switch c := c.(type) {
	case *syntax.Bool:
		if c.Value {
			return expr.Cond{}
		}
		return expr.Cond{Not: &expr.Cond{}}
	case *syntax.Not:
		return expr.Cond{Not: new(t.cond(c.Cond))}
	case *syntax.And:
		return expr.Cond{And: all(c.Parts)}
	case *syntax.Or:
		return expr.Cond{Or: all(c.Parts)}
	case *syntax.Compare:
		return expr.Cond{Compare: new(t.compare(c))}
	}
	panic(fmt.Sprintf("lower: unknown condition %T", c))
}

func (t *translator) compare(c *syntax.Compare) expr.Compare {
	left, right := t.expr(c.Left), t.expr(c.Right)
	return expr.Compare{Expr: t.sub(c, left, right), Signs: signs[c.Relation]}
}

func (t *translator) sub(n syntax.Node, a, b *expr.Expr) *expr.Expr {
	if t.err != nil {
		return one
	}
	return t.charge(n, expr.Sub(a, b))
}

// expr lowers the whole of an expression that belongs to a statement, test or query.
func (t *translator) expr(e syntax.Expr) *expr.Expr {
	if known, ok := t.done[e]; ok {
		t.requires = append(t.requires, known.requires...)
		return known.value
	}
	before := len(t.requires)
	value := t.operand(e)
	t.done[e] = translated{value, t.requires[before:]}
	return value
}

func (t *translator) operand(e syntax.Expr) *expr.Expr {
	if t.err != nil {
		return one
	}
	return t.charge(e, t.operation(e))
}

// charge counts the constant that was folded into e against the limit. Short ones are free.
func (t *translator) charge(n syntax.Node, e *expr.Expr) *expr.Expr {
	constant := e
	if e.Op == expr.OpAdd || e.Op == expr.OpMul {
		constant = e.Args[0]
	}
	if constant.Op == expr.OpConst {
		words := constant.Value.Bits() / 64
		t.work += words * words
	}
	if t.work > syntax.MaxConstantWork && t.err == nil {
		t.err = &wpts.Error{Pos: n.Start(), Message: "the model is beyond the limit on exact constants: too many have hundreds of digits"}
	}
	return e
}

func (t *translator) operation(e syntax.Expr) *expr.Expr {
	switch e := e.(type) {
	case *syntax.Number:
		return expr.Const(e.Value)
	case *syntax.Name:
		return expr.Var(e.Var)
	case *syntax.Neg:
		return expr.Neg(t.operand(e.Value))
	case *syntax.Sum:
		terms := make([]*expr.Expr, len(e.Terms))
		for i, term := range e.Terms {
			if terms[i] = t.operand(term.Value); term.Inverse {
				terms[i] = expr.Neg(terms[i])
			}
		}
		return t.chain(e, expr.OpAdd, terms)
	case *syntax.Product:
		factors := make([]*expr.Expr, len(e.Factors))
		for i, factor := range e.Factors {
			if factors[i] = t.operand(factor.Value); factor.Inverse {
				t.require(factor.Value, "the divisor", factors[i], nonZero)
				factors[i] = expr.Pow(factors[i], -1)
			}
		}
		return t.chain(e, expr.OpMul, factors)
	case *syntax.Power:
		base := t.operand(e.Base)
		if e.Exponent < 0 {
			t.require(e.Base, "the base of a negative power", base, nonZero)
		}
		return expr.Pow(base, e.Exponent)
	case *syntax.Call:
		return t.call(e)
	case *syntax.Pdf:
		d := t.checkedDist(e.Dist, t.operand)
		return expr.Pdf(d, t.operand(e.Value))
	}
	panic(fmt.Sprintf("lower: unknown expression %T", e))
}

// chain joins the operands of a sum or product. It folds their constants one at a time, because many short fractions
// can add up to a long one, and each step on that must count against the limit.
func (t *translator) chain(n syntax.Node, op expr.Op, operands []*expr.Expr) *expr.Expr {
	join := expr.Add
	if op == expr.OpMul {
		join = expr.Mul
	}
	joined := []*expr.Expr{join()} // the constant, and then the rest
	for i, operand := range operands {
		parts := operands[i : i+1]
		if operand.Op == op {
			parts = operand.Args
		}
		for _, part := range parts {
			switch {
			case t.err != nil:
				return one
			case part.Op == expr.OpConst && joined[0].Op == expr.OpConst:
				joined[0] = t.charge(n, join(joined[0], part))
			default:
				joined = append(joined, part)
			}
		}
	}
	return join(joined...)
}

func (t *translator) call(c *syntax.Call) *expr.Expr {
	args := make([]*expr.Expr, len(c.Args))
	for i, a := range c.Args {
		args[i] = t.operand(a)
	}
	switch c.Func {
	case syntax.Min, syntax.Max:
		return pairUp(operations[c.Func], args)
	case syntax.Log:
		t.require(c.Args[0], "the argument of log", args[0], positive)
	case syntax.Sqrt:
		t.require(c.Args[0], "the argument of sqrt", args[0], nonNegative)
	}
	return expr.Call(operations[c.Func], args[0])
}

// pairUp applies an associative operation of two arguments to any number, in a tree of logarithmic depth.
func pairUp(op expr.Op, args []*expr.Expr) *expr.Expr {
	if len(args) == 1 {
		return args[0]
	}
	return expr.Call(op, pairUp(op, args[:len(args)/2]), pairUp(op, args[len(args)/2:]))
}
