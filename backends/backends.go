// Package backends turns a constraint system into a file that public LP and SDP solvers read, and
// their answers back into values of its unknowns.
package backends

import (
	"errors"
	"io"

	"github.com/vise-ppl/vise/ir/constraint"
)

// Format is a kind of solver file.
type Format string

// The formats. MPS and LP hold the Handelman relaxation, SDPA the Putinar relaxation.
const (
	MPS  Format = "mps"
	LP   Format = "lp"
	SDPA Format = "sdpa"
)

// Options say how to encode a problem.
type Options struct {
	Format Format `json:"format"`
	Exact  bool   `json:"exact,omitempty"`
}

// Answer is what a solver found, in the terms of the file.
type Answer struct {
	Columns []float64
	X       []float64
	Y       []Entry
}

// Entry is an element of the upper triangle of a block matrix, numbered from 1.
type Entry struct {
	Block, Row, Col int
	Value           float64
}

// Index maps a file back to its problem. For SDPA, Columns is the length of x.
type Index struct {
	Rows    int `json:"rows"`
	Columns int `json:"columns"`
}

// Encoding is a problem made ready for one format.
type Encoding struct{ index Index }

// Encode relaxes p.
func Encode(p *constraint.Problem, o Options) (*Encoding, error) { return nil, errors.ErrUnsupported }

// Write writes the file.
func (e *Encoding) Write(w io.Writer) error { return errors.ErrUnsupported }

// Index returns the index.
func (e *Encoding) Index() Index { return e.index }

// Decode returns the values of the unknowns.
func (x Index) Decode(a Answer) ([]float64, error) { return nil, errors.ErrUnsupported }
