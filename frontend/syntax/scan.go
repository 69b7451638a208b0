package syntax

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/vise-ppl/vise/ir/wpts"
)

// kind is the class of a token. For keywords and signs it is their plain spelling.
type kind string

const (
	kindEnd    kind = "the end"
	kindName   kind = "a name"
	kindNumber kind = "a number"
)

var keywords = []string{
	"skip", "break", "sample", "score", "observe", "if", "then", "elif", "else", "fi", "while", "do", "od", "for", "in",
	"return", "prob", "true", "false", "not", "and", "or",
}

// signs lists longer signs before their prefixes. The parser takes "=" only to explain it.
var signs = []kind{":=", "<=", ">=", "==", "!=", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "[", "]", ",", ";"}

// typeset gives the meaning of the characters that come with text pasted from a paper or a word processor.
var typeset = map[rune]kind{
	'≤': "<=", '⩽': "<=", '≦': "<=", '≥': ">=", '⩾': ">=", '≧': ">=", '≠': "!=", '≔': ":=",
	'−': "-", '–': "-", '‐': "-", '‑': "-", '·': "*", '⋅': "*", '∙': "*", '×': "*", '∗': "*", '÷': "/", '∕': "/",
	'¬': "not", '∧': "and", '∨': "or", '∈': "in",
}

// foreign explains the signs of other languages, longer ones first.
var foreign = []struct{ sign, advice string }{
	{"**", "write powers with ^"},
	{"/*", "comments start with # or //"},
	{"<>", "write !="},
	{"=<", "write <="},
	{"=>", "write >="},
	{"+=", "write x := x + ..."},
	{"-=", "write x := x - ..."},
	{"*=", "write x := x * ..."},
	{"&", "write and"},
	{"|", "write or, or abs(...) for an absolute value"},
	{"~", "draw with x := sample ..."},
	{"{", "blocks are written then ... fi and do ... od"},
	{"}", "blocks are written then ... fi and do ... od"},
	{"%", "there is no remainder or per cent, and comments start with # or //"},
	{"²", "write ^2"},
	{"³", "write ^3"},
}

type token struct {
	kind       kind
	text       string // as written, but names are in Unicode's compatibility form
	pos        wpts.Pos
	start, end int // byte offsets
}

func (t token) String() string {
	if t.kind == kindEnd {
		return "the end of the text"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// scanner cuts text into tokens. Like the parser, it reports an error by panicking with a *wpts.Error.
type scanner struct {
	text   string
	offset int
	pos    wpts.Pos
}

func fail(pos wpts.Pos, format string, args ...any) {
	panic(&wpts.Error{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

func (s *scanner) rest() string { return s.text[s.offset:] }

func (s *scanner) advance(bytes int) {
	for _, r := range s.rest()[:bytes] {
		if s.pos.Column++; r == '\n' {
			s.pos.Line, s.pos.Column = s.pos.Line+1, 1
		}
	}
	s.offset += bytes
}

// span returns the length in bytes of the longest prefix of text whose characters satisfy f.
func span(text string, f func(rune) bool) int { return len(text) - len(strings.TrimLeftFunc(text, f)) }

func isDigit(r rune) bool     { return '0' <= r && r <= '9' }
func isBlank(r rune) bool     { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
func isNameStart(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func isNamePart(r rune) bool {
	return isNameStart(r) || isDigit(r) || '₀' <= r && r <= '₉' || unicode.IsMark(r)
}

func (s *scanner) skipBlanks() {
	for {
		s.advance(span(s.rest(), isBlank))
		if !strings.HasPrefix(s.rest(), "#") && !strings.HasPrefix(s.rest(), "//") {
			return
		}
		comment, _, _ := strings.Cut(s.rest(), "\n")
		s.advance(len(comment))
	}
}

func (s *scanner) scan() token {
	after := s.pos
	s.skipBlanks()
	rest := s.rest()
	t := token{pos: s.pos, start: s.offset}
	first, _ := utf8.DecodeRuneInString(rest)
	var length int
	switch {
	case rest == "":
		t.kind, t.pos = kindEnd, after
	case isNameStart(first):
		t.kind, length = kindName, span(rest, isNamePart)
	case isDigit(first) || first == '.' && span(rest[1:], isDigit) > 0:
		t.kind, length = kindNumber, numberLength(rest)
	default:
		t.kind, length = s.sign()
	}
	s.advance(length)
	t.text, t.end = rest[:length], s.offset
	if t.kind == kindName {
		t.classifyWord()
	}
	return t
}

// classifyWord tells keywords from names. The compatibility form makes one word of what looks the same: the micro
// sign and mu, mathematical italics and plain letters, the ligature that a PDF has for "fi" and its two letters.
func (t *token) classifyWord() {
	if utf8.RuneCountInString(t.text) > MaxNameLength {
		fail(t.pos, "this name is longer than the limit of %d characters", MaxNameLength)
	}
	t.text = norm.NFKC.String(t.text)
	if word := strings.ToLower(t.text); slices.Contains(keywords, word) {
		t.kind = kind(word)
	}
}

// numberLength measures: digits ["." digits] [("e" | "E") [sign] digits], where one run around the point may be empty.
func numberLength(text string) int {
	n := span(text, isDigit)
	if strings.HasPrefix(text[n:], ".") {
		n += 1 + span(text[n+1:], isDigit)
	}
	if n == len(text) || text[n] != 'e' && text[n] != 'E' {
		return n
	}
	exponent := n + 1
	if r, size := utf8.DecodeRuneInString(text[exponent:]); r == '+' || r == '-' || typeset[r] == "-" {
		exponent += size
	}
	if digits := span(text[exponent:], isDigit); digits > 0 {
		return exponent + digits
	}
	return n
}

func (s *scanner) sign() (kind, int) {
	rest := s.rest()
	for _, f := range foreign {
		if strings.HasPrefix(rest, f.sign) {
			fail(s.pos, "%q is not part of the language; %s", f.sign, f.advice)
		}
	}
	for _, sign := range signs {
		if strings.HasPrefix(rest, string(sign)) {
			return sign, len(sign)
		}
	}
	r, size := utf8.DecodeRuneInString(rest)
	switch k, ok := typeset[r]; {
	case ok:
		return k, size
	case r == '!':
		fail(s.pos, `"!" is not part of the language; write not`)
	case r < utf8.RuneSelf && unicode.IsPrint(r):
		fail(s.pos, "unexpected character %q", string(r))
	}
	fail(s.pos, "unexpected character %#U", r)
	return "", 0
}
