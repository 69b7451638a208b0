package step

import (
	"encoding/binary"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// path is an immutable symbolic run from a node: when it is taken, what it weighs and what it has changed.
type path struct {
	guard   []expr.Compare
	factors []*expr.Expr
	values  []wpts.Assign // sorted by variable
}

func (p path) find(v exact.Var) (int, bool) {
	return slices.BinarySearchFunc(p.values, v, func(a wpts.Assign, v exact.Var) int { return int(a.Var - v) })
}

// eval returns e, which reads the current state, in terms of the state at the node.
func (p path) eval(e *expr.Expr) *expr.Expr {
	return e.Substitute(func(v exact.Var) *expr.Expr {
		if i, found := p.find(v); found {
			return p.values[i].Value
		}
		return nil
	})
}

func (p path) set(v exact.Var, value *expr.Expr) path {
	if form, ok := value.Linear(); ok {
		value = expr.FromLinear(form)
	}
	i, found := p.find(v)
	if p.values = slices.Clone(p.values); found {
		p.values[i].Value = value
	} else {
		p.values = slices.Insert(p.values, i, wpts.Assign{Var: v, Value: value})
	}
	return p
}

// keep forgets the values of all but the live variables.
func (p path) keep(live []exact.Var) path {
	p.values = slices.DeleteFunc(slices.Clone(p.values), func(a wpts.Assign) bool {
		_, found := slices.BinarySearch(live, a.Var)
		return !found || a.Value.Op == expr.OpVar && a.Value.Var == a.Var
	})
	return p
}

func (p path) times(factor *expr.Expr) (path, bool) {
	if !factor.Is(1) {
		p.factors = append(slices.Clip(p.factors), factor)
	}
	return p, !factor.Is(0)
}

func (p path) weight() *expr.Expr { return expr.Mul(p.factors...) }

// merge joins the paths that agree in guard and state. Their common factors stay outside the sum, so that a row
// of random branches grows the weight by one factor each.
func merge(paths []path, live []exact.Var) []path {
	if len(paths) == 1 {
		return paths
	}
	var merged []path
	index := map[string]int{}
	for _, p := range paths {
		key := binary.AppendUvarint(nil, uint64(len(p.guard)))
		for _, c := range p.guard {
			key = c.Expr.AppendKey(append(key, byte(c.Signs)))
		}
		for _, a := range p.keep(live).values {
			key = a.Value.AppendKey(binary.AppendUvarint(key, uint64(a.Var)))
		}
		i, found := index[string(key)]
		if !found {
			index[string(key)] = len(merged)
			merged = append(merged, p)
			continue
		}
		a, b, shared := merged[i].factors, p.factors, 0
		for shared < min(len(a), len(b)) && a[shared] == b[shared] {
			shared++
		}
		sum := expr.Add(expr.Mul(a[shared:]...), expr.Mul(b[shared:]...))
		if form, ok := sum.Linear(); ok {
			sum = expr.FromLinear(form)
		}
		merged[i].factors = append(slices.Clip(a[:shared]), sum)
	}
	return merged
}
