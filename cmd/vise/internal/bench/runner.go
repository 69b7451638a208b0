package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A runner measures a fresh build of vise. Each command gets a process of its own, and so a peak memory of its own.
type runner struct {
	ctx context.Context
	dir string // holds the binary, and the files that measurements write
}

func newRunner(ctx context.Context) (*runner, error) {
	dir, err := os.MkdirTemp("", "vise-bench-")
	if err != nil {
		return nil, err
	}
	r := &runner{ctx, dir}
	if _, _, err := r.exec("go", "build", "-o", r.path("vise"), "./cmd/vise"); err != nil {
		os.RemoveAll(dir)
		return nil, err
	}
	return r, nil
}

func (r *runner) path(name string) string { return filepath.Join(r.dir, name) }

// cost is what a process and its children used.
type cost struct {
	wall, processor time.Duration
	memory          int64 // the largest resident size of any of them, in bytes
}

// then returns the cost of c followed by next.
func (c cost) then(next cost) cost {
	return cost{c.wall + next.wall, c.processor + next.processor, max(c.memory, next.memory)}
}

var costHeadings = []string{"Seconds", "CPU seconds", "MiB"}

func (c cost) cells() []string {
	return []string{fmt.Sprintf("%.2f", c.wall.Seconds()), fmt.Sprintf("%.2f", c.processor.Seconds()), fmt.Sprint(c.memory >> 20)}
}

// exitNoPosterior is a result like any other: what is known is still printed.
const exitNoPosterior = 3

// exec runs a program, and returns its standard output.
func (r *runner) exec(program string, args ...string) ([]byte, cost, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(r.ctx, program, args...)
	cmd.Stderr = &stderr
	start := time.Now()
	out, err := cmd.Output()
	if err != nil && cmd.ProcessState.ExitCode() != exitNoPosterior {
		return nil, cost{}, fmt.Errorf("%s %s: %w\n%s", filepath.Base(program), strings.Join(args, " "), err, &stderr)
	}
	c := cost{wall: time.Since(start), processor: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		if c.memory = usage.Maxrss; runtime.GOOS != "darwin" { // which alone counts in bytes
			c.memory <<= 10
		}
	}
	return out, c, nil
}

// A measurement is the cost of some commands, and the fields that matter here of the JSON that the last one printed.
type measurement struct {
	cost
	Width  float64
	Proved struct{ Finite, Positive bool }
	Mesh   struct{ Unknowns int }

	RelativeError float64 `json:"relative_error"` // of a simulation
}

var measurementHeadings = append([]string{"Width", "Unknowns"}, costHeadings...)

func (m measurement) cells() []string {
	width := "no posterior"
	if m.Proved.Finite && m.Proved.Positive {
		width = formatWidth(m.Width)
	}
	return append([]string{width, strconv.Itoa(m.Mesh.Unknowns)}, m.cost.cells()...)
}

func formatWidth(w float64) string { return strings.Replace(fmt.Sprintf("%.1e", w), "e-0", "e-", 1) }

// measure runs vise with each list of arguments in turn.
func (r *runner) measure(commands ...[]string) (m measurement, err error) {
	var out []byte
	for _, args := range commands {
		var c cost
		if out, c, err = r.exec(r.path("vise"), args...); err != nil {
			return m, err
		}
		m.cost = m.then(c)
	}
	return m, json.Unmarshal(out, &m)
}

// prove measures vise run.
func (r *runner) prove(model string, flags ...string) (measurement, error) {
	return r.measure(append([]string{"run", model, "--json"}, flags...))
}
