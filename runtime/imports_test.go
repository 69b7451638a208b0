package runtime_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// projectImports returns what each package of the project imports from it, on any platform. Tests do not count.
func projectImports(t *testing.T) map[string][]string {
	t.Helper()
	imports, root := map[string][]string{}, os.DirFS("..")
	err := fs.WalkDir(root, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name != "." && d.IsDir() && strings.HasPrefix(d.Name(), "."):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		own := imports[path.Dir(name)]
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if local, ok := strings.CutPrefix(imported, "github.com/vise-ppl/vise/"); ok {
				own = append(own, local)
			}
		}
		imports[path.Dir(name)] = own
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func TestFoldersImportOnlyThoseBeforeThem(t *testing.T) {
	allowed := map[string][]string{
		"ir":        {},
		"templates": {},
		"testdata":  {},
		"frontend":  {"ir"},
		"backends":  {"ir", "templates"},
		"runtime":   {"ir", "templates", "frontend", "backends"},
		"cmd":       {"ir", "templates", "frontend", "backends", "runtime", "testdata"},
	}
	for pkg, imports := range projectImports(t) {
		folder, _, _ := strings.Cut(pkg, "/")
		if _, known := allowed[folder]; !known {
			t.Errorf("%s is in no known folder", pkg)
		}
		for _, imported := range imports {
			if other, _, _ := strings.Cut(imported, "/"); other != folder && !slices.Contains(allowed[folder], other) {
				t.Errorf("%s imports %s", pkg, imported)
			}
		}
	}
}

func TestVerifiersImportNoSolverAndTheSamplerNoAnalysis(t *testing.T) {
	solvers := []string{
		"backends", "runtime/solver", "runtime/simulate",
		"runtime/internal/builtin", "runtime/internal/refine", "runtime/internal/outersearch", "runtime/internal/obligations",
	}
	analyses := []string{"ir/goal", "ir/invariant", "ir/outer", "ir/step", "ir/mesh", "ir/enclose", "runtime/internal/problem"}
	imports := projectImports(t)
	for pkg, banned := range map[string][]string{
		"runtime/internal/verify": solvers, "runtime/internal/problem": solvers, "runtime/certificate": solvers, "runtime/simulate": analyses,
	} {
		reached := []string{pkg}
		for i := 0; i < len(reached); i++ {
			for _, imported := range imports[reached[i]] {
				if slices.ContainsFunc(banned, func(b string) bool { return strings.HasPrefix(imported+"/", b+"/") }) {
					t.Errorf("%s depends on %s through %s", pkg, imported, reached[i])
				} else if !slices.Contains(reached, imported) {
					reached = append(reached, imported)
				}
			}
		}
		if len(reached) == 1 {
			t.Errorf("found no imports of %s", pkg)
		}
	}
}
