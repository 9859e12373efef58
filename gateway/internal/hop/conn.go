// Package hop is the gateway's SMTP and LMTP client, with its pool of
// connections. It does not use go-smtp's client, which alters line ends, adds
// and drops parameters on its own, and merges the statuses of equal recipients.
package hop

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// Stage is the step of a dialogue at which a hop failed. It labels a metric.
type Stage string

// The stages.
const (
	StageConnect Stage = "connect"
	StageTLS     Stage = "tls"
	StageAuth    Stage = "auth"
	StageXClient Stage = "xclient"
	StageMail    Stage = "mail"
	StageRcpt    Stage = "rcpt"
	StageData    Stage = "data"
)

// Error is a failure to talk with the hop, as opposed to a refusal by it.
type Error struct {
	Stage Stage
	Err   error
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %v", e.Stage, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Timeout reports whether the hop stalled.
func (e *Error) Timeout() bool {
	var netErr net.Error
	return errors.As(e.Err, &netErr) && netErr.Timeout()
}

// Conn is one connection that is ready for MAIL. It serves one goroutine.
type Conn struct {
	Features Features

	socket  net.Conn // under TLS, so that closing it never waits for the hop
	stream  net.Conn
	in      *bufio.Reader
	lmtp    bool
	timeout time.Duration
	unwatch func() bool

	client Client
	// dedicated is set by XCLIENT, which cannot be taken back, and forwarded by XFORWARD.
	dedicated, forwarded bool

	// unanswered are the commands that were sent ahead.
	unanswered []string

	opened    time.Time
	idleSince time.Time
	accepted  int  // recipients of the open transaction
	open      bool // a transaction has begun
	broken    bool
	// refused keeps the connection out of the pool: servers count errors, and
	// slow down or drop a client that has made many.
	refused bool
}

// Reused reports whether the connection has waited in the pool.
func (c *Conn) Reused() bool { return !c.idleSince.IsZero() }

// Broken reports whether the connection is closed.
func (c *Conn) Broken() bool { return c.broken }

// Mail begins a transaction with the given MAIL command, ending any other.
// Coming are the commands that the caller means to give next.
func (c *Conn) Mail(command string, coming ...string) (Reply, error) {
	var lines []string
	if c.open {
		lines = []string{"RSET"}
	}
	c.open, c.accepted = false, 0
	lines = append(lines, c.xforward()...)
	preamble := len(lines)
	lines = append(append(lines, command), coming...)
	for i, line := range lines[:preamble] {
		reply, err := c.command(StageMail, line, 2, lines[i+1:]...)
		if err != nil {
			return Reply{}, err
		} else if line == "RSET" && !reply.OK() { // A refused XFORWARD costs only the hop's log some detail.
			return Reply{}, c.fail(StageMail, fmt.Errorf("RSET was answered with %s", reply))
		}
	}
	reply, err := c.command(StageMail, command, 2, coming...)
	c.open = reply.OK()
	return reply, err
}

// Rcpt sends the given RCPT command. Coming is as for Mail.
func (c *Conn) Rcpt(command string, coming ...string) (Reply, error) {
	reply, err := c.command(StageRcpt, command, 2, coming...)
	if reply.OK() {
		c.accepted++
	}
	return reply, err
}

// DataCommand may end a list of coming commands.
const DataCommand = "DATA"

// Data sends DATA. If the reply is 354, Send must follow.
func (c *Conn) Data() (Reply, error) { return c.command(StageData, DataCommand, 3) }

var sendBuffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

// Send transmits what write produces, which must have passed a LineWriter, and
// returns a reply for each accepted recipient. After an error it returns the
// replies that it has. If write fails, the connection is closed before the
// final dot, so that the hop discards the message, and its error is returned.
func (c *Conn) Send(write func(io.Writer) error) ([]Reply, error) {
	c.broken = true // It stays so if write panics.
	out := sendBuffers.Get().(*bufio.Writer)
	out.Reset((*sender)(c))
	dots := framing.NewDotWriter(out)
	err := write(dots)
	if err == nil {
		err = dots.Commit()
	}
	if err == nil {
		err = out.Flush()
	}
	out.Reset(nil)
	sendBuffers.Put(out)
	if err != nil {
		return c.abort(err)
	}
	c.broken = false

	// RFC 5321 §4.5.3.2.6: the hop may be delivering the message, and to give up
	// on it then makes a duplicate.
	usual := c.timeout
	c.timeout = max(usual, 2*usual)
	defer func() { c.timeout = usual }()
	replies := make([]Reply, 0, c.accepted)
	for len(replies) < c.accepted {
		if len(replies) > 0 && (!c.lmtp || c.broken) {
			replies = append(replies, replies[len(replies)-1])
			continue
		}
		reply, err := c.expect(StageData, 2)
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	c.open, c.accepted = false, 0
	return replies, nil
}

// abort ends a transmission that failed. A hop that hung up in the middle may
// have said why, as with 552 for a message that is too large.
func (c *Conn) abort(err error) ([]Reply, error) {
	defer c.Close()
	if hopErr, byHop := errors.AsType[*Error](err); !byHop || hopErr.Timeout() {
		return nil, err
	}
	c.timeout = min(c.timeout, time.Second)
	reply, readErr := c.readReply()
	if readErr != nil || reply.Code < 400 {
		return nil, err
	}
	return slices.Repeat([]Reply{reply}, c.accepted), nil
}

// expect reads a reply that is of the wanted class or a refusal. Any other,
// such as 250 to DATA, means that the two sides are out of step.
func (c *Conn) expect(stage Stage, wantClass int) (Reply, error) {
	reply, err := c.readReply()
	switch {
	case err != nil:
		return Reply{}, c.fail(stage, err)
	case reply.Code == CodeClosing:
		c.Close()
	case reply.Code >= 400:
		c.refused = true
	case reply.Code/100 != wantClass:
		return Reply{}, c.fail(stage, fmt.Errorf("unexpected reply %s", reply))
	}
	return reply, nil
}

func (c *Conn) fail(stage Stage, err error) error {
	c.Close()
	if errors.Is(err, io.EOF) {
		err = errors.New("the connection was closed")
	}
	return &Error{Stage: stage, Err: err}
}

func (c *Conn) write(p []byte) error {
	_ = c.stream.SetWriteDeadline(netserve.Deadline(c.timeout)) // Fails only when closed, as Write then does.
	_, err := c.stream.Write(p)
	return err
}

// sender is a Conn as the writer of a message.
type sender Conn

func (s *sender) Write(p []byte) (int, error) {
	// Each piece has its own deadline, so a slow link is not taken for a stall.
	const piece = 256 << 10
	for done := 0; done < len(p); done += piece {
		if err := (*Conn)(s).write(p[done:min(done+piece, len(p))]); err != nil {
			return done, &Error{Stage: StageData, Err: err}
		}
	}
	return len(p), nil
}

// Close drops the connection, and with it any message that has no final dot.
func (c *Conn) Close() {
	c.broken, c.unanswered = true, nil
	c.unwatch()
	c.socket.Close()
}

// quit says goodbye, without waiting long for the answer.
func (c *Conn) quit() {
	if !c.broken {
		c.timeout = time.Second
		_, _ = c.command(StageConnect, "QUIT", 2) // Nothing depends on it.
	}
	c.Close()
}
