// Package job writes and opens job folders: a model, its problems in a solver's format, and the
// scripts that solve them on any machine.
package job

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"

	"github.com/vise-ppl/vise/backends"
)

// Version is that of the folder's layout, answers included.
const Version = 1

// Limits that run.sh and vise solve share, so that they leave the same answers.
const (
	// MaxExit is the highest exit status after which a solution is kept. Solvers use low ones to
	// qualify an answer; above it, the solver was killed or could not start.
	MaxExit = 125
	// MaxSeconds stands for no time limit. In milliseconds it still fits a 32-bit integer.
	MaxSeconds = 2_000_000
)

const (
	manifestKind = "vise job"

	manifestFile = "manifest.json"
	modelFile    = "model.ppl"
	planFile     = "plan.json"
	problemsDir  = "problems"
	solversDir   = "solvers"
)

var extensions = map[backends.Format]string{backends.MPS: ".mps", backends.LP: ".lp", backends.SDPA: ".dat-s"}

// Job is a job folder whose files matched their hashes when it was opened.
type Job struct {
	Dir       string
	ModelName string
	Model     []byte
	Plan      json.RawMessage
	Options   backends.Options
	Solver    string // the one that the scripts use unless told otherwise
	Problems  []Problem
}

// Problem is one file for a solver.
type Problem struct {
	ID        string `json:"id"` // its position from 1, as in 0001
	Name      string `json:"name"`
	Rows      int    `json:"rows"`
	Columns   int    `json:"columns"`
	Hash      string `json:"sha256"`
	IndexHash string `json:"index_sha256"`
}

// manifest holds no paths. Every file name follows from a problem's position, so a manifest
// cannot point outside its folder.
type manifest struct {
	header
	ModelName string           `json:"model"`
	ModelHash string           `json:"model_sha256"`
	PlanHash  string           `json:"plan_sha256"`
	Options   backends.Options `json:"options"`
	Solver    string           `json:"solver"`
	Problems  []Problem        `json:"problems"`
}

// header is the part of the manifest that every version shares.
type header struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"`
}

func problemID(i int) string { return fmt.Sprintf("%04d", i+1) }

// ProblemFile returns the file of problem i, relative to the folder and with forward slashes.
func (j *Job) ProblemFile(i int) string {
	return path.Join(problemsDir, problemID(i)+extensions[j.Options.Format])
}

// Files returns the files that Open checks, named as by ProblemFile.
func (j *Job) Files() []string {
	files := []string{manifestFile, modelFile, planFile}
	for i := range j.Problems {
		files = append(files, j.ProblemFile(i), indexFile(i))
	}
	return files
}

func indexFile(i int) string { return path.Join(problemsDir, problemID(i)+".index.json") }

// Index reads what the rows and columns of problem i stand for.
func (j *Job) Index(i int) (backends.Index, error) {
	var index backends.Index
	root, err := os.OpenRoot(j.Dir)
	if err != nil {
		return index, err
	}
	defer root.Close()
	text, err := readChecked(root, indexFile(i), j.Problems[i].IndexHash)
	if err != nil {
		return index, err
	}
	if err := json.Unmarshal(text, &index); err != nil {
		return index, fmt.Errorf("%s is damaged: %w", indexFile(i), err)
	}
	if p := j.Problems[i]; index.Rows != p.Rows || index.Columns != p.Columns {
		return index, fmt.Errorf("%s and the manifest disagree on the problem's size", indexFile(i))
	}
	return index, index.Validate()
}

// ReadFile reads a file of a job. It follows no link out of root, and refuses a pipe or a device,
// which might never end.
func ReadFile(root *os.Root, name string) ([]byte, error) {
	if _, err := regularSize(root, name); err != nil {
		return nil, err
	}
	return root.ReadFile(name)
}

func regularSize(root *os.Root, name string) (int64, error) {
	info, err := root.Stat(name)
	if err != nil {
		return 0, fmt.Errorf("cannot read %s: %w", name, cause(err))
	}
	if !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file", name)
	}
	return info.Size(), nil
}

func readChecked(root *os.Root, name, hash string) ([]byte, error) {
	data, err := ReadFile(root, name)
	if err == nil && hashOf(data) != hash {
		return nil, changed(name)
	}
	return data, err
}

// checkFile is readChecked for a file too large to hold. It returns the size.
func checkFile(root *os.Root, name, hash string) (int64, error) {
	size, err := regularSize(root, name)
	if err != nil {
		return 0, err
	}
	f, err := root.Open(name)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return 0, err
	}
	if hex.EncodeToString(sum.Sum(nil)) != hash {
		return 0, changed(name)
	}
	return size, nil
}

func changed(name string) error {
	return fmt.Errorf("%s does not match its hash in the manifest", name)
}

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// cause strips the operation and the file name, often a temporary one, from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
