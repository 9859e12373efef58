package framing

import (
	"bytes"
	"io"
)

// LineBreak is what a LineBreaker inserts. In a header, the space makes it a fold.
const LineBreak = "\r\n "

// maxLine is the limit of RFC 5321 §4.5.3.1.6, without the CRLF.
const maxLine = 998

// LineBreaker breaks lines that are too long for SMTP, where and as Postfix
// does. It expects the output of a LineWriter, which never parts CR from LF.
type LineBreaker struct {
	out    io.Writer
	column int
}

// NewLineBreaker returns a LineBreaker that writes to out.
func NewLineBreaker(out io.Writer) *LineBreaker { return &LineBreaker{out: out} }

func (w *LineBreaker) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		text, ends := bytes.CutSuffix(line, crlf)
		for room := maxLine - w.column; len(text) > room; room = maxLine - w.column {
			if _, err := io.WriteString(w.out, string(text[:room])+LineBreak); err != nil {
				return 0, err
			}
			line, text, w.column = line[room:], text[room:], len(" ")
		}
		if _, err := w.out.Write(line); err != nil {
			return 0, err
		}
		if w.column += len(text); ends {
			w.column = 0
		}
	}
	return len(p), nil
}
