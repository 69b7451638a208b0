package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/report"
	"github.com/vise-ppl/vise/runtime/simulate"
)

const (
	defaultRuns = 1_000_000
	defaultSeed = 1
)

func simulateCommand(c *console) *cobra.Command {
	var goals runtime.Options
	var out format
	options := simulate.Options{Runs: defaultRuns}
	cmd := &cobra.Command{
		Use:   "simulate MODEL",
		Short: "Estimate the posterior by sampling, with no guarantee",
		Long: `Simulate estimates a model's evidence and posterior by importance sampling from
its prior. It gives standard errors and no guarantee: weight that lies in rare
runs is missed, and the errors do not show it.`,
		Example: `  vise simulate pd.ppl
  vise simulate pd.ppl --runs 1e7 --seed 2 --query 'start <= 1'`,
		Args:              arguments("MODEL"),
		ValidArgsFunction: completeFiles("ppl"),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := simulateModel(cmd.Context(), args[0], goals, options)
			switch {
			case errors.Is(err, context.Canceled):
				return errors.New("interrupted; try fewer --runs")
			case err != nil:
				return err
			case out.json:
				err = s.WriteJSON(c.out)
			case out.csv:
				err = s.WriteCSV(c.out)
			default:
				err = s.WriteText(c.out, c.style)
			}
			if e := s.Estimate; e.Unfinished > 0 {
				c.notef("%d runs were given up after %d rounds, and weigh 0", e.Unfinished, e.StepLimit)
			}
			if err == nil && s.Estimate.ESS == 0 {
				return noPosterior("no run had a positive weight")
			}
			return err
		},
	}
	parsedFlag(cmd, &options.Runs, parseCount, "runs", "simulate `N` runs", strconv.Itoa(defaultRuns))
	cmd.Flags().Uint64Var(&options.Seed, "seed", defaultSeed, "the same seed `S` gives the same estimates")
	goalFlags(cmd, &goals)
	out.flags(cmd)
	return cmd
}

func simulateModel(ctx context.Context, path string, goals runtime.Options, o simulate.Options) (s report.Simulation, err error) {
	if err := goals.Validate(); err != nil {
		return s, err
	}
	source, err := readModel(ctx, path)
	if err != nil {
		return s, err
	}
	model, err := frontend.Parse(source.Name, source.Source)
	if err != nil {
		return s, err
	}
	bins := goals.Bins
	if !bins.Fixed && (bins.Count > 0 || len(goals.Queries) == 0) {
		spread, err := simulate.Pilot(ctx, model)
		if err != nil {
			return s, err
		}
		bins = bins.Cover(spread.Lo, spread.Hi, spread.Whole)
	}
	o.Queries, o.Expectations, o.Edges = goals.Queries, goals.Expectations, bins.Edges()
	estimate, err := simulate.Run(ctx, model, o)
	return report.Simulation{Options: o, Returned: model.Returned(), Estimate: estimate}, err
}
