package constraint

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
)

// dumpFormat is the version of the JSON form.
const dumpFormat = 1

// WriteJSON writes {"format": 1, "problems": [...]}, with each Problem as encoding/json reads it back.
// Every obligation is on a line of its own.
func WriteJSON(w io.Writer, problems ...*Problem) error {
	if err := validateAll(problems); err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	var failure error
	write := func(before string, value any) {
		text, err := json.Marshal(value)
		if err != nil {
			failure = err
		}
		out.WriteString(before)
		out.Write(text)
	}
	fmt.Fprintf(out, `{"format":%d,"problems":[`, dumpFormat)
	for i, p := range problems {
		write(separator(i)+`{"name":`, p.Name)
		write(`,"unknowns":`, p.Unknowns)
		write(`,"objective":`, p.Objective)
		out.WriteString(`,"obligations":[`)
		for k := range p.Obligations {
			write(separator(k), &p.Obligations[k])
		}
		out.WriteString("]}")
	}
	out.WriteString("]}\n")
	if failure != nil {
		return failure
	}
	return out.Flush()
}

func separator(i int) string {
	if i == 0 {
		return "\n"
	}
	return ",\n"
}

func validateAll(problems []*Problem) error {
	for _, p := range problems {
		if err := p.Validate(); err != nil {
			return err
		}
	}
	return nil
}

// WriteText writes the problems for a reader, with exact coefficients.
func WriteText(w io.Writer, problems ...*Problem) error {
	if err := validateAll(problems); err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	for i, p := range problems {
		if i > 0 {
			out.WriteString("\n")
		}
		names := make([]string, len(p.Unknowns))
		for j, u := range p.Unknowns {
			names[j] = u.Name
		}
		unknown := func(v exact.Var) string { return names[v] }
		fmt.Fprintf(out, "problem %s\n  unknowns (%d): %s\n", p.Name, len(names), strings.Join(names, " "))
		fmt.Fprintf(out, "  minimise %s\n", p.Objective.Format(unknown))
		for k := range p.Obligations {
			o := &p.Obligations[k]
			fmt.Fprintf(out, "\n  obligation %d: %s\n    %s\n", k, o.Provenance(), o.regionText())
			o.writeTerms(out, unknown)
		}
	}
	return out.Flush()
}

func (o *Obligation) axis(v exact.Var) string { return o.Axes[v] }

func (o *Obligation) regionText() string {
	var parts []string
	for _, vertex := range o.Region.Vertices {
		coordinates := make([]string, len(vertex))
		for i, c := range vertex {
			coordinates[i] = c.Decimal()
		}
		parts = append(parts, tuple(coordinates))
	}
	for _, g := range o.Region.Constraints {
		parts = append(parts, g.Format(o.axis)+" >= 0")
	}
	switch {
	case len(o.Axes) == 0 && len(o.Region.Constraints) == 0:
		return "in the only state"
	case len(parts) == 0:
		return "for all " + tuple(o.Axes)
	case len(o.Region.Vertices) == 1:
		return fmt.Sprintf("at %s = %s", tuple(o.Axes), parts[0])
	case o.Region.IsSimplex():
		return fmt.Sprintf("for %s in the simplex %s", tuple(o.Axes), strings.Join(parts, " "))
	}
	return fmt.Sprintf("for %s where %s", tuple(o.Axes), strings.Join(parts, " and "))
}

func tuple(items []string) string { return "(" + strings.Join(items, ", ") + ")" }

func (o *Obligation) writeTerms(out io.Writer, unknown func(exact.Var) string) {
	if len(o.Terms) == 0 {
		fmt.Fprintln(out, "    0 <= 0")
	}
	lead := "0 <="
	for _, t := range o.Terms {
		fmt.Fprintf(out, "    %4s %s(%s)\n", lead, o.basisText(t.Monomial), t.Coef.Format(unknown))
		lead = "+"
	}
}

// basisText writes a factor that is not 1. B[a0,...,ak] is the Bernstein polynomial with that multi-index.
func (o *Obligation) basisText(m exact.Monomial) string {
	if len(m) == 0 {
		return ""
	}
	if !o.Region.IsSimplex() {
		return exact.Poly{{Monomial: m, Coef: exact.Int(1)}}.Format(o.axis) + " * "
	}
	powers := make([]string, o.Variables())
	for v := range powers {
		powers[v] = strconv.Itoa(m.Power(exact.Var(v)))
	}
	return "B[" + strings.Join(powers, ",") + "] * "
}
