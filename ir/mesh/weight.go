package mesh

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
)

// density is the weight of a fork times the density of the draw, with the discrete variables put in.
type density struct {
	id     uint64
	expr   *expr.Expr
	reads  []exact.Var
	degree int // -1 if it is no polynomial of degree at most maxExactDegree
	// Where it is a small polynomial in the state times something else, these are the two.
	polynomial, rest *density
}

// A polynomial weight is kept exact up to these degrees: on a line or a point, and in more dimensions.
const (
	maxExactDegree     = 24
	maxExactDegreeWide = 10
)

// weight lies between two polynomials in the local coordinates reads, with coefficients of about 1.
type weight struct {
	id           uint64
	reads        []exact.Var
	lower, upper exact.Poly
	degree       int
	exact        bool
}

// scaledWeight is a weight times 2^scale. Its weight is nil where there is no finite enclosure.
type scaledWeight struct {
	*weight
	scale    int32
	positive bool // the enclosed function is above 0 on the whole box
	shares   Shares
}

// maxExactDraw is the largest count whose chance is written out with exact powers and factorials.
const maxExactDraw = 32

func slowMass(f expr.Family) bool {
	return f == expr.Poisson || f == expr.Binomial || f == expr.Geometric
}

// density returns the density of a fork on the current box.
func (x *expansion) density(fork int) *density {
	return x.builder.densities.Get(x.forkKey(fork, x.rule.forks[fork].reads), func() *density {
		e := fix(x.node.Forks[fork].Weight, x.box)
		if x.node.Draw != nil {
			dist := x.node.Draw.Map(func(arg *expr.Expr) *expr.Expr { return fix(arg, x.box) })
			at := fix(expr.Var(x.node.DrawVar()), x.box)
			if mass := expr.Pdf(dist, at); len(mass.Vars()) == 0 && exact.Int(maxExactDraw).Less(at.Value) && slowMass(dist.Family) {
				e = expr.Mul(e, mass)
			} else {
				e = expr.Mul(e, dist.Density(at))
			}
		}
		return x.builder.formula(e)
	})
}

// maxFactorDegree bounds the polynomial factor that is kept out of an enclosure.
const maxFactorDegree = 4

func (b *Builder) formula(e *expr.Expr) *density {
	return b.formulas.Get(string(e.AppendKey(nil)), func() *density {
		e := pool(e)
		d := &density{id: b.ids.Add(1), expr: e, reads: e.Vars(), degree: -1}
		if p, ok := e.Poly(maxExactDegree); ok {
			d.degree = max(p.Degree(), 0)
		} else if e.Op == expr.OpMul {
			var factors, others []*expr.Expr
			degree := 0
			for _, factor := range e.Args {
				if p, ok := factor.Poly(maxFactorDegree - degree); ok && p.Degree() > 0 {
					factors, degree = append(factors, factor), degree+p.Degree()
				} else {
					others = append(others, factor)
				}
			}
			if rest := expr.Mul(others...); len(factors) > 0 && len(others) > 0 && len(rest.Vars()) < len(d.reads) {
				d.polynomial, d.rest = b.formula(expr.Mul(factors...)), b.formula(rest)
			}
		}
		return d
	})
}

// enclosed returns the part of d that needs enclosing on the current box. A polynomial factor is kept exact where
// the rest is positive: the factor is then at least 0 wherever d is, and multiplies both bounds the right way.
func (x *expansion) enclosed(d *density) *density {
	if d.rest != nil && x.weighWhole(d.rest).positive {
		return d.rest
	}
	return d
}

// keeps reports whether d needs no enclosure.
func (x *expansion) keeps(d *density) bool {
	return d.degree >= 0 && (d.degree <= maxExactDegreeWide || x.cell.Dim <= 1)
}

