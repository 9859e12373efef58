package e2e_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// podman holds the options of a Podman whose images, containers and locks are the test's own.
type podman struct {
	options []string
	conf    string
}

// Containers stay in the test's network, and ask for no higher limits than it has.
const podmanConf = `[containers]
cgroups = "no-conmon"
netns = "host"
default_ulimits = ["nofile=1024:1024", "nproc=4096:4096"]
log_driver = "k8s-file"

[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "none"
lock_type = "file"
`

func newPodman(t *testing.T) podman {
	t.Helper()
	lab.Require(t, "podman", "podman")
	lab.Require(t, "runc", "runc")
	dir := lab.TempDir(t)
	p := podman{
		options: []string{
			"--storage-driver=vfs", "--root", filepath.Join(dir, "root"), "--runroot", filepath.Join(dir, "run"),
			"--tmpdir", filepath.Join(dir, "tmp"), "--network-config-dir", filepath.Join(dir, "net"),
		},
		conf: lab.WriteFile(t, dir, "containers.conf", podmanConf),
	}
	t.Cleanup(func() { p.must(t, "rm", "--all", "--force", "--time=0") })
	return p
}

func (p podman) command(args ...string) *exec.Cmd {
	cmd := exec.Command("podman", slices.Concat(p.options, args)...)
	cmd.Env = append(cmd.Environ(), "CONTAINERS_CONF="+p.conf, "DISABLE_HC_SYSTEMD=true") // The test runs the health checks.
	return cmd
}

func (p podman) must(t *testing.T, args ...string) string {
	t.Helper()
	return outputOfTool(t, p.command(args...))
}

// isHealthy runs the health check that the image names.
func (p podman) isHealthy(t *testing.T, container string) bool {
	t.Helper()
	cmd := p.command("healthcheck", "run", container)
	output, err := cmd.CombinedOutput()
	if err != nil && cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("the health check did not run: %v\n%s", err, output)
	}
	return err == nil
}
