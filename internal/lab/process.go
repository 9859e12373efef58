package lab

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Output collects what a process or a logger writes, for reading meanwhile.
type Output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

// Await returns the first line that holds every one of the texts.
func (o *Output) Await(t testing.TB, texts ...string) string {
	t.Helper()
	return awaitLine(t, o.String, texts)
}

func awaitLine(t testing.TB, log func() string, texts []string) (found string) {
	t.Helper()
	Eventually(t, "a log line with "+strings.Join(texts, " and "), func() bool {
	lines:
		for line := range strings.Lines(log()) {
			for _, text := range texts {
				if !strings.Contains(line, text) {
					continue lines
				}
			}
			found = line
			return true
		}
		return false
	})
	return found
}

// Process is a server that runs in the foreground, in a group of its own.
type Process struct {
	// Output is its standard output and error.
	Output Output
	cmd    *exec.Cmd
	exited chan struct{}
}

// Start runs a command until the test ends, and shows its output if the test fails.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.Output, &p.Output, time.Second
	cmd.SysProcAttr = ownGroup()
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // Wait reports the exit code.
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		showOnFailure(t, filepath.Base(cmd.Path), p.Output.String())
	})
	return p
}

func showOnFailure(t testing.TB, name, log string) {
	if t.Failed() && log != "" {
		t.Logf("end of the log of %s:\n%s", name, log[max(0, len(log)-6000):])
	}
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal to the process alone.
func (p *Process) Signal(t testing.TB, signal syscall.Signal) {
	t.Helper()
	must(t, p.cmd.Process.Signal(signal))
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Kill ends the process and its group at once, and waits for it.
func (p *Process) Kill() {
	if !p.Exited() {
		_ = syscall.Kill(-p.PID(), syscall.SIGKILL) // It may have just ended.
		<-p.exited
	}
}

// Wait waits for the process to end and returns its exit code.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	Eventually(t, p.cmd.Path+" to exit", p.Exited)
	return p.cmd.ProcessState.ExitCode()
}

// AwaitListening waits until host:port or unix:PATH takes connections.
func (p *Process) AwaitListening(t testing.TB, address string) {
	t.Helper()
	Eventually(t, p.cmd.Path+" to listen on "+address, func() bool {
		if p.Exited() {
			t.Fatalf("%s ended before it listened on %s", p.cmd.Path, address)
		}
		conn, err := dial(address)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
}
