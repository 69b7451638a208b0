// Package mesh cuts the states of a fused WPTS into cells, gives each cell a polynomial template, and derives the
// exact obligations that tie the templates together.
package mesh

import (
	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/step"
)

// Mesh holds the cells that its roots can reach. From a reachable state in a cell, every step lands in the target
// of one of the cell's links.
type Mesh struct {
	Graph      *step.Graph
	Plan       Plan
	Cells      []Cell
	Faces      []Face
	Roots      []int   // cells
	Components [][]int // strongly connected cells, successors first
	Bytes      int64   // about what it takes to solve

	component []int
	cyclic    []bool
	ceilings  []func() interval.Real
}

// Cell is a box of states at a node. Its template is a polynomial of total degree Degree in Dim local coordinates:
// those axes whose range is more than a point, each scaled to [-1, 1].
type Cell struct {
	Node        int
	Box         []exact.Range
	Dim, Degree int
	// Hull marks a constant that bounds all the templates in Box. A step that is not affine leads to one.
	Hull    bool
	Stencil *Stencil
	Links   []Link // one for each slot of the stencil
}

// Size returns the number of coefficients in the cell's template.
func (c *Cell) Size() int { return bernstein.Size(c.Dim, c.Degree) }

// Target is a cell, the exit or a face.
type Target int32

// Exit is the target where runs end, with expected weight 1.
const Exit Target = -1

func faceTarget(face int) Target { return Target(-2 - face) }

// Cell returns the index of the cell that t is, if it is one.
func (t Target) Cell() (int, bool) { return int(t), t >= 0 }

// Face returns the index of the face that t is, if it is one.
func (t Target) Face() (int, bool) { return int(-2 - t), t < Exit }

// Link says whose template a slot of a stencil reads. Its terms are multiplied by 2^Scale.
type Link struct {
	To     Target
	Scale  int32
	Piece  int32 // the piece of the draw on which the weight is enclosed, or -1
	Loose  Cause // why the upper and lower weight differ
	Shares Shares
}

// Shares estimates how much each local coordinate of a cell, and after them the draw, is to blame for the gap of
// an enclosed weight. All are 0 where that is not known.
type Shares [bernstein.MaxDim + 1]uint8

// Cause is a set of reasons why a link's upper and lower weight differ.
type Cause uint8

// The causes.
const (
	CellWidth  Cause = 1 << iota // the weight is enclosed over the cell
	PieceWidth                   // the weight is enclosed over a piece of the draw
	NotAffine                    // a guard or an update was bounded by intervals
	CutOff                       // the weight is below the grid's cutoff
)

// FaceKind says why states are not in the mesh.
type FaceKind uint8

// The kinds of face.
const (
	Beyond   FaceKind = iota // Axis is out of range, on Side
	Unlisted                 // Axis has point cells, but the value is not one rational number
	Overflow                 // the node has as many cells as its grid allows
	Tail                     // the draw is in Draw, beyond its cut on Side
	Pole                     // the weight has no finite enclosure, for a draw in Draw if there is one
)

// Face stands for what leaves the mesh. It counts as 0 in lower bounds, and as Bound in upper bounds.
type Face struct {
	Node       int
	Kind       FaceKind
	Axis, Side int // Side is -1 or 1
	Box        []exact.Range
	Draw       *exact.Range
	Bound      interval.Real
}

// Stencil is the list of a cell's obligations, in local coordinates, so that many cells share one.
type Stencil struct {
	Parts []Part
	slots []slot
}

// Part is one obligation: on a simplex, the cell's own template is at least (for upper bounds) or at most (for
// lower bounds) the sum of the terms. Every state of the cell lies in a part whose terms add up to its step.
type Part struct {
	Vertices [][]exact.Rat
	Own      *Block
	Terms    []Term
}

// Term is what the template behind one slot adds to a part. Lower is nil where that is nothing.
type Term struct {
	Slot         int
	Lower, Upper *Block
}

// Block is a linear map from the coefficients of a template h to Bernstein coefficients of degree Degree, on a
// simplex with Dim+1 vertices. It stands for
//
//	Length * the mean, from one end of a segment to the other, of Weight(At) * h(Target).
//
// Length is affine on the simplex. It is nil where nothing is drawn: then it counts as 1, and the ends agree.
type Block struct {
	Dim, Degree  int
	Length       []exact.Rat // at each vertex
	Weight       exact.Poly
	At           []Coordinate
	Target       []Coordinate
	TargetDegree int
}

// Coordinate is affine along each segment and on the simplex. It is given at each vertex, for both ends of the
// segment, and lies in [-1, 1].
type Coordinate [][2]exact.Rat

// Columns returns the number of coefficients that b reads.
func (b *Block) Columns() int { return bernstein.Size(len(b.Target), b.TargetDegree) }

// Rows returns the number of coefficients that b yields.
func (b *Block) Rows() int { return bernstein.Size(b.Dim, b.Degree) }

// Component returns the index of the component that holds cell.
func (m *Mesh) Component(cell int) int { return m.component[cell] }

// Cyclic reports whether a run can come back to a cell of the component.
func (m *Mesh) Cyclic(component int) bool { return m.cyclic[component] }

// Inside reports whether l leads to the given component.
func (m *Mesh) Inside(l Link, component int) bool {
	cell, ok := l.To.Cell()
	return ok && m.component[cell] == component
}

// Unknowns returns the number of coefficients in all templates of one side.
func (m *Mesh) Unknowns() int {
	n := 0
	for i := range m.Cells {
		n += m.Cells[i].Size()
	}
	return n
}
