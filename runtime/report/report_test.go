package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/simulate"
)

func between(lower, upper float64) result.Bounds {
	return result.Bounds{Lower: interval.Float(lower), Upper: interval.Float(upper)}
}

func sample() *result.Result {
	return &result.Result{
		Certified: true,
		Evidence:  between(0.1107551, 0.1107564),
		Queries:   []result.Query{{Query: "x <=\n1", Posterior: between(0.75, 0.875), Mass: between(0, 1)}},
		Returned:  "x",
		Bins: []result.Bin{
			{From: exact.Int(0), To: exact.Frac(1, 2), Posterior: between(0.5, 0.625), Mass: between(0, 1)},
			{From: exact.Frac(1, 2), To: exact.Int(1), Posterior: between(0.25, 0.375), Mass: between(0, 1)},
		},
		Outside:      &result.Share{Posterior: between(0, 0x1p-10)},
		Expectations: []result.Expectation{{Expression: "min(x, 2)", Posterior: between(math.Inf(-1), 2)}},
		Proved:       result.Proved{Class: "score-at-end", Ranges: []result.Range{{Axis: "pos", Range: "[0, 2]"}}},
		Mesh: result.Mesh{Cells: 1, Unknowns: 9, Degree: 8, Solver: "clp", Locations: []result.MeshLocation{
			{Name: "L2", Cells: 1, Axes: []result.MeshAxis{{Name: "pos", Edges: []float64{0, 0.5, 2, math.Inf(1)}}, {Name: "n"}}},
		}},
	}
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func asText(t *testing.T, r *result.Result, s Style) string {
	return written(t, func(w io.Writer) error { return WriteText(w, r, s) })
}

func TestDigitsFollowTheWidth(t *testing.T) {
	for want, b := range map[string]result.Bounds{
		"0.1107551 0.1107565":         between(0.11075512, 0.11075641),
		"7.23 7.50":                   between(7.2311, 7.4999),
		"-0.34 0.13":                  between(-0.331, 0.121),
		"1234 5679":                   between(1234.5, 5678.5),
		"9.9e-31 0.5":                 between(0.999e-30, 0.5),
		"0.5 0.5":                     between(0.5, 0.5),
		"0 0":                         {},
		"0 inf":                       between(0, math.Inf(1)),
		"8.7098e-600 8.7186e-600":     {Lower: interval.Dyadic(1000, -2000), Upper: interval.Dyadic(1001, -2000)},
		"0.99999999999 1.00000000000": between(1-0x1p-53, 1),
	} {
		if lower, upper := formatBounds(b); lower+" "+upper != want {
			t.Errorf("got %s %s, want %s", lower, upper, want)
		}
	}
}

func TestRoundingIsOutward(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Int64Range(-1<<61, 1<<61).Draw(t, "n")
		k := rapid.OneOf(rapid.IntRange(-90, 10), rapid.IntRange(-3000, 3000)).Draw(t, "k")
		b := result.Bounds{Lower: interval.Dyadic(n, k), Upper: interval.Dyadic(n+rapid.Int64Range(0, 1<<61).Draw(t, "gap"), k)}
		lower, upper := formatBounds(b)
		for _, pair := range [][2]string{{lower, upper}, {fixed(b.Lower, 5, false), fixed(b.Upper, 5, true)}} {
			lo, _ := new(big.Rat).SetString(pair[0])
			hi, _ := new(big.Rat).SetString(pair[1])
			if lo.Cmp(b.Lower.Rat().Big()) > 0 || hi.Cmp(b.Upper.Rat().Big()) < 0 {
				t.Fatalf("%v does not enclose %v", pair, b)
			}
		}
	})
}

func TestText(t *testing.T) {
	const want = `              lower      upper
evidence      0.1107550  0.1107565
P(x <= 1)     0.75       0.88
E[min(x, 2)]  -inf       2

x         lower  upper  █ to lower, ░ to upper
[0, 0.5)  0.50   0.63   ████████████████░░░░
[0.5, 1]  0.25   0.38   ████████░░░░
outside   0.00   0.01

Proved  every bound above; the evidence is finite and positive
Model   score-at-end
Range   pos in [0, 2]
Mesh    1 cell, degree 8, 9 unknowns, solver clp
Width   inf, wider than the tolerance
`
	if diff := cmp.Diff(want, asText(t, sample(), Style{Columns: 45})); diff != "" {
		t.Error(diff)
	}
	for line := range strings.Lines(asText(t, sample(), Style{})) {
		if utf8.RuneCountInString(line) > 80 {
			t.Errorf("too long for a page: %s", line)
		}
	}
	if text := asText(t, sample(), Style{Color: true}); !strings.Contains(text, "\x1b[36m█") {
		t.Errorf("no colour in %q", text)
	}
}

