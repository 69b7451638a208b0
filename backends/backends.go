// Package backends turns a constraint system into a file that public LP and SDP solvers read, and
// their answers back into values of its unknowns.
//
// Nothing here is trusted. Files are rounded and answers are approximate; the verifier decides what they prove.
package backends

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/vise-ppl/vise/backends/internal/lp"
	"github.com/vise-ppl/vise/backends/internal/relax"
	"github.com/vise-ppl/vise/backends/internal/sdp"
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
	Exact  bool   `json:"exact,omitempty"` // write fractions, which only QSopt_ex reads
	// SchurLimit is the longest x for which an SDPA file gives simplices sums of squares: 0 is automatic, and negative is never.
	SchurLimit int `json:"schur_limit,omitempty"`
}

// Validate reports whether o names a file that can be written.
func (o Options) Validate() error {
	switch {
	case o.Format != MPS && o.Format != LP && o.Format != SDPA:
		return fmt.Errorf("unknown solver file format %.40q: the formats are mps, lp and sdpa", o.Format)
	case o.Format == SDPA && o.Exact:
		return errors.New("an sdpa file cannot hold exact coefficients: use mps or lp")
	}
	return nil
}

// Encoding is a problem made ready for one format.
type Encoding struct {
	index Index
	write func(io.Writer) error
}

// Encode relaxes p. The result depends on p and o alone.
func Encode(p *constraint.Problem, o Options) (*Encoding, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	squares := o.Format == SDPA && squaresFit(p, o.SchurLimit)
	conditions, err := relaxAll(p, o.Format, squares)
	if err != nil {
		return nil, err
	}
	if o.Format == SDPA {
		program := sdp.New(len(p.Unknowns), p.Objective, conditions)
		index := newIndex(p, o.Format, program.Places)
		index.Rows, index.Columns = program.Diagonal, program.Columns()
		index.Blocks, index.Gram = slices.Concat(program.Orders, []int{-program.Diagonal}), program.Gram
		index.Capped = !squares && slices.ContainsFunc(p.Obligations, func(o constraint.Obligation) bool {
			return len(o.Region.Vertices) > 1 && o.Degree() > 1
		})
		return &Encoding{index, program.Write}, nil
	}
	program := lp.New(len(p.Unknowns), p.Objective, conditions, o.Exact)
	index := newIndex(p, o.Format, program.Places)
	index.Rows, index.Columns = program.Rows(), program.Columns
	if o.Format == LP {
		return &Encoding{index, program.WriteCPLEX}, nil
	}
	return &Encoding{index, program.WriteMPS}, nil
}

// Write writes the file.
func (e *Encoding) Write(w io.Writer) error { return e.write(w) }

// Index returns the map from the file back to its problem.
func (e *Encoding) Index() Index { return e.index }

func relaxAll(p *constraint.Problem, format Format, squaresOnSimplices bool) ([]relax.Condition, error) {
	onSimplex, elsewhere := relax.Handelman, relax.Handelman
	if format == SDPA {
		elsewhere = relax.Putinar
	}
	if squaresOnSimplices {
		onSimplex = relax.Putinar
	}
	conditions := make([]relax.Condition, len(p.Obligations))
	for i := range p.Obligations {
		o, relaxation := &p.Obligations[i], elsewhere
		if o.Region.IsSimplex() {
			relaxation = onSimplex
		}
		var err error
		if conditions[i], err = relaxation(o, len(p.Unknowns)); err != nil {
			return nil, fmt.Errorf("problem %q: obligation %d, %s: %w", p.Name, i, o.Provenance(), err)
		}
	}
	return conditions, nil
}

// Limits on the length of x, which is the order of a solver's Schur complement. docs/solver-files.md has the
// times behind them. Bernstein coefficients lose most at a high degree in several dimensions, so that gets longer.
const (
	quickSchurLimit   = 400
	patientSchurLimit = 1300
	highDegree        = 8
)

// squaresFit reports whether sums of squares on p's simplices keep x within the limit, in the better form.
// Otherwise the simplices keep their Bernstein rows, which add nothing to x.
func squaresFit(p *constraint.Problem, limit int) bool {
	gram, direct, automatic := 0, len(p.Unknowns), quickSchurLimit
	for i := range p.Obligations {
		if o := &p.Obligations[i]; o.Region.IsSimplex() {
			rows, free := relax.SimplexSize(o)
			gram, direct = gram+rows, direct+free
			if o.Degree() >= highDegree && len(o.Region.Vertices) > 2 {
				automatic = patientSchurLimit
			}
		}
	}
	return min(gram, direct) <= cmp.Or(limit, automatic)
}
