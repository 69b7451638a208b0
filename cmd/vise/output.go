package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vise-ppl/vise/backends/atomicfile"
	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/report"
	"github.com/vise-ppl/vise/runtime/result"
	"github.com/vise-ppl/vise/runtime/simulate"
	"github.com/vise-ppl/vise/templates"
)

// A format is what goes to standard output in place of text.
type format struct{ json, csv bool }

func (f *format) flags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print CSV")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
}

// outputs are the ways to show a result. A command that proves bounds calls flags, then prepare before its work
// and write after it.
type outputs struct {
	format
	plot, report, certificate string // paths
	overlay                   int    // the number of runs to simulate for the plot

	proof bytes.Buffer // held back, so that a run that fails leaves an older certificate alone
}

func (o *outputs) flags(cmd *cobra.Command) {
	o.format.flags(cmd)
	parsedFlag(cmd, &o.plot, parseImagePath, "plot", "draw the posterior in `FILE`.svg or FILE.png", "")
	parsedFlag(cmd, &o.report, parseName, "report", "write a self-contained HTML page to `FILE`", "")
	parsedFlag(cmd, &o.overlay, parseCount, "overlay", "draw a simulation of `RUNS` runs on top of the plot", "")
}

func (o *outputs) certificateFlag(cmd *cobra.Command) {
	parsedFlag(cmd, &o.certificate, parseName, "certificate", "write a proof for 'vise verify' to `FILE`", "")
}

func imageFormat(path string) report.ImageFormat {
	return report.ImageFormat(strings.ToLower(filepath.Ext(path)))
}

func parseImagePath(path string) (string, error) {
	if f := imageFormat(path); f != report.SVG && f != report.PNG {
		return "", errors.New("the name must end in .svg or .png")
	}
	return path, nil
}

// prepare checks that the files can be written and are none of the inputs. It returns the writer for the
// certificate, or nil if none is wanted.
func (o *outputs) prepare(inputs ...string) (certificate io.Writer, err error) {
	if o.overlay > 0 && o.plot == "" && o.report == "" {
		return nil, usagef("--overlay needs --plot or --report")
	}
	if o.certificate != "" {
		certificate = &o.proof
	}
	return certificate, checkOutputs([]string{o.plot, o.report, o.certificate}, inputs...)
}

// write prints the result and its notes, and writes the files. One output that fails does not stop the others.
func (o *outputs) write(cmd *cobra.Command, c *console, m runtime.Model, r *result.Result) error {
	c.clearProgress()
	errs := []error{o.print(c, r)}
	for _, note := range r.Notes {
		c.notef("%s", note)
	}
	if o.certificate != "" {
		errs = append(errs, atomicfile.Write(o.certificate, func(w io.Writer) error {
			if o.proof.Len() == 0 {
				return errors.New("these bounds have no certificate")
			}
			_, err := o.proof.WriteTo(w)
			return err
		}))
	}
	if o.plot != "" || o.report != "" {
		errs = append(errs, o.writePictures(cmd, c, m, r))
	}
	if err := errors.Join(errs...); err != nil || r.HasPosterior() {
		return err
	}
	return noPosterior("the evidence is not proved both finite and positive")
}

func (o *outputs) print(c *console, r *result.Result) error {
	switch {
	case o.json:
		return report.WriteJSON(c.out, r)
	case o.csv:
		return report.WriteCSV(c.out, r)
	}
	return report.WriteText(c.out, r, c.style)
}

func (o *outputs) writePictures(cmd *cobra.Command, c *console, m runtime.Model, r *result.Result) error {
	model, err := frontend.Parse(m.Name, m.Source)
	if err != nil {
		return err
	}
	figure := report.Figure{Title: filepath.Base(m.Name), Result: r}
	if o.overlay > 0 && r.HasPosterior() && len(r.Bins) > 0 {
		if figure.Simulation, err = o.simulation(cmd.Context(), model, r); errors.Is(err, context.Canceled) {
			c.notef("the plot has no simulation, as vise was interrupted")
		} else if err != nil {
			c.notef("the plot has no simulation: %v", err)
		}
	}
	var plotErr, reportErr error
	switch {
	case o.plot == "":
	case r.HasPosterior():
		plotErr = atomicfile.Write(o.plot, func(w io.Writer) error { return figure.Write(w, imageFormat(o.plot)) })
	default:
		c.notef("%s was not written, as there is no posterior to draw", o.plot)
	}
	if o.report != "" {
		reportErr = atomicfile.Write(o.report, func(w io.Writer) error {
			system, err := model.Lower()
			if err != nil {
				return err
			}
			var text strings.Builder
			if err := system.WriteText(&text); err != nil {
				return err
			}
			return report.Page{
				Figure: figure, Source: model.Source(), WPTS: text.String(),
				Version: currentVersion(), Recheck: o.recheck(cmd, m),
			}.Write(w)
		})
	}
	return errors.Join(plotErr, reportErr)
}

func (o *outputs) simulation(ctx context.Context, model *frontend.Model, r *result.Result) (*simulate.Estimate, error) {
	options := simulate.Options{Runs: o.overlay, Seed: defaultSeed}
	for _, b := range r.Bins {
		options.Edges = append(options.Edges, b.From)
	}
	options.Edges = append(options.Edges, r.Bins[len(r.Bins)-1].To)
	return simulate.Run(ctx, model, options)
}

// recheck returns the commands that prove the bounds again, starting with this one if it left no certificate.
func (o *outputs) recheck(cmd *cobra.Command, m runtime.Model) []string {
	model, certificate := m.Name, cmp.Or(o.certificate, "model.cert")
	if model == inputName(standardInput) {
		model = "model.ppl"
	}
	verify := "vise verify " + templates.ShellQuote(model) + " " + templates.ShellQuote(certificate)
	if o.certificate != "" {
		return []string{verify}
	}
	if cmd.Flags().Lookup("certificate") == nil {
		return []string{shellLine(os.Args[1:])}
	}
	return []string{shellLine(os.Args[1:]) + " --certificate " + certificate, verify}
}

func shellLine(args []string) string {
	line := "vise"
	for _, arg := range args {
		line += " " + templates.ShellQuote(arg)
	}
	return line
}
