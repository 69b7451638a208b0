package goal

import (
	"bytes"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// maxSize bounds the expressions that substitution may build: x := x * x, repeated, doubles them each time.
const maxSize = 256

func same(a, b *expr.Expr) bool {
	return a == b || a.Size() == b.Size() && bytes.Equal(a.AppendKey(nil), b.AppendKey(nil))
}

func isConst(e *expr.Expr) bool { return e.Op == expr.OpConst }

// replace returns e with value in place of v.
func replace(e *expr.Expr, v exact.Var, value *expr.Expr) *expr.Expr {
	return e.Substitute(func(w exact.Var) *expr.Expr {
		if w == v {
			return value
		}
		return nil
	})
}

// collect returns e with like terms added up, in a fixed order. It multiplies out constant factors only.
func collect(e *expr.Expr) *expr.Expr {
	if e.Op != expr.OpAdd && e.Op != expr.OpMul {
		return e
	}
	type term struct {
		key  string
		coef exact.Rat
		rest *expr.Expr
	}
	var terms []term
	var gather func(exact.Rat, *expr.Expr)
	gather = func(coef exact.Rat, e *expr.Expr) {
		switch {
		case isConst(e):
			terms = append(terms, term{"", coef.Mul(e.Value), one})
		case e.Op == expr.OpAdd:
			for _, a := range e.Args {
				gather(coef, a)
			}
		case e.Op == expr.OpMul && isConst(e.Args[0]):
			gather(coef.Mul(e.Args[0].Value), expr.Mul(e.Args[1:]...))
		default:
			terms = append(terms, term{string(e.AppendKey(nil)), coef, e})
		}
	}
	gather(exact.Int(1), e)
	slices.SortFunc(terms, func(a, b term) int { return strings.Compare(a.key, b.key) })
	var sum []*expr.Expr
	for i, t := range terms {
		if i+1 < len(terms) && terms[i+1].key == t.key {
			terms[i+1].coef = terms[i+1].coef.Add(t.coef)
		} else {
			sum = append(sum, expr.Mul(expr.Const(t.coef), t.rest))
		}
	}
	return expr.Add(sum...)
}

// choose returns the binomial coefficient.
func choose(n, k int) *expr.Expr {
	c := exact.Int(1)
	for i := range k {
		c = c.Mul(exact.Frac(int64(n-i), int64(i+1)))
	}
	return expr.Const(c)
}
