package mesh

import (
	"context"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/step"
)

// expansion derives the flows out of one cell, and from them its stencil and its links.
type expansion struct {
	ctx     context.Context
	builder *Builder
	mesh    *assembly
	cell    *Cell
	node    *step.Node
	rule    *rule
	grid    *Grid

	box   []exact.Range  // the cell, and then the part of the draw at hand
	local []exact.Linear // each variable of the box in local coordinates
	draws bool           // the draw is continuous
	exits bool           // the fork at hand ends the run
	key   []byte

	shape  shape
	routes []route // one for each flow

	stencil *Stencil
	links   []Link
	pending []pending
}

var half = exact.Frac(1, 2)

func (x *expansion) expand(ctx context.Context, b *Builder, a *assembly, c *Cell) {
	*x = expansion{
		ctx: ctx, builder: b, mesh: a, cell: c, node: &b.graph.Nodes[c.Node], rule: &b.rules[c.Node], grid: &a.Plan[c.Node],
		box: append(append(x.box[:0], c.Box...), exact.Range{}), local: x.local[:0], key: x.key,
		shape: shape{degree: c.Degree, flows: x.shape.flows[:0]}, routes: x.routes[:0], pending: x.pending[:0],
	}
	for _, r := range c.Box {
		x.local = append(x.local, x.scaled(r))
		if !r.IsPoint() && !x.grid.Coarse {
			x.shape.closed = append(x.shape.closed, [2]bool{!r.Lo.Open, !r.Hi.Open})
		}
	}
	x.local = append(x.local, exact.Linear{})
	switch {
	case c.Hull && x.grid.Coarse:
		x.enumerateHull()
		return
	case c.Hull:
		x.land(flow{weight: b.unit()}, route{link: Link{Piece: -1}, address: address{node: c.Node}}, x.identity())
	case x.node.Draw == nil:
		for fork := range x.node.Forks {
			x.follow(fork)
		}
	default:
		x.followDraw()
	}
	if !x.stopped() {
		x.stencil = b.stencils.Get(x.shape.key(), func() *Stencil { return newStencil(ctx, &x.shape, b.intern) })
	}
	x.link()
}

func (x *expansion) stopped() bool { return len(x.routes) > maxTerms || x.ctx.Err() != nil }

// scaled returns the form that maps the next local coordinate onto r.
func (x *expansion) scaled(r exact.Range) exact.Linear {
	form := exact.Linear{Const: r.Lo.Value}
	if !r.IsPoint() {
		radius := r.Hi.Value.Sub(r.Lo.Value).Mul(half)
		form.Terms, form.Const = []exact.LinearTerm{{Var: exact.Var(len(x.shape.closed)), Coef: radius}}, r.Lo.Value.Add(radius)
	}
	return form
}

func (x *expansion) localise(form exact.Linear) exact.Linear {
	return form.Substitute(func(v exact.Var) exact.Linear { return x.local[v] })
}

func (x *expansion) identity() []value {
	values := make([]value, len(x.cell.Box))
	for i := range values {
		values[i] = value{form: exact.LinearVar(exact.Var(i)), affine: true}
	}
	return values
}

// followDraw follows every fork for the draws within the cut, and sends the rest to the tails.
func (x *expansion) followDraw() {
	u, support := x.node.DrawVar(), x.rule.support(x.box)
	cut := Axis{Edges: x.grid.Pieces}
	if x.draws = !x.node.Draw.Family.Discrete(); x.draws {
		support.Lo.Open, support.Hi.Open = support.Lo.Finite, support.Hi.Finite
	}
	for _, position := range []int{0, 2 * len(cut.Edges)} {
		if beyond, side := cut.at(position); !beyond.Intersect(support).Empty() {
			x.leave(Face{Kind: Tail, Side: side, Draw: &beyond})
		}
	}
	within := support.Intersect(cut.Span())
	if within.Empty() || x.draws && within.IsPoint() {
		return
	}
	for fork := range x.node.Forks {
		if x.box[u] = within; x.draws {
			x.box[u] = open(within.Lo.Value, within.Hi.Value)
			x.follow(fork)
			continue
		}
		possible := narrow(x.rule.forks[fork].guards, x.box, u)
		k, tried := possible.Lo.Value.Ceil(), 0
		for ; !possible.Hi.Value.Less(k) && !x.stopped(); k = k.Add(exact.Int(1)) {
			if tried++; tried > maxTerms {
				rest := exact.Closed(k, possible.Hi.Value)
				x.leave(Face{Kind: Tail, Side: 1, Draw: &rest})
				break
			}
			x.box[u] = exact.Point(k)
			x.local[u] = x.scaled(x.box[u])
			x.follow(fork)
		}
	}
}

