package backends

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/constraint"
)

func BenchmarkEncode(b *testing.B) {
	p := walk{side: 12, cell: 1, degree: 4}.problem()
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				e, err := Encode(p, Options{Format: format})
				if err != nil {
					b.Fatal(err)
				}
				if err := e.Write(io.Discard); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkSDP times the solvers on Bernstein rows and on sums of squares, the choice that SchurLimit makes.
func BenchmarkSDP(b *testing.B) {
	for _, w := range []walk{{4, 1, 2}, {1, 1, 10}, {2, 2, 10}} {
		p := w.problem()
		for _, s := range []solver{csdp, sdpa, dsdp} {
			for _, s.options.SchurLimit = range []int{-1, 10_000} {
				b.Run(fmt.Sprintf("%v/%s/limit%d", w, strings.Fields(s.command)[0], s.options.SchurLimit), s.benchmark(p))
			}
		}
	}
}

func BenchmarkLP(b *testing.B) {
	for _, w := range []walk{{4, 1, 4}, {6, 1, 4}, {8, 1, 4}} {
		p := w.problem()
		for _, s := range []solver{clp, solvers["glpsol-mps"], solvers["lp_solve"]} {
			b.Run(fmt.Sprintf("%v/%s", w, strings.Fields(s.command)[0]), s.benchmark(p))
		}
	}
}

func (s solver) benchmark(p *constraint.Problem) func(*testing.B) {
	return func(b *testing.B) {
		dir, x := s.prepare(b, p)
		for b.Loop() {
			values, feasible := s.run(b, dir, x)
			if !feasible {
				b.Fatal("the solver found no solution")
			}
			b.ReportMetric(objectiveAt(p, values), "optimum")
		}
		b.ReportMetric(float64(x.Columns), "columns")
	}
}
