package expr

import (
	"strconv"
	"strings"

	"github.com/vise-ppl/vise/ir/exact"
)

// binding says how tightly a piece of text holds together, loosest first.
type binding int

const (
	bindsOr binding = iota
	bindsAnd
	bindsNot
	bindsSum
	bindsProduct
	bindsPower
	bindsAtom
)

// phrase is formatted text that knows when it needs brackets.
type phrase struct {
	text  string
	binds binding
}

// within returns the text for a place that needs at least the given binding.
func (p phrase) within(need binding) string {
	if p.binds < need {
		return "(" + p.text + ")"
	}
	return p.text
}

// namer formats with the given names for variables.
type namer func(exact.Var) string

var functionNames = map[Op]string{
	OpMin: "min", OpMax: "max", OpAbs: "abs", OpExp: "exp", OpLog: "log", OpSqrt: "sqrt", OpPhi: "Phi", OpLogGamma: "loggamma",
}

var relations = map[Signs]string{Negative: "<", NonPositive: "<=", Zero: "==", NonZero: "!=", NonNegative: ">=", Positive: ">"}

// Format writes e as a model would, with the given names for its variables.
func (e *Expr) Format(name func(exact.Var) string) string { return namer(name).expr(e).text }

// Format writes c as a model would, with subtracted terms and the constant on the right.
func (c Compare) Format(name func(exact.Var) string) string { return namer(name).compare(c) }

// Format writes c as a model would.
func (c Cond) Format(name func(exact.Var) string) string { return namer(name).cond(c).text }

// Format writes d as a model would.
func (d Dist) Format(name func(exact.Var) string) string {
	return namer(name).call(d.Family.String(), d.Args)
}

func (n namer) expr(e *Expr) phrase {
	switch e.Op {
	case OpConst:
		text := e.Value.Decimal()
		if strings.ContainsAny(text, "-/") {
			return phrase{text, bindsProduct}
		}
		return phrase{text, bindsAtom}
	case OpVar:
		return phrase{n(e.Var), bindsAtom}
	case OpAdd:
		return phrase{n.sum(e.Args), bindsSum}
	case OpMul:
		return phrase{n.product(e.Args), bindsProduct}
	case OpPow:
		if e.Power < 0 {
			return phrase{n.product([]*Expr{e}), bindsProduct}
		}
		return phrase{n.expr(e.Args[0]).within(bindsAtom) + "^" + strconv.Itoa(e.Power), bindsPower}
	case OpPdf:
		return phrase{"pdf(" + e.Dist().Format(n) + ", " + n.expr(e.Args[0]).text + ")", bindsAtom}
	case OpPi:
		return phrase{"pi", bindsAtom}
	}
	return phrase{n.call(functionNames[e.Op], e.Args), bindsAtom}
}

func (n namer) call(function string, args []*Expr) string {
	texts := make([]string, len(args))
	for i, a := range args {
		texts[i] = n.expr(a).text
	}
	return function + "(" + strings.Join(texts, ", ") + ")"
}

// subtracted reports whether a term is written with a leading minus sign.
func subtracted(term *Expr) bool {
	if term.Op == OpMul {
		term = term.Args[0]
	}
	return term.Op == OpConst && term.Value.Sign() < 0
}

// sum puts the constant last, unless that would open the sum with a minus sign: x + 1, but 1 - x.
func (n namer) sum(terms []*Expr) string {
	if terms[0].Op == OpConst && (subtracted(terms[0]) || !subtracted(terms[1])) {
		terms = append(terms[1:len(terms):len(terms)], terms[0])
	}
	var b strings.Builder
	for i, term := range terms {
		if i > 0 && subtracted(term) {
			b.WriteString(" - ")
			term = Neg(term)
		} else if i > 0 {
			b.WriteString(" + ")
		}
		b.WriteString(n.expr(term).within(bindsProduct))
	}
	return b.String()
}

// product writes factors with negative powers as divisors.
func (n namer) product(factors []*Expr) string {
	var sign string
	var above, below []string
	for i, f := range factors {
		switch {
		case i == 0 && f.Is(-1):
			sign = "-"
		case f.Op == OpPow && f.Power < 0:
			below = append(below, n.expr(Pow(f.Args[0], -f.Power)).within(bindsPower))
		default:
			above = append(above, n.expr(f).within(bindsProduct))
		}
	}
	if len(above) == 0 {
		above = []string{"1"}
	}
	return sign + strings.Join(append([]string{strings.Join(above, " * ")}, below...), " / ")
}

func (n namer) compare(c Compare) string {
	relation, ok := relations[c.Signs]
	if !ok {
		return strconv.FormatBool(c.Signs == AnySign)
	}
	terms := []*Expr{c.Expr}
	if c.Expr.Op == OpAdd {
		terms = c.Expr.Args
	}
	var left, right []*Expr
	for _, term := range terms {
		if c.Expr.Op != OpConst && (subtracted(term) || term.Op == OpConst) {
			right = append(right, Neg(term))
		} else {
			left = append(left, term)
		}
	}
	if len(left) == 0 {
		// Negating both sides mirrors the relation: 1 - x < 0 reads x > 1.
		relation = relations[c.Signs&Zero|(c.Signs&Negative)<<2|(c.Signs&Positive)>>2]
		if terms[0].Op == OpConst {
			left, right = right[1:], terms[:1]
		} else {
			left, right = right, nil
		}
	}
	return n.expr(Add(left...)).text + " " + relation + " " + n.expr(Add(right...)).text
}

func (n namer) cond(c Cond) phrase {
	join := func(parts []Cond, word string, binds binding) phrase {
		if len(parts) == 1 {
			return n.cond(parts[0])
		}
		texts := make([]string, len(parts))
		for i, part := range parts {
			texts[i] = n.cond(part).within(binds)
		}
		return phrase{strings.Join(texts, word), binds}
	}
	switch {
	case c.Compare != nil:
		return phrase{n.compare(*c.Compare), bindsSum}
	case c.Not != nil:
		return phrase{"not " + n.cond(*c.Not).within(bindsNot), bindsNot}
	case len(c.And) > 0:
		return join(c.And, " and ", bindsAnd)
	case len(c.Or) > 0:
		return join(c.Or, " or ", bindsOr)
	}
	return phrase{"true", bindsAtom}
}
