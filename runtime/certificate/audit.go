package certificate

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/work"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
)

// The limits on a certificate, beyond those on time and memory.
const (
	maxQuestions  = 1000 // queries and expectations together
	maxBins       = 2000
	maxFunctions  = 10_000
	maxNumberBits = 8192 // of an edge or a piece
)

// audit goes through a certificate once, and proves each record from the model and the records before it.
type audit struct {
	model   *frontend.Model
	hash    string
	records *certfile.Reader
	memory  int64

	problem  *problem.Problem
	builder  *mesh.Builder
	matrices work.Memo[*mesh.Block, *matrix]
	proved   problem.Weights
	summary  result.Mesh
	result   *result.Result
}

func (a *audit) rejectf(format string, args ...any) error {
	return &Rejection{a.records.Line(), fmt.Sprintf(format, args...)}
}

func (a *audit) next() (certfile.Record, error) {
	record, err := a.records.Next()
	switch {
	case errors.Is(err, io.EOF):
		return record, a.rejectf("the certificate ends too early")
	case err != nil:
		return record, a.rejectf("%v", err)
	}
	return record, nil
}

// expect reads a record that must be of the kind that field selects.
func expect[T any](a *audit, kind string, field func(certfile.Record) *T) (*T, error) {
	record, err := a.next()
	if err == nil && field(record) == nil {
		err = a.rejectf("expected %s", kind)
	}
	return field(record), err
}

func (a *audit) run(ctx context.Context) error {
	header, err := expect(a, "the header", func(r certfile.Record) *certfile.Header { return r.Header })
	if err != nil {
		return err
	}
	if err := a.compile(header); err != nil {
		return err
	}
	if err := a.compareInvariants(); err != nil {
		return err
	}
	first, err := a.proveAll(ctx)
	if err != nil {
		return err
	}
	weights, err := a.checkWeights(first)
	if err != nil {
		return err
	}
	r := a.problem.Integrate(weights)
	for _, proved := range certfile.Claims(r) {
		claim, err := expect(a, "the claim on "+proved.Of, func(r certfile.Record) *certfile.Claim { return r.Claim })
		if err != nil {
			return err
		}
		if err := a.follows(claim, proved); err != nil {
			return err
		}
	}
	if _, err := a.records.Next(); !errors.Is(err, io.EOF) {
		return a.rejectf("expected the end of the certificate")
	}
	r.Mesh, r.Proved.Outer, r.Converged = a.summary, a.problem.Outer.Kinds(), r.HasPosterior() && r.Width() <= header.Tolerance
	r.Mesh.Solver, a.result = header.Solver, r
	return nil
}

// compile proves the side conditions and the invariants, and derives the steps.
func (a *audit) compile(header *certfile.Header) (err error) {
	edges := header.Request.Edges
	switch {
	case header.Model != a.hash:
		return a.rejectf("the certificate is for a model with another meaning than %s", a.model.Name())
	case len(header.Request.Queries)+len(header.Request.Expectations) > maxQuestions || len(edges) > maxBins+1:
		return a.rejectf("the request is beyond the limits of %d queries and expectations and %d bins", maxQuestions, maxBins)
	case len(edges) == 1 || !rising(edges) || tooLong(edges):
		return a.rejectf("the bins need two or more rising edges of at most %d bits", maxNumberBits)
	case slices.ContainsFunc([]rune(header.Solver), func(r rune) bool { return !unicode.IsPrint(r) }):
		return a.rejectf("the name of the solver cannot be printed")
	}
	if a.problem, err = problem.Compile(a.model, header.Request); err != nil {
		return a.rejectf("the model and the request do not compile: %v", err)
	}
	a.builder, a.proved = mesh.NewBuilder(a.problem.Graph), a.problem.Unknown()
	return nil
}

func rising(points []exact.Rat) bool {
	for i := 1; i < len(points); i++ {
		if !points[i-1].Less(points[i]) {
			return false
		}
	}
	return true
}

