package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite the output that the manual shows")

const repository = "../.."

// manual returns the text of each page by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(repository + "/docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, repository+"/README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

func shell(t *testing.T, dir, command string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return string(out)
}

var (
	// fenced matches a block of code, and the file name that the sentence before it may end in.
	fenced = regexp.MustCompile("(?ms)(?:`([\\w.-]+)`:\n\n)?^```(\\w*)\n(.*?)^```$")
	// exchange matches a command after its prompt, and the output under it.
	exchange   = regexp.MustCompile(`(?m)^\$ (.*)\n((?:[^$\n].*\n|\n)*)`)
	solverUsed = regexp.MustCompile(`--solver (\w+)`)
	word       = regexp.MustCompile(`exit \d|\b[A-Za-z]{2,}\b`)
)

// TestTranscripts follows each page in an empty folder: it saves the files that the page names, and runs its console
// blocks. Output that is shown must have the same words. Its digits may differ with the processor.
func TestTranscripts(t *testing.T) {
	for path, page := range manual(t) {
		if !strings.Contains(page, "```console") {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			fresh := fenced.ReplaceAllStringFunc(page, func(block string) string {
				match := fenced.FindStringSubmatch(block)
				if name, language, body := match[1], match[2], match[3]; language == "console" {
					return exchange.ReplaceAllStringFunc(strings.TrimSuffix(block, "```"), func(shown string) string { return replay(t, dir, shown) }) + "```"
				} else if name != "" {
					if err := os.WriteFile(filepath.Join(dir, name), []byte(body), 0o666); err != nil {
						t.Fatal(err)
					}
				}
				return block
			})
			if *update && fresh != page {
				if err := os.WriteFile(path, []byte(fresh), 0o666); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// replay runs the command of an exchange, and returns the exchange with its present output.
func replay(t *testing.T, dir, shown string) string {
	match := exchange.FindStringSubmatch(shown)
	command, want := match[1], match[2]
	if solver := solverUsed.FindStringSubmatch(command); solver != nil && os.Getenv("CI") == "" {
		if _, err := exec.LookPath(solver[1]); err != nil {
			t.Skipf("the rest of the page needs %s", solver[1])
		}
	}
	got := shell(t, dir, command)
	if want == "" {
		return shown
	}
	if diff := cmp.Diff(word.FindAllString(want, -1), word.FindAllString(got, -1)); diff != "" && !*update {
		t.Errorf("%s prints other words than the page shows; if it should, run 'make manual':\n%s\n%s", command, diff, got)
	}
	return "$ " + command + "\n" + got
}

// invocation matches vise in a line of code, and its arguments up to a pipe, a redirection or a comment.
var invocation = regexp.MustCompile(`(?m)(?:^ *|\| )vise ((?:'[^'\n]*'|"[^"\n]*"|\\\n|[^'"\n|<>#;&])+)`)

// TestCommandLines covers the commands that are shown without their files: vise must accept their flags and values.
func TestCommandLines(t *testing.T) {
	var code []string
	for _, page := range manual(t) {
		code = append(code, regexp.MustCompile(`(?m)(?:^    .*\n)+`).FindAllString(page, -1)...)
	}
	root := rootCommand(newConsole())
	for _, cmd := range append(root.Commands(), root) {
		if cmd.Example == "" {
			t.Errorf("the help of %s has no example", cmd.Name())
		}
		code = append(code, cmd.Example)
	}
	lines := invocation.FindAllStringSubmatch(strings.Join(code, "\n"), -1)
	if len(lines) < len(commands) {
		t.Fatalf("only %d commands were found", len(lines))
	}
	dir := t.TempDir()
	for _, line := range lines {
		// An unknown command gets the help of the root, which alone lists the exit codes.
		if help := shell(t, dir, "vise "+line[1]+" --help"); strings.Contains(help, "Exit codes:") && line[1][0] != '-' {
			t.Errorf("vise %s is no command", line[1])
		}
	}
}

// TestFirstCommand runs the README's first command, with this build in the place of go run.
func TestFirstCommand(t *testing.T) {
	args := regexp.MustCompile(`(?m)^go run \./cmd/vise (.*)`).FindStringSubmatch(manual(t)[repository+"/README.md"])
	if args == nil {
		t.Fatal("the README has no command to run")
	}
	if out := shell(t, repository, "vise "+args[1]); !strings.Contains(out, "within the tolerance") {
		t.Errorf("the bounds did not converge:\n%s", out)
	}
}

func TestLinks(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`), regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor := regexp.MustCompile(`[^\w -]`)
	pages := manual(t)
	for path, page := range pages {
		if name := filepath.Base(path); name != "README.md" && !strings.Contains(pages[repository+"/README.md"], "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, match := range link.FindAllStringSubmatch(page, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			if err != nil || match[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(pages[target], -1), func(h []string) bool {
				return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == match[2]
			}) {
				t.Errorf("%s: %s leads nowhere", path, match[0])
			}
		}
	}
}
