// Package certificate proves the bounds in a certificate again. It derives every obligation from the model, computes
// with integers and rationals alone, and uses no solver. The proof is in docs/soundness.md.
package certificate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/metrics"
	"time"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/result"
)

// Limits bound what a certificate may cost.
type Limits struct {
	Time   time.Duration // DefaultTime if 0
	Memory int64         // in bytes, for the heap of the whole process; DefaultMemory if 0
}

// The defaults of Limits.
const (
	DefaultTime   = 10 * time.Minute
	DefaultMemory = 2 << 30
)

// The errors for a certificate that was neither accepted nor rejected.
var (
	ErrTime   = errors.New("the proof takes longer than the time limit")
	ErrMemory = errors.New("the proof does not fit in the memory limit")
)

// Rejection says why a certificate proves less than it claims.
type Rejection struct {
	Line   int // of the certificate
	Reason string
}

func (r *Rejection) Error() string { return fmt.Sprintf("line %d: %s", r.Line, r.Reason) }

// Verify returns the bounds that a certificate claims for a model, once it has proved them. If it cannot, the error
// is a Rejection, or says what cut the work short.
func Verify(ctx context.Context, model *frontend.Model, certificate io.Reader, limits Limits) (*result.Result, error) {
	system, err := model.Lower()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	a := &audit{model: model, hash: system.Hash(), records: certfile.NewReader(certificate), memory: cmp.Or(limits.Memory, DefaultMemory)}
	done := make(chan error, 1)
	go func() { done <- a.run(ctx) }()

	// The limits are watched from outside, so that they hold in every stage, even one that does not look at ctx.
	deadline, tick := time.After(cmp.Or(limits.Time, DefaultTime)), time.Tick(20*time.Millisecond)
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for {
		select {
		case err := <-done:
			if err != nil {
				return nil, err
			}
			return a.result, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-deadline:
			return nil, ErrTime
		case <-tick:
			if metrics.Read(heap); heap[0].Value.Uint64() > uint64(a.memory) {
				return nil, ErrMemory
			}
		}
	}
}
