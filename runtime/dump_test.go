package runtime_test

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
)

// leakyTrial has a loop that the mesh cannot cover, and so every kind of obligation.
func leakyTrial() *trial {
	const source = `x := sample uniform(0, 1);
while x >= 0 do
  u := sample uniform(-2, 1);
  x := x + u;
  score(0.5)
od;
return x`
	return &trial{
		model:   runtime.Model{Name: "leaky.ppl", Source: []byte(source)},
		options: runtime.Options{Queries: []string{"x < -1"}, Tolerance: 0.1, Degree: 2},
	}
}

func (tr *trial) dump(t *testing.T, stage runtime.Stage, notation runtime.Notation) []byte {
	t.Helper()
	var out bytes.Buffer
	noError(t, runtime.Dump(t.Context(), &out, tr.model, tr.options, runtime.DumpOptions{Stage: stage, Notation: notation}))
	return out.Bytes()
}

func TestEveryStageHasTextAndVersionedJSON(t *testing.T) {
	tr := leakyTrial()
	for _, stage := range runtime.Stages() {
		var header struct{ Format int }
		if err := json.Unmarshal(tr.dump(t, stage, runtime.JSON), &header); err != nil || header.Format != 1 {
			t.Errorf("%s has the format %d (%v)", stage, header.Format, err)
		}
		if text := tr.dump(t, stage, runtime.Text); !bytes.Contains(text, []byte("x")) || !bytes.Equal(text, tr.dump(t, stage, runtime.Text)) {
			t.Errorf("%s does not name x, or changes from run to run:\n%s", stage, text)
		}
	}
}

func spanned(t *testing.T, spans backends.Spans) (numbers []int) {
	t.Helper()
	for run := range strings.FieldsFuncSeq(string(spans), func(r rune) bool { return r == ',' }) {
		ends := strings.Split(run, "-")
		first, err := strconv.Atoi(ends[0])
		noError(t, err)
		last, err := strconv.Atoi(ends[len(ends)-1])
		noError(t, err)
		for n := first; n <= last; n++ {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

func TestAJobMapsItsRowsAndColumnsToTheDump(t *testing.T) {
	tr := leakyTrial()
	var dumped struct{ Problems []constraint.Problem }
	noError(t, json.Unmarshal(tr.dump(t, runtime.StageConstraints, runtime.JSON), &dumped))
	kinds := map[constraint.Kind]bool{}
	for _, p := range dumped.Problems {
		for _, o := range p.Obligations {
			if kinds[o.Kind] = true; o.Pos.File != tr.model.Name || o.Pos.Line == 0 {
				t.Errorf("%s has no source line", o.Provenance())
			}
		}
	}
	for _, kind := range []constraint.Kind{"D1", "D1'", "D2", "h >= 0", "witness", "witness >= 0"} {
		if !kinds[kind] {
			t.Errorf("no obligation has the kind %s", kind)
		}
	}

	for _, format := range []backends.Format{backends.MPS, backends.SDPA} {
		j := tr.compile(t, runtime.JobOptions{Format: format})
		for i, p := range j.Problems {
			index, err := j.Index(i)
			noError(t, err)
			want := dumped.Problems[i]
			if p.Name != want.Name || !slices.EqualFunc(index.Unknowns, want.Unknowns, func(name string, u constraint.Unknown) bool { return name == u.Name }) {
				t.Fatalf("%s has the unknowns %v, but %s in the dump has %v", p.Name, index.Unknowns, want.Name, want.Unknowns)
			}
			rows, columns := map[int]bool{}, map[int]bool{}
			for n := range len(index.Unknowns) {
				if format == backends.SDPA {
					rows[2*n+1], rows[2*n+2] = true, true
				}
				if !index.Gram {
					columns[n+1] = true
				}
			}
			for k, placement := range index.Obligations {
				o := want.Obligations[k]
				if got := index.Sources[placement.Source]; got != (backends.Source{Kind: o.Kind, Location: o.Location, Pos: o.Pos}) {
					t.Errorf("obligation %d of %s is %v in the index, and %s in the dump", k, p.Name, got, o.Provenance())
				}
				for _, row := range spanned(t, placement.Rows) {
					rows[row] = true
				}
				for _, column := range spanned(t, placement.Columns) {
					columns[column] = true
				}
			}
			if len(rows) != p.Rows || len(columns) != p.Columns {
				t.Errorf("%s as %s: the index explains %d of %d rows and %d of %d columns", p.Name, format, len(rows), p.Rows, len(columns), p.Columns)
			}
		}
	}
}

func TestZ3AcceptsTheSolvedSystemAndNoOther(t *testing.T) {
	z3 := testenv.Require(t, "z3")
	verdicts := func(script []byte) []string {
		cmd := exec.CommandContext(t.Context(), z3, "-in")
		cmd.Stdin = bytes.NewReader(script)
		out, err := cmd.CombinedOutput()
		answers := strings.Fields(string(out))
		if err != nil || len(answers) != bytes.Count(script, []byte("(check-sat)")) {
			t.Fatalf("z3 failed (%v): %.1000s", err, out)
		}
		return slices.Compact(slices.Sorted(slices.Values(answers)))
	}
	script := leakyTrial().dump(t, runtime.StageConstraints, runtime.SMTLIB)
	wantParts(t, string(script), "D1 at", "D1' at", "D2 at", "witness at")
	if got := verdicts(script); !slices.Equal(got, []string{"unsat"}) {
		t.Errorf("z3 answers %v, want only unsat", got)
	}

	// The first unknown is the constant term of an upper template.
	value := regexp.MustCompile(`define-fun u0 \(\) Real (.*)\) ;`).FindSubmatchIndex(script)
	halved := slices.Concat(script[:value[2]], []byte("(* 0.5 "), script[value[2]:value[3]], []byte(")"), script[value[3]:])
	if got := verdicts(halved); !slices.Contains(got, "sat") {
		t.Errorf("z3 answers %v for an upper template that is too low", got)
	}
}
