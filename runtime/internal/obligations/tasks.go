package obligations

import (
	"fmt"
	"slices"

	"github.com/vise-ppl/vise/ir/graph"
	"github.com/vise-ppl/vise/ir/mesh"
)

// Outline says which cells are worth a solver's time, and how large their templates are.
type Outline struct {
	*System
	// By side, a stand-in for each template, which is 2^Scale where a solver is to find it.
	sizes mesh.Solution
}

// Outline takes the sizes from a pilot solution. A cell is left out where the pilot shows that no answer could be
// verified: it has no upper template, or it lies on a cycle without a witness.
func (s *System) Outline(pilot *mesh.Solution) *Outline {
	o := &Outline{System: s, sizes: *s.Blank()}
	for _, side := range Sides {
		sizes := o.sizes.Side(side)
		for index, cells := range s.Mesh.Components {
			inflow, positive := s.inflow(cells, side, sizes)
			if !positive || side == mesh.Upper && pilot.Upper[cells[0]].Outer ||
				side == mesh.Lower && s.Mesh.Cyclic(index) && len(pilot.Witness[cells[0]].Coefs) == 0 {
				continue
			}
			for _, cell := range cells {
				sizes[cell] = mesh.Template{Scale: inflow, Coefs: half}
				if t := pilot.Side(side)[cell]; len(t.Coefs) > 0 {
					sizes[cell].Scale = exponent(t)
				}
			}
		}
	}
	return o
}

var half = []float64{0.5}

func (o *Outline) wanted(cell int, side mesh.Side) bool {
	return !o.folded[cell] && len(o.sizes.Side(side)[cell].Coefs) > 0
}

// task asks for those of the cells that are wanted.
func (o *Outline) task(name string, side mesh.Side, cells []int) Task {
	t := Task{Name: name, Side: side}
	for _, cell := range slices.Sorted(slices.Values(cells)) {
		if o.wanted(cell, side) {
			t.Cells, t.Scales = append(t.Cells, cell), append(t.Scales, o.sizes.Side(side)[cell].Scale)
		}
	}
	return t
}

// Objective is a set of roots whose bounds are narrowed together.
type Objective struct {
	Name      string
	Roots     []int // positions in the mesh's list
	Partition int
}

// Groups divides the roots so that no two groups reach the same cell.
func (s *System) Groups() [][]int {
	neighbours := make([][]int, len(s.Mesh.Cells))
	for cell := range neighbours {
		for _, next := range s.Mesh.Successors(cell) {
			neighbours[cell], neighbours[next] = append(neighbours[cell], next), append(neighbours[next], cell)
		}
	}
	island := make([]int, len(neighbours))
	for i, cells := range graph.Components(len(neighbours), func(cell int) []int { return neighbours[cell] }) {
		for _, cell := range cells {
			island[cell] = i
		}
	}
	var groups [][]int
	places := map[int]int{}
	for root, cell := range s.Mesh.Roots {
		if _, seen := places[island[cell]]; !seen {
			places[island[cell]], groups = len(groups), append(groups, nil)
		}
		groups[places[island[cell]]] = append(groups[places[island[cell]]], root)
	}
	return groups
}

