package wpts

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
)

// dumpFormat is the version of the JSON form.
const dumpFormat = 1

// dump is a system with its expressions written as a model would write them. All three dumps are made from it.
type dump struct {
	Format    int            `json:"format"`
	Variables []string       `json:"variables"`
	Entry     Loc            `json:"entry"`
	Exit      Loc            `json:"exit"`
	Result    string         `json:"result,omitempty"`
	Locations []dumpLocation `json:"locations"`
}

type dumpLocation struct {
	ID          Loc              `json:"id"`
	Pos         Pos              `json:"position,omitzero"`
	Requires    []string         `json:"requires,omitempty"`
	Transitions []dumpTransition `json:"transitions"`
}

type dumpTransition struct {
	Guard []string   `json:"guard"`
	Forks []dumpFork `json:"forks"`
}

type dumpFork struct {
	To     Loc          `json:"to"`
	Chance string       `json:"chance"`
	Score  string       `json:"score"`
	Draw   *dumpAssign  `json:"draw,omitempty"`
	Update []dumpAssign `json:"update,omitempty"`
}

type dumpAssign struct {
	Variable string `json:"variable"`
	Value    string `json:"value"`
}

func (s *System) dump() dump {
	d := dump{Format: dumpFormat, Variables: append([]string{}, s.Vars...), Entry: s.Entry, Exit: Exit}
	if s.hasVar(s.Result) {
		d.Result = s.Name(s.Result)
	}
	for id, l := range s.Locations {
		location := dumpLocation{ID: Loc(id), Pos: l.Pos, Transitions: []dumpTransition{}}
		for _, r := range l.Requires {
			location.Requires = append(location.Requires, s.formatRequirement(r))
		}
		for _, t := range l.Transitions {
			location.Transitions = append(location.Transitions, s.dumpTransition(t))
		}
		d.Locations = append(d.Locations, location)
	}
	return d
}

func (s *System) dumpTransition(t Transition) dumpTransition {
	d := dumpTransition{Guard: []string{}, Forks: []dumpFork{}}
	for _, c := range t.Guard {
		d.Guard = append(d.Guard, c.Format(s.Name))
	}
	for _, f := range t.Forks {
		fork := dumpFork{To: f.To, Chance: f.Chance.Format(s.Name), Score: f.Score.Format(s.Name)}
		if f.Draw != nil {
			fork.Draw = &dumpAssign{s.Name(f.Draw.Var), f.Draw.Dist.Format(s.Name)}
		}
		for _, a := range f.Update {
			fork.Update = append(fork.Update, dumpAssign{s.Name(a.Var), a.Value.Format(s.Name)})
		}
		d.Forks = append(d.Forks, fork)
	}
	return d
}

func (s *System) formatRequirement(r Requirement) string {
	var demands []string
	if r.Within.Lo.Finite || r.Within.Hi.Finite {
		demands = append(demands, "in "+r.Within.String())
	}
	if r.NonZero {
		demands = append(demands, "not 0")
	}
	if r.Whole {
		demands = append(demands, "whole")
	}
	return fmt.Sprintf("%s, %s, is %s", r.Subject, r.Value.Format(s.Name), strings.Join(demands, " and "))
}

// label names a location in the text and Graphviz forms.
func (l Loc) label() string {
	if l == Exit {
		return "exit"
	}
	return fmt.Sprintf("L%d", l)
}

func (l dumpLocation) title() string {
	if l.Pos.Line == 0 {
		return l.ID.label()
	}
	return fmt.Sprintf("%s (line %d)", l.ID.label(), l.Pos.Line)
}

// arrow is one fork, or a transition without forks, with the steps that lead along it.
type arrow struct {
	steps []string
	to    string
}

// rejected is where the text and Graphviz forms send a transition without forks.
const rejected = "reject"

func (l dumpLocation) arrows() []arrow {
	var arrows []arrow
	for _, t := range l.Transitions {
		var guard []string
		if len(t.Guard) > 0 {
			guard = []string{"if " + strings.Join(t.Guard, " and ")}
		}
		if len(t.Forks) == 0 {
			arrows = append(arrows, arrow{guard, rejected})
		}
		for _, f := range t.Forks {
			arrows = append(arrows, arrow{append(guard[:len(guard):len(guard)], f.steps()...), f.To.label()})
		}
	}
	return arrows
}

func (f dumpFork) steps() []string {
	var steps, variables, values []string
	if f.Chance != "1" {
		steps = append(steps, "prob("+f.Chance+")")
	}
	if f.Score != "1" {
		steps = append(steps, "score("+f.Score+")")
	}
	if f.Draw != nil {
		steps = append(steps, f.Draw.Variable+" := sample "+f.Draw.Value)
	}
	for _, a := range f.Update {
		variables, values = append(variables, a.Variable), append(values, a.Value)
	}
	if len(variables) > 0 {
		steps = append(steps, strings.Join(variables, ", ")+" := "+strings.Join(values, ", "))
	}
	return steps
}

// MarshalJSON writes s for other programs to read, with expressions in the syntax of models.
func (s *System) MarshalJSON() ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false) // guards are full of < and >
	err := encoder.Encode(s.dump())
	return b.Bytes(), err
}

// WriteText writes s for people to read: a paragraph for each location, a line for each fork.
func (s *System) WriteText(w io.Writer) error {
	d := s.dump()
	var b strings.Builder
	fmt.Fprintf(&b, "variables: %s\nentry: %s\nresult: %s\n", strings.Join(d.Variables, ", "), d.Entry.label(), d.Result)
	for _, l := range d.Locations {
		if len(l.Requires)+len(l.Transitions) > 0 {
			fmt.Fprintf(&b, "\n%s\n", l.title())
		}
		for _, r := range l.Requires {
			fmt.Fprintf(&b, "  requires that %s\n", r)
		}
		for _, a := range l.arrows() {
			fmt.Fprintf(&b, "  %s\n", strings.TrimSpace(strings.Join(a.steps, "; ")+" -> "+a.to))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// WriteDot writes s as a Graphviz graph.
func (s *System) WriteDot(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "digraph wpts {\n  node [shape=box, style=rounded];\n  start [shape=point];\n  start -> %s;\n", s.Entry.label())
	rejects := false
	for _, l := range s.dump().Locations {
		fmt.Fprintf(&b, "  %s [label=%q];\n", l.ID.label(), l.title())
		for _, a := range l.arrows() {
			fmt.Fprintf(&b, "  %s -> %s [label=%q];\n", l.ID.label(), a.to, strings.Join(a.steps, "\n"))
			rejects = rejects || a.to == rejected
		}
	}
	if rejects {
		fmt.Fprintf(&b, "  %s [label=\"weight 0\", style=dashed];\n", rejected)
	}
	b.WriteString("}\n")
	_, err := io.WriteString(w, b.String())
	return err
}
