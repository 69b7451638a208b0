// Command bench measures vise and prints the tables of docs/performance.md. Run it from the root of the repository.
//
//	go run ./cmd/vise/internal/bench [-write FILE] [TABLE...]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/backends/atomicfile"
)

// A section is a table of the document, and how to measure it.
type section struct {
	name    string
	measure func(*runner) (table, error)
}

var sections = []section{
	{"machine", machine},
	{"methods", methods},
	{"paper", paperModels},
	{"scaling", scaling},
	{"kernels", kernels},
}

func main() {
	document := flag.String("write", "", "also replace the tables in this Markdown `file`")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, flag.Args(), *document)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run measures the named sections, or all if none is named.
func run(ctx context.Context, names []string, document string) error {
	var known []string
	for _, s := range sections {
		known = append(known, s.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no table %q, only %s", name, strings.Join(known, ", "))
		}
	}
	r, err := newRunner(ctx)
	if err != nil {
		return err
	}
	defer os.RemoveAll(r.dir)
	for _, s := range sections {
		if len(names) > 0 && !slices.Contains(names, s.name) {
			continue
		}
		t, err := s.measure(r)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Printf("## %s\n\n%s\n", s.name, t)
		if document != "" {
			if err := update(document, s.name, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// update replaces what a document has between <!-- name --> and <!-- /name -->.
func update(path, name string, t table) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	start, end := "<!-- "+name+" -->\n", "<!-- /"+name+" -->\n"
	before, rest, _ := strings.Cut(string(text), start)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s has no lines <!-- %s --> and <!-- /%[2]s --> to put the table between", path, name)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, before+start+"\n"+t.String()+"\n"+end+after)
		return err
	})
}
