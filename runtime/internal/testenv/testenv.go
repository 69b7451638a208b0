// Package testenv gives tests the external programs that they need.
package testenv

import (
	_ "embed"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Require returns the path of a program. Without it the test is skipped, or fails when CI is set.
func Require(t testing.TB, tool string) string {
	t.Helper()
	// Debian keeps daemons in a folder that is not on a user's PATH.
	for _, name := range []string{tool, "/usr/sbin/" + tool} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing(t, "%s is not installed", tool)
	return ""
}

func missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

//go:embed highs.js
var highsScript []byte

// HiGHS returns a folder to put on PATH. Its program highs stands in for HiGHS's command line, and
// solves with the npm package highs, which Node.js must find through NODE_PATH.
func HiGHS(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	probe := exec.Command(Require(t, "node"), "-e", `require.resolve("highs")`)
	probe.Dir = dir
	if probe.Run() != nil {
		missing(t, "the npm package highs is not on NODE_PATH")
	}
	if err := os.WriteFile(filepath.Join(dir, "highs"), highsScript, 0o755); err != nil {
		t.Fatal(err)
	}
	return dir
}
