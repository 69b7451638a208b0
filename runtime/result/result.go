// Package result holds what vise has proved about a model, and writes it as JSON.
package result

import (
	"math"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
)

// Result is the bounds on a model's evidence and posterior.
type Result struct {
	Certified    bool // every bound was proved, trivial ones included
	Converged    bool // Width is within the tolerance
	Evidence     Bounds
	Queries      []Query
	Bins         []Bin  // adjacent and in increasing order
	Outside      *Share // what falls in no bin; nil without bins
	Expectations []Expectation
	Returned     string // the text of the returned expression, which the bins are about
	Proved       Proved
	Mesh         Mesh
	Notes        []string // what held the bounds back, and what would help
}

// Bounds enclose a number. An infinite end stands for no finite bound.
type Bounds struct{ Lower, Upper interval.Real }

// Query is an event's posterior probability and its unnormalised mass.
type Query struct {
	Query     string `json:"query"`
	Posterior Bounds `json:"posterior"`
	Mass      Bounds `json:"mass"`
}

// Bin is the event that the returned value lies in [From, To), or in [From, To] for the last bin.
type Bin struct {
	From, To        exact.Rat
	Posterior, Mass Bounds
}

// Share is a posterior probability and its unnormalised mass.
type Share struct {
	Posterior Bounds `json:"posterior"`
	Mass      Bounds `json:"mass"`
}

// Expectation is the posterior mean of an expression.
type Expectation struct {
	Expression string `json:"expression"`
	Posterior  Bounds `json:"posterior"`
}

// Proved says what the bounds rest on.
type Proved struct {
	Class    string   `json:"class"`            // "score-at-end" or "score-recursive"
	Finite   bool     `json:"finite"`           // the evidence has a finite upper bound
	Positive bool     `json:"positive"`         // and a positive lower bound
	Ranges   []Range  `json:"ranges,omitempty"` // the states that the mesh covers
	Outer    []string `json:"outer,omitempty"`  // how the weight beyond them is bounded
}

// Range is the extent of the mesh along one axis.
type Range struct {
	Axis  string `json:"axis"`
	Range string `json:"range"`
}

// Mesh describes the cells that gave the bounds.
type Mesh struct {
	Cells     int            `json:"cells"`
	Unknowns  int            `json:"unknowns"`
	Degree    int            `json:"degree"`
	Solver    string         `json:"solver"`
	Locations []MeshLocation `json:"-"`
}

// MeshLocation is the part of the mesh at one location.
type MeshLocation struct {
	Name          string
	Line          int
	Axes          []MeshAxis
	Cells, Degree int
}

// MeshAxis is where a location's cells are cut along one axis, rounded for display.
type MeshAxis struct {
	Name     string
	Edges    []float64
	Discrete bool
}

// HasPosterior reports whether the evidence is proved finite and positive.
func (r *Result) HasPosterior() bool {
	return r.Evidence.Lower.Sign() > 0 && !r.Evidence.Upper.IsInf()
}

// Width returns what the tolerance limits: the largest of the evidence's width relative to its upper bound and the
// widths of the queries, bins and expectations. It is at least the width of the numbers in the JSON form, and
// infinite where an expectation lacks a finite bound.
func (r *Result) Width() float64 {
	width := 1.0
	if r.HasPosterior() {
		z := r.Evidence.printed()
		width = interval.Int(1).Sub(interval.Point(z.Lo).Div(interval.Point(z.Hi))).Hi.FloatUp()
	}
	for _, q := range r.Queries {
		width = max(width, q.Posterior.width())
	}
	for _, b := range r.Bins {
		width = max(width, b.Posterior.width())
	}
	for _, e := range r.Expectations {
		width = max(width, e.Posterior.width())
	}
	return width
}

func (b Bounds) width() float64 {
	if b.Lower.IsInf() || b.Upper.IsInf() {
		return math.Inf(1)
	}
	return b.printed().Width().FloatUp()
}

// printed encloses finite bounds as the JSON form gives them.
func (b Bounds) printed() interval.Interval {
	return interval.Interval{Lo: afterRounding(b.Lower).Lo, Hi: afterRounding(b.Upper).Hi}
}

// afterRounding encloses x rounded either way to Digits digits. That moves x by less than 1e-16 < 2^-52 of itself,
// and leaves a whole number below 2^56 < 1e17 as it is.
func afterRounding(x interval.Real) interval.Interval {
	if e := x.Exponent(); x.Sign() == 0 || 0 < e && e <= 56 && x.Rat().IsInt() {
		return interval.Point(x)
	}
	return interval.Point(x).Mul(interval.Interval{Lo: interval.Float(1 - 0x1p-52), Hi: interval.Float(1 + 0x1p-52)})
}
