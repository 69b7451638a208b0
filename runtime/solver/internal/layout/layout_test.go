package layout

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/backends/job/profile"
)

var (
	lpIndex  = backends.Index{Version: 1, Format: backends.MPS, Rows: 1, Columns: 3, Unknowns: []string{"a", "b", "c"}}
	sdpIndex = backends.Index{Version: 1, Format: backends.SDPA, Rows: 6, Columns: 2, Blocks: []int{2, -6}, Gram: true, Unknowns: []string{"a", "b", "c"}}
	want     = []float64{0.25, 0, -1.5}
)

func indexFor(layout profile.Layout) backends.Index {
	if slices.Contains(profile.Layouts(backends.SDPA), layout) {
		return sdpIndex
	}
	return lpIndex
}

func clpBinary(order binary.ByteOrder) []byte {
	data, _ := binary.Append(nil, order, []int32{1, 3})
	data, _ = binary.Append(data, order, []float64{9, 9, 9, 0.25, 0, -1.5, 9, 9, 9})
	return data
}

const entries = "7 8 \n1 1 1 2 9\n1 2 1 1 9\n2 1 1 2 9\n2 2 1 1 2.5e-01\n2 2 5 5  1 \n2 2 6 6 2.5\n"

// samples are answers in each layout, whose unknowns have the values in want.
var samples = map[profile.Layout]Output{
	profile.CLP: {Text: "Optimal - objective value 9\n", Binary: clpBinary(binary.LittleEndian)},
	profile.GLPK: {Text: "c Problem: p\nc\ns bas 1 3 f f 9\ni 1 l 9 9\n" +
		"j 1 b 0.25 9\nj 2 l 0 9\nj 3 b -1.5 9\ne o f\n"},
	profile.LPSolve: {Text: "\nValue of objective function: 9\n\nActual values of the variables:\n" +
		"x1   0.25\nx2   0\nx3   -1.5\n\nActual values of the constraints:\nr1   9\n"},
	profile.QSopt: {Text: "status = OPTIMAL\nstatus OPTIMAL\n\tValue = 9\nVARS:\nx1 = 1/4\nx3 = -3/2\nREDUCED COST:\nx2 = 9\nPI:\nSLACK:\n"},
	profile.HiGHS: {Text: "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 9\n" +
		"# Columns 3\nx1 0.25\nx2 0\nx3 -1.5\n# Rows 1\nr1 9\n\n# Dual solution values\nFeasible\n# Columns 3\nx1 9\nx2 9\nx3 9\n"},
	profile.Pairs: {Text: "# Objective value = 9\r\nx3 -1.5\r\nx1 2.5e-01\r\nx2 0\r\n"},
	profile.CPLEX: {Text: `<?xml version = "1.0" encoding="ISO-8859-1" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header objectiveValue="9" solutionStatusValue="1" solutionStatusString="optimal"/>
 <linearConstraints><constraint name="r1" index="0" slack="9" dual="9"/></linearConstraints>
 <variables>
  <variable name="x1" index="0" status="BS" value="0.25" reducedCost="9"/>
  <variable name="x2" index="1" status="LL" value="0" reducedCost="9"/>
  <variable name="x3" index="2" status="BS" value="-1.5" reducedCost="9"/>
 </variables>
</CPLEXSolution>`},
	profile.SCIP: {Text: "solution status: optimal solution found\nobjective value:   9\nx1   0.25 \t(obj:9)\nx3   -1.5 \t(obj:9)\n"},
	profile.MOSEK: {Text: `NAME            : p
PROBLEM STATUS  : PRIMAL_AND_DUAL_FEASIBLE
SOLUTION STATUS : OPTIMAL

CONSTRAINTS
INDEX NAME AT ACTIVITY LOWER LIMIT UPPER LIMIT DUAL LOWER DUAL UPPER
0     r1   LL 9e+00    9e+00       NONE        9e+00      9e+00

VARIABLES
INDEX NAME AT ACTIVITY LOWER LIMIT UPPER LIMIT DUAL LOWER DUAL UPPER
0     x1   BS 2.5e-01  NONE        NONE        9e+00      9e+00
1     x2   LL 0e+00    0e+00       NONE        9e+00      9e+00
2     x3   BS -1.5e+00 NONE        NONE        9e+00      9e+00
`},
	profile.CSDP: {Text: entries},
	profile.DSDP: {Text: entries, Log: "DSDP Converged. \n"},
	profile.SDPA: {Text: "phase.value  = pdOPT  \nxVec = \n{+7,+8}\nxMat = \nNOPRINT\nyMat = \n" +
		"{\n{ {+9,+9 },\n  {+9,+9 }   }\n{+2.5e-01,+0,+3,+3,+1,+2.5}\n}\n    main loop time = 0.1\n"},
}

func TestEveryLayoutIsRead(t *testing.T) {
	for _, layout := range append(profile.Layouts(backends.MPS), profile.Layouts(backends.SDPA)...) {
		wantStatus := Optimal
		if layout == profile.Pairs {
			wantStatus = Unknown
		}
		got, status, err := Read(layout, samples[layout], indexFor(layout))
		if err != nil || status != wantStatus || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %s, %v", layout, got, status, err)
		}
	}
}

