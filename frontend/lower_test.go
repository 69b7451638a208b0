package frontend

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
	"github.com/vise-ppl/vise/ir/wpts"
)

// weight follows every path of a system without draws whose expressions fold to rationals, and returns the expected
// weight times the result. A path longer than the fuel counts as one that never ends.
func weight(t *testing.T, sys *wpts.System, at wpts.Loc, state map[exact.Var]*expr.Expr, fuel int) (sum exact.Rat) {
	if at == wpts.Exit {
		return state[sys.Result].Value
	}
	if fuel == 0 {
		return sum
	}
	value := func(e *expr.Expr) exact.Rat {
		return e.Substitute(func(v exact.Var) *expr.Expr { return state[v] }).Value
	}
	enabled := 0
	for _, transition := range sys.Locations[at].Transitions {
		if slices.ContainsFunc(transition.Guard, func(c expr.Compare) bool { return c.Signs&expr.SignOf(value(c.Expr)) == 0 }) {
			continue
		}
		enabled++
		for _, f := range transition.Forks {
			next := maps.Clone(state)
			for _, a := range f.Update {
				next[a.Var] = expr.Const(value(a.Value))
			}
			sum = sum.Add(value(f.Chance).Mul(value(f.Score)).Mul(weight(t, sys, f.To, next, fuel-1)))
		}
	}
	if enabled != 1 {
		t.Errorf("%d transitions are enabled at line %d", enabled, sys.Locations[at].Pos.Line)
	}
	return sum
}

func TestControlFlow(t *testing.T) {
	for body, want := range map[string]string{
		"skip": "1",
		"if prob(1/4) then x := 5 elif prob(1/3) then score(3) else x := 0 fi":           "2",
		"if prob(0) then x := 5 elif prob(1) then x := 7 fi":                             "7",
		"while x != 4 do x := x + 1; score(2) od":                                        "32",
		"for i in [1, 2, 3] do x := 10 * x + i od":                                       "1123",
		"for i in [1, 2, 3] do if i == 2 then break fi; x := 10 * x + i od; x := x + i":  "13",
		"for i in [1, 2] do for j in [3, 4] do x := x + i * j; i := 0 od od":             "10",
		"while x < 5 do for i in [1, 9] do x := x + i; break od od":                      "5",
		"while true do while true do break od; x := x + 1; if x > 2 then break fi od":    "3",
		"while true do while x < 3 do x := x + 1 od; break; x := 9 od":                   "3",
		"while true do while true do break od od":                                        "0",
		"while true do while false do x := 2 od od":                                      "0",
		"while false do x := 2 od; while 1 > 2 do x := 3 od":                             "1",
		"if prob(1/4) then while true do skip od fi":                                     "3/4",
		"if prob(1/4) then x := 2 fi; observe(x != 1)":                                   "1/2",
		"if prob(1/4) then observe(false) else observe(true) fi":                         "3/4",
		"if prob(1/4) then x := 2 fi; observe(not (x == 2 and true) or false or x > 10)": "3/4",
	} {
		sys := lowered(t, parse(t, "x := 1; "+body+"; return x"))
		if got := weight(t, sys, sys.Entry, map[exact.Var]*expr.Expr{}, 100); got.String() != want {
			t.Errorf("%s gives %v, want %s", body, got, want)
		}
	}
}

func TestConditions(t *testing.T) {
	for cond, want := range map[string]string{ // where x is 0, 1 and 2
		"x < 1": "100", "x <= 1": "110", "x == 1": "010", "x != 1": "101", "x >= 1": "011", "x > 1": "001",
		"not x == 1": "101", "x > 0 and x < 2": "010", "x < 1 or x > 1": "101", "not (x < 1 or x > 1 and true)": "010",
		"x == 0 or x == 1 and x == 2": "100", "1 != 1": "000", "1 != 2": "111",
	} {
		got := ""
		for x := range 3 {
			sys := lowered(t, parse(t, fmt.Sprintf("x := %d; observe(%s); return 1", x, cond)))
			got += weight(t, sys, sys.Entry, map[exact.Var]*expr.Expr{}, 100).String()
		}
		if got != want {
			t.Errorf("%s gives %s, want %s", cond, got, want)
		}
	}
}

func TestSizeGrowsInStep(t *testing.T) {
	for _, body := range []string{
		numbered("if x < %d then x := x + 1 fi;", 1000),
		"observe(true" + numbered(" and (x < %d or x != 0)", 1000) + ");",
		"if x < 0 then skip" + numbered(" elif x < %d then x := 0", 1000) + " fi;",
		"for y in [0" + numbered(", %d", 999) + "] do score(y) od;",
	} {
		if n := len(lowered(t, parse(t, "x := 0;"+body+"return x")).Locations); n > 2005 {
			t.Errorf("%.40s... has %d locations", body, n)
		}
	}
}