// weigh bounds d on the current box, in local coordinates.
func (x *expansion) weigh(d *density) scaledWeight {
	if x.enclosed(d) == d {
		return x.weighWhole(d)
	}
	rest := x.weighWhole(d.rest)
	factor, _ := d.polynomial.expr.Poly(maxFactorDegree)
	factor = factor.Substitute(func(v exact.Var) exact.Poly { return x.local[v].Poly() })
	key := factor.AppendKey(binary.AppendUvarint([]byte{0}, rest.id))
	product := x.builder.enclosed.Get(string(key), func() scaledWeight {
		reads := slices.Clone(rest.reads)
		factor := normalise(factor.Substitute(func(v exact.Var) exact.Poly {
			if !slices.Contains(reads, v) {
				reads = append(reads, v)
			}
			return exact.LinearVar(exact.Var(slices.Index(reads, v))).Poly()
		}))
		return x.builder.scaled(reads, enclose.Bounds{Lower: factor.Lower.Mul(rest.lower), Upper: factor.Upper.Mul(rest.upper), Scale: factor.Scale})
	})
	product.scale, product.shares = product.scale+rest.scale, rest.shares
	return product
}

// jacobian returns the length of the draw for each unit of its local coordinate.
func (x *expansion) jacobian() exact.Rat {
	if x.draws {
		return x.local[x.node.DrawVar()].Terms[0].Coef
	}
	return exact.Int(1)
}

// boxKey identifies d on the current box, and a way to bound it.
func (x *expansion) boxKey(d *density, order, flags byte) string {
	x.key = x.jacobian().AppendKey(append(binary.AppendUvarint(x.key[:0], d.id), order, flags))
	for _, v := range d.reads {
		x.key = x.local[v].AppendKey(x.key)
	}
	return string(x.key)
}

// cutOff bounds d on the current box by 0 and a power of two, if that is within the grid's cutoff. All such weights
// are one, but for their scale, so their blocks are shared.
func (x *expansion) cutOff(d *density) (scaledWeight, bool) {
	if x.grid.Cutoff == nil || d == nil || x.keeps(d) || len(d.reads) == 0 {
		return scaledWeight{}, false
	}
	w := x.builder.enclosed.Get(x.boxKey(d, 0, bits(false, false, true)), func() scaledWeight {
		r := enclose.Range(d.expr, intervals(x.box))
		if r.Empty() || r.Hi.Sign() <= 0 {
			return scaledWeight{}
		}
		if r = r.Mul(interval.FromRat(x.jacobian())); r.Hi.IsInf() {
			return scaledWeight{}
		}
		return x.builder.scaled(nil, enclose.Bounds{Upper: exact.Constant(exact.Int(1)), Scale: r.Hi.Exponent()})
	})
	return w, w.weight != nil && w.scale <= *x.grid.Cutoff
}

// weighWhole encloses d as one function.
func (x *expansion) weighWhole(d *density) scaledWeight {
	return x.builder.enclosed.Get(x.boxKey(d, byte(x.grid.Order), bits(x.keeps(d), x.exits)), func() scaledWeight {
		var reads []exact.Var
		scaled := map[exact.Var]*expr.Expr{}
		for i, v := range d.reads {
			t := x.local[v].Terms[0]
			reads = append(reads, t.Var)
			scaled[v] = expr.FromLinear(exact.LinearVar(exact.Var(i)).Scale(t.Coef).Shift(x.local[v].Const))
		}
		e := expr.Mul(expr.Const(x.jacobian()), d.expr.Substitute(func(v exact.Var) *expr.Expr { return scaled[v] }))
		if x.keeps(d) {
			if p, ok := e.Poly(maxExactDegree); ok {
				return x.builder.scaled(reads, normalise(p))
			}
		}
		bounds, finite := enclose.Weight(e, len(reads), x.grid.Order)
		if !finite {
			return scaledWeight{}
		}
		// A lower weight that multiplies a template must be at least 0. At the exit it multiplies 1.
		if x.exits && bounds.Signed != nil {
			bounds.Lower = bounds.Signed
		}
		w := x.builder.scaled(reads, bounds)
		w.positive = w.weight != nil && bounds.Positive
		for i, share := range bounds.Shares {
			w.shares[reads[i]] = share
		}
		return w
	})
}

