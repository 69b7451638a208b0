package check

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A record is a row of a CSV file that is not empty, with its fields trimmed.
type record struct {
	line   int
	fields []string
}

// cellError matches what a spreadsheet writes for a failed formula, in any language, such as #DIV/0! or #N/A.
// At the start of a row it looks like a comment, but skipping that row would lose a draw.
var cellError = regexp.MustCompile(`^#(N/[ABDS]|NV|[¡¿]?\p{Lu}[\p{Lu}/0]+[!?])$`)

// quoteCellErrors keeps the rows that start with a cellError from being read as comments.
func quoteCellErrors(text string, delimiter rune) string {
	var out strings.Builder
	copied, at := 0, 0
	for line := range strings.Lines(text) {
		if line[0] == '#' {
			first, _, _ := strings.Cut(line, string(delimiter))
			if first = strings.TrimSpace(first); cellError.MatchString(first) {
				out.WriteString(text[copied:at] + `"` + first + `"`)
				copied = at + len(first)
			}
		}
		at += len(line)
	}
	return out.String() + text[copied:]
}

// records yields the rows of text that are neither empty nor comments.
func records(text string, delimiter rune) iter.Seq2[record, error] {
	text = quoteCellErrors(text, delimiter)
	return func(yield func(record, error) bool) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.Comment, reader.FieldsPerRecord = delimiter, '#', -1
		reader.TrimLeadingSpace, reader.LazyQuotes = delimiter != '\t', true
		for {
			fields, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				yield(record{}, err)
				return
			}
			for i, field := range fields {
				fields[i] = strings.Trim(strings.TrimSpace(field), "\"\u200b\ufeff\x1a")
			}
			for len(fields) > 0 && fields[len(fields)-1] == "" {
				fields = fields[:len(fields)-1]
			}
			if len(fields) == 0 || strings.HasPrefix(fields[0], "#") && !cellError.MatchString(fields[0]) {
				continue
			}
			line, _ := reader.FieldPos(0)
			if !yield(record{line, fields}, nil) {
				return
			}
		}
	}
}

var quoted = regexp.MustCompile(`"[^"]*"`)

// findDelimiter returns the delimiter that most of the first rows have. The comma loses a tie, because beside
// another delimiter it is a decimal comma.
func findDelimiter(text string) rune {
	const rows = 100
	candidates := []rune{';', '\t', '|', ',', ' '}
	votes, seen := make([]int, len(candidates)), 0
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(quoted.ReplaceAllString(line, "q")); line == "" || line[0] == '#' {
			continue
		}
		line = strings.ReplaceAll(line, ",\t", ",")
		if i := slices.IndexFunc(candidates, func(c rune) bool { return strings.ContainsRune(line, c) }); i >= 0 {
			votes[i]++
		}
		if seen++; seen == rows {
			break
		}
	}
	if most := slices.Max(votes); 2*most > seen {
		return candidates[slices.Index(votes, most)]
	}
	return ','
}

var decimalComma = regexp.MustCompile(`^[-+−]?[\d.,]*,[\d.]+([eE][-+]?\d+)?$`)

// parseNumber reads a field as a number, which may be infinite or NaN. True and false count as 1 and 0.
func parseNumber(field string) (float64, error) {
	if x, err := strconv.ParseFloat(strings.ReplaceAll(field, "−", "-"), 64); err == nil {
		return x, nil
	} else if errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("%.40q is too large", field)
	}
	switch {
	case strings.EqualFold(field, "true"):
		return 1, nil
	case strings.EqualFold(field, "false"):
		return 0, nil
	case field == "" || field == "NA":
		return 0, errors.New("the value is missing")
	case decimalComma.MatchString(field):
		return 0, fmt.Errorf("%.40q has a decimal comma or a thousands separator; save the file with decimal points only", field)
	}
	return 0, fmt.Errorf("%.40q is not a number", field)
}

// isData reports whether a field was meant as a number, even if it is no valid one.
func isData(field string) bool {
	_, err := parseNumber(field)
	return err == nil || field == "NA" || cellError.MatchString(field) || decimalComma.MatchString(field)
}

// warmUpEnds returns the lines where CmdStan marks the end of a chain's warm-up.
func warmUpEnds(text string) []int {
	var ends []int
	number := 0
	for line := range strings.Lines(text) {
		if number++; strings.HasPrefix(line, "# Adaptation terminated") {
			ends = append(ends, number)
		}
	}
	return ends
}
