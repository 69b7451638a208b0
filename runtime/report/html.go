package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/templates"
)

// Page is a report that needs no other file and runs no script.
type Page struct {
	Figure           // its title is the model's name
	Source  string   // the model's text
	WPTS    string   // as text
	Version string   // of vise
	Recheck []string // shell commands that prove the bounds again
}

// Write writes the page as HTML.
func (p Page) Write(w io.Writer) error {
	r := p.Result
	view := struct {
		Page
		Summary, Bins []row
		Facts         []fact
		Plot          template.URL
		Locations     []locationView
	}{Page: p, Summary: summaryRows(r), Facts: facts(r)}
	if len(r.Bins) > 0 && r.HasPosterior() {
		view.Bins = binRows(r)
		figure := p.Figure
		figure.Title = ""
		var svg bytes.Buffer
		if err := figure.Write(&svg, SVG); err != nil {
			return err
		}
		// As an image, unlike inline SVG, nothing in the plot can act on the page.
		view.Plot = template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes()))
	}
	for _, l := range r.Mesh.Locations {
		location := locationView{MeshLocation: l}
		for _, axis := range l.Axes {
			location.Rulers = append(location.Rulers, newRuler(axis))
		}
		view.Locations = append(view.Locations, location)
	}
	page, err := templates.Report()
	if err != nil {
		return err
	}
	return page.Execute(w, view)
}

type locationView struct {
	result.MeshLocation
	Rulers []ruler
}

// A ruler shows where an axis is cut.
type ruler struct {
	result.MeshAxis
	From, To float64
	Marks    []float64 // in percent of the way from From to To
}

func newRuler(axis result.MeshAxis) ruler {
	r := ruler{MeshAxis: axis}
	edges := slices.DeleteFunc(slices.Clone(axis.Edges), func(x float64) bool { return math.IsInf(x, 0) })
	if len(edges) == 0 {
		return r
	}
	r.From, r.To = slices.Min(edges), slices.Max(edges)
	for _, x := range edges {
		r.Marks = append(r.Marks, math.Round(1000*(x-r.From)/max(r.To-r.From, math.SmallestNonzeroFloat64))/10)
	}
	r.Marks = slices.Compact(r.Marks)
	return r
}
