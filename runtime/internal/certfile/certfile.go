// Package certfile is the file format of certificates, which docs/certificates.md describes. It proves nothing.
package certfile

import (
	"encoding/json"
	"io"
	"strings"

	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/outer"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/problem"
)

// Format is the version of the file format. It also stands for the way obligations are derived from a model and a
// plan, which the certificates in testdata/formats pin down.
const Format = 1

// Record is one line of a certificate. Exactly one field is set, and the kinds come in this order, except that
// functions and proofs may alternate.
type Record struct {
	Header    *Header         `json:"certificate,omitempty"`
	Invariant *Invariant      `json:"invariant,omitempty"`
	Function  *outer.Function `json:"function,omitempty"`
	Proof     *Proof          `json:"proof,omitempty"`
	Grid      *Grid           `json:"grid,omitempty"`
	Cell      *Cell           `json:"cell,omitempty"`
	Weight    *Weight         `json:"weight,omitempty"`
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

// Proof starts a mesh with the given goals as its roots. A Grid for each node follows, and a Cell for each cell.
type Proof struct {
	Goals []int `json:"goals"`
	Cells int   `json:"cells"`
}

// Grid says how a node is cut up.
type Grid struct {
	Node     int      `json:"node"`
	Location wpts.Loc `json:"location"`
	Over     []string `json:"over,omitempty"` // the names of the axes
	mesh.Grid
}

// GridOf returns the record for the grid of a node.
func GridOf(g *step.Graph, node int, grid mesh.Grid) Grid {
	record := Grid{Node: node, Location: g.Nodes[node].Loc, Grid: grid}
	for _, axis := range g.Nodes[node].Axes {
		record.Over = append(record.Over, axis.Name)
	}
	return record
}

// Cell holds the templates of a cell. Without a lower template it counts as 0 in lower bounds, and without an upper
// one as the ceiling of its node in upper bounds.
type Cell struct {
	Address
	Lower   *Template `json:"lower,omitempty"`
	Upper   *Template `json:"upper,omitempty"`
	Witness *Template `json:"witness,omitempty"`
}

// Address names a cell, so that the order in which a mesh finds its cells is no part of the format.
type Address struct {
	Node int    `json:"node"`
	Box  string `json:"box,omitempty"`
	Hull bool   `json:"hull,omitempty"`
}

// AddressOf returns the address of c. Its box is written as in "(0,1/2) [3,3]".
func AddressOf(c *mesh.Cell) Address {
	ranges := make([]string, len(c.Box))
	for i, r := range c.Box {
		left, right := "[", "]"
		if r.Lo.Open {
			left = "("
		}
		if r.Hi.Open {
			right = ")"
		}
		ranges[i] = left + r.Lo.Value.String() + "," + r.Hi.Value.String() + right
	}
	return Address{c.Node, strings.Join(ranges, " "), c.Hull}
}

// Template is 2^Scale times a polynomial, or 0 if it has no coefficients.
type Template struct {
	Scale int64 `json:"scale,omitempty"`
	// Coefs are little-endian binary64 numbers, in the order of bernstein.Monomials.
	Coefs []byte `json:"coefs,omitempty"`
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
