package result

import (
	"encoding/json"
	"math"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
)

func between(lower, upper float64) Bounds {
	return Bounds{interval.Float(lower), interval.Float(upper)}
}

func TestJSON(t *testing.T) {
	share := Share{between(0.25, 0.5), between(0, 1)}
	got, err := Result{
		Certified:    true,
		Evidence:     between(0.1, 0.1),
		Queries:      []Query{{"x <= 1", share.Posterior, share.Mass}},
		Bins:         []Bin{{exact.Frac(-1, 20), exact.Frac(1, 3), share.Posterior, share.Mass}},
		Outside:      &share,
		Expectations: []Expectation{{"x", Bounds{interval.Inf(-1), interval.Inf(1)}}},
	}.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	const both = `"posterior":{"lower":0.25,"upper":0.5},"mass":{"lower":0,"upper":1}}`
	for _, want := range []string{
		`{"format":1,"certified":true,"converged":false,"width":null,`,
		`"evidence":{"lower":0.1,"upper":0.10000000000000001}`,
		`"queries":[{"query":"x <= 1",` + both,
		`"bins":[{"from":-0.05,"to":0.33333333333333333,"exact":["-1/20","1/3"],` + both,
		`"outside":{` + both,
		`"expectations":[{"expression":"x","posterior":{"lower":null,"upper":null}}]`,
		`"notes":[]`,
	} {
		if !strings.Contains(string(got), want) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
}

// printed returns the exact values of the numbers that stand for b in JSON.
func printed(t *rapid.T, b Bounds) (lower, upper *big.Rat) {
	text, err := json.Marshal(b)
	var ends struct{ Lower, Upper json.Number }
	if err != nil || json.Unmarshal(text, &ends) != nil {
		t.Fatalf("cannot read %s: %v", text, err)
	}
	lower, _ = new(big.Rat).SetString(string(ends.Lower))
	upper, _ = new(big.Rat).SetString(string(ends.Upper))
	if lower.Cmp(b.Lower.Rat().Big()) > 0 || upper.Cmp(b.Upper.Rat().Big()) < 0 {
		t.Fatalf("%s does not enclose %v", text, b)
	}
	return lower, upper
}

func TestWidthCoversThePrintedNumbers(t *testing.T) {
	bounds := func(t *rapid.T, least int64, scale int) Bounds {
		n, k := rapid.Int64Range(least, 1<<61).Draw(t, "n"), rapid.IntRange(-scale, scale).Draw(t, "k")
		return Bounds{interval.Dyadic(n, k), interval.Dyadic(n+rapid.Int64Range(0, 1<<61).Draw(t, "gap"), k)}
	}
	rapid.Check(t, func(t *rapid.T) {
		r := Result{Evidence: bounds(t, 1, 3000)}
		lower, upper := printed(t, r.Evidence)
		want := new(big.Rat).Sub(big.NewRat(1, 1), lower.Quo(lower, upper))
		if near, _ := want.Float64(); new(big.Rat).SetFloat64(r.Width()).Cmp(want) < 0 || r.Width() > near+1e-15 {
			t.Fatalf("the evidence's width is %g, want just above %g", r.Width(), near)
		}
		r = Result{Evidence: between(1, 1), Expectations: []Expectation{{Posterior: bounds(t, -1<<61, 80)}}}
		lower, upper = printed(t, r.Expectations[0].Posterior)
		if new(big.Rat).SetFloat64(r.Width()).Cmp(upper.Sub(upper, lower)) < 0 {
			t.Fatalf("the width is %g, below %s", r.Width(), upper)
		}
	})
}

func TestWidth(t *testing.T) {
	one, unbounded := between(1, 1), Bounds{Lower: interval.Float(1), Upper: interval.Inf(1)}
	for name, c := range map[string]struct {
		Result
		width     float64
		posterior bool
	}{
		"exact":             {Result{Evidence: one, Expectations: []Expectation{{Posterior: between(1e15, 1e15)}}}, 0, true},
		"zero evidence":     {Result{}, 1, false},
		"infinite evidence": {Result{Evidence: unbounded}, 1, false},
		"wide query":        {Result{Evidence: one, Queries: []Query{{Posterior: between(0, 1)}}}, 1, true},
		"wide bin":          {Result{Evidence: one, Bins: []Bin{{Posterior: between(0, 1)}}}, 1, true},
		"unbounded mean":    {Result{Evidence: one, Expectations: []Expectation{{Posterior: unbounded}}}, math.Inf(1), true},
	} {
		if c.Width() != c.width || c.HasPosterior() != c.posterior {
			t.Errorf("%s: got %g and %t, want %g and %t", name, c.Width(), c.HasPosterior(), c.width, c.posterior)
		}
	}
}
