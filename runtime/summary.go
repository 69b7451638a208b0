package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/result"
)

// summary describes the meshes that the bounds rest on. A later mesh replaces an earlier one at the nodes it has.
type summary struct {
	nodes map[int]*nodeSummary
}

type nodeSummary struct {
	result.MeshLocation
	unknowns int
	loop     bool
	extent   []exact.Range
}

func (s *summary) add(m *mesh.Mesh) {
	nodes := map[int]*nodeSummary{}
	for i := range m.Cells {
		c := &m.Cells[i]
		n := nodes[c.Node]
		if n == nil {
			n = describe(m, c.Node)
			nodes[c.Node], n.extent = n, slices.Clone(c.Box)
		}
		n.Cells, n.Degree, n.unknowns = n.Cells+1, max(n.Degree, c.Degree), n.unknowns+c.Size()
		for j, r := range c.Box {
			n.extent[j] = n.extent[j].Hull(r)
		}
	}
	if s.nodes == nil {
		s.nodes = nodes
	}
	maps.Copy(s.nodes, nodes)
}

func describe(m *mesh.Mesh, node int) *nodeSummary {
	source := &m.Graph.Nodes[node]
	n := &nodeSummary{MeshLocation: result.MeshLocation{Name: m.Graph.Name(node), Line: source.Pos.Line}, loop: source.Loop}
	for j, planned := range m.Plan[node].Axes {
		axis := result.MeshAxis{Name: source.Axes[j].Name, Discrete: planned.Points}
		for _, edge := range planned.Edges {
			axis.Edges = append(axis.Edges, edge.Float())
		}
		n.Axes = append(n.Axes, axis)
	}
	return n
}

// fill describes the meshes in r. The ranges are those of the loops, or all if there is no loop.
func (s *summary) fill(r *result.Result) {
	nodes := make([]*nodeSummary, 0, len(s.nodes))
	for _, i := range slices.Sorted(maps.Keys(s.nodes)) {
		nodes = append(nodes, s.nodes[i])
	}
	loops := slices.ContainsFunc(nodes, func(n *nodeSummary) bool { return n.loop })
	var names []string
	ranges := map[string]exact.Range{}
	for _, n := range nodes {
		r.Mesh.Cells, r.Mesh.Unknowns, r.Mesh.Degree = r.Mesh.Cells+n.Cells, r.Mesh.Unknowns+n.unknowns, max(r.Mesh.Degree, n.Degree)
		if len(n.Axes) > 0 {
			r.Mesh.Locations = append(r.Mesh.Locations, n.MeshLocation)
		}
		for j, axis := range n.Axes {
			if n.extent[j].IsPoint() || strings.Contains(axis.Name, problem.BinStart) {
				continue
			}
			if covered, seen := ranges[axis.Name]; seen && n.loop == loops {
				ranges[axis.Name] = covered.Hull(n.extent[j])
			} else if n.loop == loops {
				names, ranges[axis.Name] = append(names, axis.Name), n.extent[j]
			}
		}
	}
	for _, name := range names {
		r.Proved.Ranges = append(r.Proved.Ranges, result.Range{Axis: name, Range: ranges[name].String()})
	}
}

// result returns the best bounds so far, with what they rest on and what held them back.
func (s *search) result() *result.Result {
	r := s.Integrate(s.weights)
	s.summary.fill(r)
	r.Converged, r.Mesh.Solver, r.Proved.Outer = s.converged(), s.options.Solver, s.Outer.Kinds()
	if !r.Converged {
		r.Notes = s.notes(r)
	}
	return r
}

func (s *search) notes(r *result.Result) []string {
	var notes []string
	switch {
	case r.Evidence.Upper.Sign() == 0:
		return []string{"the evidence is 0: no run ends with a positive weight, so there is no posterior"}
	case !r.Proved.Finite:
		notes = append(notes, "no finite upper bound on the evidence was proved, so there may be no posterior")
	case !r.Proved.Positive:
		notes = append(notes, "the evidence was not proved positive, so there may be no posterior")
	case math.IsInf(r.Width(), 1):
		for _, e := range r.Expectations {
			if e.Posterior.Lower.IsInf() || e.Posterior.Upper.IsInf() {
				notes = append(notes, fmt.Sprintf("no finite bound was proved for the mean of %s, which may not exist", e.Expression))
			}
		}
		if errors.Is(s.stop, errStuck) {
			return notes
		}
	default:
		notes = append(notes, fmt.Sprintf("the bounds are true, but their width of %.2g is above the tolerance of %g", r.Width(), s.options.Tolerance))
	}
	switch {
	case errors.Is(s.stop, context.DeadlineExceeded):
		notes = append(notes, fmt.Sprintf("the time limit of %s ended the refinement; raise --time-limit", s.options.TimeLimit))
	case errors.Is(s.stop, context.Canceled):
		notes = append(notes, "the run was interrupted")
	case errors.Is(s.stop, mesh.ErrTooLarge):
		notes = append(notes, fmt.Sprintf("a finer mesh would not fit in %d MiB; raise --memory", s.options.Memory>>20))
	case !errors.Is(s.stop, errStuck):
		notes = append(notes, s.stop.Error())
	}
	if s.culprit.Cause != refine.Rounding || errors.Is(s.stop, errStuck) {
		notes = append(notes, s.cause())
	}
	return notes
}

// cause names what is most to blame for the width, and what would help.
func (s *search) cause() string {
	n := &s.Graph.Nodes[s.culprit.Node]
	at := fmt.Sprintf("line %d", n.Pos.Line)
	switch s.culprit.Cause {
	case refine.Range:
		axis := n.Axes[s.culprit.Axis].Name
		return fmt.Sprintf("range: most of the width is weight that leaves the range of %s at %s; a wider --range '%s=LO:HI' or more time would help", axis, at, axis)
	case refine.Tail:
		return fmt.Sprintf("range: most of the width is weight in the tail of the draw at %s; more time would help, unless that weight is infinite", at)
	case refine.States:
		return fmt.Sprintf("range: there are too many discrete states at %s; more --memory or time would help", at)
	case refine.Pole:
		return fmt.Sprintf("degree: a score or a density at %s has no finite bound near some point; a model that bounds it would help", at)
	case refine.Degree:
		return fmt.Sprintf("degree: most of the width comes from the polynomials at %s; a higher --degree, more --cells or more time would help", at)
	case refine.Dimension:
		if n.Dims() <= 3 {
			return fmt.Sprintf("degree: polynomials at %s would not fit in the memory, so the mesh there holds constants; more --memory would help", at)
		}
		return fmt.Sprintf("dimension: %d continuous variables are live at %s, so the mesh there has few cells and a low degree; "+
			"fewer live variables, or a larger --tol, would help", n.Dims(), at)
	case refine.NotAffine:
		return fmt.Sprintf("degree: a guard or an update after %s is not affine, so the bounds narrow only in step with the cells; "+
			"more time or a larger --tol would help", at)
	case refine.NoWitness:
		return fmt.Sprintf("no witness: the loop at %s could not be shown to end with a finite weight; its weight may be infinite, "+
			"and otherwise a higher --degree or more --cells would help", at)
	}
	return "precision: what is left of the width is rounding error, which no finer mesh lowers; use a larger --tol"
}
