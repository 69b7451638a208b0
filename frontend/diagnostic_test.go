package frontend

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/wpts"
)

var update = flag.Bool("update", false, "rewrite the expected diagnostics")

func glob(t testing.TB, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join("../testdata", pattern))
	if len(paths) == 0 {
		t.Fatalf("no files match %s", pattern)
	}
	return paths
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// refusal returns the diagnostic that a model must get.
func refusal(t *testing.T, name string, src []byte) string {
	t.Helper()
	m, err := Parse(name, src)
	if err == nil {
		_, err = m.Lower()
	}
	if !IsDiagnostic(err) {
		t.Fatalf("%s: got %v, want a diagnostic", name, err)
	}
	return err.Error()
}

func TestDiagnostics(t *testing.T) {
	for _, path := range glob(t, "diagnostics/*.txtar") {
		want := txtar.Parse(read(t, path))
		got := &txtar.Archive{Comment: want.Comment}
		for _, f := range want.Files {
			if stem, ok := strings.CutSuffix(f.Name, ".ppl"); ok {
				got.Files = append(got.Files, f, txtar.File{Name: stem + ".txt", Data: []byte(refusal(t, f.Name, f.Data))})
			}
		}
		if *update {
			if err := os.WriteFile(path, txtar.Format(got), 0o666); err != nil {
				t.Fatal(err)
			}
		} else if diff := cmp.Diff(string(txtar.Format(want)), string(txtar.Format(got))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", path, diff)
		}
	}
}

func numbered(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i+1)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	for name, c := range map[string]struct{ source, want string }{
		"brackets":  {"return " + repeat("(", 100_000) + "1" + repeat(")", 100_000), "nested deeper"},
		"calls":     {"return " + repeat("abs(", 100_000), "nested deeper"},
		"minuses":   {"return " + repeat("-", 100_000) + "1", "nested deeper"},
		"nots":      {"observe(" + repeat("not ", 100_000), "nested deeper"},
		"powers":    {"return 1" + repeat("^1", 100_000), "nested deeper"},
		"blocks":    {repeat("if true then ", 50_000), "nested deeper"},
		"digits":    {"return 0." + repeat("3", 500_000), "500001 digits"},
		"name":      {repeat("x", 500_000) + " := 1; return 1", "name is longer"},
		"text":      {repeat(" ", syntax.MaxFileSize) + "return 1", "text is longer"},
		"file":      {repeat(" ", MaxSourceSize+1), "text is longer"},
		"variables": {numbered("v%d := 0;", syntax.MaxVariables+1) + "return 1", "more variables"},
		"loops":     {repeat("for x in [1, 2] do ", 100) + "skip" + repeat(" od", 100) + "; return 1", "written out"},
		"constants": {"return 0" + repeat(" + 1e2000^9", 2000), "exact constants"},
		"fractions": {"return 0" + numbered(" + 1/%d", 80_000), "exact constants"},
		"binary":    {"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00", "not text"},
		"cut short": {"\xff\xfer\x00e", "middle of a character"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := refusal(t, "m.ppl", []byte(c.source)); !strings.Contains(got, c.want) || len(got) > 600 {
				t.Errorf("got %.700s, want a short message with %q", got, c.want)
			}
		})
	}
}

func TestControlCharactersAreNotEchoed(t *testing.T) {
	if got := refusal(t, "m.ppl", []byte("return y # \x1b[2J\u202e")); strings.ContainsAny(got, "\x1b\u202e") {
		t.Errorf("got %q", got)
	}
}

func TestExplainFindsTheTextOfAPosition(t *testing.T) {
	m := parse(t, "x := 1;\nscore(x);\nreturn x")
	_, first, _ := m.Event("log(x) < 1")
	_, second, _ := m.Event("1 / x < 1")
	_, third, _ := m.Value("sqrt(x)")
	for want, pos := range map[string]wpts.Pos{
		"m.ppl:2:7: no\n    score(x);\n          ^":  requirements(lowered(t, m))[0].Pos,
		"<query>:1:5: no\n    log(x) < 1\n        ^": first[0].Pos,
		"<query2>:1:5: no\n    1 / x < 1\n        ^": second[0].Pos,
		"<expect>:1:6: no\n    sqrt(x)\n         ^":  third[0].Pos,
		"m.ppl:1:1: no": {},
	} {
		if got := m.Explain(fmt.Errorf("proving: %w", &wpts.Error{Pos: pos, Message: "no"})); !IsDiagnostic(got) || got.Error() != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if other := errors.New("disk full"); m.Explain(other) != other || IsDiagnostic(other) || m.Explain(nil) != nil {
		t.Error("an error without a position was changed")
	}
}
