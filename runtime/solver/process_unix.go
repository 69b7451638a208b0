//go:build unix

package solver

import (
	"context"
	"os"
	"os/exec"
	"syscall"
)

// watch runs the script $1 beside a watchdog, which ends their process group when descriptor 3
// reaches its end. Only vise holds the other end of that pipe, so no solver outlives it, even if
// vise is killed outright.
const watch = `{ read -r _ <&3; kill -s KILL 0; } &
(script=$1; shift; eval "$script") 3<&-
status=$?
kill -s KILL $!; wait $! 2>/dev/null
exit $status`

// shell returns a command that runs script in a process group of its own, so that cancelling ctx
// ends all that it started and nothing else. Call release once it has run.
func shell(ctx context.Context, script string) (cmd *exec.Cmd, release func(), err error) {
	watched, held, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	cmd = exec.CommandContext(ctx, "sh", "-c", watch, "sh", script)
	cmd.ExtraFiles = []*os.File{watched}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd, func() { watched.Close(); held.Close() }, nil
}
