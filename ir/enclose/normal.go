package enclose

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

var rootTwoPi = interval.Pi().Ldexp(1).Sqrt()

// normalProduct encloses a product of n normal densities with one sd, whose squared distances from their means add
// up to squares. It falls as squares grows. In sd it rises up to sqrt(squares/n) and then falls.
func normalProduct(n int, squares, sd interval.Interval) interval.Interval {
	at := func(squares, sd interval.Interval) interval.Interval {
		if sd.Hi.Sign() == 0 { // the limit as sd falls to 0
			if squares.Lo.Sign() > 0 {
				return zero
			}
			return positive
		}
		return squares.Div(sd.Pow(2)).Ldexp(-1).Neg().Exp().Div(sd.Mul(rootTwoPi).Pow(n))
	}
	sd = clamp(sd, positive)
	nearest, farthest := ends(squares)
	best := clamp(nearest.Div(interval.Int(int64(n))).Sqrt(), sd)
	values := interval.Interval{Hi: at(nearest, best).Hi}
	if squares.Bounded() {
		narrowest, widest := ends(sd)
		values.Lo = at(farthest, narrowest).Min(at(farthest, widest)).Lo
	}
	return values
}

// normalGroups sorts the normal densities of a product by the affine form that they read and by their sd.
// One by one, each would be bounded by its own peak, which scattered data never reach together.
type normalGroups struct {
	groups []*normalGroup
	byKey  map[string]*normalGroup
}

// normalGroup is a product of densities of normal(0, sd * spread) at slope * (form - centre).
type normalGroup struct {
	form    exact.Linear
	sd      *expr.Expr
	spreads interval.Interval   // their product
	weights []interval.Interval // (slope / spread)²
	centres []interval.Interval
}

// add takes e if it is a normal density whose distance from its mean is affine and not constant.
func (n *normalGroups) add(e *expr.Expr) bool {
	if e.Op != expr.OpPdf || e.Family != expr.Normal || e.Size() > maxLinearSize {
		return false
	}
	distance, ok := linearDifference(e.Args[0], e.Args[1])
	if !ok || len(distance.Terms) == 0 {
		return false
	}
	slope := distance.Terms[0].Coef
	form := exact.Linear{Terms: distance.Terms}.Scale(slope.Inv())
	sd, spread := e.Args[2], one
	if sd.Op == expr.OpConst && sd.Value.Sign() > 0 {
		sd, spread = expr.Int(1), interval.FromRat(sd.Value)
	}
	key := string(sd.AppendKey(form.Poly().AppendKey(nil)))
	g := n.byKey[key]
	if g == nil {
		if g = (&normalGroup{form: form, sd: sd, spreads: one}); n.byKey == nil {
			n.byKey = map[string]*normalGroup{}
		}
		n.groups, n.byKey[key] = append(n.groups, g), g
	}
	g.spreads = g.spreads.Mul(spread)
	g.weights = append(g.weights, interval.FromRat(slope).Div(spread).Pow(2))
	g.centres = append(g.centres, interval.FromRat(distance.Const.Div(slope)).Neg())
	return true
}

// over encloses the product. With m the weighted mean of the centres, the sum of w (form - c)² is
// (form - m)² times the sum of w, plus the sum of w (c - m)², where the form occurs only once.
func (g *normalGroup) over(r *ranger) interval.Interval {
	var total, mean interval.Interval
	for i, w := range g.weights {
		total, mean = total.Add(w), mean.Add(w.Mul(g.centres[i]))
	}
	mean = mean.Div(total)
	squares := total.Mul(r.linear(g.form).Sub(mean).Pow(2))
	for i, w := range g.weights {
		squares = squares.Add(w.Mul(g.centres[i].Sub(mean).Pow(2)))
	}
	return normalProduct(len(g.weights), squares, r.of(g.sd)).Div(g.spreads)
}

// normalMass encloses the chance that a standard normal draw lies above lo and below hi.
func normalMass(lo, hi interval.Interval) interval.Interval {
	if lo.Lo.Cmp(hi.Hi) >= 0 {
		return zero
	}
	if lo.Lo.Sign() > 0 { // in the upper tail both values of Phi are near 1, and would cancel
		lo, hi = hi.Neg(), lo.Neg()
	}
	return clamp(hi.Phi().Sub(lo.Phi()), unit)
}

// standardized encloses (x - mean) / sd for a normal or truncated normal d.
func (r *ranger) standardized(d expr.Dist, x *expr.Expr) interval.Interval {
	return r.difference(x, d.Args[0]).Div(clamp(r.of(d.Args[1]), positive))
}
