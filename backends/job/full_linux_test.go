package job

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A limit on file size makes writes fail as on a full disk, for root too. It holds for a whole
// process, so a second one does the writing.
func TestFullDisk(t *testing.T) {
	if dir := os.Getenv("VISE_TEST_JOB"); dir != "" {
		var usual syscall.Rlimit
		check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: usual.Max}))
		_, err := Create(dir, spec(nil, 3))
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
		if !errors.Is(err, syscall.EFBIG) || err.Error() != "cannot write the job "+dir+": file too large" {
			t.Errorf("got %v", err)
		}
		return
	}
	j := newJob(t)
	before := snapshot(t, j.Dir)
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(cmd.Environ(), "VISE_TEST_JOB="+j.Dir)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
	if diff := cmp.Diff(before, snapshot(t, j.Dir)); diff != "" {
		t.Error(diff)
	}
}
