package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const root = "../../../../"

func TestKernelTableKeepsTheBestTimes(t *testing.T) {
	got, err := kernelTable(`cpu: some processor
BenchmarkMulAdd/10x9/go-2               100   90.5 ns/op
BenchmarkMulAdd/10x9/go-2               100   80.0 ns/op
BenchmarkMulAdd/10x9/avx2-2             100   10.0 ns/op
BenchmarkMulAdd/10x9/gonum-rows-2       100   40 ns/op
BenchmarkMulAdd/10x9/gonum-columns-2    100   50 ns/op
`)
	const want = `| Block  | Pure Go | gonum     | AVX2      | AVX-512       |
|--------|---------|-----------|-----------|---------------|
| 10 × 9 | 80      | 40 (2.0×) | 10 (8.0×) | not available |
`
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestTheDocumentHasAPlaceForEveryTable(t *testing.T) {
	text, err := os.ReadFile(root + "docs/performance.md")
	if err != nil {
		t.Fatal(err)
	}
	document := filepath.Join(t.TempDir(), "performance.md")
	if err := os.WriteFile(document, text, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, s := range sections {
		if err := update(document, s.name, table{{"new"}}); err != nil {
			t.Fatal(err)
		}
	}
	if update(document, "absent", table{{"new"}}) == nil {
		t.Error("a table without a place was accepted")
	}
	updated, _ := os.ReadFile(document)
	if got := string(updated); strings.Count(got, "| new |") != len(sections) || strings.Contains(got, "| MiB") {
		t.Errorf("the tables were not replaced:\n%s", got)
	}
}

func TestEveryFamilyFindsItsSize(t *testing.T) {
	for _, f := range families {
		if source, err := os.ReadFile(root + modelsDir + f.model + ".ppl"); err != nil || !strings.Contains(string(source), f.old) {
			t.Errorf("%s does not hold %q (%v)", f.model, f.old, err)
		}
	}
}
