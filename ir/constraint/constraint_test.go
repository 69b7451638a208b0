package constraint

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// sample holds just when a >= 1, b >= 2/9, b >= sqrt(2)/7, a <= 3/2 and b >= 0, in the order of its obligations.
func sample() *Problem {
	a, b := exact.LinearVar(0), exact.LinearVar(1)
	x, y, one := a.Poly(), b.Poly(), exact.Constant(exact.Int(1))
	seventh := exact.Linear{Const: exact.Frac(-1, 7)}
	zero, half, two := exact.Int(0), exact.Frac(1, 2), exact.Int(2)
	var bubble []Term
	for _, m := range []exact.Monomial{{0, 0, 0}, {0, 0, 1}, {0, 0, 2}, {0, 1, 1}, {0, 2, 2}, {1, 1, 1}, {1, 1, 2}, {1, 2, 2}, {2, 2, 2}} {
		bubble = append(bubble, Term{m, b})
	}
	bubble = append(bubble, Term{exact.Monomial{0, 1, 2}, b.Shift(exact.Int(-1))})
	return &Problem{
		Name:      "upper",
		Unknowns:  []Unknown{{"a"}, {"b"}},
		Objective: a.AddScaled(exact.Frac(1, 3), b),
		Obligations: []Obligation{{
			Kind: "D1", Location: "loop", Pos: wpts.Pos{File: "walk.ppl", Line: 3, Column: 1},
			Axes: []string{"x"}, Region: Region{Vertices: [][]exact.Rat{{half}, {two}}},
			Terms: []Term{{exact.Monomial{0, 0}, a}, {exact.Monomial{0, 1}, a.Shift(two.Neg())}, {exact.Monomial{1, 1}, a}},
		}, {
			Kind: "witness", Pos: wpts.Pos{Line: 4},
			Axes: []string{"x", "y"}, Region: Region{Vertices: [][]exact.Rat{{zero, zero}, {two, zero}, {zero, half}}},
			Terms: bubble,
		}, {
			Kind: "D2", Axes: []string{"x", "y"}, Region: Region{Constraints: []exact.Poly{one.Sub(x.Mul(x)).Sub(y.Mul(y)), x}},
			Terms: []Term{{nil, b}, {exact.Monomial{0}, seventh}, {exact.Monomial{1}, seventh}},
		}, {
			Kind: "D2", Axes: []string{"x"}, Region: Region{Vertices: [][]exact.Rat{{two}}},
			Terms: []Term{{nil, a.Scale(two.Neg()).Shift(exact.Int(3))}},
		}, {
			Kind: "D2", Axes: []string{"x"}, Terms: []Term{{exact.Monomial{0, 0}, b}},
		}, {
			Kind: "D2",
		}},
	}
}

var writers = map[string]func(io.Writer, *Problem) error{
	"txt":  func(w io.Writer, p *Problem) error { return WriteText(w, p) },
	"json": func(w io.Writer, p *Problem) error { return WriteJSON(w, p) },
	"smt2": func(w io.Writer, p *Problem) error {
		return WriteSMTLIB(w, p, []exact.Rat{exact.Int(1), exact.Frac(2, 9)})
	},
}

func TestGolden(t *testing.T) {
	for extension, write := range writers {
		var got bytes.Buffer
		if err := write(&got, sample()); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join("..", "..", "testdata", "golden", "backends", "dump."+extension)
		if *update {
			if err := os.WriteFile(path, got.Bytes(), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(string(want), got.String()); diff != "" {
			t.Errorf("%s differs; -update rewrites it:\n%s", path, diff)
		}
	}
}

func TestJSONReadsBack(t *testing.T) {
	for _, problems := range [][]*Problem{nil, {sample(), {Name: "empty"}, sample()}} {
		var text bytes.Buffer
		if err := WriteJSON(&text, problems...); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Format   int
			Problems []*Problem
		}
		if err := json.Unmarshal(text.Bytes(), &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(problems, got.Problems, cmpopts.EquateEmpty()); diff != "" || got.Format != dumpFormat {
			t.Errorf("format %d, and the problems differ by:\n%s", got.Format, diff)
		}
	}
}

func TestZ3FindsJustTheBrokenObligations(t *testing.T) {
	if _, err := exec.LookPath("z3"); err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	p := sample()
	p.Name, p.Unknowns[0].Name = "two\n(assert false)", "α|\n(assert false)"
	p.Obligations[0].Location, p.Obligations[0].Axes[0] = "\n(assert false)", "\r(assert false)"
	one, tiny := exact.Int(1), exact.Pow2(-80)
	cases := []struct {
		a, b exact.Rat
		want string
	}{
		{one, exact.Frac(2, 9), "unsat unsat unsat unsat unsat unsat"},
		{one.Sub(tiny), one, "sat unsat unsat unsat unsat unsat"},
		{one, exact.Frac(2, 9).Sub(tiny), "unsat sat unsat unsat unsat unsat"},
		{exact.Int(2), exact.Frac(1, 5), "unsat sat sat sat unsat unsat"},
		{one, tiny.Neg(), "unsat sat sat unsat sat unsat"},
	}
	var script bytes.Buffer
	var want []string
	for _, c := range cases {
		if err := WriteSMTLIB(&script, p, []exact.Rat{c.a, c.b}); err != nil {
			t.Fatal(err)
		}
		want = append(want, strings.Fields(c.want)...)
	}
	z3 := exec.CommandContext(t.Context(), "z3", "-in", "-T:60")
	z3.Stdin = &script
	answers, err := z3.CombinedOutput()
	if diff := cmp.Diff(want, strings.Fields(string(answers))); err != nil || diff != "" {
		t.Errorf("z3: %v\n%s", err, diff)
	}
}

func TestInvalidProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(p *Problem){
		"the objective reads unknown 2": func(p *Problem) { p.Objective = exact.LinearVar(2) },
		"out of order":                  func(p *Problem) { p.Objective.Terms[1].Var = 0 },
		"with coefficient 0":            func(p *Problem) { p.Objective.Terms[1].Coef = exact.Rat{} },
		"both vertices and constraints": func(p *Problem) { p.Obligations[0].Region.Constraints = []exact.Poly{nil} },
		"0 coordinates for 1 axes":      func(p *Problem) { p.Obligations[0].Region.Vertices[1] = nil },
		"constraint 0 reads variable 1": func(p *Problem) { p.Obligations[2].Axes = []string{"x"} },
		"unsorted monomial":             func(p *Problem) { p.Obligations[0].Terms[1].Monomial = exact.Monomial{1, 0} },
		"among Bernstein terms":         func(p *Problem) { p.Obligations[0].Terms[1].Monomial = nil },
		"two terms have the monomial":   func(p *Problem) { p.Obligations[0].Terms[1].Monomial = exact.Monomial{0, 0} },
	} {
		p := sample()
		spoil(p)
		for extension, write := range writers {
			if err := write(io.Discard, p); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want an error with %q", extension, err, want)
			}
		}
	}
	if err := WriteSMTLIB(io.Discard, sample(), nil); err == nil {
		t.Error("WriteSMTLIB took no values for two unknowns")
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	for extension, write := range writers {
		if err := write(w, sample()); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v from a closed pipe", extension, err)
		}
	}
}
