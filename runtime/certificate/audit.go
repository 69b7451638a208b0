package certificate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
)

// The limits on a certificate, beyond those on time and memory. A later version may only raise them.
const (
	maxQuestions  = 1000 // queries and expectations together
	maxBins       = 2000
	maxFunctions  = 10_000
	maxNumberBits = 8192 // of an edge or a piece
)

// solverName is the only free text of a certificate that is printed, and must not pass for a result.
var solverName = regexp.MustCompile(`^[\pL\pN\pP\pS ]{0,200}$`)

// audit goes through a certificate once, and proves each record from the model and the records before it.
type audit struct {
	Options
	model   *frontend.Model
	hash    string
	records *certfile.Reader
	record  certfile.Record // the next one to prove; empty at the end
	line    int             // of the record taken last

	problem *problem.Problem
	builder *mesh.Builder
	proved  problem.Weights
	summary result.Mesh
	result  *result.Result
}

func (a *audit) rejectf(format string, args ...any) error {
	return &Rejection{a.line, fmt.Sprintf(format, args...)}
}

// advance takes the record at hand, and reads the next.
func (a *audit) advance() (err error) {
	a.line = a.records.Line()
	a.record, err = a.records.Next()
	if damage, ok := errors.AsType[certfile.FormatError](err); ok {
		return &Rejection{a.records.Line(), damage.Error()}
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// take returns a field of the record at hand, which must be of that kind, and advances.
func take[T any](a *audit, field *T, kind string) (*T, error) {
	switch {
	case a.record == certfile.Record{}:
		return nil, &Rejection{a.records.Line(), "the certificate ends too early: expected " + kind}
	case field == nil:
		return nil, &Rejection{a.records.Line(), "expected " + kind}
	}
	return field, a.advance()
}

func (a *audit) run(ctx context.Context) error {
	if err := a.advance(); err != nil {
		return err
	}
	header, err := take(a, a.record.Header, "the header")
	if err != nil {
		return err
	}
	if err := a.compile(header); err != nil {
		return err
	}
	if err := a.checkInvariants(); err != nil {
		return err
	}
	if err := a.proveAll(ctx); err != nil {
		return err
	}
	weights, err := a.checkWeights()
	if err != nil {
		return err
	}
	r := a.problem.Integrate(weights)
	if err := a.checkClaims(r); err != nil {
		return err
	}
	r.Mesh, r.Proved.Outer = a.summary, a.problem.Outer.Kinds()
	r.Mesh.Solver, a.result = header.Solver, r
	tolerance := cmp.Or(a.Tolerance, header.Tolerance)
	if r.Converged = r.HasPosterior() && r.Width() <= tolerance; r.HasPosterior() && !r.Converged {
		r.Notes = []string{fmt.Sprintf("the bounds are true, but their width of %.2g is above the tolerance of %g", r.Width(), tolerance)}
	}
	return nil
}

// compile proves the side conditions and the invariants, and derives the steps.
func (a *audit) compile(header *certfile.Header) (err error) {
	edges := header.Request.Edges
	switch {
	case header.Model != a.hash:
		return a.rejectf("the certificate is for another model than %s, of which only comments and spacing may change", a.model.Name())
	case len(header.Request.Queries)+len(header.Request.Expectations) > maxQuestions || len(edges) > maxBins+1:
		return a.rejectf("the request is beyond the limits of %d queries and expectations and %d bins", maxQuestions, maxBins)
	case len(edges) == 1 || tooLong(edges) || !rising(edges):
		return a.rejectf("the bins need two or more rising edges of at most %d bits", maxNumberBits)
	case !solverName.MatchString(header.Solver):
		return a.rejectf("the name of the solver is too long or cannot be printed")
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

// checkInvariants makes sure that the stored invariants follow from those that compile proved, which alone are used.
func (a *audit) checkInvariants() error {
	proved, err := certfile.Invariants(a.problem)
	for last := -1; err == nil && a.record.Invariant != nil; {
		stored := a.record.Invariant
		at := int(stored.Location)
		switch err = a.advance(); {
		case at <= last || at >= len(proved):
			return a.rejectf("the invariant at L%d is out of order, or the model has no such location", at)
		case !proved[at].Implies(*stored):
			return a.rejectf("cannot prove the invariant at L%d (%s)", at, a.source(a.problem.System.Locations[at].Pos.Line))
		}
		last = at
	}
	return err
}

// source names a line of the model. Locations that stand for no statement have none.
func (a *audit) source(line int) string {
	if line == 0 {
		return a.model.Name()
	}
	return fmt.Sprintf("%s:%d", a.model.Name(), line)
}

// proveAll proves the outer functions and the proofs.
func (a *audit) proveAll(ctx context.Context) error {
	for functions, proofs := 0, 0; ctx.Err() == nil; {
		function, proof := a.record.Function, a.record.Proof
		if function == nil && proof == nil {
			return nil
		}
		if err := a.advance(); err != nil {
			return err
		}
		if proof != nil {
			if proofs++; proofs > 2*len(a.proved) {
				return a.rejectf("there are more proofs than bounds")
			} else if err := a.prove(ctx, proof); err != nil {
				return err
			}
		} else if functions++; functions > maxFunctions {
			return a.rejectf("there are more than %d outer functions", maxFunctions)
		} else if err := a.problem.Outer.Add(*function); err != nil {
			return a.rejectf("outer bound: %v", err)
		}
	}
	return ctx.Err()
}

// checkWeights returns the stored weights, if they follow from what is proved.
func (a *audit) checkWeights() (weights problem.Weights, err error) {
	for goal, proved := range a.proved {
		of := fmt.Sprint("the weight of goal ", goal)
		stored, err := take(a, a.record.Weight, of)
		if err != nil {
			return nil, err
		}
		if stored.Upper.Cmp(proved.Hi) < 0 {
			proved.Hi = interval.MinReal(proved.Hi, a.problem.Ceiling(goal).Hi)
		}
		switch {
		case stored.Goal != goal:
			return nil, a.rejectf("expected %s", of)
		case proved.Lo.Cmp(proved.Hi) > 0:
			return nil, a.rejectf("the bounds proved on %s contradict each other, which is a bug in vise", of)
		case stored.Lower.Cmp(proved.Lo) > 0:
			return nil, a.rejectf(overclaimed, mesh.Lower, of, stored.Lower, proved.Lo)
		case stored.Upper.Cmp(proved.Hi) < 0:
			return nil, a.rejectf(overclaimed, mesh.Upper, of, stored.Upper, proved.Hi)
		}
		weights = append(weights, interval.Interval{Lo: interval.MaxReal(stored.Lower, interval.Real{}), Hi: stored.Upper})
	}
	return weights, nil
}

const overclaimed = "the %v bound claimed for %s is %v, but only %v is proved"

// checkClaims makes sure that the rest of the certificate says no more than r.
func (a *audit) checkClaims(r *result.Result) error {
	for _, proved := range certfile.Claims(r) {
		switch stored, err := take(a, a.record.Claim, "the claim on "+proved.Of); {
		case err != nil:
			return err
		case stored.Of != proved.Of:
			return a.rejectf("expected the claim on %s", proved.Of)
		case stored.Lower.Cmp(proved.Lower) > 0:
			return a.rejectf(overclaimed, mesh.Lower, proved.Of, cmp.Or(stored.Lower, "0"), proved.Lower)
		case stored.Upper.Cmp(proved.Upper) < 0:
			return a.rejectf(overclaimed, mesh.Upper, proved.Of, cmp.Or(stored.Upper, "0"), proved.Upper)
		}
	}
	if a.record != (certfile.Record{}) {
		return &Rejection{a.records.Line(), "expected the end of the certificate"}
	}
	return nil
}
