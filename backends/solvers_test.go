package backends

import (
	"bytes"
	"math"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/constraint"
)

// solver runs a real program on the file p.FORMAT. The programs' own readers are the test of the dialects.
type solver struct {
	command string // it writes the file "answer", or else prints the answer
	options Options
	// read returns the answer, or false if the solver found the problem infeasible.
	read func(t testing.TB, x Index, answer, log string) (Answer, bool)
}

var (
	clp  = solver{"clp p.mps -solve -printingOptions all -solution answer", Options{Format: MPS}, readCOIN}
	csdp = solver{"csdp p.sdpa answer", Options{Format: SDPA}, readCSDP}
	sdpa = solver{"sdpa -ds p.sdpa -o answer -p parameters", Options{Format: SDPA}, readSDPA}
	dsdp = solver{"dsdp5 p.sdpa -save answer", Options{Format: SDPA}, readCSDP}
)

var solvers = map[string]solver{
	"clp-mps":           clp,
	"clp-lp":            {"clp p.lp -solve -printingOptions all -solution answer", Options{Format: LP}, readCOIN},
	"cbc-mps":           {"cbc p.mps -solve -printingOptions all -solution answer", Options{Format: MPS}, readCOIN},
	"cbc-lp":            {"cbc p.lp -solve -printingOptions all -solution answer", Options{Format: LP}, readCOIN},
	"glpsol-mps":        {"glpsol --freemps p.mps --nopresol --dual -w answer", Options{Format: MPS}, readGLPK},
	"glpsol-lp":         {"glpsol --lp p.lp --nopresol -w answer", Options{Format: LP}, readGLPK},
	"lp_solve":          {"lp_solve -fmps p.mps -S3", Options{Format: MPS}, readLPSolve},
	"esolver-mps":       {"esolver -O answer p.mps", Options{Format: MPS}, readQSopt},
	"esolver-mps-exact": {"esolver -O answer p.mps", Options{Format: MPS, Exact: true}, readQSopt},
	"esolver-lp-exact":  {"esolver -L -O answer p.lp", Options{Format: LP, Exact: true}, readQSopt},
	"csdp":              csdp,
	"sdpa":              sdpa,
	"dsdp5":             dsdp,
}

// sdpaParameters are the defaults, but for the digits printed.
const sdpaParameters = "100\n1e-7\n1e2\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n1e-7\n%+.17e\nNOPRINT\n%+.17e\n%+.17e\n"

// prepare writes the solver's files into a new directory.
func (s solver) prepare(t testing.TB, p *constraint.Problem) (dir string, x Index) {
	t.Helper()
	if _, err := exec.LookPath(strings.Fields(s.command)[0]); err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	dir = t.TempDir()
	file, x := encode(t, p, s.options)
	for name, data := range map[string]string{"p." + string(s.options.Format): file, "parameters": sdpaParameters} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir, x
}

// run returns the values of the unknowns, or false if the solver found the problem infeasible.
func (s solver) run(t testing.TB, dir string, x Index) ([]float64, bool) {
	t.Helper()
	words := strings.Fields(s.command)
	command := exec.CommandContext(t.Context(), words[0], words[1:]...)
	command.Dir = dir
	log, runErr := command.CombinedOutput() // exit codes also report infeasibility
	if b, ok := t.(*testing.B); ok {
		b.ReportMetric(command.ProcessState.UserTime().Seconds(), "cpu-s")
	}
	text, err := os.ReadFile(filepath.Join(dir, "answer"))
	if err != nil && strings.Contains(s.command, "answer") {
		t.Fatalf("%s: %v, and no answer:\n%s", s.command, runErr, log)
	}
	answer, feasible := s.read(t, x, string(text), string(log))
	if !feasible {
		return nil, false
	}
	values, err := x.Decode(answer)
	if err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	return values, true
}

func (s solver) optimum(t testing.TB, p *constraint.Problem) float64 {
	t.Helper()
	dir, x := s.prepare(t, p)
	values, feasible := s.run(t, dir, x)
	if !feasible {
		return math.NaN()
	}
	return objectiveAt(p, values)
}

func encode(t testing.TB, p *constraint.Problem, o Options) (string, Index) {
	t.Helper()
	e, err := Encode(p, o)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := e.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.String(), e.Index()
}

func numbers(t testing.TB, text string) (values []float64) {
	t.Helper()
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,{}\n", r) }) {
		r, ok := new(big.Rat).SetString(word)
		if !ok {
			t.Fatalf("%q is not a number", word)
		}
		value, _ := r.Float64()
		values = append(values, value)
	}
	return values
}

