// Package simulate estimates a model's posterior by importance sampling from its prior, with no guarantee.
//
// It interprets the syntax tree and shares no code with the lowering or the analyses, so tests use it as an oracle.
package simulate

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
)

// Options says what to estimate.
type Options struct {
	Runs         int
	Seed         uint64
	Queries      []string    // conditions
	Expectations []string    // expressions
	Edges        []exact.Rat // of the returned value's bins, rising; each bin is [from, to), but the last is closed
	StepLimit    int         // rounds of while loops after which a run is given up; 0 chooses it from trial runs
}

// Mean is an estimate with its standard error.
type Mean struct {
	Value  float64 `json:"value"`
	StdErr float64 `json:"std_err"`
}

// Estimate is the result of a simulation. If no run had a positive weight, ESS and all its means are 0.
type Estimate struct {
	Runs          int     `json:"runs"`
	Unfinished    int     `json:"unfinished"` // runs given up at StepLimit, which weigh 0
	StepLimit     int     `json:"step_limit"`
	Evidence      Mean    `json:"evidence"`       // 0 or +Inf outside the range of float64
	LogEvidence   float64 `json:"log_evidence"`   // natural logarithm
	RelativeError float64 `json:"relative_error"` // the evidence's standard error over its value
	ESS           float64 `json:"ess"`            // effective sample size
	Queries       []Mean  `json:"queries"`
	Bins          []Mean  `json:"bins"`
	Outside       Mean    `json:"outside"` // what falls in no bin
	Expectations  []Mean  `json:"expectations"`
}

// finite returns nil for what JSON has no number for.
func finite(x float64) *float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return nil
	}
	return &x
}

// MarshalJSON writes null for a number that is not finite.
func (m Mean) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Value  *float64 `json:"value"`
		StdErr *float64 `json:"std_err"`
	}{finite(m.Value), finite(m.StdErr)})
}

// estimateFormat is the version of an Estimate's JSON form.
const estimateFormat = 1

// MarshalJSON adds the version of the format, and writes null for the logarithm of 0.
func (e Estimate) MarshalJSON() ([]byte, error) {
	type fields Estimate
	return json.Marshal(struct {
		Format int `json:"format"`
		fields
		LogEvidence *float64 `json:"log_evidence"`
	}{estimateFormat, fields(e), finite(e.LogEvidence)})
}

// Each batch has a random stream of its own and batches are merged in order, so threads cannot change the result.
const (
	batchRuns      = 2048
	batchesPerWave = 128 // held in memory at once
)

// Run simulates the model. An invalid value in a run, such as a negative score, is a frontend.Diagnostic.
func Run(ctx context.Context, m *frontend.Model, o Options) (*Estimate, error) {
	s, err := newSimulation(m, o)
	if err != nil {
		return nil, err
	}
	if s.StepLimit == 0 {
		if s.StepLimit, err = chooseStepLimit(ctx, s.program, o.Seed); err != nil {
			return nil, m.Explain(err)
		}
	}
	total := s.newTally()
	for total.runs < o.Runs {
		if err := s.wave(ctx, total); err != nil {
			return nil, m.Explain(err)
		}
	}
	return s.estimate(total), nil
}

// simulation is a compiled model with its questions. The events of its tallies are the queries, the bins, and outside.
type simulation struct {
	Options
	program *program
	queries []predicate
	values  []formula
	edges   []number
	bins    int
}

func newSimulation(m *frontend.Model, o Options) (*simulation, error) {
	switch {
	case o.Runs < 1:
		return nil, errors.New("a simulation needs at least one run")
	case o.StepLimit < 0:
		return nil, errors.New("the step limit must not be negative")
	case len(o.Edges) == 1 || !slices.IsSortedFunc(o.Edges, exact.Rat.Cmp):
		return nil, errors.New("bins need two or more edges, in rising order")
	}
	s := &simulation{Options: o, program: compile(m), edges: mapped(o.Edges, fromRat), bins: max(len(o.Edges)-1, 0)}
	for _, text := range o.Queries {
		tree, err := m.ParseEvent(text)
		if err != nil {
			return nil, err
		}
		s.queries = append(s.queries, compileTest(tree))
	}
	for _, text := range o.Expectations {
		tree, err := m.ParseValue(text)
		if err != nil {
			return nil, err
		}
		s.values = append(s.values, compileFinite(tree))
	}
	return s, nil
}

func (s *simulation) newTally() *tally { return newTally(len(s.queries)+s.bins+1, len(s.values)) }

// wave runs the next batches in parallel and adds them to total.
func (s *simulation) wave(ctx context.Context, total *tally) error {
	batches := min((s.Runs-total.runs-1)/batchRuns+1, batchesPerWave)
	tallies, faults := make([]*tally, batches), make([]error, batches)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range batches {
		group.Go(func() error {
			tallies[i], faults[i] = s.batch(ctx, total.runs+i*batchRuns)
			return faults[i]
		})
	}
	if group.Wait() != nil {
		return cmp.Or(faults...) // the first in the order of the runs, not in time
	}
	for _, t := range tallies {
		total.merge(t)
	}
	return nil
}

// batch makes the runs from the given one on.
func (s *simulation) batch(ctx context.Context, first int) (t *tally, err error) {
	defer catch(&err)
	m := newMachine(ctx, s.program, s.Seed, uint64(first), s.StepLimit)
	t = s.newTally()
	t.runs = min(batchRuns, s.Runs-first)
	for range t.runs {
		switch result, end := m.run(s.program); end {
		case onward:
			s.record(t, m, result)
		case unfinished:
			t.unfinished++
		}
	}
	return t, nil
}

func (s *simulation) record(t *tally, m *machine, result number) {
	run := t.weigh(m.logWeight)
	for i, holds := range s.queries {
		if holds(m) {
			t.events[i].add(run)
		}
	}
	t.events[len(s.queries)+s.bin(result)].add(run)
	for i, value := range s.values {
		x := value(m).float
		t.values[i].join(t.all, moments{mean: x, squareMean: x}, run)
	}
	t.all.add(run)
}

// bin returns the index of the bin that holds x, or the number of bins if none does.
func (s *simulation) bin(x number) int {
	i, onEdge := slices.BinarySearchFunc(s.edges, x, number.compare)
	switch {
	case onEdge:
		return min(i, s.bins-1)
	case i == 0 || i == len(s.edges):
		return s.bins
	}
	return i - 1
}

func (s *simulation) estimate(t *tally) *Estimate {
	n := float64(t.runs)
	shares := mapped(t.events, t.probability)
	e := &Estimate{
		Runs: t.runs, Unfinished: t.unfinished, StepLimit: s.StepLimit,
		LogEvidence:  t.scale + math.Log(t.all.weight/n),
		ESS:          t.all.effectiveSize(),
		Queries:      slices.Clip(shares[:len(s.queries)]),
		Bins:         slices.Clip(shares[len(s.queries) : len(shares)-1]),
		Outside:      shares[len(shares)-1],
		Expectations: mapped(t.values, t.expectation),
	}
	if e.ESS > 0 {
		e.RelativeError = math.Sqrt(max(n/e.ESS-1, 0) / max(n-1, 1))
		e.Evidence = Mean{math.Exp(e.LogEvidence), math.Exp(e.LogEvidence + math.Log(e.RelativeError))}
	}
	return e
}
