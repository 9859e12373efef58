package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestDaemonSocketFile(t *testing.T) {
	stat := lab.Require(t, "/usr/bin/stat", "coreutils") // Only root can give a file away.
	path := filepath.Join(lab.TempDir(t), "milter.sock")
	configuration := fmt.Sprintf("[[listener]]\naddress = 'unix:%s'\nsocket_owner = 'daemon'\nsocket_group = 4321\nsocket_mode = '0620'", path)
	first := lab.StartDaemon(t, configuration)
	if got, err := exec.Command(stat, "-c", "%U %g %a", path).Output(); string(got) != "daemon 4321 620\n" {
		t.Errorf("the socket has %q, %v", got, err)
	}

	second := lab.Start(t, exec.Command(lab.Program(t), "serve", "--config", first.ConfigFile))
	if status := second.Wait(t); status != 2 || !strings.Contains(second.Output.String(), "in use") {
		t.Errorf("on a live socket: exit status %d", status)
	}
	first.AwaitListening(t, "unix:"+path)

	first.Kill()
	third := lab.StartDaemon(t, configuration)
	third.AwaitListening(t, "unix:"+path)
	third.Signal(t, syscall.SIGTERM)
	third.Wait(t)
	if _, err := os.Stat(path); !os.IsNotExist(err) {
		t.Errorf("after a clean stop: %v", err)
	}
}

// This is the set-up without a socket unit in docs/install.md, with an
// unprivileged daemon that is not in Postfix's group.
func TestDaemonBehindChrootedPostfix(t *testing.T) {
	const nobody = 65534
	sink, chrooted := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME"}}), lab.FreeAddress(t)
	postfix := lab.StartPostfix(t, lab.PostfixOptions{
		NextHop: sink.Address,
		Milter:  "unix:mimemend/milter.sock",
		Main:    []string{"smtputf8_enable = no"},
		Master:  []string{chrooted + " inet n - y - - smtpd -o cleanup_service_name=jailed", "jailed unix n - y - 0 cleanup"},
	})
	dir := filepath.Join(filepath.Dir(postfix.ConfigDir), "spool", "mimemend")
	if output, err := exec.Command("install", "-d", "-o", fmt.Sprint(nobody), "-g", "postfix", "-m", "2750", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	cmd := exec.Command(lab.Require(t, "/usr/bin/setpriv", "util-linux"), fmt.Sprint("--reuid=", nobody), fmt.Sprint("--regid=", nobody), "--clear-groups",
		"sh", "-c", `umask 077; exec "$@"`, "-", lab.Program(t), "serve", "--milter", "unix:"+dir+"/milter.sock")
	lab.Start(t, cmd).Output.Await(t, "msg=ready")
	for _, address := range []string{chrooted, postfix.Address} {
		if !subjectWasEncoded(t, address, sink) {
			t.Errorf("not mended through %s", address)
		}
	}
}
