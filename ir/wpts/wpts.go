// Package wpts defines weighted probabilistic transition systems, the form that every model is lowered to.
package wpts

import (
	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

// Pos is a place in a source text. Lines and columns count from 1; the zero value is no place.
type Pos struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

// Loc indexes System.Locations.
type Loc int

// Exit is the location where runs end. It is Locations[0] of every system and has no transitions.
const Exit Loc = 0

// System is a WPTS. The prior is its first draws: at Entry no variable has a value yet.
//
// The expected weight w is the least function with w = 1 at Exit and, elsewhere, w = the sum over the forks of the
// transition whose guard holds of Chance * E[Score * w(To, updated state)]. A run that never ends thus weighs 0.
type System struct {
	Vars      []string // names, indexed by exact.Var
	Locations []Location
	Entry     Loc
	Result    exact.Var // holds the returned value at Exit
}

// Location is a point of the program. In every state exactly one of its transitions is enabled.
type Location struct {
	Pos         Pos
	Transitions []Transition
	Requires    []Requirement
}

// Transition is taken where all comparisons in Guard hold. The chances of its forks add up to 1; without forks, it
// ends the run with weight 0.
type Transition struct {
	Guard []expr.Compare
	Forks []Fork
}

// Fork is one outcome of a transition. It does at most one of three things: draw, update or score.
// Only the sole fork of a location's sole, unguarded transition may draw.
type Fork struct {
	To     Loc
	Chance *expr.Expr // never nil
	Score  *expr.Expr // never nil; 1 where the fork does not score
	Draw   *Draw
	Update []Assign // simultaneous
}

// Draw sets Var to a fresh sample of Dist, whose arguments read the state before the draw.
type Draw struct {
	Var  exact.Var
	Dist expr.Dist
}

// Assign sets Var to Value.
type Assign struct {
	Var   exact.Var
	Value *expr.Expr
}

// Requirement is a side condition that must be proved to hold, with probability 1, whenever a run is at its location.
type Requirement struct {
	Pos     Pos
	Subject string      // what the user calls Value, such as "the score" or "the divisor"
	Value   *expr.Expr  // defined once the requirements before this one hold
	Within  exact.Range // where Value must lie
	NonZero bool        // Value must also differ from 0
	Whole   bool        // Value must also be a whole number
}

// Error is a reason to refuse a model, found after lowering.
type Error struct {
	Pos     Pos
	Message string
}

func (e *Error) Error() string { return e.Message }
