package refine

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
)

// Cause is a kind of error.
type Cause int

// The causes.
const (
	Rounding  Cause = iota // nothing else is to blame
	Range                  // weight leaves the range of an axis
	Tail                   // or the cut of a draw
	States                 // there are too many discrete states
	Pole                   // a weight has no finite enclosure
	Degree                 // the templates do not fit
	Dimension              // likewise, with more than three continuous axes
	NotAffine              // a guard or an update is bounded by intervals
	NoWitness              // a loop could not be shown to end with a finite weight
)

// Culprit is the place that is most to blame for the width.
type Culprit struct {
	Cause      Cause
	Node, Axis int
}

// Outcome is the result of one refinement.
type Outcome struct {
	Changed bool
	Culprit Culprit
	// Slow lists the faces whose blame hardly falls as the mesh grows. A better outer bound may help there.
	Slow []int
}

// flaw is one source of error, and what would mend it.
type flaw struct {
	Culprit
	blame float64
	fixed bool // by the user
	cheap bool // to mend, next to the rest of the mesh
	mend  func()
}

const (
	// aim is the share of the allowed width that the flaws left alone may add up to.
	aim = 0.35
	// stride is the least share of the blame that is left alone. Mending all else keeps the rounds few.
	stride = 0.03
	// futile is the share of the blame below which refining is pointless, when the user has fixed the rest.
	futile = 0.05
	// cheapShare is how much less is left alone of the flaws that are cheap to mend.
	cheapShare = 0.02
)

// Refine changes the plan where blame is largest. The widest root is excess times as wide as it may be.
func (p *Planner) Refine(m *mesh.Mesh, upper []mesh.Template, blame *builtin.Blame, excess float64) Outcome {
	r := &revision{Planner: p, mesh: m, upper: upper, blame: blame, marked: map[int][]int{}, deepened: map[int]bool{}, grew: map[*axis]bool{}}
	r.wide = slices.ContainsFunc(m.Cells, func(c mesh.Cell) bool { return c.Dim > 1 })
	flaws := r.flaws()
	slices.SortStableFunc(flaws, func(a, b flaw) int { return cmp.Compare(b.blame, a.blame) })
	var free, fixed, most float64
	totals := map[Culprit]float64{}
	for _, f := range flaws {
		if totals[f.Culprit] += f.blame; totals[f.Culprit] > most {
			most, r.Culprit = totals[f.Culprit], f.Culprit
		}
		switch {
		case math.IsInf(f.blame, 0):
		case f.fixed:
			fixed += f.blame
		default:
			free += f.blame
		}
	}
	for _, n := range blame.Nodes {
		if !math.IsInf(n.CutOff, 0) {
			fixed += n.CutOff
		}
	}
	whole := free + fixed
	r.allowed = whole / max(excess, 1)
	spared := max(aim*r.allowed, stride*free, futile*fixed)
	var cheap float64
	for _, f := range flaws {
		if f.cheap {
			cheap += f.blame
		}
	}
	// The jumps between coarse templates show up as misfit in all that reads them, so cheap flaws go first.
	onlyCheap := cheap > free/2
	for _, f := range flaws {
		infinite := math.IsInf(f.blame, 0)
		if f.fixed || !infinite && free <= spared && !(f.cheap && cheap > spared*cheapShare) {
			continue
		}
		if infinite || !onlyCheap || f.cheap || f.Cause != Degree {
			f.mend()
		}
		if f.cheap {
			cheap -= f.blame
		}
		if !infinite {
			free -= f.blame
		}
	}
	r.chooseCutoffs(whole, excess)
	r.trim()
	for _, i := range slices.Sorted(maps.Keys(r.marked)) {
		r.resolve(i, r.marked[i])
	}
	p.cover(false)
	return r.Outcome
}

