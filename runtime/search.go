package runtime

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/builtin"
	"github.com/vise-ppl/vise/runtime/internal/outersearch"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/internal/refine"
	"github.com/vise-ppl/vise/runtime/internal/verify"
)

// search narrows the bounds of a problem in rounds: plan, build, solve, verify, blame, refine.
type search struct {
	*problem.Problem
	schedule
	options  Options
	started  time.Time
	planner  *refine.Planner
	builder  *mesh.Builder
	verifier *verify.Verifier
	solver   *builtin.Solver

	weights   problem.Weights // proved
	summary   summary
	proofs    proofs // of the weights, if a certificate is wanted
	rounds    int
	unbounded []int // by goal, the rounds that ended without a finite upper bound
	spares    bool  // complements of queries are bounded too
	culprit   refine.Culprit
	stop      error // why the search ended early
}

// round is one mesh, whose roots are the given goals, and what the built-in solver found for it.
type round struct {
	goals  []int
	mesh   *mesh.Mesh
	answer *builtin.Answer
}

var errStuck = errors.New("no refinement is left")

const (
	// A goal without a finite upper bound is given up after so many rounds, or at so many unknowns.
	maxUnboundedRounds   = 14
	maxUnboundedUnknowns = 100_000
	// spareRound is the round from which a range that keeps growing brings in the complements of queries.
	spareRound = 8
)

func newSearch(p *problem.Problem, options Options) *search {
	verifier := &verify.Verifier{}
	return &search{
		Problem: p, options: options, started: time.Now(), weights: p.Unknown(), unbounded: make([]int, len(p.Entries)),
		builder: mesh.NewBuilder(p.Graph), verifier: verifier, solver: builtin.New(verifier),
		planner: refine.New(p.Graph, p.Outer, refine.Settings{
			Tolerance: options.Tolerance, Degree: options.Degree, Cells: options.Cells, Ranges: options.Ranges,
		}),
	}
}

// run goes on until the tolerance is met or something stops it. It fails only if the verifier rejects an answer.
func (s *search) run(ctx context.Context) error {
	s.weights[problem.Evidence] = s.Ceiling(problem.Evidence)
	for s.flexible = true; s.stop == nil; {
		r, err := s.propose(ctx)
		if err == nil {
			err = s.accept(ctx, r.mesh, r.goals, &r.answer.Solution)
		}
		if err == nil && s.converged() {
			return nil
		}
		if err == nil {
			err = s.refine(ctx, r)
		}
		if rejection := new(verify.Rejection); errors.As(err, &rejection) {
			return fmt.Errorf("the verifier rejected an answer of the built-in solver: %w", err)
		}
		s.stop = err
	}
	return nil
}

func (s *search) converged() bool {
	r := s.Integrate(s.weights)
	return r.HasPosterior() && r.Width() <= s.options.Tolerance
}

// propose builds the mesh of the current plan for the goals that are still too wide, and solves it.
func (s *search) propose(ctx context.Context) (*round, error) {
	var open []int
	wide := false
	for goal, need := range s.Needs(s.weights, s.options.Tolerance) {
		if need.Open && (s.spares || !need.Spare) && s.unbounded[goal] < maxUnboundedRounds {
			open, wide = append(open, goal), wide || need.Wide
		}
	}
	if !wide || s.unbounded[problem.Evidence] >= maxUnboundedRounds {
		return nil, errStuck
	}
	r, err := s.build(ctx, open)
	if err != nil {
		return nil, err
	}
	if err := s.bound(ctx, r.mesh); err != nil {
		return nil, err
	}
	s.verifier.Age()
	s.solver.Age()
	r.answer, err = s.solver.Solve(ctx, r.mesh)
	return r, err
}

// bound gives the faces of m their outer bounds, and searches for better ones where they are infinite.
func (s *search) bound(ctx context.Context, m *mesh.Mesh) error {
	if err := m.Bound(ctx, s.Outer); err != nil {
		return err
	}
	improved := false
	for face, f := range m.Faces {
		improved = f.Bound.IsInf() && s.improve(ctx, m, face) || improved
	}
	if improved {
		return m.Bound(ctx, s.Outer)
	}
	return ctx.Err()
}

func (s *search) improve(ctx context.Context, m *mesh.Mesh, face int) bool {
	n := &s.Graph.Nodes[m.Faces[face].Node]
	return ctx.Err() == nil && outersearch.Improve(ctx, s.Outer, n.Loc, n.Region(m.Faces[face].Box))
}

// accept verifies a solution, and only then lets it narrow the bounds.
func (s *search) accept(ctx context.Context, m *mesh.Mesh, goals []int, solution *mesh.Solution) error {
	if err := s.verifier.Check(ctx, m, solution); err != nil {
		return err
	}
	if s.options.Certificate != nil {
		s.proofs.add(s.Problem, m, goals, solution)
	}
	if s.rounds++; s.weights.Narrow(m, goals, solution) {
		s.summary.add(m)
	}
	if s.options.Progress != nil {
		s.options.Progress(Progress{Round: s.rounds, Width: s.Integrate(s.weights).Width(), Unknowns: m.Unknowns(), Elapsed: time.Since(s.started)})
	}
	return nil
}

// refine changes the plan where the width of round r comes from.
func (s *search) refine(ctx context.Context, r *round) error {
	var units []interval.Real
	needs, excess := s.Needs(s.weights, s.options.Tolerance), 0.0
	for root, goal := range r.goals {
		need := needs[goal]
		lower, upper := r.mesh.RootBound(root, mesh.Lower, r.answer.Lower), r.mesh.RootBound(root, mesh.Upper, r.answer.Upper)
		if units = append(units, need.Width); !upper.IsInf() {
			excess = max(excess, math.Exp2(interval.Interval{Lo: lower, Hi: upper}.Width().Log2()-need.Width.Log2()))
		} else if s.unbounded[goal]++; r.mesh.Unknowns() > maxUnboundedUnknowns {
			s.unbounded[goal] = maxUnboundedRounds
		} else if slices.ContainsFunc(r.mesh.Faces, func(f mesh.Face) bool { return f.Kind == mesh.Tail && f.Bound.IsInf() }) {
			s.unbounded[goal] += maxUnboundedRounds / 3 // a longer cut seldom makes a tail finite
		}
	}
	blame, err := r.answer.Blame(ctx, units)
	if err != nil {
		return err
	}
	outcome := s.planner.Refine(r.mesh, r.answer.Upper, blame, excess)
	s.culprit = outcome.Culprit
	for _, face := range outcome.Slow {
		outcome.Changed = s.improve(ctx, r.mesh, face) || outcome.Changed
	}
	if !s.spares && (!outcome.Changed || s.rounds >= spareRound && s.culprit.Cause == refine.Range) {
		s.spares = true
		outcome.Changed = outcome.Changed || slices.ContainsFunc(needs, func(n problem.Need) bool { return n.Open && n.Spare })
	}
	if !s.goesOn(outcome.Changed) {
		return errStuck
	}
	return nil
}
