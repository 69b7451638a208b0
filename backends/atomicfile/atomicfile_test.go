package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// text ignores write errors, as a careless caller would.
func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		io.WriteString(w, s)
		return nil
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestReplaceKeepsModeAndLink(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	must(t, os.Symlink("file", link))
	must(t, Write(link, text("old")))
	must(t, os.Chmod(file, 0o640))
	must(t, Write(link, text("new")))
	wantContent(t, file, "new")
	info, err := os.Lstat(file)
	must(t, err)
	if info.Mode() != 0o640 {
		t.Errorf("mode = %v, want 0640", info.Mode())
	}
}

func TestFailureKeepsOldFile(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	must(t, Write(file, text("old")))
	broken := errors.New("broken")
	err := Write(file, func(w io.Writer) error {
		io.WriteString(w, strings.Repeat("x", 1<<17))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("error = %v, want fill's", err)
	}
	wantContent(t, file, "old")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestErrorsNamePathAndCause(t *testing.T) {
	dir := t.TempDir()
	cases := map[string]error{
		filepath.Join(dir, "absent", "file"): fs.ErrNotExist,
		dir:                                  syscall.EISDIR,
	}
	if _, err := os.Stat("/dev/full"); err == nil {
		cases["/dev/full"] = syscall.ENOSPC
	}
	for path, want := range cases {
		if err := Write(path, text("x")); !errors.Is(err, want) || !strings.Contains(err.Error(), path) {
			t.Errorf("Write(%s) = %v, want %v", path, err, want)
		}
	}
}

func TestPipe(t *testing.T) {
	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	must(t, Write(fmt.Sprintf("/dev/fd/%d", w.Fd()), text("through")))
	w.Close()
	if got, _ := io.ReadAll(r); string(got) != "through" {
		t.Errorf("read %q", got)
	}
}

func TestRedirectedStdoutKeepsItsOrder(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	defer f.Close()
	defer func(old *os.File) { os.Stdout = old }(os.Stdout)
	os.Stdout = f
	f.WriteString("a")
	must(t, Write(fmt.Sprintf("/dev/fd/%d", f.Fd()), text("b")))
	f.WriteString("c")
	wantContent(t, f.Name(), "abc")
}
