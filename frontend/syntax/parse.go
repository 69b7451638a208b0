package syntax

import (
	"slices"
	"strings"

	"github.com/vise-ppl/vise/frontend/internal/spell"
	"github.com/vise-ppl/vise/ir/wpts"
)

// ParseProgram parses a model. Like the other parse functions it stops at the first error, a *wpts.Error.
func ParseProgram(file, text string) (*Program, error) { return parse(file, text, (*parser).program) }

// ParseCond parses a condition that stands alone.
func ParseCond(file, text string) (Cond, error) { return parse(file, text, (*parser).cond) }

// ParseExpr parses an expression that stands alone.
func ParseExpr(file, text string) (Expr, error) { return parse(file, text, (*parser).expr) }

func parse[T any](file, text string, rule func(*parser) T) (result T, err error) {
	defer func() {
		switch stop := recover().(type) {
		case nil:
		case *wpts.Error:
			err = stop
		default:
			panic(stop)
		}
	}()
	p := &parser{scanner: scanner{text: text, pos: wpts.Pos{File: file, Line: 1, Column: 1}}}
	if len(text) > MaxFileSize {
		fail(p.pos, "the text is longer than the limit of %d bytes", MaxFileSize)
	}
	p.next()
	tree := rule(p)
	if p.tok.kind != kindEnd {
		p.unexpected("the end of the text", "and", "or")
	}
	return tree, nil
}

type parser struct {
	scanner
	tok, previous token
	depth         int
}

// next moves on by one token and returns the one it leaves.
func (p *parser) next() token {
	p.previous, p.tok = p.tok, p.scan()
	return p.previous
}

