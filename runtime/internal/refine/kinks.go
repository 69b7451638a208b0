package refine

import (
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/step"
)

const (
	// kinkGenerations is how many draws a kink is followed back through. Each makes it one derivative smoother.
	kinkGenerations = 3
	// An axis starts with at most so many kinks: on a line, and in more dimensions.
	maxKinks     = 48
	maxKinksWide = 14
	// discreteSamples is how many values of the discrete axes are tried, where a step mixes them with others.
	discreteSamples = 3
	// maxUnitShrink is how much finer a lattice may become to take in one more length.
	maxUnitShrink = 8
)

// affineFork is what is affine in a fork, once the discrete axes have values.
type affineFork struct {
	from, to int
	draw     exact.Var
	edges    []exact.Linear  // 0 where a guard changes or the support ends
	ends     []exact.Rat     // the constant ends of the support
	updates  []*exact.Linear // nil where not affine
}

type kink struct {
	node, axis int
	at         exact.Rat
}

// findKinks finds where an end of a draw's support meets a guard, and the places that lead there. It also gives
// each axis the lattice on which its steps and kinks lie.
func (p *Planner) findKinks() {
	p.incoming = make([][]affineFork, len(p.nodes))
	var now, later []kink
	for i := range p.nodes {
		for _, f := range p.affineForks(i) {
			if f.to != step.Exit {
				p.incoming[f.to] = append(p.incoming[f.to], f)
				p.noteShifts(f)
			}
			for k, edge := range f.edges {
				direct, smoothed := f.meet(edge, f.edges[:k])
				now, later = append(now, direct...), append(later, smoothed...)
			}
		}
	}
	for range kinkGenerations + 1 {
		for ; len(now) > 0; now = now[1:] {
			if k := now[0]; p.addKink(k) {
				for _, f := range p.incoming[k.node] {
					if update := f.updates[k.axis]; update != nil {
						direct, smoothed := f.meet(update.Shift(k.at.Neg()), f.edges)
						now, later = append(now, direct...), append(later, smoothed...)
					}
				}
			}
		}
		now, later = later, nil
	}
	for i := range p.nodes {
		p.nodes[i].chooseLattices()
	}
}

func (p *Planner) addKink(k kink) bool {
	n := &p.nodes[k.node]
	a, most := &n.axes[k.axis], maxKinks
	if n.dims() > 1 {
		most = maxKinksWide >> max(n.dims()-2, 0)
	}
	if a.points || len(a.kinks) >= most || !closure(a.limits).Contains(k.at) || slices.ContainsFunc(a.kinks, k.at.Equal) {
		return false
	}
	a.kinks = append(a.kinks, k.at)
	return true
}

// meet returns the kink where form is 0 if that does not depend on the draw, or else those where it is 0 together
// with one of the edges.
func (f *affineFork) meet(form exact.Linear, edges []exact.Linear) (direct, smoothed []kink) {
	along := func(form exact.Linear) []kink {
		if len(form.Terms) != 1 || form.Terms[0].Var == f.draw {
			return nil
		}
		return []kink{{f.from, int(form.Terms[0].Var), form.Const.Div(form.Terms[0].Coef).Neg()}}
	}
	if form.Coef(f.draw).IsZero() {
		return along(form), nil
	}
	for _, edge := range edges {
		if slope := edge.Coef(f.draw); !slope.IsZero() {
			smoothed = append(smoothed, along(form.AddScaled(form.Coef(f.draw).Div(slope).Neg(), edge))...)
		}
	}
	return nil, smoothed
}

// affineForks returns the forks of node i for a few values of its discrete variables.
func (p *Planner) affineForks(i int) []affineFork {
	source, n := &p.graph.Nodes[i], &p.nodes[i]
	u, samples := source.DrawVar(), int64(1)
	if n.dims() < len(n.axes) || n.draw.points {
		samples = discreteSamples
	}
	var forks []affineFork
	for sample := range samples {
		form := func(e *expr.Expr) (exact.Linear, bool) {
			e = e.Substitute(func(v exact.Var) *expr.Expr {
				switch {
				case v == u && n.draw.points:
					return expr.Int(sample)
				case v != u && n.axes[v].points:
					return expr.Const(n.axes[v].limits.Lo.Value.Add(exact.Int(sample)))
				}
				return nil
			})
			l, affine := e.Linear()
			n.curved = n.curved || !affine && len(e.Vars()) > 0
			return l, affine
		}
		support := affineFork{from: i, draw: u}
		if source.Draw != nil && !n.draw.points {
			lo, hi := source.Draw.Support()
			for _, end := range []*expr.Expr{lo, hi} {
				if end == nil {
					continue
				}
				if l, ok := form(end); ok {
					if support.edges = append(support.edges, exact.LinearVar(u).Sub(l)); l.IsConst() {
						support.ends = append(support.ends, l.Const)
					}
				}
			}
		}
		for _, fork := range source.Forks {
			f, moved := support, 0
			f.to, f.edges = fork.To, slices.Clone(f.edges)
			for _, c := range fork.Guard {
				if l, ok := form(c.Expr); ok {
					if f.edges = append(f.edges, l); len(l.Terms) == 1 && l.Terms[0].Var == u {
						f.ends = append(slices.Clip(f.ends), l.Const.Div(l.Terms[0].Coef).Neg())
					}
				}
			}
			for _, e := range fork.Update {
				l, ok := form(e)
				if f.updates = append(f.updates, nil); ok {
					f.updates[len(f.updates)-1] = &l
				}
				if !l.Coef(u).IsZero() && len(l.Terms) > 1 {
					moved++
				}
			}
			n.uniform = n.uniform || moved > 1 && n.dims() > 1
			forks = append(forks, f)
		}
	}
	return forks
}

// noteShifts takes the lengths by which f translates an axis into the lattices at both its ends.
func (p *Planner) noteShifts(f affineFork) {
	for j, update := range f.updates {
		if update == nil || len(update.Terms) == 0 {
			continue
		}
		slope, first := update.Coef(f.draw), update.Terms[0]
		if first.Var == f.draw || !first.Coef.Abs().Equal(exact.Int(1)) {
			continue
		}
		ends := f.ends
		if slope.IsZero() {
			ends = []exact.Rat{{}}
		}
		for _, end := range ends {
			shift := update.Const.Add(slope.Mul(end))
			p.nodes[f.from].axes[first.Var].takeIn(shift)
			p.nodes[f.to].axes[j].takeIn(shift)
		}
	}
}

// takeIn makes length a multiple of the unit, unless the unit would become too fine.
func (a *axis) takeIn(length exact.Rat) {
	switch length = length.Abs(); {
	case length.IsZero():
	case a.unit.IsZero():
		a.unit = length
	default:
		if common := exact.GCD(a.unit, length); !common.Mul(exact.Int(maxUnitShrink)).Less(exact.Min(a.unit, length)) {
			a.unit = common
		}
	}
}

func (n *node) chooseLattices() {
	for i := range n.axes {
		a := &n.axes[i]
		switch {
		case len(a.kinks) > 0:
			a.origin = a.kinks[0]
		case a.limits.Lo.Finite && a.limits.Lo.Value.Bits() < 32:
			a.origin = a.limits.Lo.Value
		}
		for _, k := range a.kinks[:min(len(a.kinks), 4)] {
			if !a.unit.IsZero() {
				a.takeIn(k.Sub(a.origin))
			}
		}
	}
	for i := range n.axes {
		for _, other := range n.axes {
			if n.uniform && !other.points && !n.axes[i].unit.IsZero() {
				n.axes[i].takeIn(other.unit)
			}
		}
	}
}