func tooLong(points []exact.Rat) bool {
	return slices.ContainsFunc(points, func(x exact.Rat) bool { return x.Bits() > maxNumberBits })
}

// compareInvariants makes sure that the stored invariants are those that compile proved, which alone are used.
func (a *audit) compareInvariants() error {
	invariants, err := certfile.Invariants(a.problem)
	if err != nil {
		return err
	}
	for _, proved := range invariants {
		stored, err := expect(a, "an invariant", func(r certfile.Record) *certfile.Invariant { return r.Invariant })
		if err != nil {
			return err
		}
		got, errGot := json.Marshal(stored)
		want, errWant := json.Marshal(proved)
		if err := errors.Join(errGot, errWant); err != nil {
			return err
		}
		if !bytes.Equal(got, want) {
			return a.rejectf("the invariant at L%d (%s) is not the one proved from the model",
				proved.Location, a.source(a.problem.System.Locations[proved.Location].Pos.Line))
		}
	}
	return nil
}

// source names a line of the model. Locations that stand for no statement have none.
func (a *audit) source(line int) string {
	if line == 0 {
		return a.model.Name()
	}
	return fmt.Sprintf("%s:%d", a.model.Name(), line)
}

// proveAll proves the outer functions and the proofs, and returns the record after them.
func (a *audit) proveAll(ctx context.Context) (certfile.Record, error) {
	functions, proofs := 0, 0
	for {
		record, err := a.next()
		switch {
		case err != nil:
		case ctx.Err() != nil:
			err = ctx.Err()
		case record.Function != nil:
			if functions++; functions > maxFunctions {
				err = a.rejectf("there are more than %d outer functions", maxFunctions)
			} else if err = a.problem.Outer.Add(*record.Function); err != nil {
				err = a.rejectf("outer bound: %v", err)
			}
		case record.Proof != nil:
			if proofs++; proofs > 2*len(a.proved) {
				err = a.rejectf("there are more proofs than bounds")
			} else {
				err = a.prove(ctx, record.Proof)
			}
		default:
			return record, nil
		}
		if err != nil {
			return record, err
		}
	}
}

// checkWeights returns the claimed weights, of which record is the first, if they follow from what is proved.
func (a *audit) checkWeights(record certfile.Record) (weights problem.Weights, err error) {
	for goal, proved := range certfile.Weights(a.proved) {
		if goal > 0 {
			if record, err = a.next(); err != nil {
				return nil, err
			}
		}
		claim := record.Weight
		if claim == nil {
			return nil, a.rejectf("expected the weight of %s", proved.Of)
		}
		if claim.Upper.Cmp(proved.Upper) < 0 {
			proved.Upper = interval.MinReal(proved.Upper, a.problem.Ceiling(goal).Hi)
		}
		if err := a.follows(claim, proved); err != nil {
			return nil, err
		}
		weights = append(weights, interval.Interval{Lo: interval.MaxReal(claim.Lower, interval.Real{}), Hi: claim.Upper})
	}
	return weights, nil
}

// follows checks that a claim says no more than what is proved.
func (a *audit) follows(claim *certfile.Claim, proved certfile.Claim) error {
	switch {
	case claim.Of != proved.Of:
		return a.rejectf("expected bounds on %s, found %.40q", proved.Of, claim.Of)
	case proved.Lower.Cmp(proved.Upper) > 0:
		return a.rejectf("the bounds proved on %s contradict each other, which is a bug in vise", proved.Of)
	case claim.Lower.Cmp(proved.Lower) > 0:
		return a.rejectf("the lower bound claimed for %s is %v, but only %v is proved", proved.Of, claim.Lower, proved.Lower)
	case claim.Upper.Cmp(proved.Upper) < 0:
		return a.rejectf("the upper bound claimed for %s is %v, but only %v is proved", proved.Of, claim.Upper, proved.Upper)
	}
	return nil
}
