package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/certificate"
)

const verifyTimeLimit = 10 * time.Minute

func verifyCommand(c *console) *cobra.Command {
	options := runtime.Options{TimeLimit: verifyTimeLimit, Memory: runtime.DefaultMemory}
	var out outputs
	cmd := &cobra.Command{
		Use:   "verify MODEL CERTIFICATE",
		Short: "Prove a certificate's bounds again, in exact arithmetic",
		Long: `Verify derives the obligations from the model again, proves that the certificate
meets them, and prints the bounds. It uses no solver and no floating point.
A rejection names the obligation that fails. One of the two files may be -,
for standard input.`,
		Example: `  vise run pd.ppl --certificate pd.cert
  vise verify pd.ppl pd.cert
  gunzip < pd.cert.gz | vise verify pd.ppl - --json`,
		Args:              arguments("MODEL", "CERTIFICATE"),
		ValidArgsFunction: completeFiles("ppl", "cert"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == standardInput && args[1] == standardInput {
				return usagef("the model and the certificate cannot both be read from standard input")
			}
			source, err := readModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			model, err := frontend.Parse(source.Name, source.Source)
			if err != nil {
				return err
			}
			file := os.Stdin
			if args[1] != standardInput {
				if file, err = os.Open(args[1]); err != nil {
					return fmt.Errorf("cannot read %s: %w", args[1], cause(err))
				}
				defer file.Close()
			}
			ctx, cancel := context.WithTimeout(cmd.Context(), options.TimeLimit)
			defer cancel()
			r, err := certificate.Verify(ctx, model, file, certificate.Options{Tolerance: options.Tolerance, Memory: options.Memory})
			if err != nil {
				return notVerified(inputName(args[1]), err)
			}
			return out.write(cmd, c, source, r)
		},
	}
	toleranceFlag(cmd, &options, "the certificate's")
	limitFlags(cmd, &options)
	cmd.Flags().Lookup("tol").Usage = "the width `T` that counts as converged (default the certificate's)"
	cmd.Flags().Lookup("time-limit").Usage = fmt.Sprintf("give up after `D` (default %gm)", verifyTimeLimit.Minutes())
	out.format.flags(cmd)
	return cmd
}

// notVerified says why the certificate in a file was not accepted, and what would help.
func notVerified(file string, err error) error {
	rejection, rejected := errors.AsType[*certificate.Rejection](err)
	switch {
	case rejected:
		return fmt.Errorf("%s:%d: rejected: %s", file, rejection.Line, rejection.Reason)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%s is not verified: the proof takes longer than the time limit; raise --time-limit", file)
	case errors.Is(err, certificate.ErrMemory):
		return fmt.Errorf("%s is not verified: %w; raise --memory", file, err)
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%s is not verified: interrupted", file)
	case errors.As(err, new(*fs.PathError)):
		return fmt.Errorf("cannot read %s: %w", file, cause(err))
	}
	return err
}
