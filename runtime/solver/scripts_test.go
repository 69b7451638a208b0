package solver

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vise-ppl/vise/backends/job"
	"github.com/vise-ppl/vise/runtime/internal/testenv"
)

// awkwardJob returns n corners in a moved folder, with awkward text wherever a user can put it.
func awkwardJob(t *testing.T, n int, slurm job.Slurm) *job.Job {
	testenv.Require(t, "clp")
	problems := corners(n)
	for _, p := range problems {
		p.Name = awkward
	}
	spec := job.Spec{ModelName: awkward, Model: []byte(awkward), Options: mps, Slurm: slurm}
	return move(t, create(t, filepath.Join(t.TempDir(), "job"), spec, problems...), awkward)
}

func TestRunScriptKeepsTextAsText(t *testing.T) {
	t.Parallel()
	j := awkwardJob(t, 3, job.Slurm{})
	redo, _ := strings.CutPrefix(wantFault(t, j, 0, "missing").redo, "vise solve")
	words, err := exec.Command("sh", "-c", "printf '[%s]'"+redo).Output()
	if want := "[" + j.Dir + "][--solver][clp]"; err != nil || string(words) != want {
		t.Errorf("the redo command has the words %q (%v), want %q", words, err, want)
	}
	wantText(t, mustScript(t, j, nil, "run.sh", "-j", "2"), "0002 "+awkward+": answered by clp")
	for i := range j.Problems {
		wantAnswer(t, j, i, cornerValues(i+1), 1e-12)
	}
	wantNothingRan(t, j)
}

func TestScriptsRefuseBadInput(t *testing.T) {
	t.Parallel()
	j := newJob(t, sdpa, corner(1))
	write(t, j, j.ProblemFile(0), "1\n")
	p := custom(t, answerOnes)
	other := newJob(t, mps, corner(1))
	check(t, other.AddSolver(p))
	write(t, other, other.ProblemFile(0), "NAME\n")
	for _, c := range []struct {
		job     *job.Job
		command []string
		exit    int
		want    string
	}{
		{j, []string{"run.sh", "-s", "clp"}, 2, "it has: csdp dsdp5 scs sdpa"},
		{j, []string{"run.sh", "-s", "../solvers/csdp"}, 2, "no solver"},
		{j, []string{"run.sh", "-t", "$(touch ran)"}, 2, "whole number"},
		{j, []string{"run.sh", "-j", "0"}, 2, "whole number"},
		{j, []string{"run.sh", "0002"}, 2, "no problem 0002"},
		{j, []string{"run.sh", "-s", "scs"}, 1, "scs is not installed. To get it: install"},
		{j, []string{"slurm.sh", "-s", awkward}, 2, "no solver"},
		{j, []string{"slurm.sh", "-n", "x"}, 2, "whole number"},
		{other, []string{"run.sh", "-s", "mine"}, 1, "problems/0001.mps is missing or damaged"},
	} {
		out, exit := script(t, c.job, []string{"SCS_PREFIX=" + j.Dir}, c.command[0], c.command[1:]...)
		if exit != c.exit || !strings.Contains(out, c.want) {
			t.Errorf("%q: got %d and %q, want %d and %q", c.command, exit, out, c.exit, c.want)
		}
	}
	wantNothingRan(t, j)
}

func TestSlurm(t *testing.T) {
	t.Parallel()
	env := []string{"SLURM_CONF=" + testenv.Slurm(t)}
	// A module system that only notes what it is asked for.
	modules := t.TempDir()
	check(t, os.Mkdir(modules+"/init", 0o755))
	check(t, os.WriteFile(modules+"/init/sh", []byte(`module() { printf '[%s]' "$@"; }`), 0o644))
	env = append(env, "MODULESHOME="+modules)

	const tasks = testenv.SlurmArraySize + 2
	j := awkwardJob(t, tasks+1, job.Slurm{
		Partition: testenv.SlurmPartition, Account: "lab's $(touch ran)", Time: "7", Memory: "123M", Modules: []string{"clp/1.17", awkward},
	})
	mustScript(t, j, nil, "run.sh", "0002")
	if out, exit := script(t, j, env, "slurm.sh", "--", "--partition=absent"); exit != 1 || !strings.Contains(out, "sbatch refused") {
		t.Errorf("a refused submission gave %d and %q", exit, out)
	}
	if out := mustScript(t, j, env, "slurm.sh", "-w", "-t", "60"); strings.Count(out, "Submitted") != 2 {
		t.Errorf("want two arrays, got %q", out)
	}
	for i := range j.Problems {
		wantAnswer(t, j, i, cornerValues(i+1), 1e-12)
	}
	wantText(t, mustScript(t, j, env, "slurm.sh"), "Every problem has an answer")

	queue := exec.Command("squeue", "--noheader", "--array", "--states=all", "--format=%P|%a|%l|%m")
	queue.Env = append(queue.Environ(), env...)
	got, err := queue.Output()
	if want := strings.Repeat(testenv.SlurmPartition+"|lab's $(touch ran)|7:00|123M\n", tasks); err != nil || string(got) != want {
		t.Errorf("Slurm ran %q (%v), want %q", got, err, want)
	}
	logs, _ := os.ReadDir(filepath.Join(j.Dir, "slurm"))
	if len(logs) != tasks {
		t.Fatalf("got the logs %v, want %d", logs, tasks)
	}
	wantText(t, read(t, j, "slurm/"+logs[0].Name()), "[load][clp/1.17][load]["+awkward+"]")
	wantNothingRan(t, j)
}
