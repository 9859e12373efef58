// Package lab is for tests: it starts private, real mail servers on loopback,
// a next hop that records, and the real program, and ends them with the test.
package lab

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// Patience is how long anything is waited for. It is generous, for loaded machines.
const Patience = 90 * time.Second

// Unavailable skips the test, or fails it if MIMEMEND_REQUIRE_LAB is set.
func Unavailable(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("MIMEMEND_REQUIRE_LAB") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Require returns the path of a program from a Debian package, and calls
// Unavailable unless it is installed and the test runs as root.
func Require(t testing.TB, program, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		path, err = exec.LookPath(filepath.Join("/usr/sbin", program))
	}
	if err != nil {
		Unavailable(t, "%s is missing: apt-get install %s", program, debianPackage)
	}
	if os.Geteuid() != 0 {
		Unavailable(t, "running %s needs root", program)
	}
	return path
}

// TempDir returns a folder that the servers' own users can enter, with a path
// short enough for Unix sockets.
func TempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "lab") //nolint:usetesting // t.TempDir is long and closed to other users.
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

// WriteFile writes a world-readable file and returns its path.
func WriteFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// Eventually waits until a condition holds, and fails the test after Patience.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// settle waits until a server's queue is empty. A look at it misses a message
// only if that is queued anew meanwhile, by a filter, an alias or a bounce. That
// happens to each a few times at most, so many empty looks in a row are proof.
func settle(t testing.TB, server string, isBusy func() bool) {
	t.Helper()
	Eventually(t, "the queue of "+server+" to empty", func() bool {
		for range 20 {
			if isBusy() {
				return false
			}
		}
		return true
	})
}

// CRLF turns each LF into CRLF, so that tests can write mail as plain text.
func CRLF(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// splitAddress reads host:port or unix:PATH.
func splitAddress(address string) (network, addr string) {
	if path, ok := strings.CutPrefix(address, "unix:"); ok {
		return "unix", path
	}
	return "tcp", address
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
}

func dial(address string) (net.Conn, error) {
	network, addr := splitAddress(address)
	return net.Dial(network, addr)
}
