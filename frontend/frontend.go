// Package frontend reads a model and its queries, reports their mistakes, and lowers them to a WPTS.
package frontend

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/vise-ppl/vise/frontend/internal/lower"
	"github.com/vise-ppl/vise/frontend/internal/resolve"
	"github.com/vise-ppl/vise/frontend/syntax"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// MaxSourceSize is the most bytes that a model within the limits can have, in any encoding. A reader may stop one
// byte later and leave the refusal to Parse.
const MaxSourceSize = 4*syntax.MaxFileSize + 4

// Model is a parsed program whose names are resolved. It is safe for concurrent use.
type Model struct {
	name, source string
	program      *syntax.Program
	scope        *resolve.Scope

	mu      sync.Mutex
	queries []query // every one seen so far, for Explain
}

// query is the text of a condition or expression, with the file name that its positions carry.
type query struct{ kind, text, file string }

// Parse decodes, parses and resolves a model. The name is used in messages only. Every error is a diagnostic.
func Parse(name string, src []byte) (*Model, error) {
	m := &Model{name: name}
	if len(src) > MaxSourceSize {
		return nil, m.Explain(&wpts.Error{Message: fmt.Sprintf("the text is longer than the limit of %d bytes", syntax.MaxFileSize)})
	}
	var err error
	if m.source, err = Decode(src); err != nil {
		return nil, m.Explain(&wpts.Error{Message: err.Error()})
	}
	if m.program, err = syntax.ParseProgram(name, m.source); err != nil {
		return nil, m.Explain(err)
	}
	var mistakes []*wpts.Error
	if m.scope, mistakes = resolve.Program(m.program); mistakes != nil {
		return nil, m.explainAll(mistakes)
	}
	return m, nil
}

// Name returns the name that Parse was given.
func (m *Model) Name() string { return m.name }

// Source returns the decoded text of the model.
func (m *Model) Source() string { return m.source }

// Returned returns the text of the returned expression.
func (m *Model) Returned() string { return m.program.Return.Text }

// Program returns the syntax tree, which must not be changed.
func (m *Model) Program() *syntax.Program { return m.program }

// Variables returns the names of the variables, indexed by syntax.Name.Var.
func (m *Model) Variables() []string { return slices.Clone(m.scope.Names) }

// WriteAST writes the syntax tree as an indented outline, or as versioned JSON.
func (m *Model) WriteAST(w io.Writer, asJSON bool) error {
	if asJSON {
		return m.program.WriteJSON(w)
	}
	return m.program.WriteText(w)
}

// Lower returns a new WPTS for the model. Its variables are those of Variables, followed by the result.
func (m *Model) Lower() (*wpts.System, error) {
	sys, err := lower.Program(m.program, m.scope.Names)
	return sys, m.Explain(err)
}

// ParseEvent parses and resolves a condition over the final values of the variables.
func (m *Model) ParseEvent(text string) (syntax.Cond, error) {
	return parseQuery(m, "query", text, syntax.ParseCond)
}

// ParseValue parses and resolves an expression over the final values of the variables.
func (m *Model) ParseValue(text string) (syntax.Expr, error) {
	return parseQuery(m, "expect", text, syntax.ParseExpr)
}

// Event lowers a condition over the variables of Lower's system at its exit, where the requirements must be proved.
func (m *Model) Event(text string) (expr.Cond, []wpts.Requirement, error) {
	tree, err := m.ParseEvent(text)
	if err != nil {
		return expr.Cond{}, nil, err
	}
	event, requires, err := lower.Event(tree)
	return event, requires, m.Explain(err)
}

// Value is like Event for an expression.
func (m *Model) Value(text string) (*expr.Expr, []wpts.Requirement, error) {
	tree, err := m.ParseValue(text)
	if err != nil {
		return nil, nil, err
	}
	value, requires, err := lower.Value(tree)
	return value, requires, m.Explain(err)
}

func parseQuery[N syntax.Node](m *Model, kind, text string, parse func(file, text string) (N, error)) (N, error) {
	text = lineEnds.Replace(repairUTF8([]byte(text)))
	tree, err := parse(m.fileFor(kind, text), text)
	if err != nil {
		return tree, m.Explain(err)
	}
	if mistakes := m.scope.Query(tree); mistakes != nil {
		return tree, m.explainAll(mistakes)
	}
	return tree, nil
}

// fileFor names the texts of one kind "<query>", "<query2>" and so on, in the order they are first seen.
func (m *Model) fileFor(kind, text string) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	file, number := "<"+kind+">", 1
	for _, q := range m.queries {
		if q.kind == kind && q.text == text {
			return q.file
		} else if q.kind == kind {
			number++
		}
	}
	if number > 1 {
		file = fmt.Sprintf("<%s%d>", kind, number)
	}
	m.queries = append(m.queries, query{kind, text, file})
	return file
}

// Explain turns a *wpts.Error about the model or one of its queries into a Diagnostic. Other errors, and nil, pass
// through.
func (m *Model) Explain(err error) error {
	if e, ok := errors.AsType[*wpts.Error](err); ok {
		return m.explain(e)
	}
	return err
}

func (m *Model) explain(e *wpts.Error) *Diagnostic {
	if e.Pos.Line == 0 {
		return &Diagnostic{Pos: wpts.Pos{File: m.name, Line: 1, Column: 1}, Message: e.Message}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.IndexFunc(m.queries, func(q query) bool { return q.file == e.Pos.File }); i >= 0 {
		return diagnose(m.queries[i].text, e)
	}
	d := diagnose(m.source, e)
	d.Pos.File = m.name
	return d
}

func (m *Model) explainAll(mistakes []*wpts.Error) Diagnostics {
	list := make(Diagnostics, len(mistakes))
	for i, e := range mistakes {
		list[i] = m.explain(e)
	}
	return list
}
