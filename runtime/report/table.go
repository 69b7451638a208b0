package report

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/vise-ppl/vise/ir/exact"
)

// Style fits text to where it is shown. The zero value is plain text for a file or a pipe.
type Style struct {
	Color   bool
	Columns int // of the terminal, or 0
}

// Terminal attributes, as parameters of the SGR escape sequence.
const (
	bold   = "1"
	red    = "31"
	yellow = "33"
	cyan   = "36"
)

func (s Style) paint(attribute, text string) string {
	if !s.Color || text == "" {
		return text
	}
	return "\x1b[" + attribute + "m" + text + "\x1b[0m"
}

// A table is rows of cells under a heading row. The last cell of a row is not padded, so it may be painted.
type table [][]string

const gap = 2

// widths returns the width of each column but the last, with the gap after it.
func (t table) widths() []int {
	widths := make([]int, len(t[0])-1)
	for _, row := range t {
		for i := range widths {
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i])+gap)
		}
	}
	return widths
}

func (t table) write(out *strings.Builder, s Style) {
	widths := t.widths()
	for n, row := range t {
		var line strings.Builder
		for i, w := range widths {
			fmt.Fprintf(&line, "%-*s", w, row[i])
		}
		text := strings.TrimRight(line.String()+row[len(widths)], " ")
		if n == 0 {
			text = s.paint(bold, text)
		}
		out.WriteString(text + "\n")
	}
}

// A bar is solid up to lower and shaded from there up to upper.
type bar struct{ lower, upper float64 }

const (
	solid  = "█"
	shaded = "░"
)

// drawBars fills the last column of the rows after the heading, in the room that the others leave.
func (t table) drawBars(bars []bar, s Style) {
	const shortest, longest, page = 10, 60, 80
	room := s.Columns
	if room == 0 {
		room = page
	}
	for _, w := range t.widths() {
		room -= w
	}
	room = min(max(room-1, shortest), longest)
	top := math.SmallestNonzeroFloat64
	for _, b := range bars {
		top = max(top, b.upper)
	}
	for i, b := range bars {
		from, to := b.lower/top*float64(room), b.upper/top*float64(room)
		lower, upper := int(from), int(math.Ceil(to))
		if to-from < 0.25 { // shading would make bounds that agree look wide
			lower = int(math.Round(to))
			upper = lower
		}
		row := t[i+1]
		row[len(row)-1] = s.paint(cyan, strings.Repeat(solid, lower)+strings.Repeat(shaded, max(upper-lower, 0)))
	}
}

// binLabel writes a bin with the brackets that say which ends it holds.
func binLabel(from, to exact.Rat, last bool) string {
	end := ")"
	if last {
		end = "]"
	}
	return "[" + from.Decimal() + ", " + to.Decimal() + end
}

// oneLine keeps the user's text from breaking a row or steering the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

func queryLabel(query string) string            { return "P(" + oneLine(query) + ")" }
func expectationLabel(expression string) string { return "E[" + oneLine(expression) + "]" }

// count writes a number of things, such as "1 cell" or "2 cells".
func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
