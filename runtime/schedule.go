package runtime

import (
	"context"
	"errors"
	"slices"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/runtime/internal/problem"
)

// schedule says which of the open goals go into a round. With the zero value all do, as a job needs.
type schedule struct {
	flexible  bool  // goals may wait for a later round
	scouting  bool  // the evidence goes ahead alone
	complete  bool  // a mesh has been built for more than that
	batch     int   // the most goals in one mesh, if not 0
	next      int   // the goal that the next batch starts from
	untried   int   // how many open goals have not had a round since the plan last changed
	oversized []int // goals that do not fit in the memory even alone
}

const (
	// meshShare is the share of the memory for one mesh. The one before it, the solver and garbage take the rest.
	meshShare = 0.35
	// The evidence goes ahead from this many bytes in the first mesh, for at most so many rounds.
	largeFirstMesh, maxScoutRounds = 48 << 20, 6
	// batchShrink divides the goals of a mesh that is too large.
	batchShrink = 4
	// maxPassed is how many oversized goals in a row suggest that all are.
	maxPassed = 3
)

// build returns a round with a mesh for some of the open goals. If the first mesh is large the evidence goes ahead
// alone, so that a run which ends early has still proved that there is a posterior. Goals that do not fit in the
// memory together take turns.
func (s *search) build(ctx context.Context, open []int) (*round, error) {
	if open = slices.DeleteFunc(open, func(goal int) bool { return slices.Contains(s.oversized, goal) }); len(open) == 0 {
		return nil, mesh.ErrTooLarge
	}
	memory := int64(meshShare * float64(s.options.Memory))
	if s.flexible && s.rounds == 0 && len(open) > 1 {
		m, err := s.builder.Build(ctx, s.planner.Plan(), open, min(memory, largeFirstMesh))
		if s.scouting = errors.Is(err, mesh.ErrTooLarge); !s.scouting {
			s.complete = true
			return &round{goals: open, mesh: m}, err
		}
	}
	s.scouting = s.scouting && s.rounds < maxScoutRounds && !s.Integrate(s.weights).HasPosterior()
	for passed := 0; ; {
		goals := s.take(open)
		m, err := s.builder.Build(ctx, s.planner.Plan(), goals, memory)
		switch tooLarge := errors.Is(err, mesh.ErrTooLarge); {
		case tooLarge && s.flexible && len(goals) > 1:
			s.batch = max(len(goals)/batchShrink, 1)
		case tooLarge && !s.complete && s.planner.Coarsen():
		case tooLarge && s.batch > 0 && passed < min(maxPassed, len(open)-1):
			s.oversized, s.next, passed = append(s.oversized, goals[0]), goals[0]+1, passed+1
		default:
			if s.untried == 0 {
				s.untried = len(open)
			}
			s.complete, s.next, s.untried = !s.scouting, goals[len(goals)-1]+1, max(s.untried-len(goals), 0)
			return &round{goals: goals, mesh: m}, err
		}
	}
}

// take returns the goals whose turn it is.
func (s *schedule) take(open []int) []int {
	if s.scouting {
		return []int{problem.Evidence}
	}
	first, _ := slices.BinarySearch(open, s.next)
	if s.batch == 0 || first == len(open) {
		first = 0
	}
	if open = open[first:]; s.batch == 0 {
		return open
	}
	return open[:min(s.batch, len(open))]
}

// goesOn notes whether a round changed the plan, and reports whether another can still help.
func (s *schedule) goesOn(changed bool) bool {
	if changed {
		s.untried = 0
		return true
	}
	s.scouting = false
	return s.untried > 0
}
