package syntax

import (
	"slices"
	"strconv"
	"strings"
)

// A bracket may open a condition or an expression, and only its contents tell which. So one ladder of rules parses
// both, without backtracking, and each operator checks what it was given.

func (p *parser) cond() Cond { return p.asCond(p.disjunction()) }
func (p *parser) expr() Expr { return p.asExpr(p.disjunction()) }

// asCond checks the node that was parsed last.
func (p *parser) asCond(n Node) Cond {
	c, ok := n.(Cond)
	if ok {
		return c
	}
	p.refuseDecimalComma(p.tok)
	if name, ok := n.(*Name); ok {
		fail(n.Start(), "expected a condition, found the variable %s; compare it, as in %[1]s == 1", name.Text)
	}
	fail(n.Start(), "expected a condition, found an expression; compare it with < <= == != >= or >")
	return nil
}

func (p *parser) asExpr(n Node) Expr {
	e, ok := n.(Expr)
	if !ok {
		fail(n.Start(), "expected an expression, found a condition, which has no numeric value")
	}
	return e
}

// disjunction = conjunction {"or" conjunction}
func (p *parser) disjunction() Node {
	p.descend()
	defer p.ascend()
	first := p.conjunction()
	if p.tok.kind != "or" {
		return first
	}
	return &Or{condAt{first.Start()}, p.parts(first, "or", p.conjunction)}
}

// conjunction = negation {"and" negation}
func (p *parser) conjunction() Node {
	first := p.negation()
	if p.tok.kind != "and" {
		return first
	}
	return &And{condAt{first.Start()}, p.parts(first, "and", p.negation)}
}

func (p *parser) parts(first Node, word kind, rule func() Node) []Cond {
	parts := []Cond{p.asCond(first)}
	for p.accept(word) {
		parts = append(parts, p.asCond(rule()))
	}
	return parts
}

// negation = "not" negation | comparison
func (p *parser) negation() Node {
	if p.tok.kind != "not" {
		return p.comparison()
	}
	p.descend()
	defer p.ascend()
	word := p.next()
	return &Not{condAt{word.pos}, p.asCond(p.negation())}
}

func (p *parser) atRelation() bool {
	return slices.Contains([]Relation{Less, AtMost, Equal, NotEqual, AtLeast, Greater}, Relation(p.tok.kind))
}

// comparison = sum [("<" | "<=" | "==" | "!=" | ">=" | ">") sum]
func (p *parser) comparison() Node {
	left := p.sum()
	if p.tok.kind == "=" {
		fail(p.tok.pos, `equality is written "==", not "="`)
	}
	if !p.atRelation() {
		return left
	}
	relation := Relation(p.next().kind)
	c := &Compare{condAt{left.Start()}, relation, p.asExpr(left), p.asExpr(p.sum())}
	if p.atRelation() {
		fail(p.tok.pos, "comparisons do not chain; write a < b and b < c")
	}
	return c
}

// sum = product {("+" | "-") product}
func (p *parser) sum() Node {
	first := p.product()
	if terms := p.operands(first, "+", "-", p.product); terms != nil {
		return &Sum{exprAt{first.Start()}, terms}
	}
	return first
}

// product = unary {("*" | "/") unary}
func (p *parser) product() Node {
	first := p.unary()
	if factors := p.operands(first, "*", "/", p.unary); factors != nil {
		return &Product{exprAt{first.Start()}, factors}
	}
	return first
}

// operands returns the chain that starts with first, or nil if neither operator follows it.
func (p *parser) operands(first Node, direct, inverse kind, rule func() Node) []Operand {
	var chain []Operand
	for p.tok.kind == direct || p.tok.kind == inverse {
		if chain == nil {
			chain = []Operand{{Value: p.asExpr(first)}}
		}
		inverted := p.next().kind == inverse
		chain = append(chain, Operand{p.asExpr(rule()), inverted})
	}
	return chain
}

// unary = ("-" | "+") unary | power
func (p *parser) unary() Node {
	if p.tok.kind != "-" && p.tok.kind != "+" {
		return p.power()
	}
	p.descend()
	defer p.ascend()
	sign := p.next()
	value := p.asExpr(p.unary())
	if sign.kind == "+" {
		return value
	}
	return &Neg{exprAt{sign.pos}, value}
}

// power = atom {"^" exponent}
func (p *parser) power() Node {
	n := p.atom()
	outer := p.depth
	for p.accept("^") {
		p.descend()
		n = &Power{exprAt{n.Start()}, p.asExpr(n), p.exponent()}
	}
	p.depth = outer
	return n
}

// exponent = ["-" | "+"] digits | "(" ["-" | "+"] digits ")"
func (p *parser) exponent() int {
	const wanted = "a power must be a whole number written in digits; use sqrt(x), or exp(y * log(x)) for x to the y"
	start := p.tok.pos
	inBrackets := p.accept("(")
	negative := p.accept("-")
	if !negative {
		p.accept("+")
	}
	if p.tok.kind != kindNumber || strings.TrimFunc(p.tok.text, isDigit) != "" {
		fail(start, wanted)
	}
	k, err := strconv.Atoi(p.next().text)
	if err != nil || k > MaxPower {
		fail(start, "this power is beyond the limit of %d", MaxPower)
	}
	if inBrackets && !p.accept(")") {
		fail(start, wanted)
	}
	if negative {
		return -k
	}
	return k
}

// atom = number | name | call | "true" | "false" | "(" disjunction ")"
func (p *parser) atom() Node {
	switch t := p.tok; t.kind {
	case kindNumber:
		p.next()
		return &Number{exprAt{t.pos}, t.text, numberValue(t)}
	case kindName:
		if p.next(); p.tok.kind == "(" {
			return p.call(t)
		}
		return &Name{exprAt: exprAt{t.pos}, Text: t.text}
	case "true", "false":
		p.next()
		return &Bool{condAt{t.pos}, t.kind == "true"}
	case "(":
		return bracketed(p, p.disjunction)
	case "sample":
		fail(t.pos, drawsStandAlone)
	case "prob":
		fail(t.pos, probStandsAlone)
	}
	p.unexpected("an expression")
	return nil
}

// list = expr {"," expr} [","]
//
// It takes the closing bracket too, and returns the commas for error messages.
func (p *parser) list(closer kind) (values []Expr, commas []token) {
	for {
		values = append(values, p.expr())
		if p.tok.kind != "," {
			break
		}
		if commas = append(commas, p.next()); p.tok.kind == closer {
			break
		}
	}
	if p.tok.kind == ";" && len(commas) == 1 {
		p.refuseDecimalComma(commas[0])
	}
	if !p.accept(closer) {
		p.unexpected(`"," or "` + string(closer) + `"`)
	}
	p.refusePairedCommas(commas)
	return values, commas
}