// follow adds the flows of one fork on the current box.
func (x *expansion) follow(fork int) {
	rule := x.fork(fork)
	x.exits = x.node.Forks[fork].To == step.Exit
	t := trail{fork: fork, updates: rule.updates}
	for _, g := range rule.guards {
		switch g.judge(x.box) {
		case never:
			return
		case sometimes:
			if g.affine && !x.grid.Coarse {
				t.guards = append(t.guards, g)
			} else {
				t.curved = append(t.curved, g)
			}
		}
	}
	if !x.grid.Coarse {
		t.density = x.density(fork)
	}
	if !x.draws {
		x.followPiece(&t, -1)
		return
	}
	u := x.node.DrawVar()
	whole, possible := x.box[u], narrow(t.guards, x.box, u)
	if possible.Empty() || possible.IsPoint() {
		return
	}
	if t.density != nil && (x.keeps(t.density) || !slices.Contains(t.density.reads, u)) {
		x.followPiece(&t, -1)
		return
	}
	first, last := Axis{Edges: x.grid.Pieces}.reach(possible)
	x.followPieces(&t, whole, first, last)
}

// followPieces follows t on the part of whole from one point of the grid's pieces to another. It takes neighbouring
// pieces as one where their weight is below the cutoff.
func (x *expansion) followPieces(t *trail, whole exact.Range, first, last int) {
	if first >= last {
		return
	}
	u := x.node.DrawVar()
	x.box[u] = whole.Intersect(open(x.grid.Pieces[first], x.grid.Pieces[last]))
	x.local[u] = x.scaled(x.box[u])
	if _, small := x.cutOff(t.density); small || first+1 == last {
		x.followPiece(t, first)
		return
	}
	x.followPieces(t, whole, first, (first+last)/2)
	x.followPieces(t, whole, (first+last)/2, last)
}

// trail is a fork as it looks from one cell.
type trail struct {
	fork    int
	guards  []condition // affine, and not decided on the cell
	curved  []condition // not decided either, and left to intervals
	updates []value
	density *density // nil in a coarse cell
}

// followPiece adds the flows of t on one piece of the draw, which is the one in the current box.
func (x *expansion) followPiece(t *trail, piece int) {
	u := x.node.DrawVar()
	whole := x.box[u]
	if x.draws {
		x.local[u] = x.scaled(whole)
	}
	f := flow{draws: x.draws && !x.grid.Coarse}
	for _, g := range t.guards {
		// A continuous draw hits a given value with probability 0.
		onDraw := x.draws && !g.form.Coef(u).IsZero()
		if onDraw && g.signs == expr.Zero {
			return
		}
		if !onDraw || g.signs != expr.NonZero {
			switch g.judge(x.box) {
			case never:
				return
			case sometimes:
				f.guards = append(f.guards, guard{x.localise(g.form), g.signs})
			}
		}
	}
	w, small := x.cutOff(t.density)
	reads := x.rule.forks[t.fork].reads
	if t.density != nil && !small {
		w, reads = x.weigh(t.density), x.enclosed(t.density).reads
	}
	to := x.node.Forks[t.fork].To
	direct := x.exits || x.direct(t.updates)
	for _, s := range x.slices(t, direct) {
		w := w
		if x.box[u] = s.draw; t.density == nil {
			w = x.weighCoarsely(t.fork)
		} else if s.unsure {
			w = x.weighUnsure(t.density, w)
		}
		if w.weight == nil {
			x.pole()
			continue
		}
		if x.draws {
			x.box[u] = narrow(t.guards, x.box, u)
		}
		if len(w.upper) == 0 || x.box[u].Empty() {
			continue
		}
		part, r := f, route{link: Link{To: Exit, Scale: w.scale, Piece: int32(piece), Shares: w.shares}, address: address{node: to}}
		part.weight, part.unsure = w.weight, s.unsure
		for _, g := range s.guards {
			part.guards = append(slices.Clip(part.guards), guard{x.localise(g.form), g.signs})
		}
		if f.draws && !s.draw.Covers(whole) {
			part.guards = append(slices.Clip(part.guards),
				guard{x.local[u].Shift(s.draw.Lo.Value.Neg()), expr.Positive}, guard{x.local[u].Shift(s.draw.Hi.Value.Neg()), expr.Negative})
		}
		if r.link.Loose = x.looseness(reads, w.exact, s.unsure || !direct); small {
			r.link.Loose = CutOff
		}
		switch {
		case x.exits:
			x.add(part, r)
		case direct:
			x.land(part, r, t.updates)
		default:
			x.landInHull(part, r, t.updates)
		}
	}
}

func (x *expansion) looseness(reads []exact.Var, exactWeight, byIntervals bool) (causes Cause) {
	if byIntervals {
		causes = NotAffine
	}
	if exactWeight {
		return causes
	}
	for _, v := range reads {
		if v == x.node.DrawVar() {
			causes |= PieceWidth
		} else {
			causes |= CellWidth
		}
	}
	return causes
}

// pole covers, by an outer bound, all that the current box contributes.
func (x *expansion) pole() {
	face := Face{Kind: Pole}
	if x.node.Draw != nil {
		draw := x.box[x.node.DrawVar()]
		face.Draw = &draw
	}
	x.leave(face)
}

// leave adds a face of the cell itself, with weight 1.
func (x *expansion) leave(face Face) {
	face.Node, face.Box = x.cell.Node, x.cell.Box
	x.add(flow{weight: x.builder.unit()}, route{link: Link{Piece: -1}, face: &face})
}

func (x *expansion) add(f flow, r route) {
	x.shape.flows, x.routes = append(x.shape.flows, f), append(x.routes, r)
}
