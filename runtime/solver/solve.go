package solver

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime/solver/internal/layout"
)

// Options control Solve.
type Options struct {
	Parallel  int           // how many problems at once; 0 is one for each processor
	TimeLimit time.Duration // for each problem; 0 is none
	Redo      bool          // solve finished problems too
	Log       io.Writer     // gets a line for each problem solved; may be nil
}

// Solve runs a solver on each problem that has no readable answer from it, or one that it stopped
// on under a shorter time limit. An answer appears whole or not at all, so Solve can be killed at
// any time and called again.
//
// A problem that fails does not hold up the rest: the error is then of type Faults. Any other
// error, the context's included, means that some problems were not tried.
func Solve(ctx context.Context, j *job.Job, p *Profile, o Options) error {
	if o.Parallel < 0 || o.TimeLimit < 0 {
		return fmt.Errorf("the number of parallel solvers and the time limit cannot be negative, found %d and %v", o.Parallel, o.TimeLimit)
	}
	if err := p.Accepts(j.Options); err != nil {
		return err
	}
	root, err := os.OpenRoot(j.Dir)
	if err != nil {
		return err
	}
	defer root.Close()
	b := &batch{job: j, profile: p, options: o, root: root}
	var todo []int
	for i := range j.Problems {
		if o.Redo || !b.finished(i) {
			todo = append(todo, i)
		}
	}
	if done := len(j.Problems) - len(todo); done > 0 {
		b.logf("%d of %d problems already have an answer from %s\n", done, len(j.Problems), p.Name)
	}
	if len(todo) == 0 {
		return nil
	}
	if err := Require(p); err != nil {
		return err
	}
	if err := j.AddSolver(p); err != nil {
		return err
	}
	return b.solveAll(ctx, todo)
}

// batch is one call of Solve.
type batch struct {
	job     *job.Job
	profile *Profile
	options Options
	root    *os.Root
	logging sync.Mutex
}

func (b *batch) logf(format string, args ...any) {
	if b.options.Log != nil {
		b.logging.Lock()
		defer b.logging.Unlock()
		fmt.Fprintf(b.options.Log, format, args...)
	}
}

// seconds returns the time limit as solvers take it, or 0.
func (b *batch) seconds() int {
	return int((min(b.options.TimeLimit, job.MaxSeconds*time.Second) + time.Second - 1) / time.Second)
}

func (b *batch) finished(problem int) bool {
	s, err := readAnswer(b.root, b.job, problem, answerDir(b.job, problem, b.profile.Name))
	moreTime := s.seconds > 0 && cmp.Or(b.seconds(), job.MaxSeconds) > s.seconds
	return err == nil && !(s.status == layout.Stopped && moreTime)
}

func (b *batch) solveAll(ctx context.Context, todo []int) error {
	defer b.sweep()
	failures := make([]error, len(b.job.Problems))
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(b.options.Parallel, runtime.GOMAXPROCS(0)))
	for _, i := range todo {
		group.Go(func() error {
			if err := running.Err(); err != nil {
				return err
			}
			result, err := b.attempt(running, i)
			if err != nil {
				return err
			}
			failures[i] = result.failure
			b.logf("%s %s: %s\n", b.job.Problems[i].ID, b.job.Problems[i].Name, result)
			return nil
		})
	}
	if err := group.Wait(); ctx.Err() != nil && err != nil {
		return ctx.Err()
	} else if err != nil {
		return fmt.Errorf("cannot solve the job %s: %w", b.job.Dir, err)
	}
	var faults Faults
	for i, failure := range failures {
		if failure != nil {
			faults = append(faults, failedFault(b.job, i, b.profile.Name, failure))
		}
	}
	if faults != nil {
		return faults
	}
	return nil
}

// sweep removes what killed runs left of problems that now have an answer. The working
// directories of other problems may be in use, by Slurm for one.
func (b *batch) sweep() {
	dir := path.Join(answersDir, b.profile.Name)
	entries, _ := fs.ReadDir(b.root.FS(), dir) // leftovers do no harm
	for _, e := range entries {
		id, _, working := strings.Cut(e.Name(), workSuffix)
		if !working {
			continue
		}
		if i := slices.IndexFunc(b.job.Problems, func(p job.Problem) bool { return p.ID == id }); i >= 0 && b.finished(i) {
			b.root.RemoveAll(path.Join(dir, e.Name()))
		}
	}
}
