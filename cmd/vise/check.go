package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/check"
	"github.com/vise-ppl/vise/runtime/report"
)

// maxSamplesSize is the limit on a file of draws, which is read whole.
const maxSamplesSize = 1 << 30

// fewEffective is the effective sample size below which a pass says little.
const fewEffective = 100

func checkCommand(c *console) *cobra.Command {
	var options runtime.Options
	var columns check.Columns
	var test check.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check MODEL SAMPLES.csv",
		Short: "Test whether another sampler's draws contradict the bounds",
		Long: `Check proves bounds on a histogram of the returned value, and reports the bins
whose share of the draws lies further outside them than sampling error explains.
It allows for weights, autocorrelation and the number of bins, and exits with 1
if there is such a bin. It reads plain CSV and CmdStan's output, with one draw
per row in the order they were made. Either file may be - for standard input.`,
		Example: `  vise check pd.ppl draws.csv
  vise check pd.ppl output.csv --column theta --bins 0:1.5:15
  vise check pd.ppl particles.csv --log-weights lw --independent`,
		Args:              arguments("MODEL", "SAMPLES.csv"),
		ValidArgsFunction: completeFiles("ppl", "csv"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, samples, err := readDraws(cmd.Context(), args[0], args[1], columns)
			if err != nil {
				return err
			}
			if options.Tolerance == 0 {
				// Narrower bounds than a small part of the sampling error would cost time and show no more.
				options.Tolerance = min(0.05/math.Sqrt(float64(len(samples.Values))), 1e-3)
			}
			options.Progress = c.showProgress()
			r, err := runtime.Run(cmd.Context(), model, options)
			c.clearProgress()
			if err != nil {
				return err
			}
			if !r.HasPosterior() {
				return (&outputs{format: format{json: asJSON}}).write(cmd, c, model, r)
			}
			for _, note := range r.Notes {
				c.notef("%s", note)
			}
			outcome, err := check.Compare(r, samples, test)
			if err != nil {
				return err
			}
			return printVerdict(c, report.Check{Result: r, Samples: samples, Outcome: outcome}, asJSON)
		},
	}
	parsedFlag(cmd, &columns.Value, parseName, "column", "the `COLUMN` of the draws, by name or number", "the returned variable")
	parsedFlag(cmd, &columns.Weights, parseName, "weights", "the `COLUMN` of the weights", "one named weight")
	parsedFlag(cmd, &columns.LogWeights, parseName, "log-weights", "the `COLUMN` of their logarithms", "one named log_weight")
	cmd.Flags().BoolVar(&columns.Unweighted, "unweighted", false, "use no column as weights")
	cmd.MarkFlagsMutuallyExclusive("weights", "log-weights", "unweighted")
	cmd.Flags().BoolVar(&test.Independent, "independent", false, "the draws are independent, so ignore their order")
	parsedFlag(cmd, &test.Alpha, parseChance, "alpha", "the accepted chance `P` of rejecting a correct sampler", fmt.Sprint(check.DefaultAlpha))
	binsFlag(cmd, &options, "chosen")
	toleranceFlag(cmd, &options, "by the number of draws")
	limitFlags(cmd, &options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func parseChance(text string) (float64, error) {
	p, err := parsePositive(text)
	if err != nil || p >= 1 {
		return 0, errors.New("expected a number between 0 and 1")
	}
	return p, nil
}

// readDraws reads a model, and the draws of the value that it returns.
func readDraws(ctx context.Context, modelPath, path string, columns check.Columns) (runtime.Model, *check.Samples, error) {
	if modelPath == standardInput && path == standardInput {
		return runtime.Model{}, nil, usagef("only one of the model and the draws can come from standard input")
	}
	model, err := readModel(ctx, modelPath)
	if err != nil {
		return model, nil, err
	}
	parsed, err := frontend.Parse(model.Name, model.Source)
	if err != nil {
		return model, nil, err
	}
	data, err := readInput(ctx, path, maxSamplesSize+1)
	if err != nil {
		return model, nil, err
	}
	if len(data) > maxSamplesSize {
		return model, nil, usagef("%s is larger than %d GiB; keep only the columns that are needed", inputName(path), maxSamplesSize>>30)
	}
	columns.Returned = parsed.Returned()
	samples, err := check.Read(inputName(path), data, columns)
	return model, samples, err
}

func printVerdict(c *console, verdict report.Check, asJSON bool) (err error) {
	if asJSON {
		err = verdict.WriteJSON(c.out)
	} else {
		err = verdict.WriteText(c.out, c.style)
	}
	if err != nil {
		return err
	}
	if verdict.Outcome.Rejected() > 0 {
		return errors.New("the draws contradict the bounds")
	}
	if n := verdict.Outcome.Effective; n < fewEffective {
		c.notef("with an effective sample size of %.0f, only a gross error would show; if the draws are independent but sorted, pass --independent", n)
	}
	if !verdict.Result.Converged {
		c.notef("the bounds are wider than the tolerance, so a bias within them would not show")
	}
	return nil
}
