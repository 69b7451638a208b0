package invariant

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/wpts"
)

// dumpFormat is the version of the JSON form.
const dumpFormat = 1

type dump struct {
	Format    int            `json:"format"`
	Locations []dumpLocation `json:"locations"`
}

type dumpLocation struct {
	ID        wpts.Loc    `json:"id"`
	Pos       wpts.Pos    `json:"position,omitzero"`
	Reachable bool        `json:"reachable"`
	Bounds    []dumpBound `json:"bounds"`
	Grids     []dumpGrid  `json:"discrete"`
}

type dumpBound struct {
	Form  string      `json:"form"`
	Range exact.Range `json:"range"`
}

// dumpGrid is a variable with countably many values, other than a constant. Only a lattice has an offset and a step.
type dumpGrid struct {
	Variable string     `json:"variable"`
	Offset   *exact.Rat `json:"offset,omitempty"`
	Step     *exact.Rat `json:"step,omitempty"`
}

func (m *Map) dump() dump {
	sys, d := m.program.sys, dump{Format: dumpFormat}
	for i, s := range m.states {
		l := dumpLocation{wpts.Loc(i), sys.Locations[i].Pos, s != nil, []dumpBound{}, []dumpGrid{}}
		if s != nil {
			for _, slab := range m.Region(l.ID) {
				l.Bounds = append(l.Bounds, dumpBound{slab.Form.Format(sys.Name), slab.Range})
			}
			for v, f := range s.facts {
				switch {
				case f == nil || f.bounds.IsPoint():
				case f.grid.density == lattice:
					l.Grids = append(l.Grids, dumpGrid{sys.Vars[v], &f.grid.offset, &f.grid.step})
				case f.grid.density == countable:
					l.Grids = append(l.Grids, dumpGrid{Variable: sys.Vars[v]})
				}
			}
		}
		d.Locations = append(d.Locations, l)
	}
	return d
}

// MarshalJSON writes m for other programs to read, with exact ends.
func (m *Map) MarshalJSON() ([]byte, error) { return json.Marshal(m.dump()) }

// WriteText writes m for people to read: a paragraph for each location, a line for each claim.
func (m *Map) WriteText(w io.Writer) error {
	var b bytes.Buffer
	locations := m.dump().Locations
	for i, l := range append(locations[1:], locations[wpts.Exit]) {
		if i > 0 {
			b.WriteString("\n")
		}
		fmt.Fprintf(&b, "%s\n  %s\n", l.title(), strings.Join(l.claims(), "\n  "))
	}
	_, err := b.WriteTo(w)
	return err
}

func (l dumpLocation) title() string {
	switch {
	case l.ID == wpts.Exit:
		return "exit"
	case l.Pos.Line == 0:
		return fmt.Sprintf("L%d", l.ID)
	}
	return fmt.Sprintf("L%d (line %d)", l.ID, l.Pos.Line)
}

func (l dumpLocation) claims() []string {
	var claims []string
	for _, b := range l.Bounds {
		if b.Range.IsPoint() {
			claims = append(claims, b.Form+" == "+b.Range.Lo.Value.Decimal())
		} else {
			claims = append(claims, b.Form+" in "+formatRange(b.Range))
		}
	}
	for _, g := range l.Grids {
		claims = append(claims, g.String())
	}
	switch {
	case !l.Reachable:
		return []string{"unreachable"}
	case len(claims) == 0:
		return []string{"true"}
	}
	return claims
}

func (g dumpGrid) String() string {
	switch {
	case g.Step == nil:
		return g.Variable + " takes countably many values"
	case !g.Offset.IsZero():
		return fmt.Sprintf("%s - %s is a multiple of %s", g.Variable, g.Offset.Decimal(), g.Step.Decimal())
	case g.Step.Equal(exact.Int(1)):
		return g.Variable + " is whole"
	}
	return fmt.Sprintf("%s is a multiple of %s", g.Variable, g.Step.Decimal())
}

// formatRange is Range.String with long ends rounded outward.
func formatRange(r exact.Range) string {
	const longest, digits = 14, 6
	text := r.String()
	lo, hi, _ := strings.Cut(text[1:len(text)-1], ", ")
	around := interval.FromRange(r)
	if len(lo) > longest {
		lo = around.Lo.Decimal(digits, false)
	}
	if len(hi) > longest {
		hi = around.Hi.Decimal(digits, true)
	}
	return text[:1] + lo + ", " + hi + text[len(text)-1:]
}
