package main

import (
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// commands lists the commands in the order that help shows them. Each sets RunE.
var commands = []func(*console) *cobra.Command{
	runCommand,
	simulateCommand,
	checkCommand,
	verifyCommand,
	compileCommand,
	solveCommand,
	integrateCommand,
	dumpCommand,
	solversCommand,
	examplesCommand,
}

// version is set by the Makefile.
var version string

func currentVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

func rootCommand(c *console) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use: "vise",
		Long: `vise computes guaranteed bounds on the posterior of a probabilistic program.

Results go to standard output, progress and notes to standard error.

Exit codes:
  0  certified bounds were printed
  1  a solver or file failed, or a certificate or sample was rejected
  2  the model or the command line is wrong or beyond a limit
  3  no posterior: the evidence is not proved both finite and positive`,
		Example: `  vise examples pd > pd.ppl
  vise run pd.ppl
  vise run pd.ppl --query 'start <= 1' --tol 1e-6`,
		Version:       currentVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          unknownCommand,
		RunE:          func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	root.SetFlagErrorFunc(unknownFlag)
	root.SetVersionTemplate("vise {{.Version}}\n")
	root.SetOut(c.out)
	root.SetErr(c.err)
	for _, build := range commands {
		cmd := build(c)
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	return root
}

// arguments accepts exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s", strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q; quote a value that has spaces in it", args[len(names)])
		}
		return nil
	}
}

// completeFiles completes each argument to the files with the extension given for it.
func completeFiles(extensions ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) >= len(extensions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return extensions[len(args):][:1], cobra.ShellCompDirectiveFilterFileExt
	}
}
