package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vise-ppl/vise/backends/atomicfile"
	"github.com/vise-ppl/vise/frontend"
	"github.com/vise-ppl/vise/runtime"
)

// standardInput is the path that stands for it.
const standardInput = "-"

// inputName returns what messages call the file at path.
func inputName(path string) string {
	if path == standardInput {
		return "stdin"
	}
	return path
}

func readModel(ctx context.Context, path string) (runtime.Model, error) {
	source, err := readInput(ctx, path, frontend.MaxSourceSize+1)
	if errors.Is(err, fs.ErrNotExist) {
		if e, ok := findExample(strings.TrimSuffix(path, ".ppl")); ok {
			err = fmt.Errorf("%w; 'vise examples %s > %[2]s.ppl' writes the example of that name", err, e.name)
		}
	}
	return runtime.Model{Name: inputName(path), Source: source}, err
}

// readInput returns at most limit bytes of a file or of standard input. It gives up when ctx ends, because a
// terminal or a pipe may never answer.
func readInput(ctx context.Context, path string, limit int64) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() { done <- err }()
		f := os.Stdin
		if path != standardInput {
			if f, err = os.Open(path); err != nil {
				return
			}
			defer f.Close()
		}
		data, err = io.ReadAll(io.LimitReader(f, limit))
	}()
	select {
	case <-ctx.Done():
		return nil, fmt.Errorf("interrupted while reading %s", inputName(path))
	case err := <-done:
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", inputName(path), cause(err))
		}
		return data, nil
	}
}

// cause strips the operation and the file name from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// checkOutputs finds out, before any long work, whether each output can be written without replacing an input or
// another output. It changes no file, and skips empty paths.
func checkOutputs(outputs []string, inputs ...string) error {
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(path string) bool { return path == "" })
	for i, path := range outputs {
		if path == standardInput {
			return usagef("an output needs a file name; for standard output, write /dev/stdout")
		}
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue // a device or a pipe loses nothing, and its reader would take a trial for the end
		}
		same := func(other string) bool { return sameFile(path, other) }
		if slices.ContainsFunc(inputs, same) {
			return usagef("%s is an input of this command, and will not be overwritten", path)
		}
		if slices.ContainsFunc(outputs[:i], same) {
			return usagef("%s is given for two outputs", path)
		}
		trial := errors.New("only a trial")
		if err := atomicfile.Write(path, func(io.Writer) error { return trial }); !errors.Is(err, trial) {
			return err
		}
	}
	return nil
}

// sameFile reports whether two paths lead to one file, which need not exist yet.
func sameFile(a, b string) bool {
	stat := func(path string) (fs.FileInfo, error) {
		if path == standardInput {
			return os.Stdin.Stat()
		}
		return os.Stat(path)
	}
	same := func(a, b string) bool {
		infoA, errA := stat(a)
		infoB, errB := stat(b)
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}
