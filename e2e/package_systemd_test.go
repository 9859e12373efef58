package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// bootDisposableRoot boots systemd in a copy-on-write view of this machine,
// mounted at $1, with the package $2 at hand. None of the machine's own
// services is enabled there, and the boot ends at basic.target.
const bootDisposableRoot = `set -e
mount -t tmpfs none /run
mount -t tmpfs none "$1" && cd "$1" && mkdir upper work root
mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
rm -rf root/etc/systemd/system/* root/etc/machine-id root/etc/fstab
systemd-machine-id-setup --root=root
ln -s /dev/null root/etc/systemd/system/timers.target
cp "$2" root/mimemend.deb
exec systemd-nspawn --directory=root --machine="${1##*/}" --register=no --keep-unit --link-journal=no \
  --resolv-conf=off --timezone=off --console=pipe --boot -- systemd.unit=basic.target`

// A machine is a booted container that shares the test's network. It is its PID 1.
type machine string

func boot(t *testing.T, deb string) (m machine) {
	t.Helper()
	lab.Require(t, "systemd-nspawn", "systemd-container")
	nspawn := lab.Start(t, exec.Command("unshare", "--mount", "--propagation", "private", "sh", "-c", bootDisposableRoot, "-", lab.TempDir(t), deb))
	t.Cleanup(func() {
		if !nspawn.Exited() {
			nspawn.Signal(t, syscall.SIGTERM) // an orderly halt
			nspawn.Wait(t)
		}
	})
	lab.Eventually(t, "systemd to boot", func() bool {
		if nspawn.Exited() {
			lab.Unavailable(t, "systemd-nspawn cannot boot here:\n%s", nspawn.Output.String())
		}
		child, _ := exec.Command("pgrep", "--parent", fmt.Sprint(nspawn.PID()), "--exact", "systemd").Output()
		m = machine(strings.TrimSpace(string(child)))
		return m != "" && m.command("systemctl is-active basic.target").Run() == nil
	})
	t.Cleanup(func() {
		if t.Failed() {
			journal, _ := m.command("journalctl --no-pager --lines=60").CombinedOutput()
			t.Logf("the journal:\n%s", journal)
		}
	})
	return m
}

func (m machine) command(script string) *exec.Cmd {
	cmd := exec.Command("nsenter", "--target", string(m), "--all", "--root", "--wd", "sh", "-ec", script)
	cmd.Env = []string{"PATH=/usr/sbin:/usr/bin:/sbin:/bin"}
	return cmd
}

func (m machine) run(t *testing.T, script string) string {
	t.Helper()
	return strings.TrimSpace(outputOfTool(t, m.command(script)))
}

func (m machine) appendTo(t *testing.T, file, text string) {
	t.Helper()
	cmd := m.command("cat >>" + file)
	cmd.Stdin = strings.NewReader(text)
	outputOfTool(t, cmd)
}

// servicePID is "0" while the service does not run.
func (m machine) servicePID(t *testing.T) string {
	t.Helper()
	return m.run(t, "systemctl show --value --property=MainPID mimemend.service")
}

func testUnitsUnderSystemd(t *testing.T, deb string) {
	const configFile = "/etc/mimemend/mimemend.toml"
	lab.Isolate(t, "mail")
	m := boot(t, deb)
	sink := sinkOffering(t, "8BITMIME")
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: "127.0.0.1:8899", Main: []string{"smtputf8_enable = no"}})
	pid := "0"
	// after runs a script and sends a message, which must be mended or not.
	after := func(script string, wantMended bool) (isNewProcess bool) {
		t.Helper()
		m.run(t, script)
		if mended := subjectWasEncoded(t, postfix.Address, sink); mended != wantMended {
			t.Fatalf("after %q, mended is %v", script, mended)
		}
		before := pid
		pid = m.servicePID(t)
		return pid != before
	}

	m.run(t, "dpkg --no-triggers --install /mimemend.deb; systemctl enable --now mimemend.socket")
	if m.servicePID(t) != "0" || !after("", true) {
		t.Fatal("it was not the first message that started the service")
	}
	expectConfined(t, m, pid)

	m.appendTo(t, configFile, "[serve]\ndry_run = true\n")
	m.run(t, "systemctl reload mimemend")
	lab.Eventually(t, "the reload", func() bool { return strings.Contains(m.run(t, "journalctl --unit=mimemend"), "msg=reloaded") })
	m.appendTo(t, configFile, "wrong = 1\n")
	if after("if systemctl reload mimemend; then exit 1; fi; dpkg --no-triggers --install /mimemend.deb", false) {
		t.Error("a reload, or an upgrade with a bad file, ended the service")
	}
	for _, script := range []string{
		"sed -i '/^dry_run/d; /^wrong/d' " + configFile + "; systemctl restart mimemend",
		"dpkg --no-triggers --install /mimemend.deb",
		`pid=$(systemctl show --value --property=MainPID mimemend); kill -KILL $pid; while [ -e /proc/$pid ]; do sleep 0.1; done`,
	} {
		if !after(script, true) {
			t.Errorf("after %q, the old process still runs", script)
		}
	}

	// The example of install.md, on a port that the service could not open itself.
	const socketUnit = "/etc/systemd/system/mimemend-outbound.socket"
	m.appendTo(t, socketUnit, strings.Replace(exampleFor(t, "install.md", socketUnit), ":10025", ":25", 1))
	m.appendTo(t, configFile, strings.Replace(exampleFor(t, "install.md", configFile), "relay.example.com:25", sink.Address, 1))
	after("systemctl stop mimemend.service; systemctl enable --now mimemend-outbound.socket; systemctl start mimemend.service", true)
	if !subjectWasEncoded(t, "127.0.0.1:25", sink) {
		t.Error("the gateway did not mend")
	}

	m.run(t, "dpkg --no-triggers --remove mimemend")
	if _, err := lab.Connect("127.0.0.1:8899"); err == nil || m.servicePID(t) != "0" {
		t.Error("the removal left the socket or the service")
	}
}

func expectConfined(t *testing.T, m machine, pid string) {
	t.Helper()
	process := "/proc/" + string(m) + "/root/proc/" + pid
	expectUnprivileged(t, process, m.run(t, "id -u mimemend"))
	// This test is root, so only the mounts can stop it.
	for folder, want := range map[string]bool{"/etc/mimemend": false, "/home": false, "/var/spool": false, "/var/lib/mimemend": true, "/run/mimemend": true, "/var/tmp": true} {
		if err := os.WriteFile(process+"/root"+folder+"/written", nil, 0o600); (err == nil) != want {
			t.Errorf("writing in %s: %v", folder, err)
		}
	}
	m.run(t, "test ! -e /var/tmp/written") // The service's is private.
}