func (p *parser) accept(k kind) bool {
	if p.tok.kind != k {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(k kind) {
	if !p.accept(k) {
		p.unexpected(`"`+string(k)+`"`, string(k))
	}
}

// unexpected fails at the current token, which may be a misspelling of one of the given words.
func (p *parser) unexpected(wanted string, words ...string) {
	p.refuseDecimalComma(p.tok)
	var hint string
	switch operand := p.tok.kind == kindName || p.tok.kind == "("; {
	case operand && p.previous.kind == kindNumber && p.previous.end == p.tok.start:
		hint = "; write * to multiply"
	case p.tok.kind == kindName:
		hint = spell.Hint(p.tok.text, words)
	}
	fail(p.tok.pos, "expected %s, found %s%s", wanted, p.tok, hint)
}

// descend enters one more level of nesting; ascend leaves it.
func (p *parser) descend() {
	if p.depth++; p.depth > MaxNesting {
		fail(p.tok.pos, "this is nested deeper than the limit of %d levels", MaxNesting)
	}
}

func (p *parser) ascend() { p.depth-- }

var (
	statementWords = []string{"skip", "break", "score", "observe", "if", "while", "for", "return"}
	closingWords   = []string{"elif", "else", "fi", "od"}
)

func (p *parser) atBlockEnd() bool {
	return p.tok.kind == kindEnd || p.tok.kind == "return" || slices.Contains(closingWords, string(p.tok.kind))
}

// program = [statements ";"] "return" expr [";"]
func (p *parser) program() *Program {
	body := p.statements()
	switch {
	case p.tok.kind == kindEnd && len(body) == 0:
		fail(p.tok.pos, "the model is empty")
	case p.tok.kind == kindEnd:
		fail(p.tok.pos, `the model must end with "return" and the value to report`)
	case p.tok.kind != "return":
		fail(p.tok.pos, "%s has no block to close", p.tok)
	case len(body) > 0 && p.previous.kind != ";":
		p.missingSemicolon()
	}
	ret := &Return{at: at{p.next().pos}}
	start := p.tok.start
	ret.Value = p.expr()
	ret.Text = oneLine(p.text[start:p.previous.end])
	if p.accept(";") && p.tok.kind != kindEnd {
		fail(p.tok.pos, `nothing may follow "return", found %s`, p.tok)
	}
	return &Program{body, ret}
}

// oneLine writes valid tokens again, with one space wherever anything stood between two of them.
func oneLine(text string) string {
	var b strings.Builder
	s := scanner{text: text}
	for end, t := 0, s.scan(); t.kind != kindEnd; end, t = t.end, s.scan() {
		if t.start > end {
			b.WriteByte(' ')
		}
		b.WriteString(t.text)
	}
	return b.String()
}

// statements = [statement {";" statement} [";"]]
func (p *parser) statements() []Stmt {
	var list []Stmt
	for !p.atBlockEnd() {
		list = append(list, p.statement())
		if !p.accept(";") && !p.atBlockEnd() {
			p.missingSemicolon()
		}
	}
	return list
}

func (p *parser) missingSemicolon() {
	p.refuseForeignCloser(p.tok)
	if p.tok.pos.Line > p.previous.pos.Line && (p.tok.kind != kindName || spell.Hint(p.tok.text, closingWords) == "") {
		end := p.previous.pos
		end.Column += len([]rune(p.text[p.previous.start:p.previous.end]))
		fail(end, `expected ";" between this statement and the next`)
	}
	p.unexpected(`";"`, closingWords...)
}

// refuseForeignCloser fails on the words with which other languages end a block.
func (p *parser) refuseForeignCloser(t token) {
	if slices.Contains([]string{"end", "endif", "endwhile", "endfor", "done"}, t.text) && p.depth > 0 {
		if ahead := p.scanner; t != p.tok || ahead.scan().kind != ":=" {
			fail(t.pos, `found %s; "if" ends with "fi", and a loop with "od"`, t)
		}
	}
}

// block = statement {";" statement} [";"]
func (p *parser) block() []Stmt {
	p.descend()
	defer p.ascend()
	list := p.statements()
	if p.tok.kind == "return" && list == nil {
		fail(p.tok.pos, `"return" comes once, as the last statement of the model`)
	}
	if list == nil {
		fail(p.tok.pos, `expected a statement, found %s; write "skip" to do nothing`, p.tok)
	}
	return list
}

// closeBlock takes the word that ends the statement which opener began.
func (p *parser) closeBlock(opener token, closer kind) {
	if p.accept(closer) {
		return
	}
	var hint string
	if p.tok.kind == "return" {
		hint = `, which must be outside every block`
	}
	fail(p.tok.pos, "expected %q to close the %q of line %d, found %s%s", closer, opener.kind, opener.pos.Line, p.tok, hint)
}

// statement = "skip" | "break" | assignment | "score" "(" expr ")" | "observe" "(" cond ")" | if | while | for
func (p *parser) statement() Stmt {
	if p.tok.kind == kindName {
		return p.assignment()
	}
	if !slices.Contains(keywords, string(p.tok.kind)) {
		p.unexpected("a statement")
	}
	word := p.next()
	if p.tok.kind == ":=" {
		fail(word.pos, "%s is a keyword and cannot name a variable", word)
	}
	here := stmtAt{word.pos}
	switch word.kind {
	case "skip":
		return &Skip{here}
	case "break":
		return &Break{here}
	case "score":
		return &Score{here, bracketed(p, p.expr)}
	case "observe":
		return &Observe{here, bracketed(p, p.cond)}
	case "if":
		return p.ifStatement(word)
	case "while":
		return p.whileStatement(word)
	case "for":
		return p.forStatement(word)
	}
	fail(word.pos, "expected a statement, found %s", word)
	return nil
}

func bracketed[T any](p *parser, rule func() T) T {
	p.expect("(")
	inside := rule()
	p.expect(")")
	return inside
}

// assignment = name ":=" (expr | "sample" dist)
func (p *parser) assignment() Stmt {
	name := p.next()
	if p.tok.kind == "=" {
		fail(p.tok.pos, `assignment is written ":=", not "="`)
	}
	if !p.accept(":=") {
		p.refuseForeignCloser(name)
		if hint := spell.Hint(name.text, slices.Concat(statementWords, closingWords)); hint != "" {
			fail(name.pos, "expected a statement, found %s%s", name, hint)
		}
		p.unexpected(`":="`)
	}
	target := &Name{exprAt: exprAt{name.pos}, Text: name.text}
	if p.accept("sample") {
		draw := &Sample{stmtAt{name.pos}, target, p.dist()}
		if slices.Contains([]kind{"+", "-", "*", "/", "^"}, p.tok.kind) {
			fail(p.tok.pos, drawsStandAlone)
		}
		return draw
	}
	value := p.expr()
	if word, ok := value.(*Name); ok && p.tok.kind == kindName {
		if hint := spell.Hint(word.Text, []string{"sample"}); hint != "" {
			fail(word.pos, "expected an expression or a draw, found %q%s", word.Text, hint)
		}
	}
	return &Assign{stmtAt{name.pos}, target, value}
}

const drawsStandAlone = "a draw cannot be part of an expression; give it a variable of its own"

// if = "if" test "then" block {"elif" test "then" block} ["else" block] "fi"
func (p *parser) ifStatement(opener token) Stmt {
	s := &If{stmtAt: stmtAt{opener.pos}}
	for more := true; more; more = p.accept("elif") {
		test := p.test()
		p.expect("then")
		s.Arms = append(s.Arms, Arm{test, p.block()})
	}
	if p.accept("else") {
		word, first := p.previous, p.tok
		if s.Else = p.block(); p.tok.kind != "fi" && first.kind == "if" && first.pos.Line == word.pos.Line {
			fail(word.pos, `"else if" needs a second "fi"; write "elif" instead`)
		}
	}
	p.closeBlock(opener, "fi")
	return s
}

// while = "while" test "do" block "od"
func (p *parser) whileStatement(opener token) Stmt {
	test := p.test()
	p.expect("do")
	s := &While{stmtAt{opener.pos}, test, p.block()}
	p.closeBlock(opener, "od")
	return s
}

// for = "for" name "in" "[" list "]" "do" block "od"
func (p *parser) forStatement(opener token) Stmt {
	if p.tok.kind != kindName {
		p.unexpected("a variable")
	}
	name := p.next()
	p.expect("in")
	p.expect("[")
	values, _ := p.list("]")
	p.expect("do")
	s := &For{stmtAt{opener.pos}, &Name{exprAt: exprAt{name.pos}, Text: name.text}, values, p.block()}
	p.closeBlock(opener, "od")
	return s
}

// test = "prob" "(" expr ")" | cond
func (p *parser) test() Test {
	if p.tok.kind != "prob" {
		return p.cond()
	}
	word := p.next()
	test := &Prob{testAt{word.pos}, bracketed(p, p.expr)}
	if p.tok.kind == "and" || p.tok.kind == "or" {
		fail(p.tok.pos, probStandsAlone)
	}
	return test
}

const probStandsAlone = `prob(...) must be the whole test of an "if", "elif" or "while"`
