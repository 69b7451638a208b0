// Package certfile is the file format of certificates, which docs/certificates.md describes. It proves nothing.
package certfile

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/problem"
	"github.com/vise-ppl/vise/runtime/result"
)

// Format is the version of the file format. It also stands for the way a mesh is derived from a model and a plan.
const Format = 1

// Record is one line of a certificate. Exactly one field is set, and the kinds come in this order, except that
// functions and proofs may alternate.
type Record struct {
	Header    *Header         `json:"certificate,omitempty"`
	Invariant *Invariant      `json:"invariant,omitempty"`
	Function  *outer.Function `json:"function,omitempty"`
	Proof     *Proof          `json:"proof,omitempty"`
	Grid      *mesh.Grid      `json:"grid,omitempty"`
	Cell      *Cell           `json:"cell,omitempty"`
	Weight    *Claim          `json:"weight,omitempty"`
	Claim     *Claim          `json:"claim,omitempty"`
}

// Header says what a certificate is about.
type Header struct {
	Format  int             `json:"format"`
	Model   string          `json:"model"` // the hash of its WPTS
	Request problem.Request `json:"request"`
	// Tolerance and Solver are reported as they stand. No bound rests on them.
	Tolerance float64 `json:"tolerance"`
	Solver    string  `json:"solver"`
}

// Invariant is what holds at one location of the system with its goals attached.
type Invariant struct {
	Location  wpts.Loc `json:"id"`
	Reachable bool     `json:"reachable"`
	Bounds    []struct {
		Form  string      `json:"form"`
		Range exact.Range `json:"range"`
	} `json:"bounds,omitempty"`
	Discrete []struct {
		Variable string     `json:"variable"`
		Offset   *exact.Rat `json:"offset,omitempty"`
		Step     *exact.Rat `json:"step,omitempty"`
	} `json:"discrete,omitempty"`
}

// Proof starts a mesh with the given goals as its roots. A Grid for each node follows, and a Cell for each cell.
type Proof struct {
	Goals []int `json:"goals"`
	Cells int   `json:"cells"`
}

// Cell holds the templates of a cell. Without a lower template it counts as 0 in lower bounds, and without an upper
// one as the ceiling of its node in upper bounds.
type Cell struct {
	Lower   *Template `json:"lower,omitempty"`
	Upper   *Template `json:"upper,omitempty"`
	Witness *Template `json:"witness,omitempty"`
}

// Template is 2^Scale times a polynomial, or 0 if it has no coefficients.
type Template struct {
	Scale int32 `json:"scale,omitempty"`
	// Coefs are little-endian binary64 numbers, in the order of bernstein.Monomials.
	Coefs []byte `json:"coefs,omitempty"`
}

// Claim says that a quantity lies between two numbers.
type Claim struct {
	Of    string        `json:"of"`
	Lower interval.Real `json:"lower"`
	Upper interval.Real `json:"upper"`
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

// Weights returns a claim for each goal.
func Weights(w problem.Weights) []Claim {
	claims := make([]Claim, len(w))
	for goal, weight := range w {
		claims[goal] = Claim{fmt.Sprint("goal ", goal), weight.Lo, weight.Hi}
	}
	return claims
}

// Claims returns a claim for each pair of bounds in r.
func Claims(r *result.Result) []Claim {
	var claims []Claim
	add := func(of string, b result.Bounds) { claims = append(claims, Claim{of, b.Lower, b.Upper}) }
	share := func(event string, posterior, mass result.Bounds) {
		add("P("+event+")", posterior)
		add("mass("+event+")", mass)
	}
	add("evidence", r.Evidence)
	for i, q := range r.Queries {
		share(fmt.Sprint("query ", i), q.Posterior, q.Mass)
	}
	for i, b := range r.Bins {
		share(fmt.Sprint("bin ", i), b.Posterior, b.Mass)
	}
	if r.Outside != nil {
		share("outside", r.Outside.Posterior, r.Outside.Mass)
	}
	for i, e := range r.Expectations {
		add(fmt.Sprint("expectation ", i), e.Posterior)
	}
	return claims
}

// Writer writes records. After an error it writes nothing more.
type Writer struct {
	encoder *json.Encoder
	err     error
}

// NewWriter returns a writer to w.
func NewWriter(w io.Writer) *Writer {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return &Writer{encoder: encoder}
}

// Write writes one line.
func (w *Writer) Write(r Record) {
	if w.err == nil {
		w.err = w.encoder.Encode(r)
	}
}

// Err returns the first error.
func (w *Writer) Err() error { return w.err }
