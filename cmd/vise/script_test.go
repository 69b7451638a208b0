package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"vise": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "../../testdata/scripts",
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "needs": needs, "draws": draws,
		},
	})
}

// exits CODE PROGRAM ARG... runs a program and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// needs PROGRAM fails in CI if the program is missing. Elsewhere a script goes on to skip itself.
func needs(ts *testscript.TestScript, _ bool, args []string) {
	if _, err := exec.LookPath(args[0]); err != nil && os.Getenv("CI") != "" {
		ts.Fatalf("%v", err)
	}
}

// draws FILE A writes 20,000 draws of beta(A, 1) as column x, and as column u uniform ones whose log weights
// in column lw make them such draws too.
func draws(ts *testscript.TestScript, _ bool, args []string) {
	a, err := strconv.ParseFloat(args[1], 64)
	ts.Check(err)
	rng, text := rand.New(rand.NewPCG(1, 2)), []byte("x,u,lw\n")
	for range 20_000 {
		u := rng.Float64()
		text = fmt.Appendf(text, "%g,%g,%g\n", math.Pow(u, 1/a), u, (a-1)*math.Log(u))
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), text, 0o666))
}
