package runtime

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/ir/exact"
)

func wantUsageError(t *testing.T, input string, err error, cause string) {
	t.Helper()
	if !errors.As(err, new(UsageError)) || !strings.Contains(err.Error(), cause) {
		t.Errorf("%s: got %v, want a usage error that says %q", input, err, cause)
	}
}

func TestParseBins(t *testing.T) {
	for text, want := range map[string]string{
		"3":            "3 []",
		"0:0.3:3":      "3 [0 1/10 1/5 3/10]",
		"−1/3: 1e1 :1": "1 [-1/3 10]",
		"010:012:1":    "1 [10 12]",
	} {
		bins, err := ParseBins(text)
		if got := fmt.Sprint(bins.Count, bins.Edges()); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", text, got, err, want)
		}
	}
	for text, cause := range map[string]string{
		"":                "whole number",
		"0":               "from 1 to 2000",
		"0:1:2001":        "from 1 to 2000",
		"0:1":             "LO:HI:N",
		"1:1:5":           "must be below",
		"0:1,5:5":         "decimal comma",
		"0:1/0:5":         "not a number",
		"0:1e999999999:5": "exponent",
	} {
		_, err := ParseBins(text)
		wantUsageError(t, text, err, cause)
	}
}

func TestParseRange(t *testing.T) {
	axis, r, err := ParseRange("tortoise - hare = -1:2.5")
	if err != nil || axis != "tortoise - hare" || r.String() != "[-1, 2.5]" {
		t.Errorf("got %q, %s, %v", axis, r, err)
	}
	for text, cause := range map[string]string{"0:5": "NAME=LO:HI", "=0:5": "NAME=LO:HI", "x=5:0": "must be below", "x=0:inf": "not a number"} {
		_, _, err := ParseRange(text)
		wantUsageError(t, text, err, cause)
	}
}

func TestOptionsGetDefaults(t *testing.T) {
	o, err := Options{Degree: 16}.normalized()
	if got := fmt.Sprintln(o.Tolerance, o.TimeLimit, o.Memory>>30, o.Solver, o.Degree, o.Cells); err != nil || got != "0.0001 1m0s 2 builtin 16 0\n" {
		t.Errorf("got %s%v", got, err)
	}
}

func TestOptionsBeyondLimits(t *testing.T) {
	for cause, o := range map[string]Options{
		"not NaN":    {Tolerance: math.NaN()},
		"not -1":     {Tolerance: -1},
		"time limit": {TimeLimit: -1},
		"64 MiB":     {Memory: 1000},
		"degree":     {Degree: 17},
		"cells":      {Cells: -1},
		"partitions": {Partitions: 1 << 20},
		"queries":    {Queries: make([]string, 1001)},
		"lower end":  {Bins: Bins{Count: 3, Fixed: true}},
		"range of x": {Ranges: map[string]exact.Range{"x": {}}},
	} {
		wantUsageError(t, cause, o.Validate(), cause)
	}
}

func TestCover(t *testing.T) {
	for _, c := range []struct {
		count  int
		lo, hi float64
		whole  bool
		want   string
	}{
		{0, 0.001, 1.32, false, "0:1.35:27"},
		{40, 0.001, 1.32, false, "0:1.6:40"},
		{1, -0.7, 0.7, false, "-0.7:0.8:1"},
		{0, 0, 1, true, "-0.5:1.5:2"},
		{0, -3, 100, true, "-5.5:104.5:22"},
		{4, 1, 6, true, "-0.5:7.5:4"},
		{0, 2.5, 2.5, false, "2.5:3.5:20"},
		{0, 0, math.Inf(1), false, "0:1:20"},
	} {
		b := Bins{Count: c.count}.Cover(c.lo, c.hi, c.whole)
		if got := fmt.Sprintf("%s:%s:%d", b.Lo.Decimal(), b.Hi.Decimal(), b.Count); got != c.want || !b.Fixed {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
