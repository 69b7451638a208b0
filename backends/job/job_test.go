package job

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job/profile"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/exact"
)

// spec has a problem "least u with u >= bound" for each bound, and then fails with err if that is not nil.
func spec(err error, bounds ...int64) Spec {
	u := exact.LinearVar(0)
	return Spec{
		ModelName: "my model.ppl", Model: []byte("return 1\xff"), Plan: json.RawMessage(`{ "a": "<" }`),
		Options: backends.Options{Format: backends.MPS},
		Problems: func(yield func(*constraint.Problem, error) bool) {
			for _, bound := range bounds {
				o := constraint.Obligation{
					Kind: "D2", Region: constraint.Region{Vertices: [][]exact.Rat{{}}},
					Terms: []constraint.Term{{Coef: u.Shift(exact.Int(-bound))}},
				}
				p := &constraint.Problem{Name: "upper", Unknowns: []constraint.Unknown{{Name: "u"}}, Objective: u, Obligations: []constraint.Obligation{o}}
				if !yield(p, nil) {
					return
				}
			}
			if err != nil {
				yield(nil, err)
			}
		},
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func newJob(t testing.TB) *Job {
	t.Helper()
	j, err := Create(filepath.Join(t.TempDir(), "new", "job"), spec(nil, 1, 2))
	check(t, err)
	return j
}

func put(t testing.TB, dir, name, text string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
	check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
}

// snapshot returns the text of each file under dir, and "/" for each folder.
func snapshot(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		text := []byte("/")
		if err == nil && !e.IsDir() {
			text, err = os.ReadFile(filepath.Join(dir, name))
		}
		files[name] = string(text)
		return err
	}))
	return files
}

func TestJobIsDeterministicAndMovable(t *testing.T) {
	j, other := newJob(t), t.TempDir()
	_, err := Create(other, spec(nil, 1, 2))
	check(t, err)
	if diff := cmp.Diff(snapshot(t, j.Dir), snapshot(t, other)); diff != "" {
		t.Error(diff)
	}
	moved := filepath.Join(t.TempDir(), "moved")
	check(t, os.Rename(j.Dir, moved))
	j.Dir = moved
	opened, err := Open(moved)
	check(t, err)
	if diff := cmp.Diff(j, opened); diff != "" {
		t.Error(diff)
	}
	index, err := opened.Index(1)
	check(t, err)
	if len(index.Obligations) != 1 || index.Sources[0].Kind != "D2" {
		t.Errorf("got the index %+v", index)
	}
}

func TestFailedCreateChangesNothing(t *testing.T) {
	dir := filepath.Dir(newJob(t).Dir)
	put(t, dir, "notes/thesis.tex", "years of work")
	put(t, dir, "site/manifest.json", `{"name": "a web page", "version": 1}`)
	put(t, dir, "file", "text")
	put(t, dir, "templates/run.sh.tmpl", "{{.Absent}}")
	check(t, os.Mkdir(filepath.Join(dir, "empty"), 0o755))
	before := snapshot(t, dir)

	good, broken := spec(nil, 3), spec(errors.New("interrupted"), 3)
	wrongSolver, badTemplate, noTemplate := good, good, good
	wrongSolver.Solver = "csdp"
	badTemplate.TemplateDir, noTemplate.TemplateDir = filepath.Join(dir, "templates"), dir
	for _, c := range []struct {
		target string
		spec   Spec
		want   string
	}{
		{"notes", good, "neither empty nor a job"},
		{"site", good, "neither empty nor a job"},
		{"file", good, "not a directory"},
		{"file/job", good, "not a directory"},
		{"job", broken, "interrupted"},
		{"empty", broken, "interrupted"},
		{"absent", broken, "interrupted"},
		{"job", wrongSolver, "csdp does not read the mps format"},
		{"job", badTemplate, "Absent"},
		{"job", noTemplate, "neither run.sh.tmpl nor slurm.sh.tmpl"},
	} {
		_, err := Create(filepath.Join(dir, c.target), c.spec)
		wantError(t, err, c.want)
		if diff := cmp.Diff(before, snapshot(t, dir)); diff != "" {
			t.Fatalf("%s, %s: %s", c.target, c.want, diff)
		}
	}
}

