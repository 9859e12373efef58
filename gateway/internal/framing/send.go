package framing

import (
	"bytes"
	"io"
)

// LineWriter lets CR and LF through only as a pair, as RFC 5321 §2.3.8 demands
// of a client. A bare LF becomes CRLF. A bare CR becomes a space, since a line
// end in its place could start a new field.
type LineWriter struct {
	// Replaced counts the bare CRs and LFs that were replaced.
	Replaced int
	// KeepCR lets a bare CR through, unless a dot follows: a receiver that took
	// the CR for a line end could then see the end of the message. A NUL counts
	// as a dot, since some receivers drop it.
	KeepCR bool

	out     io.Writer
	heldCR  bool // the last write ended in a CR that has not been passed on
	midLine bool
	err     error
}

// NewLineWriter returns a LineWriter that writes to out. It must be closed.
func NewLineWriter(out io.Writer) *LineWriter { return &LineWriter{out: out} }

var space = []byte(" ")

func (w *LineWriter) Write(p []byte) (int, error) {
	size := len(p)
	if w.heldCR && size > 0 {
		w.heldCR = false
		switch {
		case p[0] == '\n':
			w.emit(crlf)
			p = p[1:]
		case w.keepsCRBefore(p[0]):
			w.emit(crlf[:1])
		default:
			w.replace(space)
		}
	}
	whole := p
	if len(p) > 0 && p[len(p)-1] == '\r' {
		w.heldCR, p = true, p[:len(p)-1]
	}
	// Each search resumes after its own last match, which keeps time linear.
	start, cr, lf := 0, indexFrom(p, 0, '\r'), indexFrom(p, 0, '\n')
	for min(cr, lf) < len(p) && w.err == nil {
		switch {
		case lf == cr+1 && lf < len(p):
			cr, lf = indexFrom(p, lf+1, '\r'), indexFrom(p, lf+1, '\n')
		case cr < lf && w.keepsCRBefore(whole[cr+1]):
			cr = indexFrom(p, cr+1, '\r')
		case cr < lf:
			w.emit(p[start:cr])
			w.replace(space)
			start, cr = cr+1, indexFrom(p, cr+1, '\r')
		default:
			w.emit(p[start:lf])
			w.replace(crlf)
			start, lf = lf+1, indexFrom(p, lf+1, '\n')
		}
	}
	if w.emit(p[start:]); w.err != nil {
		return 0, w.err
	}
	return size, nil
}

func (w *LineWriter) keepsCRBefore(next byte) bool { return w.KeepCR && next != '.' && next != 0 }

// Close ends the last line, if the message left it open.
func (w *LineWriter) Close() error {
	if w.heldCR || w.midLine {
		w.heldCR = false
		w.emit(crlf)
	}
	return w.err
}

func (w *LineWriter) replace(with []byte) {
	w.Replaced++
	w.emit(with)
}

func (w *LineWriter) emit(p []byte) {
	if len(p) > 0 && w.err == nil {
		w.midLine = p[len(p)-1] != '\n'
		_, w.err = w.out.Write(p)
	}
}

// indexFrom returns the index of the first c in p[from:], or len(p).
func indexFrom(p []byte, from int, c byte) int {
	if i := bytes.IndexByte(p[from:], c); i >= 0 {
		return from + i
	}
	return len(p)
}

// DotWriter doubles each dot that starts a line. It expects the output of a
// LineWriter.
type DotWriter struct {
	out     io.Writer
	midLine bool
}

// NewDotWriter returns a DotWriter that writes to out.
func NewDotWriter(out io.Writer) *DotWriter { return &DotWriter{out: out} }

var (
	lfDot    = []byte("\n.")
	finalDot = []byte("\r\n.\r\n")
)

func (w *DotWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if !w.midLine && rest[0] == '.' {
			if _, err := w.out.Write(rest[:1]); err != nil {
				return 0, err
			}
		}
		end := len(rest)
		if i := bytes.Index(rest, lfDot); i >= 0 {
			end = i + 1
		}
		if _, err := w.out.Write(rest[:end]); err != nil {
			return 0, err
		}
		w.midLine, rest = rest[end-1] != '\n', rest[end:]
	}
	return len(p), nil
}

// Commit writes the final dot, upon which the receiver delivers the message.
func (w *DotWriter) Commit() error {
	end := finalDot
	if !w.midLine {
		end = end[len(crlf):]
	}
	_, err := w.out.Write(end)
	return err
}
