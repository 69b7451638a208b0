package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// What the cluster of Slurm offers.
const (
	SlurmPartition = "solve" // not the default one
	SlurmArraySize = 4       // small, so that a few problems need several arrays
)

const slurmPatience = time.Minute

const slurmConfig = `ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller port}
SlurmdPort={node port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={dir}/munge.socket
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize={array size}
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=4096
PartitionName=main Nodes=node Default=YES State=UP
PartitionName={partition} Nodes=node State=UP
`

// Slurm starts a cluster of one node on loopback, and stops it when the test ends. It returns the
// file that SLURM_CONF must name for sbatch and the other clients to reach it.
func Slurm(t testing.TB) string {
	t.Helper()
	for _, tool := range []string{"mungekey", "munged", "slurmctld", "slurmd", "sbatch", "sinfo"} {
		Require(t, tool)
	}
	host := loopbackHost(t)
	me, err := user.Current()
	must(t, err)
	// munged wants a short path that everyone can reach, and t.TempDir gives neither.
	dir, err := os.MkdirTemp("/tmp", "vise-slurm-")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	must(t, os.Mkdir(dir+"/state", 0o755))
	must(t, os.Mkdir(dir+"/spool", 0o755))

	c := cluster{t: t, dir: dir, config: dir + "/slurm.conf"}
	ports := freePorts(t, 2)
	must(t, os.WriteFile(c.config, []byte(strings.NewReplacer(
		"{host}", host, "{user}", me.Username, "{dir}", dir,
		"{controller port}", ports[0], "{node port}", ports[1],
		"{array size}", fmt.Sprint(SlurmArraySize), "{partition}", SlurmPartition,
	).Replace(slurmConfig)), 0o644))

	must(t, c.command("mungekey", "--create", "--keyfile="+dir+"/munge.key").Run())
	c.daemon("munged", "--foreground", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.socket",
		"--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munged.seed")
	c.await("munged", func() bool {
		_, err := os.Stat(dir + "/munge.socket")
		return err == nil
	})
	c.daemon("slurmctld", "-D")
	c.daemon("slurmd", "-D", "-N", "node")
	c.await("an idle node", func() bool {
		state, _ := c.command("sinfo", "--noheader", "--format=%t").Output() // it fails until the controller is up
		return strings.TrimSpace(string(state)) == "idle"
	})
	return c.config
}

// loopbackHost returns the short host name. The daemons listen on its address, whatever they are told.
func loopbackHost(t testing.TB) string {
	t.Helper()
	host, err := os.Hostname()
	must(t, err)
	addresses, err := net.LookupIP(host)
	if err != nil || !slices.ContainsFunc(addresses, net.IPv4(127, 0, 0, 1).Equal) ||
		slices.ContainsFunc(addresses, func(a net.IP) bool { return a.To4() != nil && !a.IsLoopback() }) {
		missing(t, "Slurm can be kept to loopback only if the host name %s resolves to 127.0.0.1", host)
	}
	short, _, _ := strings.Cut(host, ".")
	return short
}

func freePorts(t testing.TB, n int) (ports []string) {
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer listener.Close()
		ports = append(ports, fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}

type cluster struct {
	t           testing.TB
	dir, config string
}

func (c cluster) command(tool string, args ...string) *exec.Cmd {
	cmd := exec.Command(Require(c.t, tool), args...)
	cmd.Dir = c.dir
	cmd.Env = append(cmd.Environ(), "SLURM_CONF="+c.config)
	return cmd
}

// daemon starts a program for the length of the test, and shows its log if the test fails.
func (c cluster) daemon(tool string, args ...string) {
	log, err := os.Create(filepath.Join(c.dir, tool+".log"))
	must(c.t, err)
	defer log.Close()
	cmd := c.command(tool, args...)
	cmd.Stdout, cmd.Stderr = log, log
	must(c.t, cmd.Start())
	c.t.Cleanup(func() {
		cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { cmd.Process.Kill() }).Stop()
		cmd.Wait()
		if text, err := os.ReadFile(log.Name()); err == nil && c.t.Failed() {
			c.t.Logf("%s:\n%s", tool, text)
		}
	})
}

func (c cluster) await(what string, ready func() bool) {
	c.t.Helper()
	for start := time.Now(); !ready(); time.Sleep(100 * time.Millisecond) {
		if time.Since(start) > slurmPatience {
			c.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
