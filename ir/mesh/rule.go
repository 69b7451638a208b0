package mesh

import (
	"encoding/binary"
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/step"
)

// rule is the step of a node, made ready to be applied to many boxes. A box has a range for each axis, and then
// one for the draw.
type rule struct {
	forks  []forkRule
	lo, hi *value // the ends of the draw's support; nil where it has none
}

type forkRule struct {
	guards  []condition // the support of the draw included
	updates []value
	reads   []exact.Var // what the weight and the density read
	curved  []exact.Var // what the guards and updates that are not affine read
}

type condition struct {
	value
	signs expr.Signs
}

// value is an expression, and its form if it is affine.
type value struct {
	expr   *expr.Expr
	form   exact.Linear
	affine bool
}

func newValue(e *expr.Expr) value {
	form, affine := e.Linear()
	return value{e, form, affine}
}

func newRule(n *step.Node) rule {
	var r rule
	var support []condition
	var density []exact.Var
	if n.Draw != nil {
		end := func(e *expr.Expr, signs expr.Signs) *value {
			if e == nil {
				return nil
			}
			if e.Op != expr.OpConst {
				support = append(support, condition{newValue(expr.Sub(expr.Var(n.DrawVar()), e)), signs})
			}
			v := newValue(e)
			return &v
		}
		lo, hi := n.Draw.Support()
		r.lo, r.hi = end(lo, expr.NonNegative), end(hi, expr.NonPositive)
		density = append(expr.Add(n.Draw.Args...).Vars(), n.DrawVar())
	}
	for _, f := range n.Forks {
		fork := forkRule{guards: slices.Clone(support), reads: slices.Concat(f.Weight.Vars(), density)}
		slices.Sort(fork.reads)
		fork.reads = slices.Compact(fork.reads)
		for _, c := range f.Guard {
			fork.guards = append(fork.guards, condition{newValue(c.Expr), c.Signs})
		}
		for _, e := range f.Update {
			fork.updates = append(fork.updates, newValue(e))
		}
		for _, v := range fork.values() {
			if !v.affine {
				fork.curved = append(fork.curved, v.expr.Vars()...)
			}
		}
		slices.Sort(fork.curved)
		fork.curved = slices.Compact(fork.curved)
		r.forks = append(r.forks, fork)
	}
	return r
}

// values returns the guards' values, and then the updates.
func (f *forkRule) values() []*value {
	var all []*value
	for i := range f.guards {
		all = append(all, &f.guards[i].value)
	}
	for i := range f.updates {
		all = append(all, &f.updates[i])
	}
	return all
}

// forkKey identifies a fork of the cell's node, and which values those of the variables have that are points.
func (x *expansion) forkKey(fork int, variables []exact.Var) string {
	x.key = binary.AppendUvarint(binary.AppendUvarint(x.key[:0], uint64(x.cell.Node)), uint64(fork))
	for _, v := range variables {
		if x.key = append(x.key, bits(x.box[v].IsPoint())); x.box[v].IsPoint() {
			x.key = x.box[v].Lo.Value.AppendKey(x.key)
		}
	}
	return string(x.key)
}

// fork returns the rule of a fork on the current box.
func (x *expansion) fork(index int) *forkRule {
	f := &x.rule.forks[index]
	if len(f.curved) == 0 {
		return f
	}
	return x.builder.forks.Get(x.forkKey(index, f.curved), func() *forkRule {
		fixed := &forkRule{guards: slices.Clone(f.guards), updates: slices.Clone(f.updates)}
		for _, v := range fixed.values() {
			*v = v.on(x.box)
		}
		return fixed
	})
}

// fix puts in the variables that are single points in box.
func fix(e *expr.Expr, box []exact.Range) *expr.Expr {
	return e.Substitute(func(v exact.Var) *expr.Expr {
		if box[v].IsPoint() {
			return expr.Const(box[v].Lo.Value)
		}
		return nil
	})
}

// on returns v on box, where a product with a discrete variable may have become affine.
func (v value) on(box []exact.Range) value {
	if v.affine {
		return v
	}
	return newValue(fix(v.expr, box))
}

func intervals(box []exact.Range) func(exact.Var) interval.Interval {
	return func(v exact.Var) interval.Interval { return interval.FromRange(box[v]) }
}

// maxExponent keeps the rational ends of a range short.
const maxExponent = 1 << 10

// over returns a range that holds the values of v on box. It is empty if v is defined nowhere there.
func (v value) over(box []exact.Range) exact.Range {
	if v.affine {
		return v.form.Range(func(v exact.Var) exact.Range { return box[v] })
	}
	r := enclose.Range(v.expr, intervals(box))
	if r.Empty() {
		return open(exact.Rat{}, exact.Rat{})
	}
	lo := outward(r.Lo.Neg())
	lo.Value = lo.Value.Neg()
	return exact.Range{Lo: lo, Hi: outward(r.Hi)}
}

// outward returns an upper end that admits x.
func outward(x interval.Real) exact.End {
	huge, tiny := x.IsInf() || x.Exponent() > maxExponent, x.Sign() != 0 && x.Exponent() < -maxExponent
	switch {
	case huge && x.Sign() > 0:
		return exact.End{}
	case huge:
		return exact.End{Value: exact.Pow2(maxExponent).Neg(), Finite: true}
	case tiny && x.Sign() > 0:
		return exact.End{Value: exact.Pow2(-maxExponent), Finite: true}
	case tiny:
		return exact.End{Finite: true, Open: true}
	}
	return exact.End{Value: x.Rat(), Finite: true}
}

// verdict says where on a box a condition holds.
type verdict uint8

const (
	never verdict = iota
	sometimes
	always
)

func (c condition) judge(box []exact.Range) verdict {
	var possible expr.Signs
	if c.affine {
		if r := c.over(box); !r.Empty() {
			possible = expr.SignsOf(r)
		}
	} else if r := enclose.Range(c.expr, intervals(box)); !r.Empty() {
		for sign := r.Lo.Sign(); sign <= r.Hi.Sign(); sign++ {
			possible |= 1 << (sign + 1)
		}
	}
	switch {
	case possible&c.signs == 0:
		return never
	case possible&^c.signs == 0:
		return always
	}
	return sometimes
}

// support returns a range that holds the draw from every state in box.
func (r *rule) support(box []exact.Range) exact.Range {
	var support exact.Range
	if r.lo != nil {
		support.Lo = r.lo.on(box).over(box).Lo
	}
	if r.hi != nil {
		support.Hi = r.hi.on(box).over(box).Hi
	}
	return support
}

// narrow returns what the affine guards leave of the range of variable v in box.
func narrow(guards []condition, box []exact.Range, v exact.Var) exact.Range {
	r := box[v]
	for _, g := range guards {
		if slope := g.form.Coef(v); g.affine && !slope.IsZero() {
			rest := g.form.Range(func(w exact.Var) exact.Range {
				if w == v {
					return exact.Point(exact.Rat{})
				}
				return box[w]
			})
			r = r.Intersect(g.signs.Range().Add(rest.Scale(exact.Int(-1))).Scale(slope.Inv()))
		}
	}
	return r
}
