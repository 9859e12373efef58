package lab

import (
	"os/exec"
	"runtime"
	"syscall"
	"testing"
)

// Isolate gives the test a host name and a network of its own, with only
// loopback and these further addresses on it. That holds for the sockets and
// processes that the test's own goroutine makes, and not for its subtests.
func Isolate(t testing.TB, hostname string, addresses ...string) {
	t.Helper()
	ip := Require(t, "ip", "iproute2")
	runtime.LockOSThread() // Never unlocked, so the thread ends with the test.
	if err := syscall.Unshare(syscall.CLONE_NEWNET | syscall.CLONE_NEWUTS); err != nil {
		Unavailable(t, "cannot make a network namespace: %v", err)
	}
	must(t, syscall.Sethostname([]byte(hostname)))
	run(t, exec.Command(ip, "link", "set", "lo", "up"))
	for _, address := range addresses {
		run(t, exec.Command(ip, "address", "add", address, "dev", "lo"))
	}
}
