package runtime

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
	"github.com/vise-ppl/vise/runtime/internal/problem"
)

// meshDumpFormat is the version of the JSON form.
const meshDumpFormat = 1

type meshDump struct {
	Format int          `json:"format"`
	Meshes []dumpedMesh `json:"meshes"`
}

type dumpedMesh struct {
	Unknowns  int              `json:"unknowns"`
	Roots     []dumpedRoot     `json:"roots"`
	Locations []dumpedLocation `json:"locations"`
	Cells     []dumpedCell     `json:"cells"`
	Faces     []dumpedFace     `json:"faces"`
}

type dumpedRoot struct {
	Goal string `json:"goal"`
	Cell int    `json:"cell"`
}

type dumpedLocation struct {
	Name string    `json:"name"`
	Pos  wpts.Pos  `json:"position"`
	Axes []string  `json:"axes"`
	Grid mesh.Grid `json:"grid"`
}

type dumpedCell struct {
	Location string        `json:"location"`
	Box      []exact.Range `json:"box"`
	Degree   int           `json:"degree"`
	Hull     bool          `json:"hull,omitempty"`
	Parts    int           `json:"parts"`
	Next     []string      `json:"next"`
	// Scales holds, for each side on which the cell has unknowns, the exponent of their unit.
	Scales map[string]int `json:"scales,omitempty"`
	states string
}

type dumpedFace struct {
	Location string        `json:"location"`
	Box      []exact.Range `json:"box"`
	Draw     *exact.Range  `json:"draw,omitempty"`
	Bound    interval.Real `json:"bound"`
	states   string
}

func describeMeshes(request problem.Request, sketches []*sketch) meshDump {
	d := meshDump{Format: meshDumpFormat, Meshes: []dumpedMesh{}}
	for _, sk := range sketches {
		d.Meshes = append(d.Meshes, sk.describe(request))
	}
	return d
}

func (sk *sketch) describe(request problem.Request) dumpedMesh {
	m := sk.Mesh
	d := dumpedMesh{Unknowns: m.Unknowns(), Locations: []dumpedLocation{}, Faces: []dumpedFace{}}
	for i, cell := range m.Roots {
		d.Roots = append(d.Roots, dumpedRoot{goalName(request, sk.goals[i]), cell})
	}
	used := make([]bool, len(m.Plan))
	for i := range m.Cells {
		c := &m.Cells[i]
		used[c.Node] = true
		d.Cells = append(d.Cells, dumpedCell{
			Location: m.Graph.Name(c.Node), Box: append([]exact.Range{}, c.Box...), Degree: c.Degree, Hull: c.Hull, Parts: len(c.Stencil.Parts),
			Next: targets(c), Scales: map[string]int{}, states: obligations.DescribeBox(m, c.Node, c.Box),
		})
	}
	for _, t := range sk.tasks(nil) {
		for i, cell := range t.Cells {
			d.Cells[cell].Scales[t.Side.String()] = t.Scales[i]
		}
	}
	for i, n := range m.Graph.Nodes {
		if used[i] && len(n.Axes) > 0 {
			l := dumpedLocation{Name: m.Graph.Name(i), Pos: n.Pos, Grid: m.Plan[i]}
			for _, a := range n.Axes {
				l.Axes = append(l.Axes, a.Name)
			}
			d.Locations = append(d.Locations, l)
		}
	}
	for _, f := range m.Faces {
		d.Faces = append(d.Faces, dumpedFace{m.Graph.Name(f.Node), append([]exact.Range{}, f.Box...), f.Draw, f.Bound, obligations.DescribeFace(m, &f)})
	}
	return d
}

// targets names where the links of a cell lead, each once.
func targets(c *mesh.Cell) []string {
	names, seen := []string{}, map[mesh.Target]bool{}
	for _, l := range c.Links {
		name := "exit"
		if cell, ok := l.To.Cell(); ok {
			name = fmt.Sprint("cell ", cell)
		} else if face, ok := l.To.Face(); ok {
			name = fmt.Sprint("face ", face)
		}
		if !seen[l.To] {
			names, seen[l.To] = append(names, name), true
		}
	}
	return names
}

func (d meshDump) writeText(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	for i, m := range d.Meshes {
		if i > 0 {
			fmt.Fprintln(out)
		}
		fmt.Fprintf(out, "mesh %d: %d cells, %d faces, %d coefficients on each side\n", i+1, len(m.Cells), len(m.Faces), m.Unknowns)
		for _, root := range m.Roots {
			fmt.Fprintf(out, "  cell %d is %s\n", root.Cell, root.Goal)
		}
		for _, l := range m.Locations {
			l.writeText(out)
		}
		fmt.Fprintln(out)
		for k, c := range m.Cells {
			fmt.Fprintf(out, "  cell %d at %s: %s; degree %d, parts %d", k, c.Location, c.states, c.Degree, c.Parts)
			for _, side := range obligations.Sides {
				if scale, ok := c.Scales[side.String()]; ok {
					fmt.Fprintf(out, ", %s unit 2^%d", side, scale)
				}
			}
			if len(c.Next) > 0 {
				fmt.Fprint(out, " -> ", strings.Join(c.Next, ", "))
			}
			fmt.Fprintln(out)
		}
		for k, f := range m.Faces {
			fmt.Fprintf(out, "  face %d at %s: %s; ", k, f.Location, f.states)
			if f.Bound.IsInf() {
				fmt.Fprintln(out, "no finite bound")
			} else {
				fmt.Fprintln(out, "at most", f.Bound.Decimal(6, true))
			}
		}
	}
	return out.Flush()
}

func (l dumpedLocation) writeText(out io.Writer) {
	fmt.Fprintf(out, "\n  %s (line %d)\n", l.Name, l.Pos.Line)
	for i, a := range l.Grid.Axes {
		if a.Points {
			fmt.Fprintf(out, "    %s: each value in %s\n", l.Axes[i], a.Span())
			continue
		}
		fmt.Fprintf(out, "    %s: edges", l.Axes[i])
		for _, edge := range a.Edges {
			fmt.Fprint(out, " ", edge.Decimal())
		}
		fmt.Fprintln(out)
	}
}
