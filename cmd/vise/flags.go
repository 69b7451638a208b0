package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/ir/exact"
	"github.com/vise-ppl/vise/runtime"
)

// The flags come in groups that commands share. Each group fills in its part of the options.

// goalFlags say what to bound.
func goalFlags(cmd *cobra.Command, o *runtime.Options) {
	cmd.Flags().StringArrayVar(&o.Queries, "query", nil, "an event `COND` over the variables' final values; repeatable")
	cmd.Flags().StringArrayVar(&o.Expectations, "expect", nil, "the posterior mean of `EXPR`; repeatable")
	binsFlag(cmd, o, "chosen; none with --query")
}

func binsFlag(cmd *cobra.Command, o *runtime.Options, byDefault string) {
	parsedFlag(cmd, &o.Bins, runtime.ParseBins, "bins", "a histogram of the returned value, `[LO:HI:]N`", byDefault)
}

// toleranceFlag says which width is enough.
func toleranceFlag(cmd *cobra.Command, o *runtime.Options, byDefault string) {
	parsedFlag(cmd, &o.Tolerance, parsePositive, "tol", "the width `T` to reach, relative for the evidence", byDefault)
}

// limitFlags say how much time and memory to spend.
func limitFlags(cmd *cobra.Command, o *runtime.Options) {
	parsedFlag(cmd, &o.TimeLimit, parseDuration, "time-limit", "use the best bounds proved within `D`",
		fmt.Sprint(runtime.DefaultTimeLimit.Seconds(), "s"))
	parsedFlag(cmd, &o.Memory, func(text string) (int64, error) {
		bytes, err := parseSize(text)
		if err == nil {
			err = runtime.Options{Memory: bytes}.Validate()
		}
		if err == nil {
			limitMemory(bytes)
		}
		return bytes, err
	}, "memory", "stay under `SIZE`", fmt.Sprint(runtime.DefaultMemory>>30, "GiB"))
}

// solverFlag names a solver.
func solverFlag(cmd *cobra.Command, name *string, byDefault string) {
	parsedFlag(cmd, name, parseName, "solver", "a `NAME` from 'vise solvers', or a profile file", byDefault)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("solver", completeSolvers))
}

// meshFlags fix what is otherwise chosen.
func meshFlags(cmd *cobra.Command, o *runtime.Options) {
	parsedFlag(cmd, &o.Degree, parseCount, "degree", "fix the polynomials' degree at `D`", "")
	parsedFlag(cmd, &o.Cells, parseCount, "cells", "fix the mesh at `N` cells; 1 is the paper's method", "")
	parsedFlag(cmd, &o.Partitions, parseCount, "partitions", "cut the prior into `M` parts", "")
	cmd.Flags().Func("range", "fix what the mesh covers, `x=LO:HI`; repeatable", func(text string) error {
		axis, r, err := runtime.ParseRange(text)
		if err != nil {
			return err
		}
		if _, twice := o.Ranges[axis]; twice {
			return fmt.Errorf("%s already has a range", axis)
		}
		if o.Ranges == nil {
			o.Ranges = map[string]exact.Range{}
		}
		o.Ranges[axis] = r
		return nil
	})
}

// parsedFlag adds a flag whose text parse turns into *target. The default, if any, is only shown in the help.
func parsedFlag[T any](cmd *cobra.Command, target *T, parse func(string) (T, error), name, usage, byDefault string) {
	if byDefault != "" {
		usage += " (default " + byDefault + ")"
	}
	cmd.Flags().Func(name, usage, func(text string) (err error) {
		*target, err = parse(text)
		return err
	})
}

// parseName refuses the empty text that an unset shell variable leaves, which would silently mean the default.
func parseName(text string) (string, error) {
	if text == "" {
		return "", errors.New("the name is empty")
	}
	return text, nil
}

func parsePositive(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x > 0) || math.IsInf(x, 0) {
		return 0, errors.New("expected a positive number, such as 0.001 or 1e-6")
	}
	return x, nil
}

// parseCount reads a positive whole number, which may have an exponent, as in 1e6.
func parseCount(text string) (int, error) {
	x, err := parsePositive(text)
	if err != nil || x != math.Trunc(x) || x > math.MaxInt32 {
		return 0, fmt.Errorf("expected a whole number from 1 to %d", math.MaxInt32)
	}
	return int(x), nil
}

// parseDuration reads a positive duration. A bare number counts seconds.
func parseDuration(text string) (time.Duration, error) {
	for _, unit := range []string{"", "s"} {
		if d, err := time.ParseDuration(text + unit); err == nil && d > 0 {
			return d, nil
		}
	}
	return 0, errors.New("expected a positive duration, such as 30s, 5m or 1h30m")
}

var sizeSyntax = regexp.MustCompile(`^(\d{1,6}(?:\.\d+)?) ?([KMGT])(?:I?B)?$`)

// parseSize reads a number of bytes. Its units are powers of 1024, with or without the i.
func parseSize(text string) (int64, error) {
	if match := sizeSyntax.FindStringSubmatch(strings.ToUpper(text)); match != nil {
		if x, err := parsePositive(match[1]); err == nil {
			return int64(math.Ceil(math.Ldexp(x, 10+10*strings.Index("KMGT", match[2])))), nil
		}
	}
	return 0, errors.New("expected a size with a unit, such as 512MiB or 8GiB")
}
