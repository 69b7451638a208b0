package certificate_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/certificate"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/internal/randprog"
)

// wantSameBounds checks that the certificate of a run proves the very bounds that the run returned.
func wantSameBounds(t *testing.T, source []byte, options runtime.Options, rounds int) {
	t.Helper()
	ran, text := certify(t, source, options, rounds)
	proved, err := verify(t, source, text)
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	if diff := cmp.Diff(certfile.Claims(ran), certfile.Claims(proved)); diff != "" || ran.Converged != proved.Converged {
		t.Errorf("converged: %v, then %v; bounds (-run +verify):\n%s\n%s", ran.Converged, proved.Converged, diff, source)
	}
}

func TestReferenceModelsYieldCertificates(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/models/*/*.ppl")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no models: %v", err)
	}
	invalid := []string{"chance-above-one.ppl", "negative-score.ppl", "unset-variable.ppl"}
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return slices.Contains(invalid, filepath.Base(path)) }) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			source, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			bins := runtime.Bins{Count: 2, Hi: exact.Int(2), Fixed: true}
			wantSameBounds(t, source, runtime.Options{Bins: bins, Tolerance: 0.1, Degree: 3}, 2)
		})
	}
}

func TestRandomProgramsYieldCertificates(t *testing.T) {
	for seed := range uint64(20) {
		p := randprog.Generate(seed)
		wantSameBounds(t, []byte(p.Source), runtime.Options{Queries: p.Queries, Expectations: p.Expectations, Tolerance: 0.1, Degree: 2}, 2)
	}
}

func TestHarmlessChangesAreAccepted(t *testing.T) {
	source, text := certifySample(t, "walk")
	d := decode(t, text)
	first, last := d.cells[0], d.cells[d.proofs[0].Cells-1]
	*first, *last = *last, *first
	d.invariants[0].Bounds[0].Range.Hi = exact.End{}
	d.claims[0].Lower, d.claims[0].Upper = "0.1", "inf"
	for name, c := range map[string]struct{ source, text []byte }{
		"comments and spacing":   {slices.Concat([]byte("// Later.\n"), bytes.ReplaceAll(source, []byte("\n"), []byte("\r\n\t"))), text},
		"saved on Windows":       {source, slices.Concat([]byte("\ufeff"), bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n\r\n")))},
		"reordered and weakened": {source, d.encode(t)},
	} {
		if r, err := verify(t, c.source, c.text); err != nil || !r.Converged {
			t.Errorf("%s: got %v, %v", name, r, err)
		}
	}
}

func TestToleranceOverridesThatOfTheCertificate(t *testing.T) {
	source, text := certifySample(t, "curved")
	r, err := certificate.Verify(t.Context(), parse(t, source), bytes.NewReader(text), certificate.Options{Tolerance: 1e-20})
	if err != nil || r.Converged || len(r.Notes) == 0 {
		t.Errorf("got %+v, %v, want true bounds that have not converged, and a note", r, err)
	}
}

func TestHugePlansMeetTheMemoryLimit(t *testing.T) {
	source, text := certifySample(t, "plane")
	for name, size := range map[string]struct{ edges, degree int }{"many cells": {5000, 0}, "large templates": {50, mesh.MaxDegree}} {
		d := decode(t, text)
		for _, g := range d.grids {
			g.Limit, g.Degree, g.Order = 1<<40, size.degree, size.degree
			for i := range g.Axes {
				g.Axes[i] = mesh.Axis{}
				for k := range size.edges {
					g.Axes[i].Edges = append(g.Axes[i].Edges, exact.Frac(int64(k*k), int64(size.edges*size.edges)))
				}
			}
		}
		_, err := certificate.Verify(t.Context(), parse(t, source), bytes.NewReader(d.encode(t)), certificate.Options{Memory: 16 << 20})
		if !errors.Is(err, certificate.ErrMemory) {
			t.Errorf("%s: got %v, want ErrMemory", name, err)
		}
	}
}

func TestFailuresOfTheReaderAreNoRejections(t *testing.T) {
	model := parse(t, []byte("return 1"))
	if _, err := certificate.Verify(t.Context(), model, iotest.ErrReader(io.ErrClosedPipe), certificate.Options{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a broken reader: got %v", err)
	}
	silent, w := io.Pipe()
	defer w.Close()
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if _, err := certificate.Verify(ctx, model, silent, certificate.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a reader that never answers: got %v", err)
	}
}

// The list is that of docs/soundness.md. It has no solver, no search, no floating-point verifier and no assembly.
func TestImportsOnlyTheTrustedPackages(t *testing.T) {
	trusted := []string{
		"frontend", "ir/bernstein", "ir/enclose", "ir/exact", "ir/expr", "ir/goal", "ir/graph", "ir/interval", "ir/invariant",
		"ir/mesh", "ir/outer", "ir/step", "ir/work", "ir/wpts",
		"runtime/certificate", "runtime/internal/certfile", "runtime/internal/problem", "runtime/result",
		"golang.org/x/text",
	}
	out, err := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}} {{.SFiles}}{{end}}").Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list: %v", err)
	}
	for line := range strings.Lines(string(out)) {
		path, assembly, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(line), "github.com/vise-ppl/vise/"), " ")
		if !slices.ContainsFunc(trusted, func(p string) bool { return strings.HasPrefix(path+"/", p+"/") }) || assembly != "[]" {
			t.Errorf("the verifier imports %s, with the assembly files %s", path, assembly)
		}
	}
}

// Whatever is accepted must be true.
func FuzzVerify(f *testing.F) {
	names := []string{"count", "curved", "drift", "square", "tails", "walk"}
	for i, name := range names {
		f.Add(uint8(i), readStored(f, name+".cert"))
	}
	f.Fuzz(func(t *testing.T, index uint8, text []byte) {
		name := names[int(index)%len(names)]
		ctx, stop := context.WithTimeout(t.Context(), 5*time.Second)
		defer stop()
		r, err := certificate.Verify(ctx, parse(t, readStored(t, name+".ppl")), bytes.NewReader(text), certificate.Options{Memory: 512 << 20})
		if err == nil && !holds(r.Evidence, samples[name].evidence) {
			t.Errorf("accepted the evidence %v of %s", r.Evidence, name)
		}
	})
}
