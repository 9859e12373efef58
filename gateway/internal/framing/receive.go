// Package framing moves a message into and out of the DATA phase of SMTP
// (RFC 5321 §4.5.2), a buffer at a time. Only CRLF ends a line here, so no mix
// of bare CR, bare LF and dots can end a message early.
package framing

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

var (
	crlf    = []byte("\r\n")
	crlfDot = []byte("\r\n.")
)

// Reader reads one message, without its stuffed dots and its final dot. It
// returns io.EOF only after the final dot, and never reads past it.
type Reader struct {
	in      *bufio.Reader
	midLine bool
	err     error
}

// NewReader returns a Reader for the message that in is about to deliver.
func NewReader(in *bufio.Reader) *Reader { return &Reader{in: in} }

// Next returns the next piece of the message, valid until the next call.
func (r *Reader) Next() ([]byte, error) {
	if r.err != nil {
		return nil, r.err
	}
	// Every unfinished message has at least three octets to come.
	ahead, err := r.in.Peek(len(".\r\n"))
	if err != nil {
		if r.err = err; errors.Is(err, io.EOF) {
			r.err = io.ErrUnexpectedEOF
		}
		return nil, r.err
	}
	if !r.midLine && ahead[0] == '.' {
		if bytes.Equal(ahead[1:], crlf) {
			r.take(len(ahead))
			r.err = io.EOF
			return nil, r.err
		}
		r.take(1)
	}
	window, _ := r.in.Peek(r.in.Buffered())
	end := len(window)
	if i := bytes.Index(window, crlfDot); i >= 0 {
		end = i + len(crlf)
	} else if window[end-1] == '\r' {
		end-- // Its LF may be still to come.
	}
	r.midLine = !bytes.HasSuffix(window[:end], crlf)
	r.take(end)
	return window[:end], nil
}

// take consumes octets that are buffered, and so cannot fail.
func (r *Reader) take(n int) { _, _ = r.in.Discard(n) }

// WriteTo copies the rest of the message. After an error from w, it may be
// called again to go on with the next piece.
func (r *Reader) WriteTo(w io.Writer) (written int64, err error) {
	for {
		piece, err := r.Next()
		if errors.Is(err, io.EOF) {
			return written, nil
		} else if err != nil {
			return written, err
		}
		n, err := w.Write(piece)
		if written += int64(n); err != nil {
			return written, err
		}
	}
}

// Err returns the error that cut the message short, if one did.
func (r *Reader) Err() error {
	if errors.Is(r.err, io.EOF) {
		return nil
	}
	return r.err
}
