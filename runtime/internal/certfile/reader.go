package certfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// MaxLine bounds the bytes of one record, and so the memory that decoding it takes.
const MaxLine = 8 << 20

// Reader reads a certificate one record at a time.
type Reader struct {
	lines *bufio.Scanner
	line  int
}

// NewReader returns a reader of r.
func NewReader(r io.Reader) *Reader {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, MaxLine)
	return &Reader{lines: lines}
}

// Line returns the number of the line read last.
func (r *Reader) Line() int { return r.line }

// Next returns the next record, or io.EOF.
func (r *Reader) Next() (Record, error) {
	var record Record
	if r.line++; !r.lines.Scan() {
		switch err := r.lines.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			return record, fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)
		case err != nil:
			return record, err
		}
		return record, io.EOF
	}
	line := r.lines.Bytes()
	if r.line == 1 {
		line = bytes.TrimPrefix(line, []byte("\ufeff"))
		if err := checkFormat(line); err != nil {
			return record, err
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&record); err != nil {
		return record, fmt.Errorf("the record is damaged or cut short: %.200v", err)
	}
	if record.kinds() != 1 || len(bytes.TrimSpace(line[decoder.InputOffset():])) > 0 {
		return record, errors.New("a line must hold exactly one record")
	}
	return record, nil
}

// checkFormat reads no more than the version, because another version may have other fields.
func checkFormat(line []byte) error {
	var first struct{ Certificate *struct{ Format int } }
	switch err := json.Unmarshal(line, &first); {
	case err != nil || first.Certificate == nil:
		return errors.New("this is not a certificate of vise")
	case first.Certificate.Format != Format:
		return fmt.Errorf("the certificate has format %d, and this version of vise reads format %d", first.Certificate.Format, Format)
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
