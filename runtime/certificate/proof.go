package certificate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/vise-ppl/vise/ir/bernstein"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// proof is a mesh, derived from the model, with the templates that a certificate gives its cells.
type proof struct {
	*audit
	mesh  *mesh.Mesh
	cells []templates
}

// templates are those of one cell. A lower one that is nil is 0, and an upper one that is nil is the node's ceiling.
type templates struct{ lower, upper, witness *vector }

// prove reads the proof that head starts, proves its obligations, and narrows the weights of its goals.
func (a *audit) prove(ctx context.Context, head *certfile.Proof) error {
	m, err := a.build(ctx, head)
	if err != nil {
		return err
	}
	p, firstLine := &proof{a, m, make([]templates, len(m.Cells))}, a.records.Line()+1
	for cell := range m.Cells {
		if err := p.readCell(cell); err != nil {
			return err
		}
	}
	if err := m.Bound(ctx, a.problem.Outer); err != nil {
		return err
	}
	a.matrices.Age()
	cell, err := p.check(ctx)
	if failure, ok := errors.AsType[unproved](err); ok {
		return &Rejection{firstLine + cell, fmt.Sprintf("cannot prove %s of %s", failure, p.describe(cell))}
	} else if err != nil {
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
	line := a.records.Line()
	if len(head.Goals) > len(a.proved) || slices.ContainsFunc(head.Goals, func(goal int) bool { return goal < 0 || goal >= len(a.proved) }) {
		return nil, a.rejectf("the proof is of goals that the request does not have")
	}
	plan := make(mesh.Plan, len(a.problem.Graph.Nodes))
	for node := range plan {
		grid, err := expect(a, "the grid of "+a.problem.Graph.Name(node), func(r certfile.Record) *mesh.Grid { return r.Grid })
		if err != nil {
			return nil, err
		}
		if tooLong(grid.Pieces) || slices.ContainsFunc(grid.Axes, func(axis mesh.Axis) bool { return tooLong(axis.Edges) }) {
			return nil, a.rejectf("the grid has a number of more than %d bits", maxNumberBits)
		}
		plan[node] = *grid
	}
	m, err := a.builder.Build(ctx, plan, head.Goals, a.memory/2)
	switch {
	case errors.Is(err, mesh.ErrTooLarge):
		return nil, ErrMemory
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, &Rejection{line, "coverage: " + err.Error()}
	case len(m.Cells) != head.Cells:
		return nil, &Rejection{line, fmt.Sprintf("coverage: runs reach %d cells of the plan, but the proof has templates for %d", len(m.Cells), head.Cells)}
	}
	return m, nil
}

func (p *proof) readCell(cell int) error {
	stored, err := expect(p.audit, "a cell", func(r certfile.Record) *certfile.Cell { return r.Cell })
	if err != nil {
		return err
	}
	c := &p.mesh.Cells[cell]
	if c.Dim > bernstein.MaxDim {
		return p.rejectf("%s has more than %d dimensions", p.describe(cell), bernstein.MaxDim)
	}
	p.summary.Degree = max(p.summary.Degree, c.Degree)
	read := func(t *certfile.Template) *vector {
		if t == nil || err != nil {
			return nil
		}
		var v vector
		v, err = newVector(t, c.Size())
		return &v
	}
	if p.cells[cell] = (templates{read(stored.Lower), read(stored.Upper), read(stored.Witness)}); err != nil {
		return p.rejectf("a template of %s %v", p.describe(cell), err)
	}
	return nil
}

func (p *proof) describe(cell int) string {
	c := &p.mesh.Cells[cell]
	node := &p.mesh.Graph.Nodes[c.Node]
	text := fmt.Sprintf("cell %d at %s (%s)", cell, p.mesh.Graph.Name(c.Node), p.source(node.Pos.Line))
	var ranges []string
	for i, r := range c.Box {
		ranges = append(ranges, fmt.Sprintf("%s in %.80s", node.Axes[i].Name, r))
	}
	if len(ranges) > 0 {
		text += ", where " + strings.Join(ranges, " and ")
	}
	return text
}

// check proves the obligations of all cells, on all cores. It returns the first cell that fails, and why.
func (p *proof) check(ctx context.Context) (int, error) {
	checkers := sync.Pool{New: func() any { return &checker{proof: p, ctx: ctx} }}
	failures := make([]error, len(p.cells))
	var failed atomic.Int64 // one more than some cell that has failed; those after it need no proof
	err := work.Each(ctx, len(p.cells), func(cell int) {
		if known := int(failed.Load()); known > 0 && cell >= known {
			return
		}
		c := checkers.Get().(*checker)
		defer checkers.Put(c)
		if failures[cell] = c.checkCell(cell); failures[cell] != nil {
			failed.Store(int64(cell + 1))
		}
	})
	if cell := slices.IndexFunc(failures, func(err error) bool { return err != nil }); cell >= 0 && err == nil {
		return cell, failures[cell]
	}
	return 0, err
}

// rootBounds returns what the templates say of a root, whose cell is a single state.
func (p *proof) rootBounds(cell int) (bounds interval.Interval) {
	t := p.cells[cell]
	if t.lower != nil {
		bounds.Lo = interval.MaxReal(t.lower.constant.Lo, interval.Real{})
	}
	if t.upper != nil {
		bounds.Hi = t.upper.constant.Hi
	} else {
		bounds.Hi = p.mesh.Ceiling(p.mesh.Cells[cell].Node)
	}
	return bounds
}
