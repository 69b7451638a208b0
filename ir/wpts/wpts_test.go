package wpts

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/ir/expr"
)

const x, n exact.Var = 0, 1

// example is: x := sample uniform(0, 3); n := 0; while x > 0 do if prob(1/2) then x, n := x - 1, n + 1 else score(x) fi od.
func example() *System {
	one, half := expr.Int(1), expr.Const(exact.Frac(1, 2))
	only := func(f Fork) Location {
		f.Chance, f.Score = one, one
		return Location{Transitions: []Transition{{Forks: []Fork{f}}}}
	}
	positive := expr.Compare{Expr: expr.Var(x), Signs: expr.Positive}
	step := []Assign{{x, expr.Sub(expr.Var(x), one)}, {n, expr.Add(expr.Var(n), one)}}
	return &System{Vars: []string{"x", "n"}, Entry: 1, Result: n, Locations: []Location{
		{},
		only(Fork{To: 2, Draw: &Draw{x, expr.Dist{Family: expr.Uniform, Args: []*expr.Expr{expr.Int(0), expr.Int(3)}}}}),
		only(Fork{To: 3, Update: []Assign{{n, expr.Int(0)}}}),
		{
			Pos:      Pos{Line: 4, Column: 1},
			Requires: []Requirement{{Subject: "the count", Value: expr.Var(x), Within: expr.NonNegative.Range(), Whole: true}},
			Transitions: []Transition{
				{[]expr.Compare{positive}, []Fork{{To: 3, Chance: half, Score: one, Update: step}, {To: 3, Chance: half, Score: expr.Var(x)}}},
				{[]expr.Compare{positive.Not()}, []Fork{{To: Exit, Chance: one, Score: one}}},
			},
		},
	}}
}

func fork(s *System, l Loc) *Fork { return &s.Locations[l].Transitions[0].Forks[0] }

