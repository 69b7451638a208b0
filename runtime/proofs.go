package runtime

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/vise-ppl/vise/ir/interval"
	"github.com/vise-ppl/vise/ir/mesh"
	"github.com/vise-ppl/vise/ir/step"
	"github.com/vise-ppl/vise/runtime/internal/certfile"
	"github.com/vise-ppl/vise/runtime/internal/problem"
)

// proofs keeps, for each bound of each goal, the verified solution that gave it. A solution that gives no bound any
// more is garbage. The zero value is empty.
type proofs struct {
	best  map[goalSide]provedBound
	count int
}

type goalSide struct {
	goal int
	side mesh.Side
}

type provedBound struct {
	value interval.Real
	by    *proof
}

// proof is what it takes to verify a solution again.
type proof struct {
	number    int
	functions int // how many outer functions were in force
	plan      mesh.Plan
	goals     []int
	cells     []certfile.Cell
}

// add takes in a verified solution. One that improves a bound also takes over those that it equals, so that fewer
// are kept.
func (ps *proofs) add(p *problem.Problem, m *mesh.Mesh, goals []int, s *mesh.Solution) {
	next, taken, improves := &proof{number: ps.count}, map[goalSide]provedBound{}, false
	for root, goal := range goals {
		for side, trivial := range map[mesh.Side]interval.Real{mesh.Lower: {}, mesh.Upper: interval.Inf(1)} {
			value := m.RootBound(root, side, s.Side(side))
			held, known := ps.best[goalSide{goal, side}]
			if gain := int(side) * held.value.Cmp(value); value != trivial && (!known || gain >= 0) {
				taken[goalSide{goal, side}], improves = provedBound{value, next}, improves || !known || gain > 0
			}
		}
	}
	if !improves {
		return
	}
	next.functions, next.plan, next.goals = len(p.Outer.Functions()), m.Plan.Clone(), slices.Clone(goals)
	next.cells = make([]certfile.Cell, len(m.Cells))
	for i := range next.cells {
		c := &next.cells[i]
		c.Address = certfile.AddressOf(&m.Cells[i])
		if c.Upper = stored(s.Upper[i]); len(s.Lower[i].Coefs) > 0 {
			c.Lower = stored(s.Lower[i])
		}
		if c.Lower != nil && m.Cyclic(m.Component(i)) {
			c.Witness = stored(s.Witness[i])
		}
	}
	if ps.count++; ps.best == nil {
		ps.best = taken
	}
	maps.Copy(ps.best, taken)
}

func stored(t mesh.Template) *certfile.Template {
	if t.Outer {
		return nil
	}
	coefs := make([]byte, 0, 8*len(t.Coefs))
	for _, c := range t.Coefs {
		coefs = binary.LittleEndian.AppendUint64(coefs, math.Float64bits(c))
	}
	return &certfile.Template{Scale: int64(t.Scale), Coefs: coefs}
}

// certify writes the certificate of the bounds so far, if the options ask for one.
func (s *search) certify() error {
	if s.options.Certificate == nil {
		return nil
	}
	return s.proofs.write(s.Problem, s.weights, s.options)
}

func (ps *proofs) write(p *problem.Problem, weights problem.Weights, options Options) error {
	system, err := p.Model.Lower()
	if err != nil {
		return err
	}
	invariants, err := certfile.Invariants(p)
	if err != nil {
		return err
	}
	w := certfile.NewWriter(options.Certificate)
	w.Write(certfile.Record{Header: &certfile.Header{
		Format: certfile.Format, Model: system.Hash(), Request: p.Request, Tolerance: options.Tolerance, Solver: options.Solver,
	}})
	for _, invariant := range invariants {
		w.Write(certfile.Record{Invariant: &invariant})
	}
	functions, written := p.Outer.Functions(), 0
	writeFunctions := func(count int) {
		for ; written < count; written++ {
			w.Write(certfile.Record{Function: &functions[written]})
		}
	}
	sides := map[*proof][]mesh.Side{}
	for at, bound := range ps.best {
		sides[bound.by] = append(sides[bound.by], at.side)
	}
	for _, needed := range slices.SortedFunc(maps.Keys(sides), func(a, b *proof) int { return cmp.Compare(a.number, b.number) }) {
		writeFunctions(needed.functions)
		needed.write(w, p.Graph, slices.Contains(sides[needed], mesh.Lower), slices.Contains(sides[needed], mesh.Upper))
	}
	writeFunctions(len(functions)) // a goal's ceiling may rest on them
	for _, weight := range certfile.Weights(weights) {
		w.Write(certfile.Record{Weight: &weight})
	}
	for _, claim := range certfile.Claims(p.Integrate(weights)) {
		w.Write(certfile.Record{Claim: &claim})
	}
	return w.Err()
}

// write writes the sides of p that are still needed.
func (p *proof) write(w *certfile.Writer, g *step.Graph, lower, upper bool) {
	w.Write(certfile.Record{Proof: &certfile.Proof{Goals: p.goals, Cells: len(p.cells)}})
	for node, grid := range p.plan {
		w.Write(certfile.Record{Grid: new(certfile.GridOf(g, node, grid))})
	}
	for _, cell := range p.cells {
		if !lower {
			cell.Lower, cell.Witness = nil, nil
		}
		if !upper {
			cell.Upper = nil
		}
		w.Write(certfile.Record{Cell: &cell})
	}
}
