package check

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const cmdStan = `# model = walk
#     save_warmup = 1
lp__,accept_stat__,theta
-9,0.5,77
# Adaptation terminated
# Step size = 0.9
-1,0.9,0.5
-2,0.8,-1.5
#
#  Elapsed Time: 0.01 seconds (Warm-up)
`

func TestRead(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("x\tn\r\n0.5\t1\r\n-1.5\t2\r\n")
	const plain, weighted = "[0.5 -1.5] []", "[0.5 -1.5] [0.25 1]"
	for name, c := range map[string]struct {
		text    string
		columns Columns
		want    string
	}{
		"bare numbers":      {"0.5\n-1.5", Columns{}, plain},
		"returned name":     {"a,X\n1,0.5\n2,−1.5\n", Columns{}, plain},
		"comments":          {"#NOTE\n#DONE! at \"last\nx\n0.5\n#1\n-1.5\n", Columns{}, plain},
		"by name":           {"x,y\n1,0.5\n2,-1.5\n", Columns{Value: "y"}, plain},
		"by number":         {"1 0.5\n2   -1.5\n", Columns{Value: "2"}, plain},
		"byte-order mark":   {"\ufeffx,n\r\n0.5,1\r\n-1.5,2\r\n", Columns{}, plain},
		"UTF-16":            {utf16, Columns{}, plain},
		"spreadsheet":       {"Draws;2024\n;\n x ; n ;\n0.5;1;\n;;\n-1.5;2;\n", Columns{}, plain},
		"title":             {"My draws\nvalue\n0.5\n-1.5\n", Columns{}, plain},
		"R":                 {"\"\",\"theta\"\n\"1\",0.5\n\"2\",-1.5\n", Columns{}, plain},
		"pandas":            {",0\n0,0.5\n1,-1.5\n", Columns{}, plain},
		"truth values":      {"x\nTRUE\nfalse\n", Columns{}, "[1 0] []"},
		"CmdStan":           {cmdStan, Columns{}, plain},
		"two chains":        {cmdStan + cmdStan, Columns{}, "[0.5 -1.5 0.5 -1.5] []"},
		"weights by name":   {"v,weight\n0.5,1e300\n-1.5,4e300\n", Columns{}, weighted},
		"weights chosen":    {"x,w\n0.5,1\n-1.5,4\n", Columns{Weights: "w"}, weighted},
		"weights ignored":   {"x,weight\n0.5,1\n-1.5,4\n", Columns{Unweighted: true}, plain},
		"draws of a weight": {"weight\n0.5\n-1.5\n", Columns{Value: "weight"}, plain},
		"log weights":       {"x,log_weight\n0.5,-inf\n-1.5,-5000\n", Columns{}, "[0.5 -1.5] [0 1]"},
		"log weights named": {fmt.Sprintf("x,l\n0.5,1000\n-1.5,%v\n", 1000+math.Log(4)), Columns{LogWeights: "l"}, weighted},
	} {
		c.columns.Returned = "x"
		s, err := Read("s.csv", []byte(c.text), c.columns)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fmt.Sprintf("%v %.6g", s.Values, s.Weights); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestReadNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "s.csv: the file holds no draws",
		"x\n":                     "no draws",
		"x;n\n1;1\n0,5;2\n":       `s.csv:3: column "x": "0,5" has a decimal comma`,
		"x,n\n\"0,5\",2\n":        "decimal comma",
		"x\n0,5\n":                "decimal comma",
		"x,n\n0,5,2\n":            "decimal comma",
		"0,5\n1,25\n":             "decimal comma",
		"a,b\n1,2\n":              `--column: the columns are ["a" "b"]`,
		"x,x\n1,2\n":              "two columns",
		"x\noops\n1\n":            `s.csv:2: column "x": "oops" is not a number`,
		"x,n\n1,1\n#DIV/0!,2\n":   `s.csv:3: column "x": "#DIV/0!" is not a number`,
		"#N/A\r\n1\r\n":           `s.csv:1: `,
		"x;n\n#ZAHL!;1\n":         `"#ZAHL!" is not a number`,
		"y\nNA\n1\n":              "missing",
		"n,x\n1,2\n3\n":           `s.csv:3: column "x": the value is missing`,
		"id,x\n1,2\nTotal,2\n":    "a summary",
		"x;n\n2,194.87;1\n":       "thousands separator",
		"x\nnan\n":                "a draw cannot be nan",
		"x\n1e999\n":              "too large",
		"x,weight\n1,-1\n":        "a weight cannot be -1",
		"x,weight\n1,0\n":         "every draw has weight 0",
		"x,logw\n1,nan\n":         "a weight cannot be nan",
		"x,weight,log_w\n1,1,0\n": "look like weights",
	} {
		if _, err := Read("s.csv", []byte(text), Columns{Returned: "x"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(cmdStan)
	f.Add("x;weight\n0.5;1\n")
	r := normalHistogram(0)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Read("s.csv", []byte(text), Columns{Returned: "x"})
		if err != nil {
			return
		}
		for _, b := range compare(t, r, s, Options{}).Bins {
			if !(b.Frequency >= 0 && b.Frequency <= 1 && b.Effective >= 1 && b.Least <= b.Most) {
				t.Fatalf("got %+v", b)
			}
		}
	})
}
