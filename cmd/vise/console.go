package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
	"github.com/vise-ppl/vise/runtime/report"
)

// A console is the standard streams, and what they can show.
type console struct {
	out   *checkedWriter
	err   io.Writer
	style report.Style // of out
	live  bool         // err is a terminal, so a line on it can be redrawn

	stopProgress func() // nil while no progress is shown
}

func newConsole() *console {
	capable := func(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }
	c := &console{out: &checkedWriter{w: os.Stdout}, err: os.Stderr, live: capable(os.Stderr)}
	if capable(os.Stdout) {
		c.style.Color = os.Getenv("NO_COLOR") == ""
		c.style.Columns, _, _ = term.GetSize(int(os.Stdout.Fd()))
	}
	return c
}

// A checkedWriter remembers a failed write, so that it fails the command whoever ignored it.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (c *checkedWriter) Write(p []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}
	n, err := c.w.Write(p)
	if err != nil {
		c.err = fmt.Errorf("cannot write to standard output: %w", cause(err))
	}
	return n, c.err
}

func (c *console) notef(format string, args ...any) {
	c.clearProgress()
	fmt.Fprintf(c.err, "note: "+format+"\n", args...)
}

// fail prints an error. A diagnostic starts with its position, where editors look for it.
func (c *console) fail(err error) {
	if frontend.IsDiagnostic(err) {
		fmt.Fprintln(c.err, err)
		return
	}
	fmt.Fprintln(c.err, "vise:", err)
}

const (
	redrawEvery = 200 * time.Millisecond
	eraseLine   = "\r\x1b[K"
	// A line that wrapped could not be erased, so wrapping is off while it is written.
	wrapOff, wrapOn = "\x1b[?7l", "\x1b[?7h"
)

// showProgress keeps a line on the terminal with the time spent and the latest report, until clearProgress.
// It returns the function to report to, or nil if there is no terminal.
func (c *console) showProgress() func(runtime.Progress) {
	if !c.live {
		return nil
	}
	var latest atomic.Pointer[runtime.Progress]
	var drawing sync.WaitGroup
	start, done := time.Now(), make(chan struct{})
	drawing.Go(func() {
		for tick := time.Tick(redrawEvery); ; {
			select {
			case <-tick:
				fmt.Fprint(c.err, eraseLine+wrapOff+progressLine(latest.Load(), time.Since(start))+wrapOn)
			case <-done:
				fmt.Fprint(c.err, eraseLine)
				return
			}
		}
	})
	c.stopProgress = func() {
		close(done)
		drawing.Wait()
	}
	return func(p runtime.Progress) { latest.Store(&p) }
}

func progressLine(p *runtime.Progress, elapsed time.Duration) string {
	if p == nil {
		return fmt.Sprintf("%.1fs  no bounds yet", elapsed.Seconds())
	}
	return fmt.Sprintf("%.1fs  width %.1e  round %d, %d unknowns  (Ctrl-C prints these bounds)",
		elapsed.Seconds(), p.Width, p.Round, p.Unknowns)
}

func (c *console) clearProgress() {
	if c.stopProgress != nil {
		c.stopProgress()
		c.stopProgress = nil
	}
}
