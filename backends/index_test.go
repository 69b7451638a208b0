package backends

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSpans(t *testing.T) {
	for want, numbers := range map[Spans][]int{"": nil, "4": {4, 4}, "1-2": {2, 1}, "3,7-10,12": {12, 9, 3, 7, 8, 10, 8}} {
		if got := newSpans(numbers); got != want {
			t.Errorf("%v gives %q, want %q", numbers, got, want)
		}
	}
}

func TestIndexAccountsForTheWholeFile(t *testing.T) {
	for _, p := range []string{"mixed", "strip", "disc", "cubic-ray", "peak"} {
		for _, format := range formats {
			_, x := encode(t, named(p), Options{Format: format})
			var rows, columns, blocks []int
			for _, o := range x.Obligations {
				rows, columns, blocks = appendSpans(rows, o.Rows), appendSpans(columns, o.Columns), appendSpans(blocks, o.Blocks)
			}
			if format == SDPA {
				rows, blocks = appendRun(rows, 1, 2*len(x.Unknowns)), append(blocks, len(x.Blocks))
			}
			if !x.Gram {
				columns = appendRun(columns, 1, len(x.Unknowns))
			}
			got := []Spans{newSpans(rows), newSpans(columns), newSpans(blocks)}
			want := []Spans{newSpans(appendRun(nil, 1, x.Rows)), newSpans(appendRun(nil, 1, x.Columns)), newSpans(appendRun(nil, 1, len(x.Blocks)))}
			if !slices.Equal(got, want) {
				t.Errorf("%s as %s: the index covers rows, columns and blocks %q of %q", p, format, got, want)
			}
			var back Index
			if text, err := json.Marshal(x); err != nil || json.Unmarshal(text, &back) != nil || !cmp.Equal(x, back) {
				t.Errorf("%s as %s: the index does not survive JSON: %v\n%s", p, format, err, cmp.Diff(x, back))
			}
		}
	}
}

func appendRun(numbers []int, from, to int) []int {
	for n := from; n <= to; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

func appendSpans(numbers []int, s Spans) []int {
	for run := range strings.SplitSeq(string(s), ",") {
		var from, to int
		if read, _ := fmt.Sscanf(run, "%d-%d", &from, &to); read > 0 {
			numbers = appendRun(numbers, from, max(from, to))
		}
	}
	return numbers
}

func TestColumnNames(t *testing.T) {
	x := Index{Columns: 12}
	if j, ok := x.Column("x12"); !ok || j != 11 {
		t.Errorf("x12 is column %d, %v", j, ok)
	}
	for _, name := range []string{"", "x", "1", "x0", "x13", "x01", "x+1", "x-1", "r1", "x99999999999999999999"} {
		if j, ok := x.Column(name); ok {
			t.Errorf("%q is taken for column %d", name, j)
		}
	}
}

func gramExample() (Index, Answer) {
	return Index{
			Version: indexVersion, Format: SDPA, Rows: 4, Columns: 1, Blocks: []int{2, -4}, Gram: true,
			Unknowns: []string{"a", "b"}, Sources: []Source{{}}, Obligations: []Placement{{}},
		},
		Answer{X: []float64{9}, Y: []Entry{{2, 1, 1, 5}, {2, 2, 2, 2}, {2, 4, 4, 1}, {1, 1, 2, 7}}}
}

func TestDecode(t *testing.T) {
	x, a := gramExample()
	if values, err := x.Decode(a); err != nil || !slices.Equal(values, []float64{3, -1}) {
		t.Errorf("got %v, %v", values, err)
	}
	for _, c := range []struct {
		want  string
		spoil func(*Index, *Answer)
	}{
		{"version 2", func(x *Index, _ *Answer) { x.Version = 2 }},
		{"format", func(x *Index, _ *Answer) { x.Format = "" }},
		{"claims -1 rows", func(x *Index, _ *Answer) { x.Rows = -1 }},
		{"claims", func(x *Index, _ *Answer) { x.Columns = math.MaxInt }},
		{"no room", func(x *Index, _ *Answer) { x.Gram = false }},
		{"no room", func(x *Index, _ *Answer) { x.Rows = 3 }},
		{"blocks", func(x *Index, _ *Answer) { x.Blocks = nil }},
		{"blocks", func(x *Index, _ *Answer) { x.Blocks[0] = -2 }},
		{"blocks", func(x *Index, _ *Answer) { x.Format = MPS }},
		{"source 1", func(x *Index, _ *Answer) { x.Obligations[0].Source = 1 }},
		{"has 0 values", func(_ *Index, a *Answer) { a.X = nil }},
		{"lacks the matrix Y", func(_ *Index, a *Answer) { a.Y = nil }},
		{"in block 3", func(_ *Index, a *Answer) { a.Y[0].Block = 3 }},
		{"(1, 2) in block 2", func(_ *Index, a *Answer) { a.Y[0].Col = 2 }},
		{"(1, 3) in block 1", func(_ *Index, a *Answer) { a.Y[3].Col = 3 }},
		{"(-1, 2)", func(_ *Index, a *Answer) { a.Y[3].Row = -1 }},
		{"twice", func(_ *Index, a *Answer) { a.Y[1] = a.Y[0] }},
		{"NaN", func(_ *Index, a *Answer) { a.Y[2].Value = math.NaN() }},
		{"+Inf", func(_ *Index, a *Answer) { a.Y[0].Value, a.Y[1].Value = math.MaxFloat64, -math.MaxFloat64 }},
	} {
		x, a := gramExample()
		c.spoil(&x, &a)
		if _, err := x.Decode(a); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	x, _ := gramExample()
	seed, err := json.Marshal(x)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed, 1.5, 2, 1)
	f.Fuzz(func(t *testing.T, text []byte, value float64, block, row int) {
		var x Index
		if json.Unmarshal(text, &x) != nil {
			return
		}
		values, err := x.Decode(Answer{Columns: []float64{value}, X: []float64{value}, Y: []Entry{{block, row, row, value}}})
		if err == nil && (len(values) != len(x.Unknowns) || slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v * 0) })) {
			t.Errorf("got %v for %d unknowns", values, len(x.Unknowns))
		}
	})
}
