package frontend

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/vise-ppl/vise/ir/wpts"
)

// Diagnostic is a mistake in a model or a query.
type Diagnostic struct {
	Pos     wpts.Pos // columns count characters
	Message string
	Line    string // the source line at Pos, if there is one
}

// Diagnostics is several mistakes, in source order.
type Diagnostics []*Diagnostic

// IsDiagnostic reports whether err is or wraps a Diagnostic.
func IsDiagnostic(err error) bool {
	_, ok := errors.AsType[*Diagnostic](err)
	return ok
}

// Error returns "file:line:column: message", and below it the source line with a caret under the column.
func (d *Diagnostic) Error() string {
	head := fmt.Sprintf("%s:%d:%d: %s", d.Pos.File, d.Pos.Line, d.Pos.Column, d.Message)
	if strings.TrimSpace(d.Line) == "" {
		return head
	}
	line, caret := excerpt([]rune(d.Line), d.Pos.Column-1)
	return head + "\n    " + line + "\n    " + caret
}

func (list Diagnostics) Error() string {
	texts := make([]string, len(list))
	for i, d := range list {
		texts[i] = d.Error()
	}
	return strings.Join(texts, "\n")
}

// Unwrap lets errors.As find each Diagnostic.
func (list Diagnostics) Unwrap() []error {
	all := make([]error, len(list))
	for i, d := range list {
		all[i] = d
	}
	return all
}

// excerptReach is how many characters of a long line are shown on either side of the caret.
const excerptReach = 80

// excerpt returns the part of a line around an index, safe to print on a terminal, and a caret to print below it.
func excerpt(line []rune, index int) (text, caret string) {
	index = min(max(index, 0), len(line))
	from, to := max(index-excerptReach, 0), min(index+excerptReach, len(line))
	var shown, indent strings.Builder
	if from > 0 {
		shown.WriteString("...")
		indent.WriteString("   ")
	}
	for i, r := range line[from:to] {
		blank := " "
		switch kind := width.LookupRune(r).Kind(); {
		case r == '\t':
			blank = "\t"
		case !unicode.IsGraphic(r):
			r = unicode.ReplacementChar
		case unicode.Is(unicode.Mn, r):
			blank = ""
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			blank = "  "
		}
		if shown.WriteRune(r); from+i < index {
			indent.WriteString(blank)
		}
	}
	if to < len(line) {
		shown.WriteString("...")
	}
	return shown.String(), indent.String() + "^"
}

// diagnose adds to an error its line of the text that it is about.
func diagnose(text string, e *wpts.Error) *Diagnostic {
	d := &Diagnostic{Pos: e.Pos, Message: e.Message}
	number := 0
	for line := range strings.SplitSeq(text, "\n") {
		if number++; number == e.Pos.Line {
			d.Line = line
			break
		}
	}
	return d
}
