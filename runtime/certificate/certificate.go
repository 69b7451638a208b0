// Package certificate proves the bounds in a certificate again. It derives every obligation from the model, proves
// it in exact arithmetic, and uses no solver. The argument is in docs/soundness.md.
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

// Options adjust Verify. The zero value is ready for use.
type Options struct {
	Tolerance float64 // the width up to which the result counts as converged; the certificate's if 0
	Memory    int64   // in bytes, for the live heap of the whole process; 2 GiB if 0
}

const defaultMemory = 2 << 30

// ErrMemory is the error for a certificate that is too large to be either accepted or rejected.
var ErrMemory = errors.New("the proof does not fit in the memory limit")

// Rejection says why a certificate proves less than it claims.
type Rejection struct {
	Line   int // of the certificate
	Reason string
}

func (r *Rejection) Error() string { return fmt.Sprintf("line %d: %s", r.Line, r.Reason) }

// Verify returns the bounds that a certificate claims for a model, once it has proved them. If the proof fails, the
// error is a Rejection. Other errors decide nothing: ErrMemory, or that of ctx, of the model or of the reader.
//
// A certificate can ask for any amount of time, so give ctx a deadline. Verify returns as soon as it meets a limit;
// the step then under way, which may be a read, ends in the background.
func Verify(ctx context.Context, model *frontend.Model, certificate io.Reader, options Options) (*result.Result, error) {
	system, err := model.Lower()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	options.Memory = cmp.Or(options.Memory, defaultMemory)
	a := &audit{Options: options, model: model, hash: system.Hash(), records: certfile.NewReader(certificate)}
	done := make(chan error, 1)
	go func() { done <- a.run(ctx) }()

	// The limits are watched from outside, so that they hold in every stage, even one that does not look at ctx.
	tick, heap := time.Tick(20*time.Millisecond), []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for {
		select {
		case err := <-done:
			if err != nil {
				return nil, err
			}
			return a.result, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-tick:
			if metrics.Read(heap); int64(heap[0].Value.Uint64()) > options.Memory {
				return nil, ErrMemory
			}
		}
	}
}
