package certificate_test

import (
	"flag"
	"math"
	"os"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/runtime"
)

var rewrite = flag.Bool("rewrite-certificates", false, "write the stored certificates again; only for a format that is not yet released")

// samples are the models in storedDir. Between them they use every way in which obligations are derived.
var samples = map[string]struct {
	options  runtime.Options
	evidence float64
}{
	"coarse": {runtime.Options{Queries: []string{"true"}, Tolerance: 0.9}, 1 + 1.0/64},
	"count":  {runtime.Options{Bins: runtime.Bins{Count: 5, Hi: exact.Int(5), Fixed: true}}, 2},
	"curved": {runtime.Options{Queries: []string{"x < 0.5"}, Tolerance: 0.05}, (1 + math.Ln2) / 2},
	"drift":  {runtime.Options{Queries: []string{"x == 0"}}, 0.25},
	"growth": {runtime.Options{Queries: []string{"time == 1"}, Tolerance: 0.01}, 2},
	"plane":  {runtime.Options{Queries: []string{"true"}, Tolerance: 0.5, Degree: 3}, 0.5 - 1/math.E},
	"square": {runtime.Options{Queries: []string{"true"}, Tolerance: 0.2}, 0.2998589917281762},
	"tails":  {runtime.Options{Queries: []string{"x < 1"}, Tolerance: 0.01}, 1 / (8 * math.E)},
	"walk":   {runtime.Options{Queries: []string{"total < 1.5"}, Expectations: []string{"total"}}, 1 - math.SqrtE/2},
}

// certifySample returns a sample's model, and a certificate that this version writes for it.
func certifySample(t testing.TB, name string) (source, text []byte) {
	t.Helper()
	source = readStored(t, name+".ppl")
	_, text = certify(t, source, samples[name].options, 20)
	return source, text
}

func TestStoredCertificatesVerify(t *testing.T) {
	for name, sample := range samples {
		t.Run(name, func(t *testing.T) {
			if *rewrite {
				_, text := certifySample(t, name)
				if err := os.WriteFile(storedDir+name+".cert", text, 0o666); err != nil {
					t.Fatal(err)
				}
			}
			r, err := verify(t, readStored(t, name+".ppl"), readStored(t, name+".cert"))
			if err != nil {
				t.Fatalf("%v\nA change in how obligations are derived breaks users' certificates: see docs/certificates.md.", err)
			}
			if !r.Converged || !holds(r.Evidence, sample.evidence) {
				t.Errorf("the evidence is in %v with width %g, want narrow bounds around %v", r.Evidence, r.Width(), sample.evidence)
			}
		})
	}
}
