package syntax

import (
	"slices"
	"strings"

	"github.com/vise-ppl/vise/frontend/internal/spell"
	"github.com/vise-ppl/vise/ir/expr"
)

// The names of functions and distributions mean those only before a bracket, so a variable may be called beta or max.

var functionNames = []string{string(Min), string(Max), string(Abs), string(Exp), string(Log), string(Sqrt), "pdf"}

// parameters names the arguments of each family. Categorical takes any number.
var parameters = [...][]string{
	expr.Uniform:     {"a", "b"},
	expr.Beta:        {"a", "b"},
	expr.Normal:      {"mean", "sd"},
	expr.TruncNormal: {"mean", "sd", "a", "b"},
	expr.Exponential: {"rate"},
	expr.Gamma:       {"shape", "rate"},
	expr.Bernoulli:   {"p"},
	expr.UniformInt:  {"a", "b"},
	expr.Categorical: nil,
	expr.Binomial:    {"n", "p"},
	expr.Geometric:   {"p"},
	expr.Poisson:     {"rate"},
}

// familyNames is indexed by expr.Family.
var familyNames = func() []string {
	names := make([]string, len(parameters))
	for f := range names {
		names[f] = expr.Family(f).String()
	}
	return names
}()

// suggest names the nearest of the known words, or else all of them.
func suggest(word string, known []string) string {
	if hint := spell.Hint(word, known); hint != "" {
		return hint
	}
	return "; there are " + strings.Join(known, ", ")
}

// call = "pdf" "(" dist "," expr ")" | ("min" | "max" | "abs" | "exp" | "log" | "sqrt") "(" list ")"
func (p *parser) call(name token) Expr {
	word := strings.ToLower(name.text)
	if slices.Contains(familyNames, word) {
		fail(name.pos, "%s is a distribution; draw from it with x := sample %[1]s(...), or weigh with pdf(%[1]s(...), x)", word)
	}
	if !slices.Contains(functionNames, word) {
		if hint := spell.Hint(word, []string{"prob"}); hint != "" {
			fail(name.pos, "unknown function %s%s", name, hint)
		}
		fail(name.pos, "unknown function %s%s", name, suggest(word, functionNames))
	}
	p.expect("(")
	if word == "pdf" {
		dist := p.dist()
		p.expect(",")
		pdf := &Pdf{exprAt{name.pos}, dist, p.expr()}
		p.expect(")")
		return pdf
	}
	args, commas := p.list(")")
	f := Func(word)
	switch several := f == Min || f == Max; {
	case several && len(args) < 2:
		fail(name.pos, "%s takes two or more arguments, found 1", f)
	case !several && len(args) > 1:
		p.refuseDecimalComma(commas[0])
		fail(name.pos, "%s takes one argument, found %d", f, len(args))
	}
	return &Call{exprAt{name.pos}, f, args}
}

// dist = family "(" list ")"
func (p *parser) dist() *Dist {
	if p.tok.kind != kindName {
		p.unexpected("a distribution")
	}
	name := p.next()
	family := slices.Index(familyNames, strings.ToLower(name.text))
	if family < 0 {
		fail(name.pos, "unknown distribution %s%s", name, suggest(name.text, familyNames))
	}
	p.expect("(")
	args, commas := p.list(")")
	if wanted := parameters[family]; wanted != nil && len(args) != len(wanted) {
		if len(args) > len(wanted) {
			for _, comma := range slices.Backward(commas) {
				p.refuseDecimalComma(comma)
			}
		}
		fail(name.pos, "wrong number of arguments: expected %s(%s), found %d", familyNames[family], strings.Join(wanted, ", "), len(args))
	}
	return &Dist{at{name.pos}, expr.Family(family), args}
}
