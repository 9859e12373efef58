package codec

import (
	"bytes"
	"io"
	"slices"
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
			out.endLine(q.LineEnd)
		}
		text = rest
	}
	return out.close()
}

// isSignatureSeparator finds the line whose space means something (RFC 3676 §4.3).
func isSignatureSeparator(line []byte) bool { return string(line) == "-- " }

func isPlainQPLine(line []byte) bool {
	return len(line) <= MaxEncodedLine && len(trimBlanks(line)) == len(line) && qpLiterals.span(line) == len(line)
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
			out.buf = append(out.buf, '=')
			out.endLine(q.LineEnd)
			out.spill()
			column = 0
		}
		if escape || column == 0 && !plainDashes && looksLikeSeparator(line[i:]) {
			out.buf, column = appendEscape(out.buf, '=', c), column+3
		} else {
			out.buf, column = append(out.buf, c), column+1
		}
		if i+2 < len(line) {
			taken, written := out.writeQPMiddle(line[i+1:len(line)-1], MaxEncodedLine-len("=")-column, hasEscapes)
			i, column = i+taken, column+written
		}
	}
	if soft {
		out.buf = append(out.buf, '=')
	}
	out.spill()
}

// qpForms holds the one or three characters that encode each octet, and then their number.
var qpForms = func() (forms [256][4]byte) {
	for c := range forms {
		form := []byte{byte(c)}
		if !isQPLiteral(byte(c)) {
			form = appendEscape(nil, '=', byte(c))
		}
		forms[c][3] = byte(copy(forms[c][:], form))
	}
	return forms
}()

// writeQPMiddle encodes octets that neither start nor end a line, for as long
// as any octet would fit the room. With hasEscapes, it stops before an "=".
// It copies a whole form for each, since a branch would often be mispredicted.
func (o *output) writeQPMiddle(text []byte, room int, hasEscapes bool) (taken, written int) {
	o.buf = slices.Grow(o.buf, MaxEncodedLine)
	free := (*[MaxEncodedLine]byte)(o.buf[len(o.buf):cap(o.buf)])
	for last := room - len("=XX"); taken < len(text) && written <= last; taken++ {
		c := text[taken]
		if hasEscapes && c == '=' {
			break
		}
		*(*[4]byte)(free[written : written+4]) = qpForms[c]
		written += int(qpForms[c][3])
	}
	o.buf = o.buf[:len(o.buf)+written]
	return taken, written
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
