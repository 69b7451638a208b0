// Package testenv gives tests the external programs that they need.
package testenv

import (
	"os"
	"os/exec"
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
