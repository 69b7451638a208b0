package refine

import (
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/step"
)

const (
	// firstLaps is how many rounds of a loop its first range covers.
	firstLaps = 3
	// An invariant's range is taken whole if it is at most this many times that of the first laps.
	wholeRange = 32
	// firstValues is the least range of a discrete axis in a loop, and maxDrawValues the largest first range of a
	// discrete draw.
	firstValues   = 12
	maxDrawValues = 1 << 10
)

// cover extends the ranges of the nodes until they hold what their predecessors send them. Only the step that
// closes a loop may leave the mesh.
func (p *Planner) cover(first bool) {
	for _, members := range p.order {
		if first && p.graph.Nodes[members[0]].Loop {
			p.startLoop(members)
		}
		for _, i := range members {
			if n := &p.nodes[i]; n.reached && n.grown {
				n.grown = false
				p.send(i, p.box(i), func(to int, image []exact.Range) {
					if p.component[to] != p.component[i] || to > i || !p.nodes[to].reached {
						p.receive(to, image)
					}
				})
			}
		}
	}
	p.align()
}

// startLoop gives the nodes of a loop the ranges of its first few laps, and cuts those up afresh.
func (p *Planner) startLoop(members []int) {
	boxes := map[int][]exact.Range{}
	for _, i := range members {
		if p.nodes[i].reached {
			boxes[i] = p.box(i)
		}
	}
	for lap := 0; lap < firstLaps || lap < len(members) && len(boxes) < len(members); lap++ {
		for _, i := range members {
			if box, reached := boxes[i]; reached {
				p.send(i, slices.Clone(box), func(to int, image []exact.Range) {
					if p.component[to] != p.component[i] {
						return
					}
					for j, r := range boxes[to] {
						image[j] = image[j].Intersect(closure(p.nodes[to].axes[j].limits)).Hull(r)
					}
					boxes[to] = image
				})
			}
		}
	}
	for _, i := range members {
		n := &p.nodes[i]
		for j, r := range boxes[i] {
			boxes[i][j], n.axes[j].edges, n.axes[j].pitch = n.axes[j].firstRange(r), nil, exact.Rat{}
		}
		if box, reached := boxes[i]; reached {
			n.draw.edges = nil
			p.receive(i, box)
		}
	}
}

func (a *axis) firstRange(laps exact.Range) exact.Range {
	limits := closure(a.limits)
	if limits.Bounded() && (a.points || !width(laps).Mul(exact.Int(wholeRange)).Less(width(limits))) {
		return limits.Hull(laps)
	}
	if a.points {
		room := exact.Int(firstValues)
		return laps.Add(exact.Closed(room.Neg(), room)).Intersect(limits).Hull(laps)
	}
	return laps
}

func (p *Planner) box(i int) []exact.Range {
	box := make([]exact.Range, len(p.nodes[i].axes))
	for j := range box {
		box[j] = p.nodes[i].axes[j].span()
	}
	return box
}

// receive makes node i cover an image.
func (p *Planner) receive(i int, image []exact.Range) {
	n := &p.nodes[i]
	n.grown, n.reached = n.grown || !n.reached, true
	for j, r := range image {
		a := &n.axes[j]
		if fixed, ok := p.settings.Ranges[p.graph.Nodes[i].Axes[j].Name]; ok && p.graph.Nodes[i].Loop {
			r, a.fixed = fixed, true
		}
		if n.uniform && a.pitch.IsZero() && !a.points && !r.IsPoint() {
			a.pitch = a.rung(width(r).Div(exact.Int(n.firstCells())))
			if len(a.kinks) > 0 && a.unit.Less(a.pitch) && width(r).Less(a.unit.Mul(exact.Int(4*n.firstCells()))) {
				a.pitch = a.rung(exact.Max(a.unit, a.pitch.Div(exact.Int(4))))
			}
		}
		n.grown = a.extend(r, n.firstCells()) || n.grown
	}
}

func (n *node) firstCells() int64 { return firstCells[min(n.dims(), len(firstCells)-1)] }

// send hands over where each fork of node i takes the states in box.
func (p *Planner) send(i int, box []exact.Range, deliver func(to int, image []exact.Range)) {
	source, n := &p.graph.Nodes[i], &p.nodes[i]
	if source.Draw != nil {
		p.cutDraw(i, box)
		box = append(box, n.draw.span())
	}
	var region exact.Polyhedron
	for v, r := range box {
		region = append(region, exact.Slab{Form: exact.LinearVar(exact.Var(v)), Range: r})
	}
	for _, fork := range source.Forks {
		taken := slices.Clone(region)
		for _, c := range fork.Guard {
			if slab, ok := c.Slab(); ok {
				taken = append(taken, slab)
			}
		}
		if fork.To == step.Exit || taken.Empty() {
			continue
		}
		image := make([]exact.Range, len(fork.Update))
		for j, update := range fork.Update {
			target := &p.nodes[fork.To].axes[j]
			if form, affine := update.Linear(); affine {
				image[j] = closure(taken.Range(form))
				n.lend(target, form)
			} else {
				image[j] = bounded(enclose.Range(update, func(v exact.Var) interval.Interval {
					return interval.FromRange(taken.Range(exact.LinearVar(v)))
				}), target.limits)
			}
		}
		deliver(fork.To, image)
	}
}