func TestVariants(t *testing.T) {
	for layout, out := range map[profile.Layout]Output{
		profile.CLP:  {Text: samples[profile.CLP].Text, Binary: clpBinary(binary.BigEndian)},
		profile.GLPK: {Text: "s ipt 1 3 o 9\ni 1 9 9\nj 1 0.25 9\nj 2 0 9\nj 3 -1.5 9\ne o f\n"},
	} {
		if got, status, err := Read(layout, out, lpIndex); err != nil || status != Optimal || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %s, %v", layout, got, status, err)
		}
	}
}

func TestStatuses(t *testing.T) {
	for _, c := range []struct {
		layout   profile.Layout
		from, to string
		exit     int
		want     Status
	}{
		{profile.CLP, "Optimal", "Stopped on iterations or time", 0, Stopped},
		{profile.CLP, "Optimal", "Unbounded", 0, Unbounded},
		{profile.GLPK, "f f", "i i", 0, Stopped},
		{profile.GLPK, "f f", "f n", 0, Unbounded},
		{profile.LPSolve, "", "", 1, Stopped},
		{profile.HiGHS, "Optimal", "Time limit reached", 1, Stopped},
		{profile.CPLEX, `"optimal"`, `"non-optimal"`, 0, Stopped},
		{profile.SCIP, "optimal solution found", "infeasible", 0, Infeasible},
		{profile.MOSEK, ": OPTIMAL", ": DUAL_INFEASIBLE_CER", 0, Unbounded},
		{profile.CSDP, "", "", 3, Stopped},
		{profile.CSDP, "", "", 1, Infeasible}, // in the Gram form
		{profile.SDPA, "pdOPT", "pdFEAS", 0, Stopped},
	} {
		out := samples[c.layout]
		out.Text, out.Exit = strings.Replace(out.Text, c.from, c.to, 1), c.exit
		if got, status, err := Read(c.layout, out, indexFor(c.layout)); err != nil || status != c.want || !slices.Equal(got, want) {
			t.Errorf("%+v: got %v, %s, %v", c, got, status, err)
		}
	}
}

func TestTruncationNeverChangesValues(t *testing.T) {
	for layout, whole := range samples {
		// These leave out zeros and have no last line, so only the receipt can show a cut between lines.
		open := layout == profile.SCIP || layout == profile.CSDP || layout == profile.DSDP
		for n := range len(whole.Text) + len(whole.Binary) {
			out := whole
			if n < len(whole.Text) {
				out.Text = whole.Text[:n]
			} else {
				out.Binary = whole.Binary[:n-len(whole.Text)]
			}
			got, _, err := Read(layout, out, indexFor(layout))
			if err == nil && !slices.Equal(got, want) && !(open && strings.HasSuffix(out.Text, "\n")) {
				t.Errorf("%s cut after %d bytes gave %v", layout, n, got)
			}
		}
	}
}

func TestAnswerToASmallerProblemIsRefused(t *testing.T) {
	for layout, out := range samples {
		index := indexFor(layout)
		index.Columns--
		index.Unknowns = index.Unknowns[:2]
		if got, _, err := Read(layout, out, index); err == nil {
			t.Errorf("%s: got %v", layout, got)
		}
	}
}

func fuzz(f *testing.F, layout profile.Layout) {
	f.Add(samples[layout].Text, samples[layout].Binary, 0)
	f.Fuzz(func(t *testing.T, text string, data []byte, exit int) {
		values, status, err := Read(layout, Output{Text: text, Binary: data, Log: text, Exit: exit}, indexFor(layout))
		if err != nil || values == nil && status.Hopeless() {
			return
		}
		if len(values) != len(want) || status == "" || slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Errorf("got %v, %q", values, status)
		}
	})
}

func FuzzCLP(f *testing.F)     { fuzz(f, profile.CLP) }
func FuzzGLPK(f *testing.F)    { fuzz(f, profile.GLPK) }
func FuzzLPSolve(f *testing.F) { fuzz(f, profile.LPSolve) }
func FuzzQSopt(f *testing.F)   { fuzz(f, profile.QSopt) }
func FuzzHiGHS(f *testing.F)   { fuzz(f, profile.HiGHS) }
func FuzzPairs(f *testing.F)   { fuzz(f, profile.Pairs) }
func FuzzCPLEX(f *testing.F)   { fuzz(f, profile.CPLEX) }
func FuzzSCIP(f *testing.F)    { fuzz(f, profile.SCIP) }
func FuzzMOSEK(f *testing.F)   { fuzz(f, profile.MOSEK) }
func FuzzCSDP(f *testing.F)    { fuzz(f, profile.CSDP) }
func FuzzDSDP(f *testing.F)    { fuzz(f, profile.DSDP) }
func FuzzSDPA(f *testing.F)    { fuzz(f, profile.SDPA) }