// columns reads every match of a pattern that captures a column's number and its value.
func columns(t testing.TB, x Index, text, pattern string) Answer {
	t.Helper()
	a := Answer{Columns: make([]float64, x.Columns)}
	for _, match := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1) {
		j, ok := x.Column("x" + match[1])
		if !ok {
			t.Fatalf("the answer has an unknown column: %s", match[0])
		}
		a.Columns[j] = numbers(t, match[2])[0]
	}
	return a
}

func readCOIN(t testing.TB, x Index, answer, _ string) (Answer, bool) {
	// Binary answers have no names, so the solver must have kept the columns in order.
	for _, match := range regexp.MustCompile(`(\d+) x(\d+) `).FindAllStringSubmatch(answer, -1) {
		if j, _ := x.Column("x" + match[2]); strconv.Itoa(j) != match[1] {
			t.Errorf("column x%s is at place %s", match[2], match[1])
		}
	}
	return columns(t, x, answer, ` x(\d+) +(\S+)`), strings.HasPrefix(answer, "Optimal")
}

func readGLPK(t testing.TB, x Index, answer, _ string) (Answer, bool) {
	return columns(t, x, answer, `^j (\d+) \S+ (\S+)`), strings.Contains(answer, " f f ")
}

func readLPSolve(t testing.TB, x Index, _, log string) (Answer, bool) {
	if !strings.Contains(log, "Actual values") && !strings.Contains(log, "infeasible") {
		t.Fatal(log)
	}
	return columns(t, x, log, `^x(\d+) +(\S+)$`), !strings.Contains(log, "infeasible")
}

func readQSopt(t testing.TB, x Index, answer, _ string) (Answer, bool) {
	values, _, _ := strings.Cut(answer, "REDUCED COST")
	return columns(t, x, values, `^x(\d+) = (\S+)`), strings.Contains(answer, "OPTIMAL")
}

func readCSDP(t testing.TB, _ Index, answer, log string) (Answer, bool) {
	lines := strings.Split(answer, "\n")
	a := Answer{X: numbers(t, lines[0])}
	for _, line := range lines[1:] {
		if strings.HasPrefix(line, "2 ") {
			e := numbers(t, line)
			a.Y = append(a.Y, Entry{int(e[1]), int(e[2]), int(e[3]), e[4]})
		}
	}
	return a, !regexp.MustCompile(`is (primal|dual) infeasible|Unbounded, \w+ Infeasible`).MatchString(log)
}

func readSDPA(t testing.TB, x Index, answer, log string) (Answer, bool) {
	match := regexp.MustCompile(`(?s)xVec = \s*(\{.*?\}).*yMat = .*(\{[^{}]*\})\s*\}`).FindStringSubmatch(answer)
	if match == nil {
		t.Fatal(log)
	}
	a := Answer{X: numbers(t, match[1])}
	for i, value := range numbers(t, match[2]) {
		a.Y = append(a.Y, Entry{len(x.Blocks), i + 1, i + 1, value})
	}
	return a, !regexp.MustCompile(`phase.value += \w*(INF|UNBD)`).MatchString(answer)
}

func TestKnownOptima(t *testing.T) {
	for name, s := range solvers {
		for _, k := range knownProblems() {
			t.Run(name+"/"+k.problem.Name, func(t *testing.T) {
				want, tolerance := k.handelman, 1e-5
				if s.options.Format == SDPA {
					want, tolerance = k.putinar, 1e-3
				}
				if got := s.optimum(t, k.problem); math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > tolerance {
					t.Errorf("the optimum is %v, want %v (NaN is infeasible)", got, want)
				}
			})
		}
	}
}

// The walk has dense, nearly degenerate rows like a real problem, and takes the Gram form.
func TestSolversAgreeOnAWalk(t *testing.T) {
	p := walk{side: 2, cell: 2, degree: 2}.problem()
	handelman, putinar := clp.optimum(t, p), csdp.optimum(t, p)
	if !(0.5 < putinar && putinar < handelman && handelman < 1) {
		t.Fatalf("the chance is at most %v by Handelman and %v by Putinar", handelman, putinar)
	}
	for name, s := range solvers {
		t.Run(name, func(t *testing.T) {
			if s.options.Format == SDPA {
				if got := s.optimum(t, p); !(math.Abs(got-putinar) < 1e-5) {
					t.Errorf("with sums of squares the optimum is %v, want %v", got, putinar)
				}
				s.options.SchurLimit = -1
			}
			if got := s.optimum(t, p); !(math.Abs(got-handelman) < 1e-5) {
				t.Errorf("the optimum is %v, want %v", got, handelman)
			}
		})
	}
}
