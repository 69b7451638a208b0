package certificate_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
)

// curve returns a cell whose templates are no constants.
func (d *document) curve() *certfile.Cell {
	return d.cells[slices.IndexFunc(d.cells, func(c *certfile.Cell) bool { return c.Lower != nil && c.Upper != nil && len(c.Lower.Coefs) > 16 })]
}

// cut returns a grid that has an axis.
func (d *document) cut() *certfile.Grid {
	return d.grids[slices.IndexFunc(d.grids, func(g *certfile.Grid) bool { return len(g.Axes) > 0 })]
}

// function returns the first outer function.
func (d *document) function() *outer.Function {
	return d.records[slices.IndexFunc(d.records, func(r certfile.Record) bool { return r.Function != nil })].Function
}

func TestAlteredRecordsAreRejected(t *testing.T) {
	half, long := exact.Frac(1, 2), exact.Pow2(9000)
	for sample, cases := range map[string]map[string]struct {
		alter  func(*document)
		reason string
	}{
		"walk": {
			"later format":     {func(d *document) { d.header.Format++ }, "has format 2"},
			"hash":             {func(d *document) { d.header.Model = "00" + d.header.Model }, "another model"},
			"solver":           {func(d *document) { d.header.Solver = "clp\nevidence 1 1" }, "name of the solver"},
			"query":            {func(d *document) { d.header.Request.Queries[0] = "total < 1.6" }, "cannot prove"},
			"invalid query":    {func(d *document) { d.header.Request.Queries[0] = "log(total - 5) < 1" }, "do not compile"},
			"many queries":     {func(d *document) { d.header.Request.Queries = slices.Repeat([]string{"true"}, 1001) }, "beyond the limits"},
			"expectation":      {func(d *document) { d.header.Request.Expectations[0] = "2 * total" }, "cannot prove"},
			"narrow invariant": {func(d *document) { d.invariants[0].Bounds[0].Range = exact.Point(half) }, "cannot prove the invariant at L0"},
			"unreachable":      {func(d *document) { d.invariants[1].Reachable = false }, "cannot prove the invariant at L1"},
			"lattice": {func(d *document) {
				d.invariants[0].Discrete = []certfile.Discrete{{Variable: "total", Step: half}}
			}, "cannot prove the invariant at L0"},
			"no such location": {func(d *document) { d.invariants[1].Location = 1e6 }, "no such location"},
			"no such goal":     {func(d *document) { d.proofs[0].Goals[0] = -1 }, "goals that the request does not have"},
			"goal given twice": {func(d *document) { d.proofs[0].Goals[1] = 0 }, "coverage"},
			"cell left out": {func(d *document) {
				gone := d.curve()
				d.proofs[0].Cells--
				d.records = slices.DeleteFunc(d.records, func(r certfile.Record) bool { return r.Cell == gone })
			}, "coverage"},
			"cell given twice":  {func(d *document) { *d.cells[1] = *d.cells[0] }, "comes twice"},
			"box":               {func(d *document) { d.curve().Box = "(7,8)" }, "none of the plan"},
			"axis":              {func(d *document) { d.cut().Over[0] = "step" }, "expected the grid"},
			"range cut short":   {func(d *document) { d.cut().Axes[0].Edges = []exact.Rat{{}, exact.Frac(1, 1000)} }, "coverage"},
			"edges reversed":    {func(d *document) { slices.Reverse(d.cut().Axes[0].Edges) }, "edges that do not rise"},
			"long edge":         {func(d *document) { d.cut().Axes[0].Edges[1] = long }, "more than 8192 bits"},
			"draw cut short":    {func(d *document) { d.cut().Pieces = []exact.Rat{{}, exact.Frac(999, 1000)} }, "cannot prove"},
			"degree":            {func(d *document) { d.cut().Degree = 1e9 }, "degree or depth out of range"},
			"upper coefficient": {func(d *document) { shift(d.curve().Upper, 2, -1e-3) }, "cannot prove the upper bound h >= K h + g"},
			"lower coefficient": {func(d *document) { shift(d.curve().Lower, 2, 1e-3) }, "cannot prove the lower bound h <= K h + g"},
			"no upper template": {func(d *document) { d.curve().Upper = nil }, "cannot prove the upper bound"},
			"no lower template": {func(d *document) { d.curve().Lower = nil }, "cannot prove the lower bound"},
			"NaN":               {func(d *document) { shift(d.curve().Upper, 0, math.NaN()) }, "not finite"},
			"short template":    {func(d *document) { d.curve().Upper = template(1) }, "8 bytes for"},
			"huge scale":        {func(d *document) { d.curve().Lower.Scale = 1 << 40 }, "cannot prove the lower bound"},
			"tiny scale":        {func(d *document) { d.curve().Upper.Scale = -1 << 40 }, "cannot prove the upper bound"},
			"overflowing scale": {func(d *document) { d.curve().Upper.Scale = math.MinInt64 }, "out of range"},
			"lower weight":      {func(d *document) { d.weights[0].Lower = d.weights[0].Upper }, "lower bound claimed for the weight of goal 0"},
			"upper weight":      {func(d *document) { d.weights[1].Upper = interval.Real{} }, "upper bound claimed for the weight of goal 1"},
			"weights swapped":   {func(d *document) { *d.weights[0], *d.weights[1] = *d.weights[1], *d.weights[0] }, "expected the weight of goal 0"},
			"lower claim":       {func(d *document) { d.claims[0].Lower = "0.17564" }, "lower bound claimed for evidence is 0.17564"},
			"upper claim":       {func(d *document) { d.claims[1].Upper = "0.7296" }, "upper bound claimed for P(query 0) is 0.7296"},
			"claim renamed":     {func(d *document) { d.claims[1].Of = "P(query 1)" }, "expected the claim on P(query 0)"},
			"claim added":       {func(d *document) { d.records = append(d.records, certfile.Record{Claim: d.claims[0]}) }, "expected the end"},
		},
		"count": {
			"bins reversed": {func(d *document) { slices.Reverse(d.header.Request.Edges) }, "rising edges"},
			"one edge":      {func(d *document) { d.header.Request.Edges = d.header.Request.Edges[:1] }, "two or more"},
		},
		"drift": {
			"outer coefficient": {func(d *document) { d.function().Pieces[0].Terms[0].Coef = exact.Frac(1, 1000) }, "h >= K h + g is not proved"},
			"outer location":    {func(d *document) { d.function().Pieces[0].At = 1e6 }, "outer bound: location"},
			"outer bounds left out": {func(d *document) {
				d.records = slices.DeleteFunc(d.records, func(r certfile.Record) bool { return r.Function != nil })
			}, "cannot prove the upper bound"},
		},
		"growth": {
			"no finite outer bound": {func(d *document) {
				d.records = slices.DeleteFunc(d.records, func(r certfile.Record) bool { return r.Function != nil })
			}, "no finite bound"},
		},
		"tails": {
			"coarser enclosures": {func(d *document) {
				for _, g := range d.grids {
					g.Order = 0
				}
			}, "cannot prove"},
		},
	} {
		source, text := certifySample(t, sample)
		for name, c := range cases {
			t.Run(name, func(t *testing.T) {
				d := decode(t, text)
				c.alter(d)
				wantRejected(t, source, d.encode(t), c.reason)
			})
		}
	}
}

