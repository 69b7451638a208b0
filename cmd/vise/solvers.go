package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/solver"
)

func solversCommand(c *console) *cobra.Command {
	return &cobra.Command{
		Use:   "solvers [NAME]",
		Short: "List the solver profiles and which are installed, or print one",
		Long: `Solvers lists the shipped solver profiles, and which of them are installed.
With a name it prints that profile. An edited copy, given to --solver by its
path, adds a solver or changes how one is run.`,
		Example: `  vise solvers
  vise solvers clp > my-clp.profile`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSolvers,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				p, err := loadSolver(args[0])
				if err == nil {
					_, err = c.out.Write(p.Text())
				}
				return err
			}
			w := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
			fmt.Fprintln(w, "name\tinstalled\tformats\tabout")
			fmt.Fprintf(w, "%s\tyes\t-\tPart of vise, and the default of 'vise run'\n", runtime.BuiltinSolver)
			for _, p := range solver.List() {
				installed := "no"
				if p.Installed() {
					installed = "yes"
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", p.Name, installed, strings.Trim(fmt.Sprint(p.Formats), "[]"), p.About)
			}
			return w.Flush()
		},
	}
}

// loadSolver returns the profile that a user named. A name that is none is a mistake in the command line.
func loadSolver(nameOrPath string) (*solver.Profile, error) {
	if nameOrPath == runtime.BuiltinSolver {
		return nil, usagef("the built-in solver has no profile and reads no job; it is used by 'vise run'")
	}
	p, err := solver.Load(nameOrPath)
	if err != nil {
		return nil, usagef("%v", err)
	}
	return p, nil
}

func completeSolvers(_ *cobra.Command, _ []string, prefix string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, p := range solver.List() {
		if strings.HasPrefix(p.Name, prefix) {
			names = append(names, cobra.CompletionWithDesc(p.Name, p.About))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
