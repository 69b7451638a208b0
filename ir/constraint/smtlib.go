package constraint

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
)

// WriteSMTLIB writes an SMT-LIB script that asks, for each obligation in turn, for a point of its region
// where it fails with these values of the unknowns. They meet every obligation if every answer is unsat.
//
// The script defines the unknowns and leaves all arithmetic to the checker. Names from the model appear only in comments.
func WriteSMTLIB(w io.Writer, p *Problem, values []exact.Rat) error {
	if err := p.Validate(); err != nil {
		return err
	}
	if len(values) != len(p.Unknowns) {
		return fmt.Errorf("problem %q has %d unknowns, but there are %d values", p.Name, len(p.Unknowns), len(values))
	}
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	fmt.Fprintf(out, "; problem %+q: %d obligations, each of which holds if its answer is unsat\n", p.Name, len(p.Obligations))
	out.WriteString("(set-info :smt-lib-version 2.6)\n(set-logic QF_NRA)\n")
	for j, value := range values {
		fmt.Fprintf(out, "(define-fun u%d () Real %s) ; %+q\n", j, smtNumber(value), p.Unknowns[j].Name)
	}
	for i := range p.Obligations {
		o := &p.Obligations[i]
		fmt.Fprintf(out, "\n; obligation %d: %+q\n; %+q\n(push 1)\n", i, o.Provenance(), o.regionText())
		o.writeSMTRegion(out)
		fmt.Fprintf(out, "(assert %s)\n(check-sat)\n(pop 1)\n", smtApply("<", "", []string{o.smtPolynomial(), "0"}))
	}
	out.WriteString("(reset)\n") // so that scripts can be joined
	return out.Flush()
}

// writeSMTRegion declares the variables v0, v1, ... of the terms and confines them to the region.
func (o *Obligation) writeSMTRegion(out io.Writer) {
	var rest []string
	for v := range o.Variables() {
		if o.Region.IsSimplex() && v == o.Variables()-1 {
			// Barycentric coordinates add up to 1. A definition spares the checker a dimension.
			fmt.Fprintf(out, "(define-fun v%d () Real (- 1 %s))\n", v, smtApply("+", "0", rest))
			break
		}
		fmt.Fprintf(out, "(declare-const v%d Real)\n", v)
		rest = append(rest, "v"+strconv.Itoa(v))
	}
	for v := range o.Region.Vertices {
		fmt.Fprintf(out, "(assert (>= v%d 0))\n", v)
	}
	for _, g := range o.Region.Constraints {
		fmt.Fprintf(out, "(assert (>= %s 0))\n", smtPoly(g, "v"))
	}
}

func (o *Obligation) smtPolynomial() string {
	terms := make([]string, len(o.Terms))
	for i, t := range o.Terms {
		factor := exact.Int(1)
		if o.Region.IsSimplex() {
			factor = Multinomial(t.Monomial)
		}
		terms[i] = "\n  " + smtApply("*", "1", append(smtFactors(factor, t.Monomial, "v"), smtPoly(t.Coef.Poly(), "u")))
	}
	return smtApply("+", "0", terms)
}

func smtPoly(p exact.Poly, prefix string) string {
	terms := make([]string, len(p))
	for i, t := range p {
		terms[i] = smtApply("*", "1", smtFactors(t.Coef, t.Monomial, prefix))
	}
	return smtApply("+", "0", terms)
}

func smtFactors(coef exact.Rat, m exact.Monomial, prefix string) (factors []string) {
	if !coef.Equal(exact.Int(1)) {
		factors = append(factors, smtNumber(coef))
	}
	for _, v := range m {
		factors = append(factors, prefix+strconv.Itoa(int(v)))
	}
	return factors
}

// smtApply joins any number of operands, where the standard asks for at least two.
func smtApply(operator, neutral string, operands []string) string {
	switch len(operands) {
	case 0:
		return neutral
	case 1:
		return operands[0]
	}
	return "(" + operator + strings.ReplaceAll(" "+strings.Join(operands, " "), " \n", "\n") + ")"
}

func smtNumber(r exact.Rat) string {
	if r.Sign() < 0 {
		return "(- " + smtNumber(r.Neg()) + ")"
	}
	if numerator, denominator, ok := strings.Cut(r.String(), "/"); ok {
		return "(/ " + numerator + " " + denominator + ")"
	}
	return r.String()
}
