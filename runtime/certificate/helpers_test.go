package certificate_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/certificate"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/result"
)

const storedDir = "../../testdata/formats/certificate-1/"

func readStored(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(storedDir + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// certify runs a model for at most so many rounds, which keeps the outcome apart from the machine's speed.
func certify(t testing.TB, source []byte, options runtime.Options, rounds int) (*result.Result, []byte) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var text bytes.Buffer
	options.Certificate, options.Progress = &text, func(p runtime.Progress) {
		if p.Round >= rounds {
			stop()
		}
	}
	r, err := runtime.Run(ctx, runtime.Model{Name: "model.ppl", Source: source}, options)
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	return r, text.Bytes()
}

func parse(t testing.TB, source []byte) *frontend.Model {
	t.Helper()
	model, err := frontend.Parse("model.ppl", source)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func verify(t testing.TB, source, text []byte) (*result.Result, error) {
	t.Helper()
	return certificate.Verify(t.Context(), parse(t, source), bytes.NewReader(text), certificate.Options{})
}

func wantRejected(t *testing.T, source, text []byte, reason string) *certificate.Rejection {
	t.Helper()
	_, err := verify(t, source, text)
	rejection, ok := errors.AsType[*certificate.Rejection](err)
	if !ok || !strings.Contains(rejection.Reason, reason) {
		t.Fatalf("got %v, want a rejection with %q", err, reason)
	}
	return rejection
}

// holds reports whether b meets a value that is known to about 15 digits.
func holds(b result.Bounds, value float64) bool {
	return b.Lower.FloatDown() <= value*(1+1e-14) && value*(1-1e-14) <= b.Upper.FloatUp()
}

// document is a certificate taken apart, so that a test can alter it.
type document struct {
	records    []certfile.Record
	header     *certfile.Header
	invariants []*certfile.Invariant
	proofs     []*certfile.Proof
	grids      []*certfile.Grid
	cells      []*certfile.Cell
	weights    []*certfile.Weight
	claims     []*certfile.Claim
}

func collect[T any](all *[]*T, field *T) {
	if field != nil {
		*all = append(*all, field)
	}
}

func decode(t testing.TB, text []byte) *document {
	t.Helper()
	d := &document{}
	for reader := certfile.NewReader(bytes.NewReader(text)); ; {
		r, err := reader.Next()
		if errors.Is(err, io.EOF) {
			d.header = d.records[0].Header
			return d
		} else if err != nil {
			t.Fatal(err)
		}
		d.records = append(d.records, r)
		collect(&d.invariants, r.Invariant)
		collect(&d.proofs, r.Proof)
		collect(&d.grids, r.Grid)
		collect(&d.cells, r.Cell)
		collect(&d.weights, r.Weight)
		collect(&d.claims, r.Claim)
	}
}

func (d *document) encode(t testing.TB) []byte {
	t.Helper()
	var text bytes.Buffer
	w := certfile.NewWriter(&text)
	for _, r := range d.records {
		w.Write(r)
	}
	if err := w.Err(); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

// template returns the template with the given coefficients.
func template(coefs ...float64) *certfile.Template {
	t := &certfile.Template{}
	for _, c := range coefs {
		t.Coefs = binary.LittleEndian.AppendUint64(t.Coefs, math.Float64bits(c))
	}
	return t
}

// shift adds to one coefficient of a template.
func shift(t *certfile.Template, index int, by float64) {
	at := t.Coefs[8*index:]
	binary.LittleEndian.PutUint64(at, math.Float64bits(math.Float64frombits(binary.LittleEndian.Uint64(at))+by))
}