func TestCreateOverAJobKeepsWhatIsNotItsOwn(t *testing.T) {
	j := newJob(t)
	put(t, j.Dir, "answers/clp/0001/solution", "hours of work")
	put(t, j.Dir, "mine.profile", "version: 1\nname: mine\nformats: mps\nlayout: pairs\nprogram: sh\ncommand: true\n")
	mine, err := profile.Load(filepath.Join(j.Dir, "mine.profile"))
	check(t, err)
	check(t, j.AddSolver(mine))

	t.Chdir(j.Dir)
	_, err = Create(".", spec(nil, 3))
	check(t, err)
	opened, err := Open(".")
	check(t, err)
	files := snapshot(t, j.Dir)
	if len(opened.Problems) != 1 || files["problems/0002.mps"] != "" {
		t.Error("the old problems are still there")
	}
	for _, name := range []string{"answers/clp/0001/solution", "mine.profile", "solvers/mine/solver.sh"} {
		if files[name] == "" {
			t.Errorf("%s is gone", name)
		}
	}
}

func TestTemplateOverride(t *testing.T) {
	s := spec(nil, 1, 2)
	s.TemplateDir = t.TempDir()
	put(t, s.TemplateDir, "slurm.sh.tmpl", `qsub -N {{sh .ModelName}} -t 1-{{len .Problems}} {{upper .Solver}}`)
	j, err := Create(t.TempDir(), s)
	check(t, err)
	files := snapshot(t, j.Dir)
	if got, want := files["slurm.sh"], `qsub -N 'my model.ppl' -t 1-2 CLP`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if files["run.sh"] != snapshot(t, newJob(t).Dir)["run.sh"] {
		t.Error("run.sh is not the shipped one")
	}
}

func TestOpenNamesTheDamage(t *testing.T) {
	for _, name := range []string{"manifest.json", "model.ppl", "plan.json", "problems/0002.mps", "problems/0001.index.json"} {
		j := newJob(t)
		text := snapshot(t, j.Dir)[name]
		put(t, j.Dir, name, text[:len(text)/2])
		_, err := Open(j.Dir)
		wantError(t, err, name)

		check(t, os.Remove(filepath.Join(j.Dir, name)))
		_, err = Open(j.Dir)
		wantError(t, err, name)

		// Even the right bytes are not read from outside the folder.
		put(t, j.Dir, "../outside", text)
		check(t, os.Symlink(filepath.Join(j.Dir, "../outside"), filepath.Join(j.Dir, name)))
		_, err = Open(j.Dir)
		wantError(t, err, "escapes")
	}
}

func TestOpenRefusesBadManifests(t *testing.T) {
	j := newJob(t)
	text := snapshot(t, j.Dir)[manifestFile]
	for _, c := range []struct{ from, to, want string }{
		{`"version": 1`, `"version": 2, "problems": 0`, "it has version 2"},
		{`"vise job"`, `"other"`, "not that of a vise job"},
		{`"0001"`, `"../../outside"`, "in place of 0001"},
		{`"clp"`, `"../clp"`, "invalid solver name"},
		{`"mps"`, `"/../x"`, "format"},
		{`"columns": 1`, `"columns": 1000000000000`, "impossible size"},
		{`"rows": 1`, `"rows": -1`, "impossible size"},
	} {
		put(t, j.Dir, manifestFile, strings.Replace(text, c.from, c.to, 1))
		_, err := Open(j.Dir)
		wantError(t, err, c.want)
	}
}

func FuzzManifest(f *testing.F) {
	original := newJob(f)
	f.Add(snapshot(f, original.Dir)[manifestFile])
	f.Fuzz(func(t *testing.T, text string) {
		put(t, original.Dir, manifestFile, text)
		j, err := Open(original.Dir)
		if err != nil {
			return
		}
		for i, p := range j.Problems {
			if p.Hash != original.Problems[i].Hash || !filepath.IsLocal(j.ProfilePath(j.Solver)[len(j.Dir)+1:]) {
				t.Errorf("opened %+v", j)
			}
		}
	})
}