func TestValidate(t *testing.T) {
	if err := example().Validate(); err != nil {
		t.Fatal(err)
	}
	for want, damage := range map[string]func(*System){
		"must be the exit":            func(s *System) { s.Locations[0] = s.Locations[1] },
		"entry 9 is no location":      func(s *System) { s.Entry = 9 },
		"result 9 is no variable":     func(s *System) { s.Result = 9 },
		"x may be read before":        func(s *System) { s.Entry = 2 },
		"it has no transition":        func(s *System) { s.Locations[2].Transitions = nil },
		"leads to 9":                  func(s *System) { fork(s, 1).To = 9 },
		"an expression is missing":    func(s *System) { fork(s, 1).Score = nil },
		"reads 9":                     func(s *System) { fork(s, 2).Update[0].Value = expr.Var(9) },
		"more than one of":            func(s *System) { fork(s, 2).Score = expr.Int(2) },
		"a chance is -1":              func(s *System) { fork(s, 3).Chance = expr.Int(-1) },
		"chances add up to 3/2":       func(s *System) { fork(s, 3).Chance = expr.Int(1) },
		"a draw sets 9":               func(s *System) { fork(s, 1).Draw.Var = 9 },
		"its family does not take":    func(s *System) { fork(s, 1).Draw.Dist.Family = expr.Poisson },
		"an update sets 9":            func(s *System) { fork(s, 2).Update[0].Var = 9 },
		"sets x twice":                func(s *System) { fork(s, 3).Update[1].Var = x },
		"not the sole fork":           func(s *System) { fork(s, 3).Update, fork(s, 3).Draw = nil, fork(s, 1).Draw },
		"two guards can hold":         func(s *System) { s.Locations[3].Transitions[0].Guard[0].Signs = expr.NonNegative },
		"its guards leave a case out": func(s *System) { s.Locations[3].Transitions[1].Guard[0].Signs = expr.Negative },
	} {
		s := example()
		damage(s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}

func TestFlow(t *testing.T) {
	s := example()
	if diff := cmp.Diff([][]exact.Var{nil, nil, {x}, {x}}, s.Live()); diff != "" {
		t.Errorf("a variable that only feeds itself is dead (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff([][]exact.Var{{n}, nil, {x}, {x, n}}, s.Live(n)); diff != "" {
		t.Errorf("with n read at the exit (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff([]Loc{Exit, 3}, s.Successors(3)); diff != "" {
		t.Errorf("successors (-want +got):\n%s", diff)
	}
}

func TestHashFollowsMeaning(t *testing.T) {
	hashAfter := func(change func(*System)) string {
		s := example()
		change(s)
		return s.Hash()
	}
	seen := map[string]string{example().Hash(): "nothing"}
	if seen[hashAfter(func(s *System) { s.Locations[3].Pos.Line, s.Locations[3].Requires = 7, nil })] == "" {
		t.Error("a position or a requirement changes the hash")
	}
	for part, change := range map[string]func(*System){
		"name":     func(s *System) { s.Vars[x] = "y" },
		"entry":    func(s *System) { s.Entry = 2 },
		"result":   func(s *System) { s.Result = x },
		"target":   func(s *System) { fork(s, 1).To = 3 },
		"chance":   func(s *System) { fork(s, 1).Chance = expr.Int(2) },
		"score":    func(s *System) { fork(s, 1).Score = expr.Int(2) },
		"family":   func(s *System) { fork(s, 1).Draw.Dist.Family = expr.Normal },
		"argument": func(s *System) { fork(s, 1).Draw.Dist.Args[0] = expr.Int(2) },
		"drawn":    func(s *System) { fork(s, 1).Draw.Var = n },
		"assigned": func(s *System) { fork(s, 2).Update[0].Var = x },
		"value":    func(s *System) { fork(s, 2).Update[0].Value = expr.Int(2) },
		"signs":    func(s *System) { s.Locations[3].Transitions[0].Guard[0].Signs = expr.NonNegative },
		"guard":    func(s *System) { s.Locations[3].Transitions[0].Guard[0].Expr = expr.Var(n) },
	} {
		hash := hashAfter(change)
		if other, ok := seen[hash]; ok {
			t.Errorf("changing %s and changing %s give one hash", part, other)
		}
		seen[hash] = part
	}
}

func TestWriteText(t *testing.T) {
	const want = `variables: x, n
entry: L1
result: n

L1
  x := sample uniform(0, 3) -> L2

L2
  n := 0 -> L3

L3 (line 4)
  requires that the count, x, is in [0, inf) and whole
  if x > 0; prob(0.5); x, n := x - 1, n + 1 -> L3
  if x > 0; prob(0.5); score(x) -> L3
  if x <= 0 -> exit
`
	var got strings.Builder
	if err := example().WriteText(&got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWriteDot(t *testing.T) {
	s := example()
	s.Locations[3].Transitions[1].Forks = nil
	var got strings.Builder
	if err := s.WriteDot(&got); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"start -> L1;", `L3 -> L3 [label="if x > 0\nprob(0.5)\nscore(x)"];`, `L3 -> reject [label="if x <= 0"];`, `reject [label="weight 0"`,
	} {
		if !strings.Contains(got.String(), want) {
			t.Errorf("no %s in\n%s", want, &got)
		}
	}
}

func TestMarshalJSON(t *testing.T) {
	data, err := example().MarshalJSON()
	if err != nil || !json.Valid(data) {
		t.Fatalf("got %s, %v", data, err)
	}
	for _, want := range []string{
		`{"format":1,"variables":["x","n"],"entry":1,"exit":0,"result":"n"`,
		`{"guard":["x <= 0"],"forks":[{"to":0,"chance":"1","score":"1"}]}`,
		`"draw":{"variable":"x","value":"uniform(0, 3)"}`,
	} {
		if !strings.Contains(string(data), want) {
			t.Errorf("no %s in\n%s", want, data)
		}
	}
}
