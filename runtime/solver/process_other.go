//go:build !unix

package solver

import (
	"context"
	"os/exec"
)

// shell returns a command that runs script. Without process groups, cancelling ctx ends only the shell.
func shell(ctx context.Context, script string) (cmd *exec.Cmd, release func(), err error) {
	return exec.CommandContext(ctx, "sh", "-c", script), func() {}, nil
}
