package certfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// The limits on one record, which bound the memory that decoding it takes. A value of 3 bytes may decode to 100.
const (
	maxLine   = 8 << 20 // bytes
	maxCommas = 1 << 18
)

// Reader reads a certificate one record at a time.
type Reader struct {
	lines   *bufio.Scanner
	line    int
	started bool
}

// NewReader returns a reader of r.
func NewReader(r io.Reader) *Reader {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	return &Reader{lines: lines}
}

// Line returns the number of the line read last.
func (r *Reader) Line() int { return r.line }

// FormatError says why a line is no record.
type FormatError string

func (e FormatError) Error() string { return string(e) }

func damagedf(format string, args ...any) error { return FormatError(fmt.Sprintf(format, args...)) }

// nextLine returns the next line that is not blank.
func (r *Reader) nextLine() ([]byte, error) {
	for r.line++; r.lines.Scan(); r.line++ {
		if line := bytes.TrimSpace(bytes.TrimPrefix(r.lines.Bytes(), []byte("\ufeff"))); len(line) > 0 {
			return line, nil
		}
	}
	if errors.Is(r.lines.Err(), bufio.ErrTooLong) {
		return nil, damagedf("the line is longer than the limit of %d MiB", maxLine>>20)
	}
	return nil, cmp.Or(r.lines.Err(), io.EOF)
}

// Next returns the next record. Its error is io.EOF, a FormatError, or that of the underlying reader.
func (r *Reader) Next() (record Record, err error) {
	line, err := r.nextLine()
	if err == nil && !r.started {
		r.started, err = true, checkFormat(line)
	}
	if err != nil {
		return record, err
	}
	if bytes.Count(line, []byte(",")) > maxCommas {
		return record, damagedf("the line has more than the limit of %d values", maxCommas)
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&record); err != nil {
		return record, damagedf("the record is damaged or cut short: %.200v", err)
	}
	if record.kinds() != 1 || decoder.InputOffset() < int64(len(line)) {
		return record, damagedf("a line must hold exactly one record")
	}
	return record, nil
}

// checkFormat reads no more than the version, because another version may have other fields.
func checkFormat(line []byte) error {
	var first struct{ Certificate *struct{ Format int } }
	switch err := json.Unmarshal(line, &first); {
	case bytes.HasPrefix(line, []byte("\x1f\x8b")):
		return damagedf("the file is compressed; unpack it with gunzip")
	case bytes.HasPrefix(line, []byte("\xff\xfe")), bytes.HasPrefix(line, []byte("\xfe\xff")):
		return damagedf("the file is in UTF-16; save it as UTF-8")
	case err != nil || first.Certificate == nil:
		return damagedf("this is not a certificate of vise, or its header is damaged")
	case first.Certificate.Format != Format:
		return damagedf("the certificate has format %d, and this version of vise reads format %d", first.Certificate.Format, Format)
	}
	return nil
}

func (r *Record) kinds() (n int) {
	for _, set := range []bool{
		r.Header != nil, r.Invariant != nil, r.Function != nil, r.Proof != nil, r.Grid != nil, r.Cell != nil, r.Weight != nil, r.Claim != nil,
	} {
		if set {
			n++
		}
	}
	return n
}
