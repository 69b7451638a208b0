// Package runtime computes guaranteed bounds on the posterior of a probabilistic program.
package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/simulate"
)

// Run proves bounds on the evidence and the posterior of a model, and narrows them until they meet the tolerance.
// When the time limit passes or ctx ends, it returns the best bounds proved by then, and no error. Only a model
// that is not even compiled by then, or within a second, gives an error.
func Run(ctx context.Context, model Model, options Options) (*result.Result, error) {
	options, err := options.normalized()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, options.TimeLimit)
	defer cancel()
	s, err := prepare(ctx, model, options)
	if err != nil {
		return nil, err
	}
	run := s.run
	if options.Solver != BuiltinSolver {
		run = s.runExternal
	}
	if err := run(ctx); err != nil {
		return nil, err
	}
	if err := s.Consistent(s.weights); err != nil {
		return nil, err
	}
	return s.result(), s.certify()
}

// compileGrace is how long a model may take to compile however soon ctx ends, so that a small one always has a result.
const compileGrace = time.Second

// prepare compiles a model and makes the first plan. That work does not watch ctx, so if ctx ends it is left to
// finish by itself.
func prepare(ctx context.Context, model Model, options Options) (*search, error) {
	var s *search
	done, grace := make(chan error, 1), time.After(compileGrace)
	go func() {
		p, err := compile(ctx, model, options)
		if err == nil {
			s = newSearch(p, options)
		}
		done <- err
	}()
	for ended, late := ctx.Done(), (<-chan time.Time)(nil); ; ended, late = nil, grace {
		select {
		case err := <-done:
			return s, err
		case <-ended:
		case <-late:
			if errors.Is(ctx.Err(), context.DeadlineExceeded) {
				return nil, usagef("the time limit of %s ended before %s was compiled; raise --time-limit, or ask for fewer --bins", options.TimeLimit, model.Name)
			}
			return nil, fmt.Errorf("interrupted before %s was compiled: %w", model.Name, ctx.Err())
		}
	}
}

// compile parses a model, settles what is asked about it, and compiles both.
func compile(ctx context.Context, model Model, options Options) (*problem.Problem, error) {
	parsed, err := frontend.Parse(model.Name, model.Source)
	if err != nil {
		return nil, err
	}
	bins, err := partitionBins(parsed, options)
	if err != nil {
		return nil, err
	}
	if !bins.Fixed && (bins.Count > 0 || len(options.Queries) == 0) {
		// Sampling only chooses the bins. If it fails, the proof of the side conditions will say why.
		spread, _ := simulate.Pilot(ctx, parsed)
		if !spread.Found {
			spread.Hi = 1
		}
		bins = bins.Cover(spread.Lo, spread.Hi, spread.Whole)
	}
	p, err := problem.Compile(parsed, problem.Request{Queries: options.Queries, Expectations: options.Expectations, Edges: bins.Edges()})
	if err != nil {
		return nil, err
	}
	return p, checkRanges(p, options)
}

// checkRanges refuses a range for something that is no axis of a loop.
func checkRanges(p *problem.Problem, options Options) error {
	var axes []string
	for _, n := range p.Graph.Nodes {
		for _, a := range n.Axes {
			if n.Loop && !slices.Contains(axes, a.Name) {
				axes = append(axes, a.Name)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(options.Ranges)) {
		switch {
		case len(axes) == 0:
			return usagef("a range is given for %s, but no loop of this model has an axis", name)
		case !slices.Contains(axes, name):
			return usagef("a range is given for %s, but the axes of this model's loops are: %s", name, strings.Join(axes, ", "))
		}
	}
	return nil
}
