package runtime_test

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/enclose"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/runtime"
)

// closedForm is a model whose comments state its answers, as constant expressions or as "infinite":
//
//	# evidence: 1/2
//	# P x < 1: exp(-1)      the posterior of a query
//	# E x: -3               a posterior mean
//	# bins 0:1:2: 1/4, 3/4  the posterior of each bin
//	# cells: 1              as the option of that name
//	# tolerance: 1e-2       what the run must reach, if not 1e-5; "none" asks only for true bounds
type closedForm struct {
	truth
	options   runtime.Options
	converges bool
}

func parseClosedForm(t *testing.T, source string) closedForm {
	t.Helper()
	c := closedForm{options: runtime.Options{Tolerance: 1e-5, Memory: 64 << 20}, converges: true}
	for line := range strings.Lines(source) {
		comment, found := strings.CutPrefix(strings.TrimSpace(line), "# ")
		if !found {
			continue
		}
		claim, value, _ := strings.Cut(comment, ": ")
		switch kind, subject, _ := strings.Cut(claim, " "); kind {
		case "evidence":
			c.evidence = constantValue(t, value)
			c.converges = c.evidence.Bounded() && c.evidence.Lo.Sign() > 0
		case "P":
			c.options.Queries, c.posteriors = append(c.options.Queries, subject), append(c.posteriors, constantValue(t, value))
		case "E":
			c.options.Expectations, c.means = append(c.options.Expectations, subject), append(c.means, constantValue(t, value))
		case "bins":
			c.options.Bins = parsedBins(t, subject)
			for share := range strings.SplitSeq(value, ", ") {
				c.bins = append(c.bins, constantValue(t, share))
			}
		case "cells":
			if _, err := fmt.Sscan(value, &c.options.Cells); err != nil {
				t.Fatal(err)
			}
		case "tolerance":
			if tolerance, err := strconv.ParseFloat(value, 64); err == nil {
				c.options.Tolerance = tolerance
			} else if c.converges = false; value != "none" {
				t.Fatal(err)
			}
		default:
			t.Fatalf("cannot read the comment %q", comment)
		}
	}
	if c.options.Queries == nil && c.bins == nil {
		c.options.Queries = []string{"true"} // instead of a histogram
	}
	return c
}

func constantValue(t *testing.T, text string) interval.Interval {
	t.Helper()
	if sign, infinite := map[string]int{"infinite": 1, "-infinite": -1}[text]; infinite {
		return interval.Point(interval.Inf(sign))
	}
	model, err := frontend.Parse("empty.ppl", []byte("return 0"))
	if err != nil {
		t.Fatal(err)
	}
	value, _, err := model.Value(text)
	if err != nil {
		t.Fatal(err)
	}
	return enclose.Range(value, nil)
}

func checkClosedForm(t *testing.T, source string) {
	t.Helper()
	c, budget := parseClosedForm(t, source), 2000
	if c.converges {
		budget = 200_000
	}
	r, err := runWithin(t.Context(), budget, source, c.options)
	if err != nil {
		t.Fatal(err)
	}
	for _, contradiction := range c.contradictions(r) {
		t.Error(contradiction)
	}
	if c.converges && !r.Converged {
		t.Errorf("no convergence: %q", r.Notes)
	}
}

func TestBoundsContainClosedForms(t *testing.T) {
	paths, _ := filepath.Glob("../testdata/closed-forms/*.txtar")
	if paths == nil {
		t.Fatal("found no models")
	}
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range archive.Files {
			t.Run(file.Name, func(t *testing.T) { checkClosedForm(t, string(file.Data)) })
		}
	}
}

// Forty branches in a row have 2^40 paths, so each of these ends only if the work is not done path by path.
func TestFortyBranchesInARow(t *testing.T) {
	for name, c := range map[string]struct{ answers, branch string }{
		"coins that count": {"# evidence: 1\n# P n <= 1: 41 / 2^40\n# E n: 20", "if prob(0.5) then n := n + 1 fi"},
		"coins that score": {"# evidence: (2 - 2^-40) / 41\n# E n: 0", "if prob(0.5) then score(x) fi"},
		"thresholds":       {"# evidence: 1\n# P n <= 9: 1/4\n# E n: 19.5", "if x > $i / 40 then n := n + 1 fi"},
		"fresh draws":      {"# evidence: 1\n# E n: 20.5", "u := sample uniform(0, 40); if u < $i then n := n + 1 fi"},
	} {
		t.Run(name, func(t *testing.T) {
			source := c.answers + "\nx := sample uniform(0, 1);\nn := 0;\n"
			for i := range 40 {
				source += strings.ReplaceAll(c.branch, "$i", fmt.Sprint(i+1)) + ";\n"
			}
			checkClosedForm(t, source+"return n")
		})
	}
}

func TestFortyCoinsTossedBeforeTheirBranches(t *testing.T) {
	var tosses, branches string
	for i := range 40 {
		tosses += fmt.Sprintf("b%d := sample bernoulli(0.25);\n", i)
		branches += fmt.Sprintf("if b%d == 1 then n := n + 1 fi;\n", i)
	}
	checkClosedForm(t, "# evidence: 1\n# P n == 0: 0.75^40\n# E n: 10\nn := 0;\n"+tosses+branches+"return n")
}

func TestFiveLiveVariablesGiveTrueBoundsAndSayWhyTheyAreWide(t *testing.T) {
	const source = `
		# evidence: 1.5^5
		# P a <= 0.5: 5/12
		a := sample uniform(0, 1); b := sample uniform(0, 1); c := sample uniform(0, 1);
		d := sample uniform(0, 1); e := sample uniform(0, 1);
		while prob(0.5) do t := a; a := b; b := c; c := d; d := e; e := t od;
		score((1 + a) * (1 + b) * (1 + c) * (1 + d) * (1 + e));
		return a`
	c := parseClosedForm(t, source)
	r, err := runWithin(t.Context(), 2000, source, c.options)
	if err != nil {
		t.Fatal(err)
	}
	if found := c.contradictions(r); found != nil || !r.HasPosterior() || !strings.Contains(strings.Join(r.Notes, "\n"), "dimension: 5") {
		t.Errorf("got the evidence %v, the contradictions %q and the notes %q", asInterval(r.Evidence), found, r.Notes)
	}
}
