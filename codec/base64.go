package codec

import (
	"encoding/base64"
	"io"
)

const (
	base64Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	notBase64      = 0xFF
	// A group is four digits, which stand for three octets.
	groupDigits, groupOctets = 4, 3
)

var base64Values = func() (values [256]byte) {
	for i := range values {
		values[i] = notBase64
	}
	for i := range len(base64Alphabet) {
		values[base64Alphabet[i]] = byte(i)
	}
	return values
}()

var base64Digits = newOctetSet(func(c byte) bool { return base64Values[c] != notBase64 })

// wholeGroups returns the groups of digits that text starts with.
func wholeGroups(text []byte) []byte {
	n := base64Digits.span(text)
	return text[:n-n%groupDigits]
}

// base64Shape follows the groups and padding of base64 text.
type base64Shape struct {
	digits, padding int
	traits          Traits
}

func (s *base64Shape) add(text []byte) {
	for len(text) > 0 {
		n := 1
		switch c := text[0]; {
		case c == '=':
			s.padding++
		case base64Values[c] == notBase64:
			s.traits |= Stray
		default:
			n = base64Digits.span(text)
			s.addDigits(n)
		}
		text = text[n:]
	}
}

func (s *base64Shape) addDigits(n int) {
	if s.padding == 0 {
		s.digits += n
	} else if n > 0 {
		s.traits |= BadPadding
	}
}

func (s *base64Shape) end() Traits {
	if s.padding > 2 || (s.digits+s.padding)%4 != 0 {
		return s.traits | BadPadding
	}
	return s.traits
}

// ScanBase64 reports LongLine, BareLF, Stray and BadPadding. Empty lines and
// white space at the end of a line are no fault (RFC 2045 §6.8).
func ScanBase64(encoded []byte) Traits {
	var shape base64Shape
	for len(encoded) > 0 {
		line, rest, ended := cutLine(encoded)
		shape.traits |= lineTraits(encoded, line, ended, MaxEncodedLine)
		shape.add(trimBlanks(line))
		// Lines of digits with the same length and line end show no other fault.
		eol := lineEndOf(encoded, line)
		rows := base64Digits.rows(rest, len(line), eol)
		shape.addDigits(rows * len(line))
		encoded = rest[rows*(len(line)+len(eol)):]
	}
	return shape.end()
}

// base64Decoder skips stray characters and starts afresh after padding.
type base64Decoder struct {
	bits  uint32
	count uint8
}

func (d *base64Decoder) append(dst, encoded []byte) []byte {
	for i := 0; i < len(encoded); i++ {
		c := encoded[i]
		value := base64Values[c]
		if value == notBase64 {
			if c == '=' {
				d.count = 0
			}
			continue
		}
		if d.count == 0 {
			if groups := wholeGroups(encoded[i:]); len(groups) > 0 {
				dst, _ = base64.RawStdEncoding.AppendDecode(dst, groups) // They are valid.
				i += len(groups) - 1
				continue
			}
		}
		d.bits, d.count = d.bits<<6|uint32(value), d.count+6
		if d.count >= 8 {
			d.count -= 8
			dst = append(dst, byte(d.bits>>d.count))
		}
	}
	return dst
}

// DecodeBase64 writes what encoded stands for. It skips stray characters,
// needs no padding, and goes on after padding.
func DecodeBase64(w io.Writer, encoded []byte) error {
	out := newOutput(w)
	var decoder base64Decoder
	for len(encoded) > 0 && out.err == nil {
		n := min(len(encoded), outputSlack)
		out.buf = decoder.append(out.buf, encoded[:n])
		out.spill()
		encoded = encoded[n:]
	}
	return out.close()
}
