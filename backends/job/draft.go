package job

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const draftPrefix = ".vise-draft-"

// parts are the entries that Create replaces. The manifest goes first: a folder caught halfway is
// then still a job that can be compiled again, and Open refuses it by its hashes.
var parts = []string{manifestFile, modelFile, planFile, problemsDir, solversDir, "run.sh", "slurm.sh"}

// draft is a job being written under a hidden name. A new folder appears by one rename. A folder
// that exists has its parts exchanged instead, since it may be a mount point or someone's working
// directory, and may hold answers.
type draft struct {
	target string
	dir    string
	inside bool // dir is in target, not beside it
}

func newDraft(target string) (*draft, error) {
	if target == "" {
		return nil, errors.New("cannot write the job: the folder's name is empty")
	}
	d := &draft{target: filepath.Clean(target)}
	parent := filepath.Dir(d.target)
	entries, err := os.ReadDir(d.target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, d.failure(err)
	case slices.ContainsFunc(entries, notDraft) && !isJob(d.target):
		return nil, d.failure(errors.New("the folder is neither empty nor a job; choose another"))
	default:
		d.inside, parent = true, d.target
	}
	d.dir = filepath.Join(parent, draftPrefix+rand.Text())
	if err := os.MkdirAll(filepath.Join(d.dir, problemsDir), executable); err != nil {
		d.discard()
		return nil, d.failure(err)
	}
	return d, nil
}

func notDraft(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), draftPrefix) }

func isJob(dir string) bool {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return false
	}
	defer root.Close()
	_, _, err = readHeader(root)
	return err == nil
}

func (d *draft) failure(err error) error {
	return fmt.Errorf("cannot write the job %s: %w", d.target, cause(err))
}

// write adds a file and returns its hash.
func (d *draft) write(name string, mode os.FileMode, fill func(io.Writer) error) (string, error) {
	hash, err := writeHashed(filepath.Join(d.dir, name), mode, fill)
	if err != nil {
		return "", d.failure(err)
	}
	return hash, nil
}

func (d *draft) discard() { os.RemoveAll(d.dir) }

func (d *draft) commit() error {
	var err error
	if d.inside {
		err = d.exchange()
	} else {
		err = os.Rename(d.dir, d.target)
	}
	if err != nil {
		return d.failure(err)
	}
	return nil
}

// exchange moves the old parts into the draft and the new ones out, and undoes that if it fails.
func (d *draft) exchange() (err error) {
	var done [][2]string
	defer func() {
		if err != nil {
			for _, names := range slices.Backward(done) {
				os.Rename(names[1], names[0])
			}
		}
	}()
	move := func(from, to string) error {
		err := os.Rename(from, to)
		if err == nil {
			done = append(done, [2]string{from, to})
		}
		return err
	}
	for _, part := range parts {
		current := filepath.Join(d.target, part)
		if err := move(current, filepath.Join(d.dir, "old-"+part)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if err := move(filepath.Join(d.dir, part), current); err != nil {
			return err
		}
	}
	return nil
}
