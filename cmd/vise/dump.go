package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/runtime"
)

func dumpCommand(c *console) *cobra.Command {
	var options runtime.Options
	var dump runtime.DumpOptions
	var stage string
	var json, dot, smtlib bool
	stages := strings.Fields(strings.Trim(fmt.Sprint(runtime.Stages()), "[]"))
	cmd := &cobra.Command{
		Use:   "dump MODEL --stage STAGE",
		Short: "Show a stage between a model and a solver",
		Long: `Dump shows a model at one stage of its way to a solver:

  ast          the syntax tree
  wpts         the weighted probabilistic transition system
  invariants   what is proved to hold at each of its locations
  goals        the system with an entry for each weight that is bounded
  mesh         the cells at that system's locations, and the bounds beyond them
  constraints  each obligation, with exact coefficients and its source line

The last two are those that compile takes with the same flags.`,
		Example: `  vise dump pd.ppl --stage wpts --dot | dot -Tsvg > pd.svg
  vise dump pd.ppl --stage constraints --json
  vise dump walk.ppl --smtlib --tol 0.1 --degree 2 | z3 -in`,
		Args:              arguments("MODEL"),
		ValidArgsFunction: completeFiles("ppl"),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case json:
				dump.Notation = runtime.JSON
			case dot:
				dump.Notation, dump.Stage = runtime.Dot, runtime.StageWPTS
			case smtlib:
				dump.Notation, dump.Stage = runtime.SMTLIB, runtime.StageConstraints
			}
			if stage != "" {
				dump.Stage = runtime.Stage(stage)
			}
			if dump.Stage == "" {
				return usagef("missing --stage, one of %s", strings.Join(stages, ", "))
			}
			model, err := readModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return runtime.Dump(cmd.Context(), c.out, model, options, dump)
		},
	}
	parsedFlag(cmd, &stage, parseName, "stage", "the `STAGE` to show", "")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("stage", cobra.FixedCompletions(stages, cobra.ShellCompDirectiveNoFileComp)))
	cmd.Flags().BoolVar(&json, "json", false, "print JSON")
	cmd.Flags().BoolVar(&dot, "dot", false, "print the WPTS for Graphviz")
	cmd.Flags().BoolVar(&smtlib, "smtlib", false, "print the solved constraints for an SMT solver, which must answer unsat to each")
	cmd.MarkFlagsMutuallyExclusive("json", "dot", "smtlib")
	planFlags(cmd, &options, &dump.Unknowns)
	return cmd
}
