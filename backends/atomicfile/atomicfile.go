// Package atomicfile writes a file completely or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks bounds a chain of symbolic links, as the kernel does.
const maxLinks = 40

// Write replaces the file at path by what fill writes. The bytes go to a
// temporary file that is renamed once it is safely on disk, so on any failure
// an existing file stays as it was. Its permissions are kept, and a symbolic
// link is followed. Devices, pipes and open descriptors such as /dev/stdout
// cannot be replaced and are written directly.
//
// The writer is buffered, and a failed write is reported even if fill ignores it.
func Write(path string, fill func(io.Writer) error) error {
	err := write(path, fill)
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

func write(path string, fill func(io.Writer) error) error {
	target, descriptor, err := resolve(path)
	if err != nil {
		return err
	}
	old, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !descriptor:
		return replace(target, nil, fill)
	case err != nil:
		return cause(err)
	case descriptor || !old.Mode().IsRegular():
		return writeThrough(target, fill)
	}
	// A rename would succeed on a read-only file, against its owner's wish.
	probe, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return cause(err)
	}
	probe.Close()
	return replace(target, old, fill)
}

// resolve follows links to the name that a rename must replace. It stops at a
// name for an open descriptor, whose owner would not see a new file.
func resolve(path string) (target string, descriptor bool, err error) {
	if path == "" {
		return "", false, errors.New("the file name is empty")
	}
	for range maxLinks {
		dir, base := filepath.Split(path)
		if dir, err = filepath.EvalSymlinks(dir + "."); err != nil {
			return "", false, cause(err)
		}
		path = filepath.Join(dir, base)
		if dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") {
			return path, true, nil
		}
		link, err := os.Readlink(path)
		if err != nil {
			return path, false, nil
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", false, errors.New("too many levels of symbolic links")
}

func writeThrough(path string, fill func(io.Writer) error) error {
	f, err := open(path)
	if err != nil {
		return cause(err)
	}
	if f == os.Stdout || f == os.Stderr {
		return buffered(f, fill)
	}
	defer f.Close()
	if err := buffered(f, fill); err != nil {
		return err
	}
	return cause(f.Close())
}

// open reuses the standard streams: a second descriptor on a redirected stream
// has an offset of its own, and the two would overwrite each other.
func open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil {
		for _, stream := range []*os.File{os.Stdout, os.Stderr} {
			if known, err := stream.Stat(); err == nil && os.SameFile(info, known) {
				return stream, nil
			}
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
}

func replace(path string, old fs.FileInfo, fill func(io.Writer) error) (err error) {
	temporary := filepath.Join(filepath.Dir(path), ".vise-"+rand.Text())
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cause(err)
	}
	defer func() {
		if err != nil {
			f.Close()
			os.Remove(temporary)
		}
	}()
	if old != nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return cause(err)
		}
	}
	if err := buffered(f, fill); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return cause(err)
	}
	if err := f.Close(); err != nil {
		return cause(err)
	}
	return cause(os.Rename(temporary, path))
}

func buffered(f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(anonymous{f}, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// anonymous keeps the temporary file's name out of error messages.
type anonymous struct{ file *os.File }

func (a anonymous) Write(p []byte) (int, error) {
	n, err := a.file.Write(p)
	return n, cause(err)
}

// cause strips the operation and file name from an error of package os.
func cause(err error) error {
	switch e := err.(type) {
	case *fs.PathError:
		return e.Err
	case *os.LinkError:
		return e.Err
	}
	return err
}
