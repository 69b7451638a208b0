package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onTerminal starts vise on an example with its output on a new terminal, and returns what the terminal shows.
func onTerminal(t *testing.T, noColor, example string, flags ...string) (*exec.Cmd, *bufio.Reader) {
	screen := must(os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0))
	t.Cleanup(func() { screen.Close() })
	if err := unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0); err != nil {
		t.Fatal(err)
	}
	name := fmt.Sprint("/dev/pts/", must(unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)))
	terminal := must(os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY, 0))
	defer terminal.Close()
	e, _ := findExample(example)
	cmd := exec.CommandContext(t.Context(), "vise", append([]string{"run", "-"}, flags...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(e.source), terminal, terminal
	cmd.Env = append(os.Environ(), "TERM=xterm", "NO_COLOR="+noColor)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd, bufio.NewReader(screen)
}

// rest returns all that a successful command still shows.
func rest(t *testing.T, cmd *exec.Cmd, screen io.Reader) string {
	shown, _ := io.ReadAll(screen) // a terminal ends with an error
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %q", err, shown)
	}
	return string(shown)
}

func TestColorUnlessRefused(t *testing.T) {
	for noColor, want := range map[string]bool{"": true, "1": false} {
		cmd, screen := onTerminal(t, noColor, "coin-bias", "--tol", "0.1")
		if shown := rest(t, cmd, screen); strings.Contains(shown, "\x1b[0m") != want {
			t.Errorf("with NO_COLOR=%s: %q", noColor, shown)
		}
	}
}

func TestInterruptPrintsTheBoundsSoFar(t *testing.T) {
	cmd, screen := onTerminal(t, "1", "pd", "--tol", "1e-14", "--plot", t.TempDir()+"/pd.svg", "--overlay", "1e9")
	for informative := false; !informative; {
		line, err := screen.ReadString('\r')
		if err != nil {
			t.Fatalf("no progress with a width below 1 was shown: %v", err)
		}
		informative = strings.Contains(line, "s  width ") && strings.Contains(line, "e-")
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	shown := rest(t, cmd, screen)
	if after := shown[max(strings.LastIndex(shown, eraseLine), 0):]; !strings.Contains(after, "evidence  0.") {
		t.Errorf("the bounds do not replace the progress: %q", shown)
	}
	if !strings.Contains(shown, "no simulation, as vise was interrupted") {
		t.Errorf("the missing overlay is not explained: %q", shown)
	}
}
