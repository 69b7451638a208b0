package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime/solver"
	"github.com/vise-ppl/vise/templates"
)

func solveCommand(c *console) *cobra.Command {
	var name string
	options := solver.Options{Log: c.err}
	cmd := &cobra.Command{
		Use:   "solve JOB",
		Short: "Run a solver on what is still unsolved in a job folder",
		Long: `Solve runs a solver on each problem of a job folder that it has not answered
yet. It can be stopped at any time, and goes on from there when run again.
The answers of several solvers are kept side by side.`,
		Example: `  vise solve job --solver clp
  vise solve job --solver csdp --parallel 4 --time-limit 10m`,
		Args:              arguments("JOB"),
		ValidArgsFunction: completeFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := job.Open(args[0])
			if err != nil {
				return err
			}
			p, err := jobSolver(j, name)
			if err != nil {
				return err
			}
			if err := solver.Solve(cmd.Context(), j, p, options); err != nil {
				if cmd.Context().Err() != nil {
					return errors.New("interrupted; the finished answers are kept, and the same command goes on from there")
				}
				return err
			}
			_, err = fmt.Fprintf(c.out, "Every problem has an answer from %s. Next: vise integrate %s\n", p.Name, templates.ShellQuote(args[0]))
			return err
		},
	}
	solverFlag(cmd, &name, "the job's")
	parsedFlag(cmd, &options.Parallel, parseCount, "parallel", "solve `N` problems at once", "one per processor")
	parsedFlag(cmd, &options.TimeLimit, parseDuration, "time-limit", "give each problem at most `D`", "none")
	cmd.Flags().BoolVar(&options.Redo, "redo", false, "solve the finished problems again too")
	return cmd
}

// jobSolver returns the solver that the user named, or else the job's, if it can read the job's files. The profile
// is never taken from the folder: it is a shell command, and the folder may come from anyone.
func jobSolver(j *job.Job, name string) (*solver.Profile, error) {
	if name == "" && !slices.ContainsFunc(solver.List(), func(p *solver.Profile) bool { return p.Name == j.Solver }) {
		return nil, usagef("this job names no shipped solver; give --solver a name from 'vise solvers', or a profile file")
	}
	p, err := loadSolver(cmp.Or(name, j.Solver))
	if err != nil {
		return nil, err
	}
	if err := p.Accepts(j.Options); err != nil {
		return nil, usagef("%v", err)
	}
	return p, nil
}

func completeFolder(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return nil, cobra.ShellCompDirectiveFilterDirs
}
