package netserve

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"
)

// State is what Shutdown would interrupt on a connection.
type State uint8

// The states.
const (
	// Idle has no message in flight: Shutdown ends it at once.
	Idle State = iota
	// Busy has a message in flight: Shutdown waits for it until its deadline.
	Busy
	// Committing is handing a result on, where a cut could leave it half
	// applied: Shutdown waits a few seconds more.
	Committing
)

// newcomerGrace lets a peer that connected just before a shutdown begin its
// first message, so that a restart turns nobody away.
const newcomerGrace = time.Second

// Conn is a connection whose every read and write has a deadline. Once a read
// has timed out, all later reads do, so that the rest of a stalled message is
// never taken for commands. Its server must close it.
type Conn struct {
	net.Conn
	group *Group
	early []byte // what came with a PROXY header, and is yet to be read

	mu             sync.Mutex
	timeout        time.Duration
	state          State
	firstMessageBy time.Time // zero once a message has begun
	draining       bool
	readErr        error
	onClose        func()
	closed         bool
}

// SetState says what the connection is doing.
func (c *Conn) SetState(state State) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state = state
	if state != Idle {
		c.firstMessageBy = time.Time{}
	}
	if c.draining {
		c.armRead()
	}
}

// SetTimeout replaces the idle timeout for later reads and writes.
func (c *Conn) SetTimeout(timeout time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.timeout = timeout
}

// OnClose has the first Close call f, on the caller's goroutine. Shutdown
// never calls it, so f cannot free what the server is still using.
func (c *Conn) OnClose(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.onClose = f
}

func (c *Conn) Read(p []byte) (int, error) {
	if len(c.early) > 0 {
		n := copy(p, c.early)
		c.early = c.early[n:]
		return n, nil
	}
	c.mu.Lock()
	err := c.readErr
	c.armRead()
	c.mu.Unlock()
	if err != nil {
		return 0, err
	}
	n, err := c.Conn.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.mu.Lock()
		c.readErr = err
		c.mu.Unlock()
	}
	return n, err
}

func (c *Conn) Write(p []byte) (int, error) {
	for written := 0; ; {
		c.mu.Lock()
		deadline := Deadline(c.timeout)
		c.mu.Unlock()
		_ = c.SetWriteDeadline(deadline) // Fails only when closed, as Write then does.
		n, err := c.Conn.Write(p[written:])
		written += n
		if n == 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
			return written, err
		}
	}
}

// Close closes the connection, runs the callback and frees its place.
func (c *Conn) Close() error {
	c.mu.Lock()
	again, callback := c.closed, c.onClose
	c.closed, c.onClose = true, nil
	c.mu.Unlock()
	err := c.Conn.Close()
	if again {
		return err
	}
	if callback != nil {
		callback()
	}
	c.group.report(-1)
	c.leaveGroup()
	return err
}

func (c *Conn) leaveGroup() { c.group.update(func() { delete(c.group.conns, c) }) }

// Deadline returns when a wait that starts now ends. Without a timeout it never does.
func Deadline(timeout time.Duration) time.Time {
	if timeout <= 0 {
		return time.Time{}
	}
	return time.Now().Add(timeout)
}

// armRead needs c.mu. It also governs a read that is already waiting.
func (c *Conn) armRead() {
	deadline := Deadline(c.timeout)
	if c.draining && c.state == Idle {
		if deadline = c.firstMessageBy; deadline.IsZero() {
			deadline = time.Unix(1, 0)
		}
	}
	_ = c.SetReadDeadline(deadline) // Fails only when closed, as Read then does.
}

func (c *Conn) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.draining = true
	if c.state == Idle {
		c.armRead()
	}
}

// cut closes the socket under its server, which then fails and calls Close.
func (c *Conn) cut(evenCommitting bool) {
	c.mu.Lock()
	spared := c.state == Committing && !evenCommitting
	if !spared {
		c.Conn.Close()
	}
	c.mu.Unlock()
	if !spared {
		c.leaveGroup()
	}
}
