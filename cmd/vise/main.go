// Vise computes guaranteed bounds on the posterior of a probabilistic program.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/ir/wpts"
	"github.com/vise-ppl/vise/runtime"
)

// The exit codes.
const (
	exitOK          = 0
	exitFailed      = 1 // a solver or file failed, or a certificate or sample was rejected
	exitUsage       = 2 // the model or the command line is wrong or beyond a limit
	exitNoPosterior = 3
)

// noPosterior ends a command that has printed what is known, and says why that is no posterior.
type noPosterior string

func (why noPosterior) Error() string { return "no posterior: " + string(why) }

func main() {
	// Exact arithmetic makes much short-lived garbage. Collect it rarely, and let the memory limit cap the heap.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
	limitMemory(runtime.DefaultMemory)

	// The first signal asks for the best bounds so far, and a second one kills.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, newConsole(), os.Args[1:]))
}

// limitMemory has the collector keep the process under a limit, with room for what it does not manage.
func limitMemory(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(bytes - bytes/5)
	}
}

// execute runs a command line and returns the exit code.
func execute(ctx context.Context, c *console, args []string) int {
	root := rootCommand(c)
	root.SetArgs(args)
	// An error from before a command starts is about the command line.
	started := false
	for _, cmd := range root.Commands() {
		run := cmd.RunE
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			started = true
			return run(cmd, args)
		}
	}
	cmd, err := root.ExecuteContextC(ctx)
	c.clearProgress()
	if failed := c.out.err; failed != nil && !errors.Is(err, failed) {
		c.fail(failed)
		if err == nil || errors.As(err, new(noPosterior)) {
			return exitFailed
		}
	}
	if err == nil {
		return exitOK
	}
	c.fail(err)
	if !started && c.out.err == nil {
		fmt.Fprintf(c.err, "See '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitCode(err)
}

func exitCode(err error) int {
	switch {
	case errors.As(err, new(noPosterior)):
		return exitNoPosterior
	case frontend.IsDiagnostic(err), errors.As(err, new(runtime.UsageError)), errors.As(err, new(*wpts.Error)):
		return exitUsage
	}
	return exitFailed
}

func usagef(format string, args ...any) error {
	return runtime.UsageError{Message: fmt.Sprintf(format, args...)}
}
