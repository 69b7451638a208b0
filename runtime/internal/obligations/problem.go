package obligations

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
)

// The kinds of obligation. The first three are named as in "Static Posterior Inference of Bayesian Probabilistic
// Programming via Polynomial Solving".
const (
	upperStep       constraint.Kind = "D1"  // h >= K h + g in a cell
	lowerStep       constraint.Kind = "D1'" // h <= K h + g
	outside         constraint.Kind = "D2"  // beyond the mesh, h is at least the outer bound
	nonNegative     constraint.Kind = "h >= 0"
	witnessStep     constraint.Kind = "witness" // e - K e >= 1
	witnessPositive constraint.Kind = "witness >= 0"
)

// Detail says how a problem is written.
type Detail struct {
	// Exact computes in rational numbers. Otherwise coefficients are rounded, as a solver's file would round them
	// anyway, which is many times faster.
	Exact bool
	// Signs adds h >= 0 for upper templates. The verifier proves it, but a solver needs no rows for it: wherever
	// there is a witness, it follows from the other obligations.
	Signs bool
}

// Problem returns the problem of a task. The templates of other cells are those in known, and must be finite.
func (s *System) Problem(ctx context.Context, t Task, known *mesh.Solution, detail Detail) (*constraint.Problem, error) {
	w, err := s.write(ctx, t, known, detail)
	if err != nil {
		return nil, err
	}
	return &w.problem, nil
}

func (s *System) write(ctx context.Context, t Task, known *mesh.Solution, detail Detail) (*writer, error) {
	w := s.newWriter(t, known.Side(t.Side), detail, "h")
	kind := upperStep
	if t.Side == mesh.Lower {
		kind = lowerStep
	}
	for i, cell := range t.Cells {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		w.oblige(kind, i, int(t.Side), w.reads(cell, t.Scales[i], -int(t.Side)), exact.Rat{})
	}
	w.aim()
	w.boundFaces()
	for i := range t.Cells {
		if detail.Signs && t.Side == mesh.Upper {
			w.oblige(nonNegative, i, 1, nil, exact.Rat{})
		}
	}
	return w, nil
}

// witnessProblem returns the exact obligations on a witness for the cells of t, whose side must be the lower one.
func (s *System) witnessProblem(t Task) *constraint.Problem {
	w := s.newWriter(t, make([]mesh.Template, len(s.Mesh.Cells)), Detail{Exact: true}, "e")
	for i, cell := range t.Cells {
		reads := w.reads(cell, t.Scales[i], -1)
		for slot, l := range s.Mesh.Cells[cell].Links {
			if !s.Mesh.Inside(l, s.Mesh.Component(cell)) {
				reads[slot] = read{}
			}
		}
		w.oblige(witnessStep, i, 1, reads, exact.Pow2(-t.Scales[i]).Neg())
		w.oblige(witnessPositive, i, 1, nil, exact.Rat{})
	}
	return &w.problem
}

// writer builds one problem.
type writer struct {
	*System
	task    Task
	known   []mesh.Template
	detail  Detail
	problem constraint.Problem
	firsts  []exact.Var // by position in the task
	faces   []int       // whose bounds are the unknowns after the coefficients
}

func (s *System) newWriter(t Task, known []mesh.Template, detail Detail, letter string) *writer {
	w := &writer{System: s, task: t, known: known, detail: detail, problem: constraint.Problem{Name: t.Name}}
	for _, cell := range t.Cells {
		w.firsts = append(w.firsts, exact.Var(len(w.problem.Unknowns)))
		for k := range s.Mesh.Cells[cell].Size() {
			w.problem.Unknowns = append(w.problem.Unknowns, constraint.Unknown{Name: fmt.Sprintf("%s%d_%d", letter, cell, k)})
		}
	}
	return w
}

// read is sign * 2^shift times a template: the unknowns from first onwards, or else coefs. The zero value is 0.
type read struct {
	sign, shift int
	unknown     bool
	first       exact.Var
	coefs       []float64
}

// reads returns sign times what each link of a cell reads, in units of 2^scale.
func (w *writer) reads(cell, scale, sign int) []read {
	links := w.Mesh.Cells[cell].Links
	reads := make([]read, len(links))
	for slot, l := range links {
		if i, unknown := w.task.position(l.To); unknown {
			reads[slot] = read{sign: sign, shift: w.task.Scales[i] + int(l.Scale) - scale, unknown: true, first: w.firsts[i]}
			continue
		}
		t, _ := w.Mesh.Read(l, w.task.Side, w.known)
		if len(t.Coefs) == 0 {
			continue
		}
		reads[slot] = read{sign: sign, shift: t.Scale - scale, coefs: t.Coefs}
		if face, ok := l.To.Face(); ok {
			reads[slot].unknown, reads[slot].first = true, w.faceUnknown(face)
		}
	}
	return reads
}

func (w *writer) faceUnknown(face int) exact.Var {
	if !slices.Contains(w.faces, face) {
		w.faces = append(w.faces, face)
		w.problem.Unknowns = append(w.problem.Unknowns, constraint.Unknown{Name: fmt.Sprintf("out%d", face)})
	}
	return exact.Var(len(w.problem.Unknowns) - len(w.faces) + slices.Index(w.faces, face))
}

