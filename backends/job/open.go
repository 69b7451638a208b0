package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/vise-ppl/vise/backends/job/profile"
)

// Open reads the job in dir and checks its version and every hash. The hashes show damage, not
// forgery: what is read from a job must still be verified.
func Open(dir string) (*Job, error) {
	j, err := open(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot open the job %s: %w", dir, err)
	}
	return j, nil
}

func open(dir string) (*Job, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, cause(err)
	}
	defer root.Close()
	h, text, err := readHeader(root)
	if err != nil {
		return nil, err
	}
	if h.Version != Version {
		return nil, fmt.Errorf("it has version %d, and this vise reads version %d; compile it again", h.Version, Version)
	}
	j, err := load(root, text)
	if err != nil {
		return nil, fmt.Errorf("%w; copy or compile the job again", err)
	}
	j.Dir = dir
	return j, nil
}

// readHeader fails unless root holds a job of some version. It returns the manifest's text too.
func readHeader(root *os.Root) (header, []byte, error) {
	var h header
	text, err := ReadFile(root, manifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return h, nil, errors.New("it has no " + manifestFile + "; vise compile writes job folders")
	}
	if err != nil {
		return h, nil, err
	}
	if err := json.Unmarshal(text, &h); err != nil {
		return h, nil, fmt.Errorf("%s is damaged: %w", manifestFile, err)
	}
	if h.Kind != manifestKind {
		return h, nil, errors.New("its " + manifestFile + " is not that of a vise job")
	}
	return h, text, nil
}

func load(root *os.Root, text []byte) (*Job, error) {
	var m manifest
	err := json.Unmarshal(text, &m)
	if err == nil {
		err = m.Options.Validate()
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s is damaged: %w", manifestFile, err)
	case !profile.ValidName(m.Solver):
		return nil, fmt.Errorf("the manifest has the invalid solver name %q", m.Solver)
	}
	j := &Job{ModelName: m.ModelName, Options: m.Options, Solver: m.Solver, Problems: m.Problems}
	if j.Model, err = readChecked(root, modelFile, m.ModelHash); err != nil {
		return nil, err
	}
	if j.Plan, err = readChecked(root, planFile, m.PlanHash); err != nil {
		return nil, err
	}
	for i, p := range j.Problems {
		if p.ID != problemID(i) {
			return nil, fmt.Errorf("the manifest has problem %q in place of %s", p.ID, problemID(i))
		}
		size, err := checkFile(root, j.ProblemFile(i), p.Hash)
		if err != nil {
			return nil, err
		}
		// Readers allocate by these numbers, and every row or column takes a byte of the file.
		if min(p.Rows, p.Columns) < 0 || int64(max(p.Rows, p.Columns)) > size {
			return nil, fmt.Errorf("the manifest gives problem %s an impossible size", p.ID)
		}
		if _, err := checkFile(root, indexFile(i), p.IndexHash); err != nil {
			return nil, err
		}
	}
	return j, nil
}
