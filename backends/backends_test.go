package backends

import (
	"encoding/json"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

var update = flag.Bool("update", false, "rewrite the golden files")

var formats = []Format{MPS, LP, SDPA}

func named(name string) *constraint.Problem {
	all := knownProblems()
	return all[slices.IndexFunc(all, func(k known) bool { return k.problem.Name == name })].problem
}

func golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("..", "testdata", "golden", "backends", name)
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), got); diff != "" {
		t.Errorf("%s differs; -update rewrites it:\n%s", path, diff)
	}
}

func TestGolden(t *testing.T) {
	for name, o := range map[string]Options{
		"mixed.mps":       {Format: MPS},
		"mixed.lp":        {Format: LP},
		"mixed.exact.mps": {Format: MPS, Exact: true},
		"mixed.exact.lp":  {Format: LP, Exact: true},
		"mixed.dat-s":     {Format: SDPA},
		"disc.dat-s":      {Format: SDPA},
		"peak.dat-s":      {Format: SDPA},
	} {
		problem, _, _ := strings.Cut(name, ".")
		file, x := encode(t, named(problem), o)
		golden(t, name, file)
		if o.Format != LP && !o.Exact {
			index, err := json.Marshal(x)
			if err != nil {
				t.Fatal(err)
			}
			golden(t, name+".json", string(index)+"\n")
		}
	}
}

func TestParallelRowsAreWrittenOnce(t *testing.T) {
	p := problem("parallel", 2, form(0, 1),
		point(form(-1, 1, 3)), point(form(-8, 4, 12)), point(form(0, 2, 6)), point(form(9, -1, -3)), point(form(1)))
	for _, o := range []Options{{Format: LP}, {Format: LP, Exact: true}} {
		file, x := encode(t, p, o)
		var rows []Spans
		for _, placement := range x.Obligations {
			rows = append(rows, placement.Rows)
		}
		if x.Rows != 2 || !slices.Equal(rows, []Spans{"1", "1", "1", "2", ""}) || !strings.Contains(file, " x2 >= 1\n") {
			t.Errorf("the obligations went to rows %q of\n%s", rows, file)
		}
	}
}

func TestOnlyExactFilesKeepTinyCoefficients(t *testing.T) {
	p := problem("tiny", 2, form(0, 1), point(form(0, 1).AddScaled(exact.Pow2(-2000).Neg(), form(0, 0, 1))))
	if file, _ := encode(t, p, Options{Format: LP}); !strings.Contains(file, " r1: + 1 x1 >= 0\n") {
		t.Errorf("the coefficient is not dropped:\n%s", file)
	}
	if file, _ := encode(t, p, Options{Format: LP, Exact: true}); !strings.Contains(file, " - "+exact.Pow2(-2000).String()+" x2 >= 0\n") {
		t.Errorf("the coefficient is not kept:\n%s", file)
	}
}

func TestSDPATakesTheShorterForm(t *testing.T) {
	for _, c := range []struct {
		walk           walk
		limit, columns int
		gram, squares  bool
	}{
		{walk{1, 1, 10}, 0, 4 * 78, true, true},
		{walk{2, 2, 7}, 0, 16 * 45, true, true},
		{walk{2, 1, 1}, 0, 12 + 16*3, false, true},
		{walk{3, 1, 3}, 0, 90, false, false},
		{walk{3, 1, 3}, 540, 36 * 15, true, true},
		{walk{2, 1, 1}, -1, 12, false, false},
	} {
		_, x := encode(t, c.walk.problem(), Options{Format: SDPA, SchurLimit: c.limit})
		if x.Columns != c.columns || x.Gram != c.gram || len(x.Blocks) > 1 != c.squares {
			t.Errorf("%+v: got %d columns, Gram %v and %d blocks", c, x.Columns, x.Gram, len(x.Blocks))
		}
	}
}

func TestEncodeRefuses(t *testing.T) {
	x, y := form(0, 1).Poly(), form(0, 0, 1).Poly()
	high := make(exact.Monomial, 200)
	onRegion := problem("high", 0, form(0), where(2, []exact.Poly{x, y, x.Add(y)}, term(form(1), high...)))
	for _, c := range []struct {
		p    *constraint.Problem
		o    Options
		want string
	}{
		{named("hump"), Options{Format: "xls"}, "the formats are"},
		{named("hump"), Options{Format: SDPA, Exact: true}, "cannot hold exact"},
		{problem("short", 0, form(0, 1)), Options{Format: MPS}, "reads unknown 0"},
		{onRegion, Options{Format: MPS}, "(walk.ppl:3:1): its relaxation needs more than"},
		{onRegion, Options{Format: SDPA}, "needs more than"},
		{problem("high", 0, form(0), simplex(2, term(form(1), high...))), Options{Format: SDPA, SchurLimit: math.MaxInt}, "needs more than"},
	} {
		if _, err := Encode(c.p, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s as %+v: got %v, want an error with %q", c.p.Name, c.o, err, c.want)
		}
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	for _, format := range formats {
		e, err := Encode(named("mixed"), Options{Format: format})
		if err != nil {
			t.Fatal(err)
		}
		if err := e.Write(w); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v from a closed pipe", format, err)
		}
	}
}
