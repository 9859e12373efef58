package codec

import (
	"encoding/base64"
	"io"
)

const (
	base64Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	notBase64      = 0xFF
	// base64LineOctets is how many octets fill a line.
	base64LineOctets = MaxEncodedLine / 4 * 3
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

// base64Shape follows the groups and padding of base64 text.
type base64Shape struct {
	digits, padding int
	traits          Traits
}

func (s *base64Shape) add(text []byte) {
	for _, c := range text {
		switch {
		case c == '=':
			s.padding++
		case base64Values[c] == notBase64:
			s.traits |= Stray
		case s.padding > 0:
			s.traits |= BadPadding
		default:
			s.digits++
		}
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
		encoded = rest
	}
	return shape.end()
}

// base64Decoder skips stray characters and starts afresh after padding.
type base64Decoder struct {
	bits  uint32
	count uint8
}

func (d *base64Decoder) append(dst, encoded []byte) []byte {
	for _, c := range encoded {
		value := base64Values[c]
		if value == notBase64 {
			if c == '=' {
				d.count = 0
			}
			continue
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

// EncodeBase64 writes, in lines of 76, the base64 of what content writes.
// The last line has no line end.
func EncodeBase64(w io.Writer, eol LineEnd, content func(io.Writer) error) error {
	encoder := &base64Encoder{out: newOutput(w), eol: eol}
	err := content(encoder)
	if encoder.held > 0 {
		encoder.writeLine(encoder.partial[:encoder.held])
	}
	if closeErr := encoder.out.close(); err == nil {
		err = closeErr
	}
	return err
}

// MendBase64 writes valid base64 of what DecodeBase64 reads in encoded.
// The last line has no line end.
func MendBase64(w io.Writer, encoded []byte, eol LineEnd) error {
	return EncodeBase64(w, eol, func(w io.Writer) error { return DecodeBase64(w, encoded) })
}

type base64Encoder struct {
	out     *output
	eol     LineEnd
	started bool
	partial [base64LineOctets]byte
	held    int
}

func (e *base64Encoder) Write(data []byte) (int, error) {
	size := len(data)
	for len(data) > 0 && e.out.err == nil {
		if e.held == 0 && len(data) >= base64LineOctets {
			e.writeLine(data[:base64LineOctets])
			data = data[base64LineOctets:]
			continue
		}
		n := copy(e.partial[e.held:], data)
		e.held, data = e.held+n, data[n:]
		if e.held == base64LineOctets {
			e.writeLine(e.partial[:])
			e.held = 0
		}
	}
	return size - len(data), e.out.err
}

func (e *base64Encoder) writeLine(data []byte) {
	if e.started {
		e.out.buf = append(e.out.buf, e.eol...)
	}
	e.started = true
	e.out.buf = base64.StdEncoding.AppendEncode(e.out.buf, data)
	e.out.spill()
}
