package runtime

import (
	"fmt"
	"os"
	"time"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
)

var debug = os.Getenv("VISE_TRACE") != ""
var last = time.Now()

func trace(what string, m *mesh.Mesh) {
	if !debug {
		return
	}
	fmt.Fprintf(os.Stderr, "%s %dms; ", what, time.Since(last).Milliseconds())
	last = time.Now()
	if m != nil {
		st := map[*mesh.Stencil]bool{}
		bl := map[*mesh.Block]bool{}
		terms := 0
		for _, c := range m.Cells {
			for _, p := range c.Stencil.Parts {
				terms += len(p.Terms)
				if !st[c.Stencil] {
					for _, t := range p.Terms {
						bl[t.Upper] = true
					}
				}
			}
			st[c.Stencil] = true
		}
		fmt.Fprintf(os.Stderr, "[cells %d unk %d stencils %d blocks %d terms %d comps %d faces %d MB %d] ", len(m.Cells), m.Unknowns(), len(st), len(bl), terms, len(m.Components), len(m.Faces), m.Bytes>>20)
	}
}

func traceBlame(m *mesh.Mesh, b *builtin.Blame, excess float64) {
	fmt.Fprintf(os.Stderr, "excess %.3g\n", excess)
	sum := make([][5]float64, len(m.Plan))
	for i, c := range b.Cells {
		s := &sum[m.Cells[i].Node]
		s[0] += c.Residual
		s[1] += c.Enclosure
		s[2] += c.NotAffine
		s[4]++
	}
	for p, v := range b.Pieces {
		sum[p.Node][3] += v
	}
	shown := 0
	for i, s := range sum {
		if s[0]+s[1]+s[2]+s[3] > 0.01 && shown < 6 {
			shown++
			g := m.Plan[i]
			fmt.Fprintf(os.Stderr, "    node %d cells %.0f deg %d res %.3g encl %.3g curved %.3g pieces(%d) %.3g", i, s[4], g.Degree, s[0], s[1], s[2], len(g.Pieces), s[3])
			for j, a := range g.Axes {
				fmt.Fprintf(os.Stderr, " %s:%.12s..%.12s/%d", m.Graph.Nodes[i].Axes[j].Name, a.Edges[0].Decimal(), a.Edges[len(a.Edges)-1].Decimal(), len(a.Edges)-1)
			}
			fmt.Fprintln(os.Stderr)
		}
	}
	shown = 0
	for i, f := range m.Faces {
		if b.Faces[i] > 0.01 && shown < 4 {
			shown++
			fmt.Fprintf(os.Stderr, "    face node %d kind %d axis %d side %d %.60s bound %v blame %.3g\n", f.Node, f.Kind, f.Axis, f.Side, fmt.Sprint(f.Box), f.Bound.Decimal(3, true), b.Faces[i])
		}
	}
}
