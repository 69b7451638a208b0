package main

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/testdata"
)

type example struct{ group, name, about, source string }

var exampleGroups = []struct{ folder, title string }{
	{"paper", "The paper's benchmarks"},
	{"wider", "The rest of the language"},
	{"traps", "Models that are easy to get wrong"},
}

func examples() []example {
	var all []example
	for _, group := range exampleGroups {
		// Neither can fail: the pattern is valid, and the files are in memory.
		files, _ := fs.Glob(testdata.Models, path.Join("models", group.folder, "*.ppl"))
		for _, file := range files {
			source, _ := testdata.Models.ReadFile(file)
			comment, _, _ := strings.Cut(string(source), "\n")
			all = append(all, example{group.title, strings.TrimSuffix(path.Base(file), ".ppl"), strings.TrimLeft(comment, "# "), string(source)})
		}
	}
	return all
}

func findExample(name string) (example, bool) {
	all := examples()
	if i := slices.IndexFunc(all, func(e example) bool { return e.name == name }); i >= 0 {
		return all[i], true
	}
	return example{}, false
}

func examplesCommand(c *console) *cobra.Command {
	return &cobra.Command{
		Use:   "examples [NAME]",
		Short: "List the example models, or print one",
		Example: `  vise examples
  vise examples pd > pd.ppl
  vise examples coin-bias | vise run -`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return nil
			}
			return arguments("NAME")(cmd, args)
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, prefix string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
			for _, e := range examples() {
				if len(args) == 0 && strings.HasPrefix(e.name, prefix) {
					names = append(names, cobra.CompletionWithDesc(e.name, e.about))
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(c.out)
			}
			e, ok := findExample(strings.TrimSuffix(path.Base(args[0]), ".ppl"))
			if !ok {
				var names []string
				for _, e := range examples() {
					names = append(names, e.name)
				}
				hint := cmp.Or(didYouMean(args[0], "", names), "; 'vise examples' lists them")
				return usagef("there is no example %q%s", args[0], hint)
			}
			_, err := io.WriteString(c.out, e.source)
			return err
		},
	}
}

func listExamples(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	all := examples()
	for i, e := range all {
		if i == 0 {
			fmt.Fprintf(w, "%s:\n", e.group)
		} else if e.group != all[i-1].group {
			fmt.Fprintf(w, "\n%s:\n", e.group)
		}
		fmt.Fprintf(w, "  %s\t%s\n", e.name, e.about)
	}
	return w.Flush()
}
