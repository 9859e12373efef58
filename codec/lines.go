package codec

import (
	"bytes"
	"io"
)

// LineEnd is the line end to write. Both kinds are always read.
type LineEnd string

// The line ends of the wire and of Unix files.
const (
	CRLF LineEnd = "\r\n"
	LF   LineEnd = "\n"
)

// The line limits, in octets without the line end.
const (
	// MaxEncodedLine holds for quoted-printable, base64 (RFC 2045 §6.7, §6.8)
	// and lines with encoded-words (RFC 2047 §2).
	MaxEncodedLine = 76
	// MaxLine holds for every line (RFC 5322 §2.1.1).
	MaxLine = 998
)

// cutLine returns the first line without its line end, and what follows it.
func cutLine(b []byte) (line, rest []byte, ended bool) {
	i := bytes.IndexByte(b, '\n')
	switch {
	case i < 0:
		return b, nil, false
	case i > 0 && b[i-1] == '\r':
		return b[:i-1], b[i+1:], true
	}
	return b[:i], b[i+1:], true
}

// lineEndOf returns the end of the line that cutLine cut from text, or CRLF if it has none.
func lineEndOf(text, line []byte) LineEnd {
	if len(line) < len(text) && text[len(line)] == '\n' {
		return LF
	}
	return CRLF
}

// WriteLines writes text with every line end, LF or CRLF, replaced by eol.
func WriteLines(w io.Writer, text []byte, eol LineEnd) error {
	if len(text) > 0 && hasOnly(text, eol) {
		_, err := w.Write(text)
		return err
	}
	out := newOutput(w)
	for len(text) > 0 && out.err == nil {
		line, rest, ended := cutLine(text)
		out.write(line)
		if ended {
			out.endLine(eol)
		}
		text = rest
	}
	return out.close()
}

// hasOnly reports whether each line end in text is surely eol.
func hasOnly(text []byte, eol LineEnd) bool {
	if eol == LF {
		return bytes.IndexByte(text, '\r') < 0
	}
	return !bytes.HasPrefix(text, []byte(LF)) && pairTraits(text)&BareLF == 0
}

// IndexFieldEnd returns the offset of the first LF that starts no fold, or -1.
func IndexFieldEnd(text []byte) int { return indexFieldEnd(text) }

// IndexDashLine returns the offset of the first line that starts with "--",
// as every MIME boundary does, or -1. The text starts at the start of a line.
func IndexDashLine(text []byte) int {
	// Base64 has no dash, so the fastest search passes over a whole attachment.
	at := bytes.IndexByte(text, '-')
	if at < 0 || at == 0 && bytes.HasPrefix(text, []byte("--")) {
		return at
	}
	for at = max(0, at-1); ; {
		i := dashLines.Index(text[at:])
		if at += i + 1; i < 0 {
			return -1
		}
		if bytes.HasPrefix(text[at:], []byte("--")) {
			return at
		}
	}
}

var dashLines = NewPairs("\n", "-")

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func trimBlanks(line []byte) []byte {
	for len(line) > 0 && isBlank(line[len(line)-1]) {
		line = line[:len(line)-1]
	}
	return line
}
