package runtime

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/constraint"
	"github.com/vise-ppl/vise/ir/invariant"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime/internal/obligations"
)

// Stage is a form that a model takes on its way to a solver.
type Stage string

// The stages, in order.
const (
	StageAST         Stage = "ast"
	StageWPTS        Stage = "wpts"
	StageInvariants  Stage = "invariants"
	StageGoals       Stage = "goals" // the WPTS with an entry for each weight to bound
	StageMesh        Stage = "mesh"
	StageConstraints Stage = "constraints"
)

// Stages lists the stages in order.
func Stages() []Stage {
	return []Stage{StageAST, StageWPTS, StageInvariants, StageGoals, StageMesh, StageConstraints}
}

// Notation is how a stage is written.
type Notation int

// The notations. Every stage has the first two.
const (
	Text   Notation = iota
	JSON            // with a version, in the field "format"
	Dot             // Graphviz, for a WPTS
	SMTLIB          // the constraints, with the built-in solver's values for their unknowns
)

// DumpOptions say what to show.
type DumpOptions struct {
	Stage    Stage
	Notation Notation
	Unknowns int // as in JobOptions
}

func (d DumpOptions) validate() error {
	switch {
	case !slices.Contains(Stages(), d.Stage):
		return usagef("unknown stage %.40q: the stages are %v", d.Stage, Stages())
	case d.Notation == Dot && d.Stage != StageWPTS && d.Stage != StageGoals:
		return usagef("only the stages wpts and goals have a Graphviz form, not %s", d.Stage)
	case d.Notation == SMTLIB && d.Stage != StageConstraints:
		return usagef("only the stage constraints has an SMT-LIB form, not %s", d.Stage)
	}
	return nil
}

// Dump writes one stage of a model. The meshes and the constraints are those that Compile takes with the same options.
func Dump(ctx context.Context, w io.Writer, model Model, options Options, d DumpOptions) error {
	options, err := options.normalized()
	if err != nil {
		return err
	}
	if err := d.validate(); err != nil {
		return err
	}
	switch d.Stage {
	case StageAST, StageWPTS, StageInvariants:
		return dumpSource(w, model, d)
	case StageGoals:
		p, err := compile(ctx, model, options)
		if err != nil {
			return err
		}
		return dumpSystem(w, p.System, d.Notation)
	}
	p, meshes, err := compileMeshes(ctx, model, options, d.Unknowns)
	switch {
	case err != nil:
		return err
	case d.Stage == StageMesh && d.Notation == JSON:
		return writeJSON(w, describeMeshes(p.Request, meshes.sketches))
	case d.Stage == StageMesh:
		return describeMeshes(p.Request, meshes.sketches).writeText(w)
	case d.Notation == SMTLIB:
		return dumpSolved(ctx, w, meshes.sketches)
	}
	problems, err := exactProblems(ctx, meshes.sketches)
	switch {
	case err != nil:
		return err
	case d.Notation == JSON:
		return constraint.WriteJSON(w, problems...)
	case len(problems) == 0:
		_, err = fmt.Fprintln(w, "no problems: no template of this model needs a solver")
		return err
	}
	return constraint.WriteText(w, problems...)
}

// dumpSource shows the stages that need no proof, so that they can explain a model that is refused.
func dumpSource(w io.Writer, model Model, d DumpOptions) error {
	parsed, err := frontend.Parse(model.Name, model.Source)
	if err != nil {
		return err
	}
	if d.Stage == StageAST {
		return parsed.WriteAST(w, d.Notation == JSON)
	}
	system, err := parsed.Lower()
	switch {
	case err != nil:
		return err
	case d.Stage == StageWPTS:
		return dumpSystem(w, system, d.Notation)
	case d.Notation == JSON:
		return writeJSON(w, invariant.Analyze(system))
	}
	return invariant.Analyze(system).WriteText(w)
}

func dumpSystem(w io.Writer, system *wpts.System, notation Notation) error {
	switch notation {
	case JSON:
		return writeJSON(w, system)
	case Dot:
		return system.WriteDot(w)
	}
	return system.WriteText(w)
}

func writeJSON[T *wpts.System | *invariant.Map | meshDump](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// exactProblems returns the problems of a job, in its order, and after them those of the witnesses.
func exactProblems(ctx context.Context, sketches []*sketch) ([]*constraint.Problem, error) {
	var problems, witnesses []*constraint.Problem
	for _, sk := range sketches {
		blank := sk.Blank()
		for _, t := range sk.tasks(nil) {
			p, err := sk.Problem(ctx, t, blank, obligations.Detail{Exact: true, Signs: true})
			if err != nil {
				return nil, err
			}
			problems = append(problems, p)
		}
		if p := sk.Witness(sk.pilot).Problem; len(p.Unknowns) > 0 {
			witnesses = append(witnesses, p)
		}
	}
	return append(problems, witnesses...), nil
}

func dumpSolved(ctx context.Context, w io.Writer, sketches []*sketch) error {
	for _, sk := range sketches {
		solved, err := sk.Solved(ctx, sk.pilot)
		if err != nil {
			return err
		}
		for _, s := range solved {
			if err := constraint.WriteSMTLIB(w, s.Problem, s.Values); err != nil {
				return err
			}
		}
	}
	return nil
}
