package runtime_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vise-ppl/vise/runtime"
)

func ExampleRun() {
	model := runtime.Model{Name: "coin.ppl", Source: []byte(`
		bias := sample uniform(0, 1);
		for seen in [1, 1, 0, 1] do
		  flip := sample bernoulli(bias);
		  observe(flip == seen)
		od;
		return bias`)}
	r, err := runtime.Run(context.Background(), model, runtime.Options{Queries: []string{"bias > 0.6"}, Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	// Four digits, rounded down for the lower bound and up for the upper.
	p := r.Queries[0].Posterior
	fmt.Println(p.Lower.Decimal(4, false), "<= P(bias > 0.6) <=", p.Upper.Decimal(4, true))
	// Output: 0.663 <= P(bias > 0.6) <= 0.6631
}
