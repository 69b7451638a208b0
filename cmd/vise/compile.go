package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/templates"
)

func compileCommand(c *console) *cobra.Command {
	var options runtime.Options
	var job runtime.JobOptions
	var dir, format string
	cmd := &cobra.Command{
		Use:   "compile MODEL -o JOB",
		Short: "Write a job folder for any LP or SDP solver, on any machine",
		Long: `Compile chooses a mesh and writes its problems to a job folder, with scripts
that solve them without vise. The mesh is refined until the built-in solver
would meet the tolerance on it, or until its problems would grow too large.`,
		Example: `  vise compile pd.ppl -o job --format mps
  vise compile pd.ppl -o job --solver csdp --cells 1 --degree 10 --partitions 60 \
      --range pos=0:5 --range dist=0:5 --slurm-partition long`,
		Args:              arguments("MODEL"),
		ValidArgsFunction: completeFiles("ppl"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Solver == runtime.BuiltinSolver {
				_, err := loadSolver(options.Solver)
				return err
			}
			model, err := readModel(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			job.Format = backends.Format(format)
			compiled, err := runtime.Compile(cmd.Context(), model, dir, options, job)
			if err != nil {
				return err
			}
			for _, note := range compiled.Notes {
				c.notef("%s", note)
			}
			j, quoted := compiled.Job, templates.ShellQuote(dir)
			if len(j.Problems) == 0 {
				_, err = fmt.Fprintf(c.out, "Wrote %s, which needs no solver. Next: vise integrate %s\n", dir, quoted)
				return err
			}
			rows, columns := 0, 0
			for _, p := range j.Problems {
				rows, columns = max(rows, p.Rows), max(columns, p.Columns)
			}
			if options.Solver != "" {
				quoted += " --solver " + templates.ShellQuote(options.Solver)
			}
			_, err = fmt.Fprintf(c.out, "Wrote %s: %d %s problems, with up to %d rows and %d columns. Next: vise solve %s\n",
				dir, len(j.Problems), j.Options.Format, rows, columns, quoted)
			return err
		},
	}
	flags := cmd.Flags()
	flags.FuncP("output", "o", "the folder `JOB` to write: absent, empty or an older job", func(text string) (err error) {
		dir, err = parseName(text)
		return err
	})
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	parsedFlag(cmd, &format, parseName, "format", "the files' `FORMAT`: mps, lp or sdpa", "the solver's, or mps")
	flags.BoolVar(&job.Exact, "exact", false, "write fractions, which only esolver reads")
	parsedFlag(cmd, &job.SchurLimit, parseCount, "schur-limit", "in sdpa, use sums of squares while x has at most `M` entries", "400 to 1300")
	solverFlag(cmd, &options.Solver, "clp, csdp or esolver")
	planFlags(cmd, &options, &job.Unknowns)
	flags.StringVar(&job.Slurm.Partition, "slurm-partition", "", "the `NAME` of the partition for slurm.sh")
	flags.StringVar(&job.Slurm.Account, "slurm-account", "", "the `NAME` of the account to charge")
	flags.StringVar(&job.Slurm.Time, "slurm-time", "", "Slurm's limit for each problem, a `TIME` such as 1:30:00")
	flags.StringVar(&job.Slurm.Memory, "slurm-memory", "", "the memory for each problem, a `SIZE` such as 4G")
	flags.StringArrayVar(&job.Slurm.Modules, "slurm-module", nil, "load the module `NAME` before the solver runs; repeatable")
	parsedFlag(cmd, &job.Slurm.ArraySize, parseCount, "slurm-array-size", "submit at most `N` tasks in one array", "1000")
	parsedFlag(cmd, &job.TemplateDir, parseName, "templates", "take run.sh.tmpl or slurm.sh.tmpl from `DIR`", "")
	return cmd
}

// planFlags are those that decide the problems of a job.
func planFlags(cmd *cobra.Command, o *runtime.Options, unknowns *int) {
	goalFlags(cmd, o)
	toleranceFlag(cmd, o, fmt.Sprint(runtime.DefaultTolerance))
	parsedFlag(cmd, unknowns, parseCount, "unknowns", "stop refining before a problem has more than `N` unknowns", fmt.Sprint(runtime.DefaultUnknowns))
	limitFlags(cmd, o)
	meshFlags(cmd, o)
}