// boundFaces holds the unknown of each face above its outer bound, in units of the power of two next above that.
func (w *writer) boundFaces() {
	for _, face := range w.faces {
		f := &w.Mesh.Faces[face]
		bound, _ := mesh.Constant(f.Bound, 1)
		w.problem.Obligations = append(w.problem.Obligations, constraint.Obligation{
			Kind: outside, Pos: w.Mesh.Graph.Nodes[f.Node].Pos,
			Location: fmt.Sprintf("%s, face %d: %s", w.Mesh.Graph.Name(f.Node), face, DescribeFace(w.Mesh, f)),
			Region:   constraint.Region{Vertices: [][]exact.Rat{{}}},
			Terms:    []constraint.Term{{Coef: exact.LinearVar(w.faceUnknown(face)).Shift(exact.FromFloat(-bound.Coefs[0]))}},
		})
	}
}

// oblige adds, for each part of the cell at a position, that sign * h + the terms + constant is at least 0.
func (w *writer) oblige(kind constraint.Kind, position, sign int, reads []read, constant exact.Rat) {
	cell := w.task.Cells[position]
	c := &w.Mesh.Cells[cell]
	own := read{sign: sign, unknown: true, first: w.firsts[position]}
	for i, part := range c.Stencil.Parts {
		o := w.place(cell, part)
		o.Kind = kind
		basis := bernstein.Simplex(part.Own.Dim, part.Own.Degree)
		for row, form := range w.forms(c, i, own, reads) {
			var monomial exact.Monomial
			for v, power := range basis.Index[row] {
				if basis.Dim > 0 {
					monomial = append(monomial, slices.Repeat([]exact.Var{exact.Var(v)}, power)...)
				}
			}
			o.Terms = append(o.Terms, constraint.Term{Monomial: monomial, Coef: form.Shift(constant)})
		}
		w.problem.Obligations = append(w.problem.Obligations, o)
	}
}

// place returns an obligation that says where a part lies, in the axes of the model.
func (w *writer) place(cell int, part mesh.Part) constraint.Obligation {
	c := &w.Mesh.Cells[cell]
	node := &w.Mesh.Graph.Nodes[c.Node]
	o := constraint.Obligation{Pos: node.Pos, Location: fmt.Sprintf("%s, cell %d", w.Mesh.Graph.Name(c.Node), cell)}
	if w.Mesh.Plan[c.Node].Coarse { // one inequality between constants speaks for the whole box
		o.Location += ": " + DescribeBox(w.Mesh, c.Node, c.Box)
		o.Region.Vertices = [][]exact.Rat{{}}
		return o
	}
	for _, a := range node.Axes {
		o.Axes = append(o.Axes, a.Name)
	}
	for _, local := range part.Vertices {
		vertex := make([]exact.Rat, len(c.Box))
		for axis, r := range c.Box {
			if vertex[axis] = r.Lo.Value; !r.IsPoint() {
				share := local[0].Add(exact.Int(1)).Mul(exact.Frac(1, 2))
				vertex[axis], local = r.Lo.Value.Add(r.Hi.Value.Sub(r.Lo.Value).Mul(share)), local[1:]
			}
		}
		o.Region.Vertices = append(o.Region.Vertices, vertex)
	}
	return o
}

// meanShare is the exponent of what the templates' means count for beside roots. It keeps the templates of cells
// that the roots hardly visit from running off to the limits of the file, where they would lose their digits.
const meanShare = -14

// aim sets the objective: the task's roots, and the mean of each template.
func (w *writer) aim() {
	sign, weight := int(w.task.Side), exact.Int(int64(w.task.Side))
	if len(w.task.roots) > 0 {
		weight = weight.Mul(exact.Pow2(meanShare))
	}
	objective := &w.problem.Objective
	for i, cell := range w.task.Cells {
		for k, mean := range means(&w.Mesh.Cells[cell]) {
			if !mean.IsZero() {
				objective.Terms = append(objective.Terms, exact.LinearTerm{Var: w.firsts[i] + exact.Var(k), Coef: mean.Mul(weight)})
			}
		}
	}
	for _, root := range w.task.roots {
		own, reads := read{}, []read(nil)
		if i, unknown := w.task.position(mesh.Target(root.cell)); unknown {
			own = read{sign: sign, shift: w.task.Scales[i] - root.scale, unknown: true, first: w.firsts[i]}
		} else {
			reads = w.reads(root.cell, root.scale, sign)
		}
		*objective = objective.Add(w.forms(&w.Mesh.Cells[root.cell], 0, own, reads)[0])
	}
}

// means returns the mean of each monomial over a cell.
func means(c *mesh.Cell) []exact.Rat {
	var all []exact.Rat
	for _, m := range bernstein.Monomials(c.Dim, c.Degree) {
		mean := exact.Int(1)
		for _, power := range m.Powers {
			mean = mean.Mul(exact.Frac(int64(1-power%2), int64(power+1)))
		}
		all = append(all, mean)
	}
	return all
}

// DescribeBox writes a box of states at a node, as in "pos in (0, 1), n = 3".
func DescribeBox(m *mesh.Mesh, node int, box []exact.Range) string {
	sides := make([]string, len(box))
	for i, r := range box {
		if name := m.Graph.Nodes[node].Axes[i].Name; r.IsPoint() {
			sides[i] = name + " = " + r.Lo.Value.Decimal()
		} else {
			sides[i] = name + " in " + r.String()
		}
	}
	if len(sides) == 0 {
		return "the only state"
	}
	return strings.Join(sides, ", ")
}

// DescribeFace writes the states, and the draws, that a face stands for.
func DescribeFace(m *mesh.Mesh, f *mesh.Face) string {
	if f.Draw != nil {
		return DescribeBox(m, f.Node, f.Box) + ", the draw in " + f.Draw.String()
	}
	return DescribeBox(m, f.Node, f.Box)
}
