package certfile

import (
	"bytes"
	"errors"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vise-ppl/vise/ir/exact"
)

// reprint reads all records of a text, and writes them again.
func reprint(text []byte) ([]byte, error) {
	var out bytes.Buffer
	for r, w := NewReader(bytes.NewReader(text)), NewWriter(&out); ; {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return out.Bytes(), w.Err()
		} else if err != nil {
			return nil, err
		}
		w.Write(record)
	}
}

func TestReaderNamesTheDamage(t *testing.T) {
	const header = `{"certificate":{"format":1}}` + "\n"
	for text, want := range map[string]string{
		"x := 1":              "not a certificate",
		`{"format":1}`:        "not a certificate",
		"\x1f\x8b\x08":        "gunzip",
		"\xff\xfe{\x00\"\x00": "UTF-16",
		`{"certificate":{"format":7,"model":["new"]}}`:                              "has format 7",
		header + `{"proof":{"goals":[0` + strings.Repeat(",0", maxCommas+1) + `]}}`: "values",
		header + `{"lemma":{}}`:                                          "unknown field",
		header + `{}`:                                                    "exactly one record",
		header + `{"cell":{},"proof":{}}`:                                "exactly one record",
		header + `{"cell":{}} {"cell":{}}`:                               "exactly one record",
		header + `{"grid":{"pieces":["1e999999999"]}}`:                   "not a fraction",
		header + `{"grid":{"pieces":["1/0"]}}`:                           "not a fraction",
		header + `{"weight":{"lower":"1p999999999"}}`:                    "out of range",
		header + `{"claim":{"lower":"0,5"}}`:                             "not a decimal",
		header + `{"cell":{"lower":{"coefs":"?"}}}`:                      "base64",
		header + `{"cell":` + strings.Repeat("[", 100_000):               "depth",
		header + `{"cell":{"box":"` + strings.Repeat("0", maxLine) + `"`: "longer than the limit",
	} {
		if _, err := reprint([]byte(text)); !errors.As(err, new(FormatError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.70q: got %v, want a FormatError with %q", text, err, want)
		}
	}
}

func TestDecimalsCompareByValue(t *testing.T) {
	decimal := rapid.StringMatching(`-?[019]{1,3}(\.[019]{1,3})?(e-?[0-3])?`)
	rapid.Check(t, func(t *rapid.T) {
		a, b := decimal.Draw(t, "a"), decimal.Draw(t, "b")
		x, _ := new(big.Rat).SetString(a)
		y, _ := new(big.Rat).SetString(b)
		if got := Decimal(a).Cmp(Decimal(b)); got != x.Cmp(y) {
			t.Fatalf("Cmp = %d", got)
		}
	})
	rising := []Decimal{"-inf", "-1e5000000", "-1e-5000000", "", "1e-5000000", "1e5000000", "inf"}
	for i, d := range rising[1:] {
		if d.Cmp(rising[i]) != 1 || rising[i].Cmp(d) != -1 || d.Cmp(d) != 0 {
			t.Errorf("%q is not above %q", d, rising[i])
		}
	}
}

func TestLatticesImplyFinerOnes(t *testing.T) {
	lattice := func(offset, step int64) Invariant {
		return Invariant{Reachable: true, Discrete: []Discrete{{"x", exact.Int(offset), exact.Int(step)}}}
	}
	odd, countable := lattice(1, 2), lattice(0, 0)
	for i, c := range []struct {
		proved, stored Invariant
		want           bool
	}{
		{odd, lattice(3, 2), true}, {odd, lattice(0, 1), true}, {odd, countable, true}, {Invariant{}, odd, true},
		{odd, lattice(0, 2), false}, {odd, lattice(1, 4), false}, {countable, lattice(0, 1), false}, {odd, Invariant{}, false},
	} {
		if c.proved.Implies(c.stored) != c.want {
			t.Errorf("case %d: Implies = %v", i, !c.want)
		}
	}
}

// What is read must come out the same when it is written and read again.
func FuzzReader(f *testing.F) {
	paths, err := filepath.Glob("../../../testdata/formats/certificate-1/*.cert")
	if err != nil || len(paths) == 0 {
		f.Fatalf("found no certificates: %v", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		lines := bytes.SplitAfter(text, []byte("\n"))
		for i := 1; i < len(lines); i += 10 {
			f.Add(append(bytes.Clone(lines[0]), lines[i]...))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		once, err := reprint(text)
		if errors.As(err, new(FormatError)) {
			return
		}
		if twice, errTwice := reprint(once); err != nil || errTwice != nil || !bytes.Equal(once, twice) {
			t.Errorf("wrote %q (%v), and then %q (%v)", once, err, twice, errTwice)
		}
	})
}
