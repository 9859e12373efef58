// Package edit holds changes to a message until they are written. The message
// is never rebuilt: edits are spliced into its original octets.
package edit

import (
	"io"

	"github.com/mimemend/mimemend/codec"
)

// Content writes octets when they are needed, and may be called more than once.
type Content func(io.Writer) error

// Literal is text as it stands.
func Literal(text []byte) Content {
	return func(w io.Writer) error { return WriteAll(w, text) }
}

// Lines is text with other line ends.
func Lines(text []byte, eol codec.LineEnd) Content {
	return func(w io.Writer) error { return codec.WriteLines(w, text, eol) }
}

// Sequence is its parts, one after another.
func Sequence(parts ...Content) Content {
	return func(w io.Writer) error {
		for _, part := range parts {
			if err := part(w); err != nil {
				return err
			}
		}
		return nil
	}
}

// WriteAll writes text, unless it is empty.
func WriteAll(w io.Writer, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	_, err := w.Write(text)
	return err
}

// WriteTo writes the content and counts its octets.
func (c Content) WriteTo(w io.Writer) (int64, error) {
	counted := &countingWriter{w: w}
	err := c(counted)
	return counted.n, err
}

// Size returns the length of the content, for which it must write it.
func (c Content) Size() int64 {
	n, _ := c.WriteTo(io.Discard) // Discard does not fail.
	return n
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(b []byte) (int, error) {
	n, err := c.w.Write(b)
	c.n += int64(n)
	return n, err
}

// Canonical turns the LF line ends of content, which has no bare CR, into CRLF.
func (c Content) Canonical() Content {
	return func(w io.Writer) error { return c(&crlfWriter{w: w}) }
}

type crlfWriter struct {
	w       io.Writer
	afterCR bool
}

func (c *crlfWriter) Write(b []byte) (int, error) {
	text := b
	if c.afterCR && len(b) > 0 && b[0] == '\n' {
		if err := WriteAll(c.w, b[:1]); err != nil {
			return 0, err
		}
		text = b[1:]
	}
	if len(b) > 0 {
		c.afterCR = b[len(b)-1] == '\r'
	}
	return len(b), codec.WriteLines(c.w, text, codec.CRLF)
}
