package codec

import (
	"bytes"
	"io"
)

// QuotedPrintable writes quoted-printable text (RFC 2045 §6.7).
//
// It never makes a line that could be a MIME boundary or an mbox separator:
// where a line that it changes or starts would begin with "--" or "From ", the
// first character is escaped (RFC 2049 §3).
type QuotedPrintable struct {
	LineEnd LineEnd
	// KeepTrailingSpace makes Mend escape the white space before a hard line
	// break, which it otherwise drops from every line but "-- ".
	KeepTrailingSpace bool
	// EscapeSignature withdraws the one exception to the rule on dashes, by
	// which the signature separator "-- " is written "--=20".
	EscapeSignature bool
}

// Encode writes text, whose line ends become hard line breaks.
func (q QuotedPrintable) Encode(w io.Writer, text []byte) error {
	return q.writeLines(w, text, func(out *output, line []byte) {
		if isPlainQPLine(line) {
			out.write(line)
		} else {
			q.writeLine(out, line, false, false)
		}
	})
}

// Mend writes quoted-printable text again without its faults. Lines that have
// none stay as they are.
func (q QuotedPrintable) Mend(w io.Writer, encoded []byte) error {
	return q.writeLines(w, encoded, func(out *output, line []byte) {
		if len(line) <= MaxEncodedLine && scanQPLine(line)&^EightBit == 0 {
			out.write(line)
			return
		}
		content, soft := cutSoftBreak(line)
		if !soft && !q.KeepTrailingSpace && !isSignatureSeparator(content) {
			content = trimBlanks(content)
		}
		q.writeLine(out, content, true, soft)
	})
}

func (q QuotedPrintable) writeLines(w io.Writer, text []byte, writeLine func(*output, []byte)) error {
	out := newOutput(w)
	for len(text) > 0 && out.err == nil {
		line, rest, ended := cutLine(text)
		writeLine(out, line)
		if ended {
			out.buf = append(out.buf, q.LineEnd...)
		}
		text = rest
	}
	return out.close()
}

// isSignatureSeparator finds the line whose space means something (RFC 3676 §4.3).
func isSignatureSeparator(line []byte) bool { return string(line) == "-- " }

func isPlainQPLine(line []byte) bool {
	if len(line) > MaxEncodedLine || len(trimBlanks(line)) < len(line) {
		return false
	}
	for _, c := range line {
		if !isQPLiteral(c) {
			return false
		}
	}
	return true
}

// writeLine encodes and wraps one line. With hasEscapes, those in it are kept.
// With soft, it ends in a soft line break.
func (q QuotedPrintable) writeLine(out *output, line []byte, hasEscapes, soft bool) {
	plainDashes := !soft && !q.EscapeSignature && isSignatureSeparator(line)
	column := 0
	for i := 0; i < len(line); i++ {
		c := line[i]
		escape := !isQPLiteral(c)
		if hasEscapes && c == '=' {
			if octet, ok := escapeAt(line, i); ok {
				c, i = octet, i+2
			}
		}
		room := MaxEncodedLine - len("=")
		if i == len(line)-1 && !soft {
			room, escape = MaxEncodedLine, escape || isBlank(c)
		}
		if column >= room || escape && column+3 > room {
			out.buf = append(append(out.buf, '='), q.LineEnd...)
			out.spill()
			column = 0
		}
		if escape || column == 0 && !plainDashes && looksLikeSeparator(line[i:]) {
			out.buf, column = appendEscape(out.buf, '=', c), column+3
		} else {
			out.buf, column = append(out.buf, c), column+1
		}
	}
	if soft {
		out.buf = append(out.buf, '=')
	}
	out.spill()
}

func looksLikeSeparator(line []byte) bool {
	return bytes.HasPrefix(line, []byte("--")) || bytes.HasPrefix(line, []byte("From "))
}

// SmallerThanBase64 reports whether Encode writes no more than the base64 of
// the same text would take, both measured with CRLF line ends.
func (q QuotedPrintable) SmallerThanBase64(text []byte) bool {
	var plain, encoded counter
	q.LineEnd = CRLF
	// A counter does not fail.
	_, _ = WriteLines(&plain, text, CRLF), q.Encode(&encoded, text)
	characters := (int(plain) + 2) / 3 * 4
	return int(encoded) <= characters+(characters+MaxEncodedLine-1)/MaxEncodedLine*len(CRLF)
}

type counter int

func (c *counter) Write(b []byte) (int, error) {
	*c += counter(len(b))
	return len(b), nil
}
