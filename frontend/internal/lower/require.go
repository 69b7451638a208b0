package lower

import (
	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// The sets that values are required to lie in.
var (
	positive     = wpts.Requirement{Within: expr.Positive.Range()}
	nonNegative  = wpts.Requirement{Within: expr.NonNegative.Range()}
	nonZero      = wpts.Requirement{NonZero: true}
	unit         = wpts.Requirement{Within: exact.Closed(exact.Int(0), exact.Int(1))}
	positiveUnit = wpts.Requirement{Within: unit.Within.Intersect(positive.Within)}
	exactlyOne   = wpts.Requirement{Within: exact.Point(exact.Int(1))}
	whole        = wpts.Requirement{Whole: true}
	count        = wpts.Requirement{Within: nonNegative.Within, Whole: true}
)

// require records that value, written at n, must lie in a set. A constant that does lie there needs no record.
func (t *translator) require(n syntax.Node, subject string, value *expr.Expr, set wpts.Requirement) {
	if c := value.Value; value.Op == expr.OpConst && set.Within.Contains(c) && !(set.NonZero && c.IsZero()) && (!set.Whole || c.IsInt()) {
		return
	}
	set.Pos, set.Subject, set.Value = n.Start(), subject, value
	t.requires = append(t.requires, set)
}

// dist lowers the distribution of a draw.
func (t *translator) dist(d *syntax.Dist) expr.Dist { return t.checkedDist(d, t.expr) }

// checkedDist lowers the arguments of d with the given function, and requires them to be valid.
func (t *translator) checkedDist(d *syntax.Dist, lower func(syntax.Expr) *expr.Expr) expr.Dist {
	args := make([]*expr.Expr, len(d.Args))
	for i, a := range d.Args {
		args[i] = lower(a)
	}
	of := " of " + d.Family.String()
	argument := func(i int, name string, set wpts.Requirement) { t.require(d.Args[i], name+of, args[i], set) }
	width := func(a int, set wpts.Requirement) {
		t.require(d.Args[a], "the width b - a"+of, simplified(t.sub(d, args[a+1], args[a])), set)
	}
	switch d.Family {
	case expr.Uniform:
		width(0, positive)
	case expr.Beta:
		argument(0, "the shape a", positive)
		argument(1, "the shape b", positive)
	case expr.Normal:
		argument(1, "the standard deviation", positive)
	case expr.TruncNormal:
		argument(1, "the standard deviation", positive)
		width(2, positive)
	case expr.Exponential, expr.Poisson:
		argument(0, "the rate", positive)
	case expr.Gamma:
		argument(0, "the shape", positive)
		argument(1, "the rate", positive)
	case expr.Bernoulli:
		argument(0, "the chance", unit)
	case expr.UniformInt:
		argument(0, "the lower end", whole)
		argument(1, "the upper end", whole)
		width(0, nonNegative)
	case expr.Categorical:
		for i := range args {
			argument(i, "a chance", nonNegative)
		}
		t.require(d, "the sum of the chances"+of, simplified(t.chain(d, expr.OpAdd, args)), exactlyOne)
	case expr.Binomial:
		argument(0, "the number of trials", count)
		argument(1, "the chance", unit)
	case expr.Geometric:
		argument(0, "the chance", positiveUnit)
	}
	return expr.Dist{Family: d.Family, Args: args}
}
