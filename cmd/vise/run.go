package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/runtime"
)

const (
	// plotBins is the size of the histogram that a plot needs where queries would leave none.
	plotBins = 40
	// muchOutside is the share of the posterior that chosen bins may miss without a note. They come from sampling.
	muchOutside = 0.05
)

func runCommand(c *console) *cobra.Command {
	var options runtime.Options
	var out outputs
	cmd := &cobra.Command{
		Use:   "run MODEL",
		Short: "Prove bounds on a model's evidence and posterior",
		Long: `Run proves bounds on a model's evidence and posterior, and narrows them until
they are within the tolerance. At the time limit, or on Ctrl-C, it prints the
best bounds proved so far. A MODEL of - is read from standard input.`,
		Example: `  vise run pd.ppl
  vise run pd.ppl --query 'start <= 1' --expect start --tol 1e-6
  vise run pd.ppl --bins 0:1.5:30 --plot pd.svg --overlay 1e6 --report pd.html
  vise examples birth | vise run - --json`,
		Args:              arguments("MODEL"),
		ValidArgsFunction: completeFiles("ppl"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if out.plot != "" && len(options.Queries) > 0 && options.Bins.Count == 0 {
				options.Bins.Count = plotBins
			}
			if err := options.Validate(); err != nil {
				return err
			}
			model, err := readModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if options.Certificate, err = out.prepare(args[0]); err != nil {
				return err
			}
			options.Progress = c.showProgress()
			r, err := runtime.Run(cmd.Context(), model, options)
			if err != nil {
				return err
			}
			if !options.Bins.Fixed && r.Outside != nil && r.Outside.Posterior.Lower.FloatDown() > muchOutside {
				r.Notes = append(r.Notes, "the chosen bins miss much of the posterior; give their range with --bins LO:HI:N")
			}
			return out.write(cmd, c, model, r)
		},
	}
	goalFlags(cmd, &options)
	toleranceFlag(cmd, &options, fmt.Sprint(runtime.DefaultTolerance))
	limitFlags(cmd, &options)
	solverFlag(cmd, &options.Solver, runtime.BuiltinSolver)
	meshFlags(cmd, &options)
	out.flags(cmd)
	out.certificateFlag(cmd)
	return cmd
}