// revision is one refinement under way.
type revision struct {
	*Planner
	Outcome
	mesh     *mesh.Mesh
	upper    []mesh.Template
	blame    *builtin.Blame
	allowed  float64       // the total blame at which the roots would be narrow enough
	marked   map[int][]int // cells, by node
	deepened map[int]bool  // nodes
	grew     map[*axis]bool
	wide     bool // some cell has several dimensions
}

func (r *revision) change(changed bool) { r.Changed = r.Changed || changed }

func total(b builtin.CellBlame) float64 { return b.Residual + b.Enclosure + b.NotAffine }

func (r *revision) flaws() []flaw {
	var flaws []flaw
	for i, b := range r.blame.Cells {
		if total(b) > 0 {
			flaws = append(flaws, r.cellFlaw(i, b))
		}
	}
	for _, piece := range slices.SortedFunc(maps.Keys(r.blame.Pieces), func(a, b builtin.Piece) int {
		return cmp.Or(a.Node-b.Node, a.Index-b.Index)
	}) {
		edges := r.mesh.Plan[piece.Node].Pieces
		flaws = append(flaws, flaw{Culprit: Culprit{Cause: Degree, Node: piece.Node}, blame: r.blame.Pieces[piece], mend: func() {
			// Where cells are many, each piece is costly, and only these families have a cusp at an end.
			family := r.graph.Nodes[piece.Node].Draw.Family
			cusp := r.nodes[piece.Node].dims() < 2 || family == expr.Beta || family == expr.Gamma
			r.splitPiece(piece.Node, exact.Closed(edges[piece.Index], edges[piece.Index+1]), cusp)
		}})
	}
	return append(flaws, r.faceFlaws()...)
}

func (r *revision) cellFlaw(i int, b builtin.CellBlame) flaw {
	index := r.mesh.Cells[i].Node
	n := &r.nodes[index]
	f := flaw{Culprit: Culprit{Cause: Degree, Node: index}, blame: total(b)}
	switch {
	case n.coarse || n.dims() > 3:
		f.Cause = Dimension
	case b.Failed:
		f.Cause = NoWitness
	case r.mesh.Cells[i].Hull || b.NotAffine > total(b)/2:
		f.Cause = NotAffine
	}
	isPoint := !slices.ContainsFunc(r.mesh.Cells[i].Box, func(side exact.Range) bool { return !side.IsPoint() })
	f.fixed = b.NotAffine == 0 && (isPoint && !b.Failed || r.divided(index) && n.degree >= r.highestDegree(index))
	f.cheap = !r.graph.Nodes[index].Loop && !f.fixed && f.Cause == Degree && !math.IsInf(f.blame, 0) && n.dims() == 1 && r.wide
	f.mend = func() {
		if r.marked[index] = append(r.marked[index], i); b.NotAffine > total(b)/4 && !r.deepened[index] && r.graph.Nodes[index].Draw != nil {
			r.deepened[index] = true
			r.change(n.depth < maxDepth)
			n.depth = min(n.depth+2, maxDepth)
		}
	}
	return f
}

// maxDepth bounds the halving of a draw where a step is not affine.
const maxDepth = 48

// poleHalvings is how often a piece at an end of the support is halved in one round.
const poleHalvings = 5

func (r *revision) splitPiece(i int, piece exact.Range, cusp bool) {
	draw := &r.nodes[i].draw
	r.change(draw.split(piece))
	// A smooth density is done with a few halvings. An end that keeps asking for more has a pole or a cusp.
	if small := width(piece).Mul(exact.Int(6)).Less(width(draw.span())); small && cusp && !draw.points && !piece.IsPoint() {
		if draw.limits.Lo.Finite && piece.Lo.Value.Equal(draw.limits.Lo.Value) {
			r.change(draw.approach(piece, -1, poleHalvings))
		}
		if draw.limits.Hi.Finite && piece.Hi.Value.Equal(draw.limits.Hi.Value) {
			r.change(draw.approach(piece, 1, poleHalvings))
		}
	}
}
