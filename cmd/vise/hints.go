package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/vise-ppl/vise/templates"
)

// didYouMean returns a hint to end a message with, or nothing if no name is close to the word. It offers the names
// within the fewest typing mistakes, and failing that those that the word starts with or that start with it.
func didYouMean(word, prefix string, names []string) string {
	const mostMistakes, mostNames = 2, 3
	// Cobra measures the distance between words only for the names of commands.
	var menu cobra.Command
	for _, name := range names {
		menu.AddCommand(&cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}})
	}
	var near []string
	for len(near) == 0 && menu.SuggestionsMinimumDistance < min(mostMistakes, len(word)-1) {
		menu.SuggestionsMinimumDistance++
		near = menu.SuggestionsFor(word)
	}
	if len(near) == 0 {
		near = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(word, name) })
	}
	if len(near) == 0 || len(near) > mostNames {
		return ""
	}
	return "; did you mean " + prefix + strings.Join(near, " or "+prefix) + "?"
}

// unknownCommand refuses any argument of the root command.
func unknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var hint string
	switch word := args[0]; {
	case strings.HasSuffix(word, ".ppl"):
		hint = "; did you mean 'vise run " + templates.ShellQuote(word) + "'?"
	case root.Flags().Lookup(word) != nil:
		hint = "; did you mean --" + word + "?"
	default:
		var names []string
		for _, cmd := range root.Commands() {
			names = append(names, cmd.Name())
		}
		hint = didYouMean(word, "", names)
	}
	return fmt.Errorf("unknown command %q%s", args[0], hint)
}

// unknownFlag adds a hint to the error for a flag that the command lacks.
func unknownFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	if before := cmd.Flags().Args(); !cmd.HasParent() && len(before) > 0 {
		return unknownCommand(cmd, before)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	return fmt.Errorf("%w%s", err, didYouMean(unknown.GetSpecifiedName(), "--", names))
}