func TestEveryTemplateIsChecked(t *testing.T) {
	source, text := certifySample(t, "walk")
	d, altered := decode(t, text), 0
	for _, r := range d.records {
		if r.Cell == nil {
			continue
		}
		for by, template := range map[int64]*certfile.Template{+1: r.Cell.Lower, -1: r.Cell.Upper} {
			if template == nil || len(template.Coefs) == 0 {
				continue
			}
			template.Scale += by
			if got := wantRejected(t, source, d.encode(t), "cannot prove"); d.records[got.Line-1] != r {
				t.Errorf("%v names another line than that of %v", got, r.Cell.Address)
			}
			template.Scale, altered = template.Scale-by, altered+1
		}
	}
	if altered == 0 {
		t.Error("the certificate has no templates")
	}
}

func TestAlteredModelsAreRejected(t *testing.T) {
	source, text := certifySample(t, "walk")
	for old, now := range map[string]string{"score(0.5)": "score(0.5000001)", "uniform(0, 1)": "beta(2, 2)", "total <= 1": "total <= 0.99"} {
		t.Run(now, func(t *testing.T) {
			other := bytes.Replace(source, []byte(old), []byte(now), 1)
			wantRejected(t, other, text, "another model")

			// The hash only gives a clear message. The proof must fail without its help.
			system, err := parse(t, other).Lower()
			if err != nil {
				t.Fatal(err)
			}
			d := decode(t, text)
			d.header.Model = system.Hash()
			d.records = slices.DeleteFunc(d.records, func(r certfile.Record) bool { return r.Invariant != nil })
			wantRejected(t, other, d.encode(t), "cannot prove")
		})
	}
}

