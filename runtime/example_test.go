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
		heads := 0;
		while prob(bias) do heads := heads + 1 od;
		observe(heads == 2);
		return bias`)}
	r, err := runtime.Run(context.Background(), model, runtime.Options{Queries: []string{"bias <= 0.5"}, Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	// Lower bounds are rounded down and upper bounds up, so that the printed ones are true as well.
	posterior := r.Queries[0].Posterior
	fmt.Println("evidence:", r.Evidence.Lower.Decimal(3, false), "to", r.Evidence.Upper.Decimal(3, true))
	fmt.Println("bias <= 0.5:", posterior.Lower.Decimal(3, false), "to", posterior.Upper.Decimal(3, true))
	// Output:
	// evidence: 0.0833 to 0.0834
	// bias <= 0.5: 0.312 to 0.313
}
