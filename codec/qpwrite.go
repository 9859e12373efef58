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
	// LineEnd is CRLF unless it is LF.
	LineEnd LineEnd
	// KeepTrailingSpace makes Mend escape the white space before a hard line
	// break, which it otherwise drops from every line but "-- ".
	KeepTrailingSpace bool
	// EscapeSignature withdraws the one exception to the rule on dashes, by
	// which the signature separator "-- " is written "--=20".
	EscapeSignature bool
}

// perEscape is how much longer an escape is than its octet.
const perEscape = len("=XX") - 1

// Encode writes text, whose line ends become hard line breaks.
func (q QuotedPrintable) Encode(w io.Writer, text []byte) error {
	return q.writeLines(w, text, false)
}

// Mend writes quoted-printable text again without its faults. Lines that have
// none stay as they are, unless the rest of a line that was too long flows into them.
func (q QuotedPrintable) Mend(w io.Writer, encoded []byte) error {
	return q.writeLines(w, encoded, true)
}

func (q QuotedPrintable) writeLines(w io.Writer, text []byte, isEncoded bool) error {
	out, eol := newOutput(w), CRLF
	if q.LineEnd == LF {
		eol = LF
	}
	var escapes *octetSet
	if isEncoded {
		escapes = upperHexDigits
	}
	for len(text) > 0 && out.err == nil {
		size, valid := validLines(text, eol, escapes)
		if size > 0 {
			out.write(text[:size])
			text = text[size:]
		}
		line, rest, ended := cutLine(text)
		switch fits := len(line) <= MaxEncodedLine; {
		case fits && valid == len(line) && len(trimBlanks(line)) == len(line),
			fits && isEncoded && scanQPLine(text, line, valid)&^EightBit == 0:
			out.write(line)
		case isEncoded:
			rest, ended = q.mendLines(out, text)
		default:
			q.writeLine(out, len(out.buf), line, false, false)
			out.spill()
		}
		if ended {
			out.endLine(eol)
		}
		text = rest
	}
	return out.close()
}

// mendLines writes the first line of text, without its line end. Where it must
// break a line that ends in a soft break, it joins the last piece to the next
// line, since that piece may be a single character.
func (q QuotedPrintable) mendLines(out *output, text []byte) (rest []byte, ended bool) {
	for start := len(out.buf); ; text = rest {
		var line []byte
		line, rest, ended = cutLine(text)
		content, soft := cutSoftBreak(line)
		if !soft && !q.KeepTrailingSpace && !isSignatureSeparator(content) {
			content = trimBlanks(content)
		}
		var broken bool
		if start, broken = q.writeLine(out, start, content, true, soft); soft && broken && len(rest) > 0 {
			continue
		}
		if soft {
			out.buf = append(out.buf, '=')
		}
		out.spill()
		return rest, ended
	}
}

// isSignatureSeparator finds the line whose space means something (RFC 3676 §4.3).
func isSignatureSeparator(line []byte) bool { return string(line) == "-- " }

// writeLine encodes and wraps one line, which goes on from what the buffer holds
// after start. With hasEscapes, those in it are kept. With soft, it leaves room
// for a soft line break. It returns where the last of its lines starts.
func (q QuotedPrintable) writeLine(out *output, start int, line []byte, hasEscapes, soft bool) (lastStart int, broken bool) {
	if !soft && !q.EscapeSignature && start == len(out.buf) && isSignatureSeparator(line) {
		out.buf = append(out.buf, "--=20"...)
		return start, false
	}
	end := line
	if len(end) == 0 {
		end = out.buf[start:]
	}
	// The last line has no need of room for "=", unless it is soft.
	lastRoom, endsInBlank := MaxEncodedLine, !soft && len(trimBlanks(end)) < len(end)
	if soft {
		lastRoom -= len("=")
	} else if endsInBlank {
		lastRoom -= perEscape
	}
	out.buf, line = appendEscapedPiece(out.buf, line, hasEscapes)
	if escaped := out.buf[start:]; len(escaped) > lastRoom || looksLikeSeparator(escaped) {
		out.buf = out.buf[:start]
		start, broken = q.breakLine(out, append(out.scratch[:0], escaped...), line, hasEscapes, lastRoom)
	}
	if last := len(out.buf) - 1; endsInBlank {
		out.buf = appendEscape(out.buf[:last], '=', out.buf[last])
	}
	return start, broken
}

