package profile

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends"
)

const valid = `version: 1
name: mine
formats: lp mps
layout: pairs
program: sh
# A comment.
command: solve --{{.Format | upper}}
  {{.Problem}}
`

func loadText(t *testing.T, text string) (*Profile, error) {
	t.Helper()
	dir := t.TempDir()
	for name, data := range map[string]string{"my.profile": text, "extra.txt": "included\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "my.profile"))
}

func TestLoadFile(t *testing.T) {
	p, err := loadText(t, "\ufeff"+strings.ReplaceAll(valid+"include: extra.txt\n-- options --\na = 1\n", "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := p.Command(backends.LP), `solve --LP "$VISE_PROBLEM"`; got != want {
		t.Errorf("got the command %q, want %q", got, want)
	}
	if want := "-- options --\na = 1\n-- extra.txt --\nincluded\n"; !strings.HasSuffix(string(p.Text()), want) {
		t.Errorf("got the text %q, want it to end in %q", p.Text(), want)
	}
	if !p.Installed() || p.Accepts(backends.Options{Format: backends.MPS}) != nil || p.Accepts(backends.Options{Format: backends.MPS, Exact: true}) == nil {
		t.Error("want an installed solver that reads rounded MPS only")
	}
}

func TestBadProfiles(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"version: 1", "version: 2", `my.profile:1: the profile has version "2"`},
		{"version: 1\n", "", `:1: a solver profile starts with "version: 1"`},
		{"layout:", "layuot:", `:4: expected one of`},
		{"layout: pairs\n", "", "no layout"},
		{"layout: pairs", "layout: csdp", "does not suit the lp format"},
		{"program: sh", "name: other", ":5: name is given twice"},
		{"program: sh", "", "a program or a check"},
		{"mine", "../up", "cannot name a solver"},
		{"lp mps", "nl", `unknown format "nl"`},
		{"# A comment.", "exact: true", "yes or no"},
		{".Problem", ".File", `"File"`},
		{"# A comment.", "include: absent", "absent"},
		{"# A comment.", "include: ../extra.txt", "cannot name a file"},
		{"{{.Problem}}\n", "\n-- solution --\n", "cannot name a file"},
	} {
		if _, err := loadText(t, strings.Replace(valid, c.from, c.to, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want %q", c.to, err, c.want)
		}
	}
	if _, err := Load("clpp"); err == nil || !strings.Contains(err.Error(), "cbc, clp, cplex") {
		t.Errorf("got %v, want the list of solvers", err)
	}
}

func TestShippedCommandsAreValidShell(t *testing.T) {
	for _, p := range Shipped() {
		for _, format := range p.Formats {
			if out, err := exec.Command("sh", "-n", "-c", p.Check()+"\n"+p.Command(format)).CombinedOutput(); err != nil {
				t.Errorf("%s, %s: %s", p.Name, format, out)
			}
		}
	}
}

// A job stores Text, so it must read back as the same profile with no other file at hand.
func FuzzTextIsSelfContained(f *testing.F) {
	for _, p := range Shipped() {
		f.Add(p.Text())
	}
	alone := func(text []byte) (*Profile, error) {
		return parse("p", "", func(name string) ([]byte, error) {
			if name != "" {
				return nil, fs.ErrNotExist
			}
			return text, nil
		})
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		p, err := alone(text)
		if err != nil || bytes.ContainsAny(p.Text(), "\r\ufeff") {
			return
		}
		if again, err := alone(p.Text()); err != nil || !bytes.Equal(again.Text(), p.Text()) {
			t.Errorf("%q did not read back: %v", p.Text(), err)
		}
	})
}
