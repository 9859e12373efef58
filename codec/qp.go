package codec

import (
	"bytes"
	"io"
	"strings"
)

const upperHex = "0123456789ABCDEF"

var hexValues = func() (values [256]int8) {
	for c := range values {
		values[c] = -1
	}
	for value := range int8(len(upperHex)) {
		values[upperHex[value]], values[upperHex[value]|0x20] = value, value
	}
	return values
}()

// hexValue returns the value of a hexadecimal digit of either case, or -1.
func hexValue(c byte) int { return int(hexValues[c]) }

// escapeAt decodes the two hexadecimal digits that follow text[i].
func escapeAt(text []byte, i int) (byte, bool) {
	if i+2 >= len(text) {
		return 0, false
	}
	high, low := hexValue(text[i+1]), hexValue(text[i+2])
	return byte(high<<4 | low), high >= 0 && low >= 0
}

func appendEscape(dst []byte, mark, c byte) []byte {
	return append(dst, mark, upperHex[c>>4], upperHex[c&15])
}

// isQPLiteral reports whether c may stand for itself (RFC 2045 §6.7 rules 2 and 3).
func isQPLiteral(c byte) bool { return c == '\t' || ' ' <= c && c <= '~' && c != '=' }

var (
	qpLiterals     = newOctetSet(isQPLiteral)
	upperHexDigits = newOctetSet(func(c byte) bool { return strings.IndexByte(upperHex, c) >= 0 })
	// asciiEscapes are the first digits of the escapes of ASCII.
	asciiEscapes = newOctetSet(func(c byte) bool { return '0' <= c && c <= '7' })
)

// cutSoftBreak removes the "=" of a soft line break, and white space after it.
func cutSoftBreak(line []byte) (content []byte, soft bool) {
	if trimmed := trimBlanks(line); len(trimmed) > 0 && trimmed[len(trimmed)-1] == '=' {
		return trimmed[:len(trimmed)-1], true
	}
	return line, false
}

// ScanQuotedPrintable reports LongLine, BareLF, Stray, LowerCaseEscape,
// BadEscape, TrailingSpace, PaddedSoftBreak, and EightBit for an octet above
// 127, raw or escaped. An "=" at the very end counts as a soft line break.
func ScanQuotedPrintable(encoded []byte) Traits {
	var traits Traits
	// The lines that are passed over have no trait that has not been seen yet.
	for eol, escapes := CRLF, asciiEscapes; len(encoded) > 0; {
		size, valid := validLines(encoded, eol, escapes)
		encoded = encoded[size:]
		line, rest, ended := cutLine(encoded)
		traits |= lineTraits(encoded, line, ended, MaxEncodedLine) | scanQPLine(encoded, line, valid)
		if traits&EightBit != 0 {
			escapes = upperHexDigits
		}
		eol, encoded = lineEndOf(encoded, line), rest
	}
	return traits
}

// scanQPLine scans the line that cutLine cut from text, but for the valid characters that it starts with.
func scanQPLine(text, line []byte, valid int) Traits {
	var traits Traits
	content, soft := cutSoftBreak(line)
	if len(line) > 0 && isBlank(line[len(line)-1]) {
		traits = TrailingSpace
		if soft {
			traits = PaddedSoftBreak
		}
	}
	for i := valid; i < len(content); i++ {
		c := content[i]
		if isQPLiteral(c) {
			// The content ends before an octet that is no literal, and a longer slice suits the vector code.
			i += qpLiterals.span(text[i+1:])
			continue
		}
		if c != '=' {
			traits |= Stray
		} else if octet, ok := escapeAt(content, i); ok {
			if content[i+1] >= 'a' || content[i+2] >= 'a' {
				traits |= LowerCaseEscape
			}
			c, i = octet, i+2
		} else {
			traits |= BadEscape
		}
		if c >= 0x80 {
			traits |= EightBit
		}
	}
	return traits
}

// DecodeQuotedPrintable writes what encoded stands for. A bad escape and
// trailing white space stand for themselves, and line ends stay as they are.
func DecodeQuotedPrintable(w io.Writer, encoded []byte) error {
	out := newOutput(w)
	for len(encoded) > 0 && out.err == nil {
		if encoded[0] != '=' {
			text, _, _ := bytes.Cut(encoded[:min(len(encoded), outputSlack)], []byte("="))
			out.buf, encoded = append(out.buf, text...), encoded[len(text):]
		} else if octet, ok := escapeAt(encoded, 0); ok {
			out.buf, encoded = append(out.buf, octet), encoded[len("=XX"):]
		} else if after, soft := cutLineEnd(encoded[1:]); soft {
			encoded = after
		} else {
			out.buf, encoded = append(out.buf, '='), encoded[1:]
		}
		out.spill()
	}
	return out.close()
}

// cutLineEnd returns what follows the line that text ends, if it has only white space left.
func cutLineEnd(text []byte) (rest []byte, ended bool) {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	if rest, ended = bytes.CutPrefix(text, []byte(CRLF)); ended || len(text) == 0 {
		return rest, true
	}
	return bytes.CutPrefix(text, []byte(LF))
}