// breakLine writes a line of which the start is escaped and the rest is not yet.
// It leaves the last of the lines that it makes in the buffer, without an end.
func (q QuotedPrintable) breakLine(out *output, escaped, rest []byte, hasEscapes bool, lastRoom int) (lastStart int, broken bool) {
	for ; ; broken = true {
		if len(rest) > 0 && len(escaped) <= MaxEncodedLine {
			escaped, rest = appendEscapedPiece(append(out.scratch[:0], escaped...), rest, hasEscapes)
		}
		start, column := len(out.buf), 0
		if looksLikeSeparator(escaped) {
			out.buf, escaped, column = appendEscape(out.buf, '=', escaped[0]), escaped[1:], len("=XX")
		}
		if column+len(escaped) <= lastRoom {
			out.buf = append(out.buf, escaped...)
			return start, broken
		}
		n := breakBefore(escaped, min(MaxEncodedLine-len("=")-column, len(escaped)-1))
		out.buf, escaped = append(append(out.buf, escaped[:n]...), '='), escaped[n:]
		out.endLine(q.LineEnd)
		out.spill()
	}
}

// breakBefore moves an offset back to the start of the escape that it lies in.
func breakBefore(escaped []byte, at int) int {
	back := 0
	if escaped[at-1] == '=' {
		back = 1
	}
	if escaped[at-2] == '=' {
		back = 2
	}
	return at - back
}

// qpPiece is how much of a line is escaped at a time. At three characters for
// an octet, it fits an output's scratch space.
const qpPiece = 1 << 10

// appendEscapedPiece escapes the start of a line, and returns the rest.
// With hasEscapes, those in it are kept, in upper case.
func appendEscapedPiece(dst, line []byte, hasEscapes bool) (escaped, rest []byte) {
	end := min(len(line), qpPiece)
	if !hasEscapes {
		return appendEscaped(dst, line[:end]), line[end:]
	}
	at := 0
	for at < end {
		if line[at] != '=' {
			text, _, _ := bytes.Cut(line[at:end], []byte("="))
			dst, at = appendEscaped(dst, text), at+len(text)
		} else if octet, ok := escapeAt(line, at); ok {
			dst, at = appendEscape(dst, '=', octet), at+len("=XX")
		} else {
			dst, at = appendEscape(dst, '=', '='), at+1
		}
	}
	return dst, line[at:]
}

// appendEscaped appends text with an escape for each octet that is no literal.
func appendEscaped(dst, text []byte) []byte {
	dst = slices.Grow(dst, formsRoom(len(text)))
	return dst[:len(dst)+putForms(dst[len(dst):cap(dst)], text)]
}

func looksLikeSeparator(line []byte) bool {
	// Unlike bytes.HasPrefix, these comparisons need no call.
	return len(line) >= 2 && string(line[:2]) == "--" || len(line) >= 5 && string(line[:5]) == "From "
}

// SmallerThanBase64 reports whether Encode writes no more than the base64 of
// the same text would take, both measured with CRLF line ends.
func (q QuotedPrintable) SmallerThanBase64(text []byte) bool {
	least, most := encodedSizeRange(text)
	if most <= base64Size(len(text)) {
		return true
	}
	if least > base64Size(len(text)+bytes.Count(text, []byte(LF))) {
		return false
	}
	var plain, encoded counter
	q.LineEnd = CRLF
	// A counter does not fail.
	_, _ = WriteLines(&plain, text, CRLF), q.Encode(&encoded, text)
	return int(encoded) <= base64Size(int(plain))
}

// encodedSizeRange bounds what Encode writes with CRLF line ends.
func encodedSizeRange(text []byte) (least, most int) {
	// Each octet that is no literal gets an escape, but for the one or two of a line end.
	lines, others := bytes.Count(text, []byte(LF)), qpLiterals.countOutside(text)
	least = len(text) + perEscape*(others-2*lines)
	// Each line may have its first and last octets escaped.
	if most = least + (lines+1)*2*perEscape; !hasOnly(text, CRLF) {
		most += lines * (len("\r") + perEscape)
	}
	// A soft line break follows at least 73 characters, and may cause one more escape.
	return least, most + most/(73-perEscape)*(len("=\r\n")+perEscape)
}

// base64Size returns the length of so many octets in base64, with a CRLF after each line.
func base64Size(octets int) int {
	digits := (octets + groupOctets - 1) / groupOctets * groupDigits
	return digits + (digits+MaxEncodedLine-1)/MaxEncodedLine*len(CRLF)
}

type counter int

func (c *counter) Write(b []byte) (int, error) {
	*c += counter(len(b))
	return len(b), nil
}
