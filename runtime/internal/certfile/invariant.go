package certfile

import (
	"encoding/json"
	"slices"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/problem"
)

// Invariant is what holds at one location of the system with its goals attached.
type Invariant struct {
	Location  wpts.Loc   `json:"id"`
	Reachable bool       `json:"reachable"`
	Bounds    []Bound    `json:"bounds,omitempty"`
	Discrete  []Discrete `json:"discrete,omitempty"`
}

// Bound keeps a linear form in a range.
type Bound struct {
	Form  string      `json:"form"`
	Range exact.Range `json:"range"`
}

// Discrete gives a variable countably many values: with a Step, those that are Offset plus a multiple of it.
type Discrete struct {
	Variable string    `json:"variable"`
	Offset   exact.Rat `json:"offset,omitzero"`
	Step     exact.Rat `json:"step,omitzero"`
}

// Invariants returns the invariant of each location of p, without the positions in the source.
func Invariants(p *problem.Problem) ([]Invariant, error) {
	text, err := json.Marshal(p.Invariants)
	if err != nil {
		return nil, err
	}
	var dump struct{ Locations []Invariant }
	err = json.Unmarshal(text, &dump)
	return dump.Locations, err
}

// Implies reports whether each statement of other follows from one of i.
func (i Invariant) Implies(other Invariant) bool {
	if !i.Reachable || !other.Reachable {
		return !i.Reachable
	}
	for _, want := range other.Bounds {
		if !slices.ContainsFunc(i.Bounds, func(b Bound) bool { return b.Form == want.Form && want.Range.Covers(b.Range) }) {
			return false
		}
	}
	for _, want := range other.Discrete {
		if !slices.ContainsFunc(i.Discrete, func(d Discrete) bool { return d.within(want) }) {
			return false
		}
	}
	return true
}

func (d Discrete) within(other Discrete) bool {
	onLattice := func(x exact.Rat) bool { return x.Div(other.Step).IsInt() }
	return d.Variable == other.Variable &&
		(other.Step.IsZero() || !d.Step.IsZero() && onLattice(d.Step) && onLattice(d.Offset.Sub(other.Offset)))
}
