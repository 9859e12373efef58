package gateway

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

const (
	// maxCommandLine has room for the longest HELO name that Postfix takes,
	// which can triple in XFORWARD.
	maxCommandLine = 8192
	// maxHeldReplies is how much may wait while pipelined commands are read.
	maxHeldReplies = 4096
)

// wire stands between a client and go-smtp, and hands the library one command
// at a time. Since the library then never reads ahead, the session can see
// each command as it was sent, and take the message straight from the socket:
// go-smtp's own reader drops octets and misses some ends of data. STARTTLS
// happens here too, so that all this holds under TLS.
type wire struct {
	*netserve.Conn
	session *session

	stream  net.Conn // Conn, or TLS over it
	in      *bufio.Reader
	command string // what the library has yet to read of the current line
	replies []byte // held until the client has to be waited for (RFC 2920 §3.2)
	// instead replaces the library's next reply, if that is a success.
	instead string
	greeted bool
	upgrade *tls.Config // set from the reply to STARTTLS until the handshake
	err     error       // ends the dialogue
}

type wireListener struct {
	net.Listener
	server *Server
	lmtp   bool
}

var readBuffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 32<<10) }}

func (l *wireListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	w := &wire{Conn: conn.(*netserve.Conn), stream: conn, in: readBuffers.Get().(*bufio.Reader)}
	w.in.Reset(clientInput{w})
	w.session = &session{server: l.server, wire: w, lmtp: l.lmtp}
	return w, nil
}

// clientInput sends the held replies before it waits for the client.
type clientInput struct{ *wire }

func (in clientInput) Read(p []byte) (int, error) {
	if err := in.flush(); err != nil {
		return 0, err
	}
	return in.stream.Read(p)
}

func (w *wire) Read(p []byte) (int, error) {
	for w.command == "" {
		if w.err != nil {
			return 0, w.err
		}
		if err := w.nextCommand(); err != nil {
			w.err = err
		}
	}
	n := copy(p, w.command)
	w.command = w.command[n:]
	return n, nil
}

func (w *wire) nextCommand() error {
	if w.upgrade != nil {
		if err := w.handshake(); err != nil {
			w.session.logger().Info("TLS handshake failed", "error", pipeline.Printable(err.Error()))
			return io.EOF
		}
	}
	line, err := w.in.ReadSlice('\n')
	if len(line) > maxCommandLine {
		return smtp.ErrTooLongLine
	} else if err != nil {
		return err
	}
	w.instead = ""
	w.command = w.session.preview(string(line))
	return nil
}

func (w *wire) handshake() error {
	if err := w.flush(); err != nil {
		return err
	}
	stream := tls.Server(w.Conn, w.upgrade)
	w.upgrade = nil
	if err := stream.Handshake(); err != nil {
		return err
	}
	w.stream = stream
	w.in.Reset(clientInput{w}) // RFC 3207 §4.2: what came in plain text is void.
	return nil
}

func (w *wire) encrypted() bool { return w.stream != net.Conn(w.Conn) }

// waiting returns up to limit octets that the client has sent beyond the current command.
func (w *wire) waiting(limit int) []byte {
	input, _ := w.in.Peek(min(limit, w.in.Buffered())) // That much is there.
	return input
}

// message returns the message that follows the library's 354. The library is
// left only the final dot to read.
func (w *wire) message() *framing.Reader {
	w.command = ".\r\n"
	return framing.NewReader(w.in)
}

// Write takes one line of a reply from the library.
func (w *wire) Write(line []byte) (int, error) {
	if !w.greeted { // Here and not in Accept, since it may wait for a proxy.
		w.greeted = true
		w.instead = w.session.greet()
	}
	switch {
	case w.instead == "" || !bytes.HasPrefix(line, []byte("2")):
		w.replies, w.instead = append(w.replies, line...), ""
	case len(line) < 4 || line[3] != '-':
		w.replies, w.instead = append(w.replies, w.instead...), ""
	}
	if bytes.HasPrefix(line, []byte("421")) {
		w.hangUp() // RFC 5321 §3.8
	}
	if len(w.replies) > maxHeldReplies {
		return len(line), w.flush()
	}
	return len(line), nil
}

// answer replies to a command that the library does not get to see.
func (w *wire) answer(reply *smtp.SMTPError) {
	_, _ = io.WriteString(w, format(reply)) // A failure ends the next read.
}

// hangUp ends the dialogue after the reply that is due.
func (w *wire) hangUp() { w.err = io.EOF }

func (w *wire) flush() error {
	if len(w.replies) == 0 {
		return nil
	}
	_, err := w.stream.Write(w.replies)
	if w.replies = w.replies[:0]; err != nil {
		w.hangUp()
	}
	return err
}

// Close is called by the library, perhaps twice, on the session's goroutine.
func (w *wire) Close() error {
	if w.in == nil {
		return nil
	}
	err := w.flush()
	w.in.Reset(nil)
	readBuffers.Put(w.in)
	w.in, w.command, w.err = nil, "", net.ErrClosed
	return errors.Join(err, w.stream.Close())
}
