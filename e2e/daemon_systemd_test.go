package e2e_test

import (
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestDaemonUnitIsConfined(t *testing.T) {
	analyze := lab.Require(t, "/usr/bin/systemd-analyze", "systemd")
	// The threshold is in tenths: an exposure of 2.0.
	if output, err := exec.Command(analyze, "security", "--offline=true", "--threshold=20", "../systemd/mimemend.service").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestDaemonNotifiesSystemd(t *testing.T) {
	dir := lab.TempDir(t)
	manager, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close()
	var heard lab.Output
	go func() {
		buffer := make([]byte, 4096)
		for {
			n, _, err := manager.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = io.WriteString(&heard, strings.ReplaceAll(string(buffer[:n]), "\n", " ")+"\n")
		}
	}()

	address := lab.FreeAddress(t)
	cmd := exec.Command(lab.Program(t), "serve", "--milter", address, "--config", lab.WriteFile(t, dir, "m.toml", ""))
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+manager.LocalAddr().String(), "WATCHDOG_USEC=100000")
	p := lab.Start(t, cmd)
	heard.Await(t, "READY=1")
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatalf("ready, but not listening: %v", err)
	}
	conn.Close()
	lab.Eventually(t, "the watchdog to be fed", func() bool { return strings.Count(heard.String(), "WATCHDOG=1") >= 3 })

	lab.WriteFile(t, dir, "m.toml", "wrong = 1")
	p.Signal(t, syscall.SIGHUP)
	heard.Await(t, "RELOADING=1", "MONOTONIC_USEC=")
	heard.Await(t, "READY=1", "old settings", "m.toml:1")
	p.Signal(t, syscall.SIGTERM)
	heard.Await(t, "STOPPING=1")
}

func TestDaemonTakesSocketsFromSystemd(t *testing.T) {
	activate := lab.Require(t, "/usr/bin/systemd-socket-activate", "systemd")
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME"}})
	milter, gateway := filepath.Join(lab.TempDir(t), "milter"), lab.FreeAddress(t)
	p := lab.Start(t, exec.Command(
		activate, "--listen", gateway, "--listen", milter, "--fdname", "smtp:milter",
		lab.Program(t), "serve", "--milter", "127.0.0.1:0", "--smtp", "127.0.0.1:0", "--next-hop", "smtp://"+sink.Address))
	p.Output.Await(t, "Listening on "+milter)
	if err := os.Chmod(milter, 0o666); err != nil {
		t.Fatal(err)
	}
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: "unix:" + milter, Main: []string{"smtputf8_enable = no"}})
	if !subjectWasEncoded(t, postfix.Address, sink) || !subjectWasEncoded(t, gateway, sink) {
		t.Error("not mended")
	}
	p.Signal(t, syscall.SIGTERM)
	if status := p.Wait(t); status != 0 {
		t.Errorf("exit status %d", status)
	}
	if _, err := os.Stat(milter); err != nil {
		t.Errorf("the socket is systemd's, and must stay: %v", err)
	}
}

// The test holds the socket as systemd does; systemd-socket-activate gives it
// up to the first process.
func TestDaemonRestartRefusesNoConnection(t *testing.T) {
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME"}})
	held, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	socket, err := held.File()
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()

	for range 3 {
		client, err := lab.Connect(held.Addr().String())
		if err != nil {
			t.Fatalf("while no process runs: %v", err)
		}
		cmd := exec.Command("sh", "-c", `LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"`, "-",
			lab.Program(t), "serve", "--smtp", "127.0.0.1:0", "--next-hop", "smtp://"+sink.Address)
		cmd.ExtraFiles = []*os.File{socket}
		p := lab.Start(t, cmd)
		client.Hello()
		if reply := client.Send(rawSubjectMail); reply.Code != 250 {
			t.Fatal(reply)
		}
		client.Quit()
		p.Signal(t, syscall.SIGTERM)
		p.Wait(t)
	}
	if n := len(sink.Delivered()); n != 3 {
		t.Errorf("%d messages arrived", n)
	}
}
