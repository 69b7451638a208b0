package solver

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime/solver/internal/layout"
)

// grace is the time, beyond a tenth of its limit, that a solver gets to write what it has.
const grace = time.Second

// outcome is how one run of a solver went: it has a status or a failure.
type outcome struct {
	status  layout.Status
	failure error
}

func (o outcome) String() string {
	if o.failure != nil {
		return o.failure.Error()
	}
	return string(o.status)
}

// attempt solves one problem in a directory of its own, which gets its final name only when it is
// complete. A failure leaves an earlier answer in place. An error means that the job's folder
// cannot be written, or that ctx is done.
func (b *batch) attempt(ctx context.Context, problem int) (outcome, error) {
	final := answerDir(b.job, problem, b.profile.Name)
	work, failed := final+workSuffix+rand.Text()[:10], final+failedSuffix
	if err := b.root.MkdirAll(work, 0o777); err != nil {
		return outcome{}, err
	}
	defer b.root.RemoveAll(work)
	for _, f := range b.profile.Files {
		if err := b.root.WriteFile(path.Join(work, f.Name), f.Data, 0o666); err != nil {
			return outcome{}, err
		}
	}
	log, err := b.root.Create(path.Join(work, logFile))
	if err != nil {
		return outcome{}, err
	}
	exit, failure := b.run(ctx, problem, work, log)
	log.Close()
	var r receipt
	var status layout.Status
	if failure == nil {
		r, status, failure = b.collect(problem, work, exit)
	}
	if failure != nil {
		if ctx.Err() != nil {
			return outcome{}, ctx.Err()
		}
		return outcome{failure: fmt.Errorf("%w%s", failure, b.lastWords(work))}, b.replace(work, failed)
	}
	if err := b.root.WriteFile(path.Join(work, receiptFile), []byte(r.String()), 0o666); err != nil {
		return outcome{}, err
	}
	return outcome{status: status}, errors.Join(b.replace(work, final), b.root.RemoveAll(failed))
}

func (b *batch) replace(from, to string) error {
	if err := b.root.RemoveAll(to); err != nil {
		return err
	}
	// Another run on the same job may have been quicker, and its result is as good.
	if err := b.root.Rename(from, to); err != nil && !exists(b.root, to) {
		return err
	}
	return nil
}

// run runs the command of the profile in hand, never one stored in the job, and returns its exit status.
func (b *batch) run(ctx context.Context, problem int, work string, log *os.File) (int, error) {
	if seconds := b.seconds(); seconds > 0 {
		limit := time.Duration(seconds) * time.Second
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit+limit/10+grace)
		defer cancel()
	}
	cmd, release, err := shell(ctx, b.profile.Command(b.job.Options.Format))
	if err != nil {
		return 0, err
	}
	defer release()
	cmd.Dir = filepath.Join(b.job.Dir, work)
	cmd.Stdout, cmd.Stderr = log, log
	// Problems run side by side, so each gets one thread unless the user's environment says otherwise.
	cmd.Env = append([]string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"}, cmd.Environ()...)
	cmd.Env = append(cmd.Env,
		"VISE_PROBLEM=../../../"+b.job.ProblemFile(problem), // short: dsdp5 fails on a long path
		"VISE_SECONDS="+strconv.Itoa(cmp.Or(b.seconds(), job.MaxSeconds)))
	err = cmd.Run()
	if state := cmd.ProcessState; state != nil && state.Exited() && state.ExitCode() <= job.MaxExit {
		return state.ExitCode(), nil
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return 0, fmt.Errorf("the solver was ended at the time limit of %d s", b.seconds())
	}
	return 0, fmt.Errorf("the solver failed: %w", err)
}

// collect reads what the solver wrote, and returns the receipt for it.
func (b *batch) collect(problem int, work string, exit int) (receipt, layout.Status, error) {
	out, err := readOutput(b.root, work, exit)
	if errors.Is(err, fs.ErrNotExist) || err == nil && out.Text == "" {
		err = fmt.Errorf("the solver exited with status %d and wrote no solution", exit)
	}
	if err != nil {
		return receipt{}, "", err
	}
	r := receipt{problem: b.job.Problems[problem].Hash, layout: b.profile.Layout, exit: exit, seconds: b.seconds(), files: checksums(out)}
	s, err := decode(b.job, problem, r, out)
	return r, s.status, err
}

// lastWords quotes the end of the log, which a temporary job does not keep.
func (b *batch) lastWords(work string) string {
	log, _ := job.ReadFile(b.root, path.Join(work, logFile)) // without a log there is nothing to quote
	text := strings.TrimSpace(string(log))
	if text == "" {
		return ""
	}
	return fmt.Sprintf(" (it last said %.120q)", strings.TrimSpace(text[strings.LastIndexByte(text, '\n')+1:]))
}
