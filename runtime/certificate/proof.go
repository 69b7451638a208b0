package certificate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// proof is a mesh, derived from the model, with the templates that a certificate gives its cells.
type proof struct {
	*audit
	mesh     *mesh.Mesh
	cells    []templates
	matrices matrices
}

// templates are those of one cell. A lower one that is nil is 0, and an upper one that is nil is the node's ceiling.
type templates struct {
	lower, upper, witness *vector
	line                  int
}

// prove reads the proof that head starts, proves its obligations, and narrows the weights of its goals.
func (a *audit) prove(ctx context.Context, head *certfile.Proof) error {
	m, err := a.build(ctx, head)
	if err != nil {
		return err
	}
	p := &proof{audit: a, mesh: m, cells: make([]templates, len(m.Cells)), matrices: matrices{budget: a.Memory / 8}}
	if err := p.readCells(); err != nil {
		return err
	}
	if err := m.Bound(ctx, a.problem.Outer); err != nil {
		return err
	}
	if err := p.check(ctx); err != nil {
		return err
	}
	for root, goal := range head.Goals {
		a.proved[goal] = a.proved[goal].Intersect(p.rootBounds(m.Roots[root]))
	}
	a.summary.Cells, a.summary.Unknowns = a.summary.Cells+len(m.Cells), a.summary.Unknowns+m.Unknowns()
	return nil
}

// build reads a plan and derives its mesh. Only the model decides where a step leads, so no state can be left out.
func (a *audit) build(ctx context.Context, head *certfile.Proof) (*mesh.Mesh, error) {
	line := a.line
	if len(head.Goals) > len(a.proved) || slices.ContainsFunc(head.Goals, func(goal int) bool { return goal < 0 || goal >= len(a.proved) }) {
		return nil, a.rejectf("the proof is of goals that the request does not have")
	}
	plan, err := a.readPlan()
	if err != nil {
		return nil, err
	}
	m, err := a.builder.Build(ctx, plan, head.Goals, a.Memory/2)
	switch {
	case errors.Is(err, mesh.ErrTooLarge):
		return nil, ErrMemory
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, &Rejection{line, "coverage: " + err.Error()}
	case len(m.Cells) != head.Cells:
		return nil, &Rejection{line, fmt.Sprintf("coverage: runs reach %d cells of the plan, but the proof has %d", len(m.Cells), head.Cells)}
	}
	return m, nil
}

func (a *audit) readPlan() (plan mesh.Plan, err error) {
	for node := range a.problem.Graph.Nodes {
		want := certfile.GridOf(a.problem.Graph, node, mesh.Grid{})
		kind := fmt.Sprintf("the grid of node %d, at L%d and over [%s]", node, want.Location, strings.Join(want.Over, ", "))
		grid, err := take(a, a.record.Grid, kind)
		switch {
		case err != nil:
			return nil, err
		case grid.Node != node || grid.Location != want.Location || !slices.Equal(grid.Over, want.Over):
			return nil, a.rejectf("expected %s", kind)
		case tooLong(grid.Pieces) || slices.ContainsFunc(grid.Axes, func(axis mesh.Axis) bool { return tooLong(axis.Edges) }):
			return nil, a.rejectf("the grid has a number of more than %d bits", maxNumberBits)
		}
		plan = append(plan, grid.Grid)
	}
	return plan, nil
}

// readCells reads the templates of every cell, in any order.
func (p *proof) readCells() error {
	missing := make(map[certfile.Address]int, len(p.cells))
	for cell := range p.cells {
		missing[certfile.AddressOf(&p.mesh.Cells[cell])] = cell
	}
	for range p.cells {
		stored, err := take(p.audit, p.record.Cell, "a cell")
		if err != nil {
			return err
		}
		cell, found := missing[stored.Address]
		if !found {
			return p.rejectf("coverage: the cell %.200q of node %d comes twice, or is none of the plan", stored.Box, stored.Node)
		}
		delete(missing, stored.Address)
		c := &p.mesh.Cells[cell]
		lower, errLower := newVector(stored.Lower, c.Size())
		upper, errUpper := newVector(stored.Upper, c.Size())
		witness, errWitness := newVector(stored.Witness, c.Size())
		if err := cmp.Or(errLower, errUpper, errWitness); err != nil {
			return p.rejectf("a template of %s %v", p.describe(cell), err)
		}
		p.cells[cell], p.summary.Degree = templates{lower, upper, witness, p.line}, max(p.summary.Degree, c.Degree)
	}
	return nil
}

func (p *proof) describe(cell int) string {
	c := &p.mesh.Cells[cell]
	node := &p.mesh.Graph.Nodes[c.Node]
	text := fmt.Sprintf("the cell at %s (%s)", p.mesh.Graph.Name(c.Node), p.source(node.Pos.Line))
	var ranges []string
	for i, r := range c.Box {
		ranges = append(ranges, fmt.Sprintf("%s in %.80s", node.Axes[i].Name, r))
	}
	if len(ranges) > 0 {
		text += " with " + strings.Join(ranges, " and ")
	}
	return text
}

// rootBounds returns what the templates say of a root, whose cell is a single state.
func (p *proof) rootBounds(cell int) (bounds interval.Interval) {
	t := p.cells[cell]
	if t.lower != nil {
		bounds.Lo = interval.MaxReal(t.lower.first.Lo, interval.Real{})
	}
	if t.upper != nil {
		bounds.Hi = t.upper.first.Hi
	} else {
		bounds.Hi = p.mesh.Ceiling(p.mesh.Cells[cell].Node)
	}
	return bounds
}
