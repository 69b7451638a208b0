// Package profile reads the files that say how to run a solver and how its answer is laid out.
package profile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/tools/txtar"

	"github.com/vise-ppl/vise/backends"
	"github.com/vise-ppl/vise/templates"
)

// Profile describes one solver.
type Profile struct {
	Name    string
	About   string
	Formats []backends.Format // the first is preferred
	Exact   bool              // it reads rational coefficients
	Layout  Layout
	Install string       // how to get the solver
	Files   []txtar.File // copied to the solver's working directory

	program  string
	check    string
	commands map[backends.Format]string
	text     []byte
}

// Layout names the way a solver writes its answer.
type Layout string

// The layouts, most of them named after the solver that defines them.
const (
	CLP     Layout = "clp"
	GLPK    Layout = "glpk"
	LPSolve Layout = "lp_solve"
	QSopt   Layout = "qsopt"
	HiGHS   Layout = "highs"
	Pairs   Layout = "pairs"
	CPLEX   Layout = "cplex"
	SCIP    Layout = "scip"
	MOSEK   Layout = "mosek"
	CSDP    Layout = "csdp"
	DSDP    Layout = "dsdp"
	SDPA    Layout = "sdpa"
)

// Layouts returns the layouts that can answer a file of the given format.
func Layouts(format backends.Format) []Layout {
	switch format {
	case backends.MPS, backends.LP:
		return []Layout{CLP, GLPK, LPSolve, QSopt, HiGHS, Pairs, CPLEX, SCIP, MOSEK}
	case backends.SDPA:
		return []Layout{CSDP, DSDP, SDPA}
	}
	return nil
}

const (
	maxFileSize  = 1 << 20 // a profile is a few lines and perhaps a small driver
	checkTimeout = 20 * time.Second
)

var shipped = sync.OnceValue(func() []*Profile {
	names, _ := fs.Glob(templates.Solvers, "solvers/*.profile") // fails only on a bad pattern
	read := func(name string) ([]byte, error) { return templates.Solvers.ReadFile("solvers/" + name) }
	profiles := make([]*Profile, len(names))
	for i, name := range names {
		var err error
		if profiles[i], err = parse(name, path.Base(name), read); err != nil {
			panic(err)
		}
	}
	return profiles
})

// Shipped returns the profiles built into vise, by name. They must not be changed.
func Shipped() []*Profile { return slices.Clone(shipped()) }

// Load returns the shipped profile of that name, or else the profile in that file.
func Load(nameOrPath string) (*Profile, error) {
	var names []string
	for _, p := range shipped() {
		if p.Name == nameOrPath {
			return p, nil
		}
		names = append(names, p.Name)
	}
	dir, base := filepath.Split(nameOrPath)
	if _, err := os.Stat(nameOrPath); dir == "" && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("unknown solver %q: give the path of a profile file, or one of %s",
			nameOrPath, strings.Join(names, ", "))
	}
	return parse(nameOrPath, base, func(name string) ([]byte, error) { return readSmall(dir + name) })
}

func readSmall(name string) ([]byte, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil, fmt.Errorf("%s is not a file of at most 1 MiB", name)
	}
	return os.ReadFile(name)
}

// Accepts returns an error that says why, if the solver cannot read files written with o.
func (p *Profile) Accepts(o backends.Options) error {
	switch {
	case !slices.Contains(p.Formats, o.Format):
		return fmt.Errorf("%s does not read the %s format; compile with --format %s", p.Name, o.Format, p.Formats[0])
	case o.Exact && !p.Exact:
		return fmt.Errorf("%s does not read rational coefficients; compile without --exact", p.Name)
	}
	return nil
}

// Command returns the shell command that solves the file $VISE_PROBLEM within $VISE_SECONDS.
func (p *Profile) Command(format backends.Format) string { return p.commands[format] }

// Check returns a shell command that succeeds where the solver is installed.
func (p *Profile) Check() string {
	if p.check != "" {
		return p.check
	}
	return "command -v " + templates.ShellQuote(p.program)
}

// Installed reports whether the solver can be run on this machine.
func (p *Profile) Installed() bool {
	if p.check == "" {
		_, err := exec.LookPath(p.program)
		return err == nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), checkTimeout)
	defer cancel()
	return exec.CommandContext(ctx, "sh", "-c", p.check).Run() == nil
}

// Text returns the profile as one file that includes no others.
func (p *Profile) Text() []byte { return slices.Clone(p.text) }