// weighUnsure returns w, the weight of d, if it is at least 0 on the whole current box, and otherwise a constant
// above d. Where a guard fails, d may be negative or undefined, and must take nothing off an upper bound.
func (x *expansion) weighUnsure(d *density, w scaledWeight) scaledWeight {
	r := enclose.Range(d.expr, intervals(x.box))
	switch {
	case w.weight == nil || r.Lo.Sign() >= 0 && !d.expr.Any(x.mayBeUndefined):
		return w
	case r.Empty() || r.Hi.Sign() <= 0:
		return x.builder.scaled(nil, enclose.Bounds{})
	case x.draws:
		r = r.Mul(interval.FromRat(x.jacobian()))
	}
	if r.Hi.IsInf() {
		return scaledWeight{}
	}
	scale := r.Hi.Exponent()
	return x.builder.scaled(nil, enclose.Bounds{Upper: exact.Constant(exact.FromFloat(r.Hi.Ldexp(-scale).FloatUp())), Scale: scale})
}

// mayBeUndefined reports whether the top of e may lack a value somewhere on the current box.
func (x *expansion) mayBeUndefined(e *expr.Expr) bool {
	switch e.Op {
	case expr.OpLog, expr.OpSqrt, expr.OpLogGamma:
		return enclose.Range(e.Args[0], intervals(x.box)).Lo.Sign() <= 0
	case expr.OpPow:
		return e.Power < 0 && enclose.Range(e.Args[0], intervals(x.box)).Contains(interval.Real{})
	}
	return e.Op == expr.OpPdf && slices.ContainsFunc(e.Args[1:], func(arg *expr.Expr) bool { return len(arg.Vars()) > 0 })
}

// weighCoarsely bounds the weight of a fork, times the chance of the draw, by constants on the current box.
func (x *expansion) weighCoarsely(fork int) scaledWeight {
	r := enclose.Range(x.node.Forks[fork].Weight, intervals(x.box))
	if r.Empty() || r.Hi.Sign() <= 0 {
		return x.builder.scaled(nil, enclose.Bounds{})
	}
	if r.Lo = interval.MaxReal(r.Lo, interval.Real{}); x.node.Draw != nil {
		r = r.Mul(enclose.Mass(*x.node.Draw, x.box[x.node.DrawVar()], intervals(x.box)))
	}
	if r.Hi.IsInf() {
		return scaledWeight{}
	}
	scale := r.Hi.Exponent()
	lower, upper := max(r.Lo.Ldexp(-scale).FloatDown(), 0), r.Hi.Ldexp(-scale).FloatUp()
	return x.builder.scaled(nil, enclose.Bounds{
		Lower: exact.Constant(exact.FromFloat(lower)), Upper: exact.Constant(exact.FromFloat(upper)), Scale: scale,
	})
}

// normalise splits a power of two off p.
func normalise(p exact.Poly) enclose.Bounds {
	var largest interval.Real
	for _, t := range p {
		largest = interval.MaxReal(largest, interval.FromRat(t.Coef).Mag())
	}
	if len(p) == 0 {
		return enclose.Bounds{}
	}
	p = p.Scale(exact.Pow2(-largest.Exponent()))
	return enclose.Bounds{Lower: p, Upper: p, Scale: largest.Exponent()}
}

// maxScale keeps sums of scales far from overflow.
const maxScale = math.MaxInt32 / 2

func (b *Builder) scaled(reads []exact.Var, bounds enclose.Bounds) scaledWeight {
	switch {
	case bounds.Scale > maxScale:
		return scaledWeight{}
	case bounds.Scale < -maxScale:
		bounds.Lower, bounds.Scale = nil, -maxScale
	}
	degree := max(bounds.Lower.Degree(), bounds.Upper.Degree(), 0)
	if degree == 0 {
		reads = nil
	}
	lower, upper := string(bounds.Lower.AppendKey(nil)), string(bounds.Upper.AppendKey(nil))
	key := binary.AppendUvarint([]byte{byte(len(reads))}, uint64(len(lower)))
	for _, v := range reads {
		key = append(key, byte(v))
	}
	w := b.weights.Get(string(key)+lower+upper, func() *weight {
		return &weight{id: b.ids.Add(1), reads: reads, lower: bounds.Lower, upper: bounds.Upper, degree: degree, exact: lower == upper}
	})
	return scaledWeight{weight: w, scale: int32(bounds.Scale)}
}

// unit returns the weight 1.
func (b *Builder) unit() *weight {
	one := exact.Constant(exact.Int(1))
	return b.scaled(nil, enclose.Bounds{Lower: one, Upper: one}).weight
}