// lend gives a target without a lattice that of the axis which it comes from.
func (n *node) lend(target *axis, update exact.Linear) {
	if target.unit.IsZero() && len(target.edges) == 0 && len(update.Terms) > 0 && int(update.Terms[0].Var) < len(n.axes) {
		t := update.Terms[0]
		if target.unit = n.axes[t.Var].unit.Mul(t.Coef.Abs()); len(target.kinks) == 0 && !target.unit.IsZero() {
			target.origin = n.axes[t.Var].origin.Mul(t.Coef).Add(update.Const)
		}
	}
}

// bounded returns a range with short ends for the values in r that lie within limits. Where they are unbounded it
// makes a start, from which the range can grow.
func bounded(r interval.Interval, limits exact.Range) exact.Range {
	const far, start = 1e12, 8
	r = r.Intersect(interval.FromRange(limits))
	lo, hi := r.Lo.FloatDown(), r.Hi.FloatUp()
	switch {
	case !(lo <= hi) || !(math.Abs(lo) < far) && !(math.Abs(hi) < far):
		lo, hi = -start, start
	case !(math.Abs(lo) < far):
		lo = hi - start*max(math.Abs(hi), 1)
	case !(math.Abs(hi) < far):
		hi = lo + start*max(math.Abs(lo), 1)
	}
	_, exponent := math.Frexp(max(hi-lo, math.Abs(hi)/1024))
	grain := math.Ldexp(1, max(exponent-4, -60))
	rounded := exact.Closed(exact.FromFloat(math.Floor(lo/grain)*grain), exact.FromFloat(math.Ceil(hi/grain)*grain))
	if within := rounded.Intersect(closure(limits)); !within.Empty() {
		return within
	}
	return rounded
}

// cutDraw makes the pieces of the draw at node i cover nearly all its mass, from the states in box.
func (p *Planner) cutDraw(i int, box []exact.Range) {
	dist, draw := p.graph.Nodes[i].Draw, &p.nodes[i].draw
	values := func(e *expr.Expr) interval.Interval {
		return enclose.Range(e, func(v exact.Var) interval.Interval { return interval.FromRange(box[v]) })
	}
	end := func(e *expr.Expr) exact.Range {
		if e == nil {
			return exact.Range{}
		}
		if form, affine := e.Linear(); affine {
			return form.Range(func(v exact.Var) exact.Range { return box[v] })
		}
		return bounded(values(e), exact.Range{})
	}
	lo, hi := dist.Support()
	draw.limits = closure(exact.Range{Lo: end(lo).Lo, Hi: end(hi).Hi})
	if draw.limits.Empty() {
		draw.limits = exact.Point(draw.limits.Lo.Value)
	}
	cut, pieces := draw.limits, int64(1)
	if !cut.Bounded() || dist.Family == expr.TruncNormal || dist.Family == expr.Binomial {
		cut, pieces = bounded(bulk(dist, values, p.settings.Tolerance), draw.limits), 6
	}
	if draw.points {
		cut.Hi.Value = exact.Min(cut.Hi.Value, cut.Lo.Value.Add(exact.Int(maxDrawValues)))
	}
	draw.extend(cut, pieces)
}

// bulk guesses a range outside which dist has a mass well below the tolerance.
func bulk(dist *expr.Dist, values func(*expr.Expr) interval.Interval, tolerance float64) interval.Interval {
	decay := math.Log(100 / min(max(tolerance, 1e-12), 0.1))
	number := func(x float64) *expr.Expr { return expr.Const(exact.FromFloat(math.Ceil(4*x) / 4)) }
	deviations, args := number(math.Sqrt(2*decay)), dist.Args
	around := func(mean, spread *expr.Expr) interval.Interval {
		return values(expr.Sub(mean, spread)).Hull(values(expr.Add(mean, spread)))
	}
	counts := func(mean *expr.Expr) *expr.Expr {
		return expr.Add(expr.Mul(deviations, expr.Call(expr.OpSqrt, mean)), number(decay/2))
	}
	switch dist.Family {
	case expr.Normal:
		return around(args[0], expr.Mul(deviations, args[1]))
	case expr.TruncNormal:
		nearest := expr.Call(expr.OpMin, expr.Call(expr.OpMax, args[0], args[2]), args[3])
		return around(nearest, expr.Mul(deviations, args[1]))
	case expr.Gamma:
		return around(expr.Div(args[0], args[1]), expr.Div(counts(args[0]), args[1]))
	case expr.Poisson:
		return around(args[0], counts(args[0]))
	case expr.Binomial:
		return around(expr.Mul(args...), counts(expr.Mul(args...)))
	}
	return around(expr.Int(0), expr.Div(number(decay), args[0]))
}