func TestTextWithoutPosterior(t *testing.T) {
	for want, evidence := range map[string]result.Bounds{
		"is 0":                               {},
		"not proved positive":                between(0, 1),
		"has no finite upper bound":          between(1, math.Inf(1)),
		"proved neither finite nor positive": between(0, math.Inf(1)),
	} {
		r := sample()
		r.Evidence = evidence
		if text := asText(t, r, Style{}); !strings.Contains(text, want) || !strings.Contains(text, "mass of x <= 1") || strings.Contains(text, solid) {
			t.Errorf("want %q, the masses and no histogram in:\n%s", want, text)
		}
	}
}

func TestCSV(t *testing.T) {
	r := sample()
	r.Evidence = between(0.1, 0.1)
	const want = `kind,name,from,to,lower,upper,mass_lower,mass_upper
evidence,,,,0.1,0.10000000000000001,,
query,"x <=
1",,,0.75,0.875,0,1
bin,x,0,0.5,0.5,0.625,0,1
bin,x,0.5,1,0.25,0.375,0,1
outside,x,,,0,0.0009765625,0,0
expectation,"min(x, 2)",,,-inf,2,,
`
	if diff := cmp.Diff(want, written(t, func(w io.Writer) error { return WriteCSV(w, r) })); diff != "" {
		t.Error(diff)
	}
}

const markup = `</pre></text><script>alert("&")</script>`

// svgText returns the texts of a well-formed SVG file.
func svgText(t *testing.T, f Figure) (texts []string) {
	t.Helper()
	decoder := xml.NewDecoder(strings.NewReader(written(t, func(w io.Writer) error { return f.Write(w, SVG) })))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestFigure(t *testing.T) {
	f := Figure{markup, sample(), &simulate.Estimate{ESS: 9, Bins: []simulate.Mean{{Value: 0.6, StdErr: 0.01}, {Value: 0.3}}}}
	texts := svgText(t, f)
	// The tallest bin has probability 0.625 and size 0.5, so the axis of densities passes 1.4.
	for _, want := range []string{markup, "lower bound", "upper bound", "simulation ± 2 standard errors", "0.3", "1.4"} {
		if !slices.Contains(texts, want) {
			t.Errorf("the plot lacks %q", want)
		}
	}
	picture, err := png.Decode(bytes.NewBufferString(written(t, func(w io.Writer) error { return f.Write(w, PNG) })))
	if err != nil {
		t.Fatal(err)
	}
	// Down the middle of the first bin, the band covers a quarter as much as what is under the lower bound.
	var band, under float64
	for y := range picture.Bounds().Dy() {
		switch picture.At(picture.Bounds().Dx()/4, y) {
		case bandColor:
			band++
		case underLowerColor:
			under++
		}
	}
	if !(math.Abs(band/under-0.25) < 0.04) {
		t.Errorf("the band is %g pixels high, over %g", band, under)
	}
}

func TestFigureOfAwkwardBins(t *testing.T) {
	far := exact.Int(10).Pow(30)
	r := &result.Result{Returned: "x", Bins: []result.Bin{{From: far, To: far.Add(exact.Int(1))}}}
	if texts := svgText(t, Figure{Result: r}); !slices.Contains(texts, "x, measured from "+far.String()) {
		t.Errorf("got %q", texts)
	}
	for _, bins := range [][]result.Bin{nil, {{To: far.Pow(20)}}, {{To: far.Pow(-20)}}} {
		if (Figure{Result: &result.Result{Bins: bins}}).Write(io.Discard, SVG) == nil {
			t.Errorf("plotted %v", bins)
		}
	}
}

func TestPageKeepsTextAsText(t *testing.T) {
	r := sample()
	r.Returned, r.Queries[0].Query, r.Notes, r.Mesh.Locations[0].Axes[0].Name = markup, markup, []string{markup}, markup
	page := written(t, Page{Figure{Title: markup, Result: r}, markup, markup, markup, []string{markup}}.Write)
	for _, unwanted := range []string{"<script", "http://", "https://", "ZgotmplZ"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the page has %s", unwanted)
		}
	}
	for _, want := range []string{"<pre>&lt;/pre&gt;", `src="data:image/svg`, "0.1107565", "[0.5, 1]", `<line x1="25%"`, "not cut", "score-at-end"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
