package frontend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vise-ppl/vise/ir/wpts"
)

func parse(t testing.TB, source string) *Model {
	t.Helper()
	m, err := Parse("m.ppl", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func lowered(t testing.TB, m *Model) *wpts.System {
	t.Helper()
	sys, err := m.Lower()
	if err == nil {
		err = sys.Validate()
	}
	if err != nil {
		t.Fatalf("%v\n%.500s", err, m.Source())
	}
	return sys
}

func meaning(t *testing.T, source string) string {
	t.Helper()
	return lowered(t, parse(t, source)).Hash()
}

func TestReferenceModels(t *testing.T) {
	for _, path := range glob(t, "models/*/*.ppl") {
		if !strings.HasSuffix(path, "unset-variable.ppl") {
			lowered(t, parse(t, string(read(t, path))))
		} else if got := refusal(t, "m.ppl", read(t, path)); !strings.HasPrefix(got, "m.ppl:4:10: y is not set") {
			t.Errorf("got %s", got)
		}
	}
}

func TestSpellingsOfOneModel(t *testing.T) {
	const plain = "# café\nμ := sample uniform(-1, 1e-1);\nif not μ <= 0 and μ != 2 * μ or μ >= 1 then score(0.5) fi;\nreturn μ\n"
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	encode := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for name, source := range map[string]string{
		"byte-order mark":   "\ufeff" + plain,
		"CRLF":              replace("\n", "\r\n"),
		"CR":                replace("\n", "\r"),
		"UTF-16LE":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace("\n", "\r\n")),
		"UTF-16BE":          encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), plain),
		"unmarked UTF-16LE": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain),
		"unmarked UTF-16BE": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain),
		"Latin-1":           encode(charmap.ISO8859_1, replace("μ", "\u00b5", "*", "·", "not ", "¬")),
		"mixed encodings":   replace("é", "\xe9"),
		"tabs":              replace(" ", "\t"),
		"no-break spaces":   replace(" ", "\u00a0", ";", ";\u200b"),
		"typeset signs":     replace("<=", "≤", ">=", "≥", "!=", "≠", "-", "−", "*", "×", "not ", "¬", "and", "∧", " or", " ∨", ":=", "≔"),
		"copied from a PDF": replace("μ", "𝜇", "fi", "ﬁ", "*", "⋅"),
		"capitals":          replace("sample uniform", "SAMPLE Uniform", "if", "If", "fi", "FI", "return", "Return"),
		"other numerals":    replace("0.5", ".50", "1e-1", "10.E-2", "2", "+002"),
		"punctuation":       replace("#", "//", ") fi", "); fi", "return μ", "return (μ);", ", ", ","),
	} {
		t.Run(name, func(t *testing.T) {
			if meaning(t, source) != meaning(t, plain) {
				t.Errorf("%q is another model", source)
			}
		})
	}
}

func TestOneLineWithTypesetSigns(t *testing.T) {
	const birth = "lambda := sample uniform(0,2); time := 10; amount := 0; while time≥0 do wait := sample uniform(0,0.5); " +
		"time:=time−wait; if prob(0.5·lambda) then birth := sample uniform(0,0.01); amount := amount+birth; score(1.1) fi; od; return lambda"
	if meaning(t, birth) != meaning(t, string(read(t, "../testdata/models/paper/birth.ppl"))) {
		t.Error("it is another model")
	}
}

func TestPrecedence(t *testing.T) {
	m := parse(t, "x := 1; beta := 2; max := 3; return x")
	sys := lowered(t, m)
	for text, want := range map[string]string{
		"-2^2": "-4", "2^3^2": "64", "2^-2": "0.25", "2^(-1) * 4": "2", "1 - 2 - 3": "-4", "8 / 4 / 2": "1", "1 + 2 * 3": "7",
		"2 * -3": "-6", "1 - -1": "2", "0.1 + 0.2": "0.3", "1.5e3": "1500", "min(3,1,2)": "1", "MAX(max, beta)": "max(max, beta)",
	} {
		if value, _, err := m.Value(text); err != nil || value.Format(sys.Name) != want {
			t.Errorf("%s is %v, %v; want %s", text, value, err, want)
		}
	}
	for text, want := range map[string]string{
		"not x < 1 and x < 2 or x < 3": "((not (x < 1)) and (x < 2)) or (x < 3)",
		"x < 1 or x < 2 and x < 3":     "x < 1 or (x < 2 and x < 3)",
		"((x) + 1) * 2 > (3)":          "((x + 1) * 2 > 3)",
	} {
		got, _, err := m.Event(text)
		bracketed, _, _ := m.Event(want)
		if err != nil || got.Format(sys.Name) != bracketed.Format(sys.Name) {
			t.Errorf("%s is %s, %v", text, got.Format(sys.Name), err)
		}
	}
}

