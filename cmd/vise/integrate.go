package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime"
)

func integrateCommand(c *console) *cobra.Command {
	var options runtime.Options
	var out outputs
	cmd := &cobra.Command{
		Use:   "integrate JOB",
		Short: "Verify the answers in a job folder, and print the bounds that they prove",
		Long: `Integrate repairs and verifies the answers in a job folder, keeps the tightest
for each problem, and prints what run prints. An answer that is missing or
wrong only widens the bounds, and is named with the command that redoes it.`,
		Example: `  vise integrate job
  vise integrate job --json --certificate pd.cert`,
		Args:              arguments("JOB"),
		ValidArgsFunction: completeFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := job.Open(args[0])
			if err != nil {
				return err
			}
			var inputs []string
			for _, name := range j.Files() {
				inputs = append(inputs, filepath.Join(j.Dir, name))
			}
			if options.Certificate, err = out.prepare(inputs...); err != nil {
				return err
			}
			options.Progress = c.showProgress()
			r, err := runtime.Integrate(cmd.Context(), j, options)
			if err != nil {
				return err
			}
			return out.write(cmd, c, runtime.Model{Name: j.ModelName, Source: j.Model}, r)
		},
	}
	toleranceFlag(cmd, &options, "the job's")
	parsedFlag(cmd, &options.Memory, func(text string) (int64, error) {
		bytes, err := parseSize(text)
		if err == nil && (runtime.Options{Memory: bytes}).Validate() == nil {
			limitMemory(bytes)
		}
		return bytes, err
	}, "memory", "stay under `SIZE`", "as for run")
	out.flags(cmd)
	out.certificateFlag(cmd)
	return cmd
}