// Tasks returns, for each side that has unknowns, a task for all that the objective's roots reach, less the cells
// of the tasks that are solved before it. Each root counts in units of its own size, or of 2^unit if that is more.
func (o *Outline) Tasks(objective Objective, unit int, before []Task) []Task {
	var tasks []Task
	for _, side := range Sides {
		seen, sizes := make([]bool, len(o.Mesh.Cells)), o.sizes.Side(side)
		for _, t := range before {
			for _, cell := range t.Cells {
				seen[cell] = seen[cell] || t.Side == side
			}
		}
		var cells []int
		var roots []aim
		reach := func(cell int) {
			if !seen[cell] && len(sizes[cell].Coefs) > 0 {
				seen[cell], cells = true, append(cells, cell)
			}
		}
		for _, root := range objective.Roots {
			if cell := o.Mesh.Roots[root]; len(sizes[cell].Coefs) > 0 {
				reach(cell)
				roots = append(roots, aim{cell, max(sizes[cell].Scale, unit)})
			}
		}
		for done := 0; done < len(cells); done++ {
			for _, next := range o.Mesh.Successors(cells[done]) {
				reach(next)
			}
		}
		t := o.task(fmt.Sprintf("%s bound on %s", side, objective.Name), side, cells)
		if t.roots, t.Partition = roots, objective.Partition; len(t.Cells) > 0 {
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// Stages cuts the wanted cells that keep accepts into tasks of about the given number of Entries, or else of one
// component. A task reads only its own cells and those of earlier stages. The cells kept must include their successors.
func (o *Outline) Stages(entries int, keep func(cell int) bool) [][]Task {
	var stages [][]Task
	for _, side := range Sides {
		var batches [][][]int // by stage
		used := entries       // by the last stage
		for _, level := range o.levels(side, keep) {
			size := o.Entries(slices.Concat(level...))
			if used += size; used > entries {
				batches, used = append(batches, [][]int{nil}), size
			}
			stage, filled := &batches[len(batches)-1], used-size
			for _, cells := range level {
				if filled > 0 && filled+o.Entries(cells) > entries {
					*stage, filled = append(*stage, nil), 0
				}
				last := &(*stage)[len(*stage)-1]
				*last, filled = append(*last, cells...), filled+o.Entries(cells)
			}
		}
		for i, stage := range batches {
			if i == len(stages) {
				stages = append(stages, nil)
			}
			for _, cells := range stage {
				stages[i] = append(stages[i], o.task(fmt.Sprintf("%s bound, stage %d", side, i+1), side, cells))
			}
		}
	}
	return stages
}

// levels sorts the wanted components by the longest chain of wanted components that they read.
func (o *Outline) levels(side mesh.Side, keep func(cell int) bool) [][][]int {
	var levels [][][]int
	height := make([]int, len(o.Mesh.Components)) // 0 for those not wanted
	for index, cells := range o.Mesh.Components {
		if !o.wanted(cells[0], side) || !keep(cells[0]) {
			continue
		}
		level := 0
		for _, cell := range cells {
			for _, next := range o.Mesh.Successors(cell) {
				level = max(level, height[o.Mesh.Component(next)])
			}
		}
		if height[index] = level + 1; level == len(levels) {
			levels = append(levels, nil)
		}
		levels[level] = append(levels[level], cells)
	}
	return levels
}

// headroom is by how many bits a known template may exceed the unknown ones that read it.
const headroom = 6

// Fit prepares a task for the templates that earlier stages gave, which may be far larger than the pilot's. It
// reports false if the task reads something infinite, and so has no solution.
func (s *System) Fit(t *Task, known *mesh.Solution) bool {
	t.Scales = slices.Clone(t.Scales)
	for i, cell := range t.Cells {
		for _, l := range s.Mesh.Cells[cell].Links {
			if _, unknown := t.position(l.To); unknown {
				continue
			}
			read, finite := s.Mesh.Read(l, t.Side, known.Side(t.Side))
			if !finite {
				return false
			}
			if len(read.Coefs) > 0 {
				t.Scales[i] = max(t.Scales[i], exponent(read)-headroom)
			}
		}
	}
	return true
}

// position returns where a target stands among the cells of t, if it is one of them.
func (t *Task) position(to mesh.Target) (int, bool) { return slices.BinarySearch(t.Cells, int(to)) }

// Prune sets to 0 the lower templates of t that say less than 0 does, unless t itself reads them. No later task may
// have been solved yet.
func (s *System) Prune(solution *mesh.Solution, t Task) {
	if t.Side == mesh.Upper {
		return
	}
	read := map[int]bool{}
	for _, cell := range t.Cells {
		for _, next := range s.Mesh.Successors(cell) {
			read[next] = true
		}
	}
	for _, cell := range t.Cells {
		if read[cell] {
			continue
		}
		total, means := 0.0, means(&s.Mesh.Cells[cell])
		for k, coef := range solution.Lower[cell].Coefs {
			total += coef * means[k].Float()
		}
		if total <= 0 {
			solution.Lower[cell] = mesh.Template{}
		}
	}
}
