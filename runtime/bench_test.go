package runtime_test

import (
	"os"
	"testing"

	"github.com/vise-ppl/vise/runtime"
)

// BenchmarkRun is for profiles of whole runs: go test -run '^$' -bench Run/pd$ -cpuprofile cpu.out ./runtime
func BenchmarkRun(b *testing.B) {
	for _, c := range []struct {
		name, model, bins, query string
		tolerance                float64
	}{
		{"pd", "paper/pd", "0:3:60", "", 1e-6},
		{"pdld", "paper/pdld", "0:3:60", "", 1e-6},
		{"birth", "paper/birth", "0:2:40", "", 1e-6},
		{"pdmb-v5", "paper/pdmb-v5", "0:3:60", "", 1e-4},
		{"gwalk", "paper/gwalk", "0:5:50", "", 1e-4},
		{"rdbox", "paper/rdbox", "", "t <= 1.5", 2e-4},
		{"disc", "wider/disc", "", "x <= 0.5", 3e-2},
	} {
		b.Run(c.name, func(b *testing.B) {
			source, err := os.ReadFile("../testdata/models/" + c.model + ".ppl")
			if err != nil {
				b.Fatal(err)
			}
			options := runtime.Options{Tolerance: c.tolerance}
			if c.query != "" {
				options.Queries = []string{c.query}
			} else if options.Bins, err = runtime.ParseBins(c.bins); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				if r, err := runtime.Run(b.Context(), runtime.Model{Name: c.name, Source: source}, options); err != nil || !r.Converged {
					b.Fatalf("got %+v, %v; want converged bounds", r, err)
				}
			}
		})
	}
}