func TestDefiniteAssignment(t *testing.T) {
	for body, set := range map[string]bool{
		"if prob(0.5) then y := 1 else y := 2 fi":                          true,
		"if prob(0.5) then y := 1 elif prob(0.5) then skip else y := 2 fi": false,
		"if true or 1 < 0 then y := 1 fi":                                  true,
		"if not true and 1 < 2 then y := 1 fi":                             false,
		"while prob(0.5) do y := 1 od":                                     false,
		"while true do y := 1; if prob(0.5) then break fi od":              true,
		"while true do if prob(0.5) then break fi; y := 1 od":              false,
		"while true do while true do break od; y := 1; break od":           true,
		"if prob(0.5) then y := 1 else while true do skip od fi":           true,
		"for y in [1] do break od":                                         true,
		"for i in [1, 2] do y := i od":                                     true,
		"for i in [1, 2] do if prob(0.5) then break fi; y := i od":         false,
	} {
		m := parse(t, body+"; return 0")
		_, _, inQuery := m.Event("y > 0")
		withReturn, inModel := Parse("m.ppl", []byte(body+"; return y"))
		if (inQuery == nil) != set || (inModel == nil) != set {
			t.Errorf("%s: got %v and %v", body, inQuery, inModel)
		} else if set {
			lowered(t, withReturn)
		}
	}
}

func TestReturned(t *testing.T) {
	if got := parse(t, "x := 1; return  (x +  # why\n 1)*2 ; # done").Returned(); got != "(x + 1)*2" {
		t.Errorf("got %q", got)
	}
}

func TestWriteAST(t *testing.T) {
	m := parse(t, "x := 1;\nif x < 2 then score(3 - x) fi;\nreturn x")
	var text, asJSON bytes.Buffer
	if err := m.WriteAST(&text, false); err != nil {
		t.Fatal(err)
	}
	const want = `1:1     assign x
1:6       number 1
2:1     if
2:4       compare <
2:4         variable x
2:8         number 2
2:15      then
2:15        score
2:21          sum
2:21            number 3
2:25            subtract
2:25              variable x
3:1     return
3:8       variable x
`
	if diff := cmp.Diff(want, text.String()); diff != "" {
		t.Error(diff)
	}
	var dump struct {
		Format     int
		Statements []struct{ Kind string }
	}
	if err := m.WriteAST(&asJSON, true); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(asJSON.Bytes(), &dump); err != nil || fmt.Sprint(dump) != "{1 [{assign} {if} {return}]}" {
		t.Errorf("got %v, %v", dump, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, path := range glob(f, "models/*/*.ppl") {
		f.Add(read(f, path), "x <= 1 or not 1 / x > 2")
	}
	for _, path := range glob(f, "diagnostics/*.txtar") {
		for _, file := range txtar.Parse(read(f, path)).Files {
			if strings.HasSuffix(file.Name, ".ppl") {
				f.Add(file.Data, "pdf(categorical(x, 1 - x), 1)^2")
			}
		}
	}
	f.Fuzz(func(t *testing.T, src []byte, query string) {
		refused := func(err error) bool {
			if err != nil && (!IsDiagnostic(err) || !strings.Contains(err.Error(), ": ")) {
				t.Fatalf("%v is no diagnostic", err)
			}
			return err != nil
		}
		m, err := Parse("m.ppl", src)
		if refused(err) {
			return
		}
		if _, err := m.Lower(); refused(err) {
			return
		}
		lowered(t, m)
		_, _, err = m.Event(query)
		refused(err)
		_, _, err = m.Value(query)
		refused(err)
		refused(m.WriteAST(io.Discard, true))
	})
}

func BenchmarkCompile(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		source := "x := sample normal(0, 1);\n" + numbered("if x < %d and x > 0 then x := x + 1 else score(exp(-x^2)) fi;\n", n) + "return x"
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				if _, err := parse(b, source).Lower(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