func TestTruncatedCertificatesAreRejected(t *testing.T) {
	source, text := certifySample(t, "curved")
	wantRejected(t, source, nil, "ends too early")
	end := 0
	for line := range bytes.Lines(text) {
		if end += len(line); end < len(text) {
			wantRejected(t, source, text[:end], "ends too early")
		}
		wantRejected(t, source, text[:end-2], "damaged")
	}
}

// The templates here are written out, to meet all obligations but one, and that one as nearly as can be.
func TestForgedFixedPoints(t *testing.T) {
	const (
		two      = "while prob(0.5) do score(1.5) od; return 0" // h = 3/4 h + 1/2
		infinite = "while prob(0.5) do score(3) od; return 0"   // h = 3/2 h + 1/2
		stuck    = "x := sample uniform_int(0, 3); while x != 1 do x := 2 - x; if x < 0 then x := 1 fi od; return x"
	)
	root := func(c *certfile.Cell) bool { return c.Node == 0 }
	cycle := func(c *certfile.Cell) bool { return c.Box == "[0,0]" || c.Box == "[2,2]" } // h = h
	for name, c := range map[string]struct {
		source                string
		at                    func(*certfile.Cell) bool
		lower, upper, witness *certfile.Template
		reason                string
	}{
		"the exact value":        {two, root, template(2), template(2), template(1), ""},
		"one bit below":          {two, root, nil, template(math.Nextafter(2, 0)), nil, "the upper bound h >= K h + g"},
		"one bit above":          {two, root, template(math.Nextafter(2, 3)), nil, template(1), "the lower bound h <= K h + g"},
		"no witness":             {two, root, template(2), template(2), nil, "the witness e > K e"},
		"a negative fixed point": {infinite, root, nil, template(-1), nil, "the upper bound h >= 0"},
		"a negative witness":     {infinite, root, template(1), nil, template(-1), "the witness e >= 0"},
		"a loop without an end":  {stuck, cycle, template(1), template(0), template(1), "the witness e > K e"},
	} {
		t.Run(name, func(t *testing.T) {
			_, text := certify(t, []byte(c.source), runtime.Options{Queries: []string{"true"}}, 1)
			d := decode(t, text)
			if len(d.proofs) != 1 {
				t.Fatalf("the certificate has %d proofs", len(d.proofs))
			}
			for _, cell := range d.cells {
				if c.at(cell) {
					cell.Lower, cell.Upper, cell.Witness = c.lower, c.upper, c.witness
				}
			}
			if c.reason != "" {
				wantRejected(t, []byte(c.source), d.encode(t), "cannot prove "+c.reason)
				return
			}
			d.weights[0].Lower, d.weights[0].Upper = interval.Float(2), interval.Float(2)
			if r, err := verify(t, []byte(c.source), d.encode(t)); err != nil || r.Evidence.Lower != r.Evidence.Upper {
				t.Errorf("got %v, %v, want the evidence 2 exactly", r, err)
			}
		})
	}
}