func requirements(sys *wpts.System) []wpts.Requirement {
	var all []wpts.Requirement
	for _, l := range sys.Locations {
		all = append(all, l.Requires...)
	}
	return all
}

func TestRequirements(t *testing.T) {
	for statement, want := range map[string]string{
		"score(a)":                                          "7 a [0, inf)",
		"score(0); a := 1 / 2 + sqrt(0)":                    "",
		"if prob(a) then skip fi":                           "9 a [0, 1]",
		"if prob(1.5) then skip fi":                         "9 1.5 [0, 1]",
		"a := 0 * log(a / b)^0":                             "18 b nonzero; 14 a / b (0, inf)",
		"a := sqrt(a)^-2":                                   "11 a [0, inf); 6 sqrt(a) nonzero",
		"a := 1 / 0":                                        "10 0 nonzero",
		"observe(1 / a < 2 * log(b))":                       "13 a nonzero; 25 b (0, inf)",
		"for i in [1, log(0)] do score(a) od":               "31 a [0, inf); 18 0 (0, inf)",
		"for i in [1, 2] do a := 1 / i od":                  "29 i nonzero; 29 i nonzero",
		"a := sample uniform(a, b)":                         "21 b - a (0, inf)",
		"a := sample uniform(1, 1)":                         "21 0 (0, inf)",
		"a := sample uniform(exp(a), exp(a) + 1)":           "",
		"a := sample beta(a, b)":                            "18 a (0, inf); 21 b (0, inf)",
		"a := pdf(normal(a, b), 1 / a)":                     "20 b (0, inf); 28 a nonzero",
		"a := sample truncnormal(0, a, 1, b)":               "28 a (0, inf); 31 b - 1 (0, inf)",
		"a := sample exponential(a)":                        "25 a (0, inf)",
		"a := sample gamma(a, b)":                           "19 a (0, inf); 22 b (0, inf)",
		"a := sample bernoulli(a)":                          "23 a [0, 1]",
		"a := sample uniform_int(a, b)":                     "25 a whole; 28 b whole; 25 b - a [0, inf)",
		"a := sample uniform_int(0.5, 1)":                   "25 0.5 whole",
		"a := sample binomial(a, b)":                        "22 a [0, inf) whole; 25 b [0, 1]",
		"a := sample geometric(a)":                          "23 a (0, 1]",
		"a := sample poisson(a)":                            "21 a (0, inf)",
		"a := sample categorical(a, b)":                     "25 a [0, inf); 28 b [0, inf); 13 a + b [1, 1]",
		"a := sample categorical(0.5, 0.4)":                 "13 0.9 [1, 1]",
		"a := sample categorical(a, 1 - a)":                 "25 a [0, inf); 28 1 - a [0, inf)",
		"a := sample categorical(a, 2 - a)":                 "25 a [0, inf); 28 2 - a [0, inf); 13 2 [1, 1]",
		"a := sample categorical(a / (a + 1), 1 / (1 + a))": "30 a + 1 nonzero; 43 a + 1 nonzero; 25 a / (a + 1) [0, inf); 38 1 / (a + 1) [0, inf)",
	} {
		sys := lowered(t, parse(t, "a := 1; b := 2;\n"+statement+";\nreturn a"))
		var got []string
		for _, r := range requirements(sys) {
			text := fmt.Sprint(r.Pos.Column, " ", r.Value.Format(sys.Name))
			if r.Within.Lo.Finite || r.Within.Hi.Finite {
				text += " " + r.Within.String()
			}
			if r.NonZero {
				text += " nonzero"
			}
			if r.Whole {
				text += " whole"
			}
			got = append(got, text)
		}
		if diff := cmp.Diff(want, strings.Join(got, "; ")); diff != "" {
			t.Errorf("%s:\n%s", statement, diff)
		}
	}
}

func TestLaterPartsOfAConditionAreGuardedByEarlierOnes(t *testing.T) {
	sys := lowered(t, parse(t, "x := sample normal(0, 1); observe(x > 0 and log(x) < 1); return x"))
	first := sys.Locations[sys.Successors(sys.Entry)[0]]
	holds := first.Transitions[0]
	if len(first.Requires) != 0 || holds.Guard[0].Format(sys.Name) != "x > 0" || len(sys.Locations[holds.Forks[0].To].Requires) != 1 {
		t.Errorf("log's requirement is not behind x > 0: %+v", first)
	}
}
