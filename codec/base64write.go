package codec

import (
	"io"

	"github.com/segmentio/asm/base64"
)

// EncodeBase64 writes, in lines of 76, the base64 of what content writes.
// The last line has no line end.
func EncodeBase64(w io.Writer, eol LineEnd, content func(io.Writer) error) error {
	e := &base64Encoder{out: newOutput(w), eol: eol}
	return e.close(content(e))
}

// MendBase64 writes valid base64 of what DecodeBase64 reads in encoded.
// The last line has no line end.
func MendBase64(w io.Writer, encoded []byte, eol LineEnd) error {
	e := &base64Encoder{out: newOutput(w), eol: eol}
	return e.close(DecodeBase64(e, e.copyGroups(encoded)))
}

type base64Encoder struct {
	out    *output
	eol    LineEnd
	column int
	// partial holds the first octets of a group.
	partial [groupOctets]byte
	held    int
}

// copyGroups writes the whole groups before the first padding as they stand,
// since to decode and encode them would change nothing. It returns the rest.
func (e *base64Encoder) copyGroups(encoded []byte) (rest []byte) {
	// split gathers a group that a line end or a stray character interrupts.
	split := make([]byte, 0, groupDigits)
	copied := 0
	for i := 0; i < len(encoded) && encoded[i] != '=' && e.out.err == nil; i++ {
		if base64Values[encoded[i]] == notBase64 {
			continue
		}
		var groups []byte
		if len(split) == 0 {
			groups = wholeGroups(encoded[i:])
		}
		if len(groups) > 0 {
			i += len(groups) - 1
		} else if split = append(split, encoded[i]); len(split) == groupDigits {
			groups, split = split, split[:0]
		} else {
			continue
		}
		e.writeDigits(groups)
		copied = i + 1
	}
	return encoded[copied:]
}

func (e *base64Encoder) Write(data []byte) (int, error) {
	size := len(data)
	for len(data) > 0 && e.out.err == nil {
		var n int
		if e.held == 0 && len(data) >= groupOctets {
			n = min(len(data)/groupOctets, len(e.out.scratch)/groupDigits) * groupOctets
			e.encode(data[:n])
		} else {
			n = copy(e.partial[e.held:], data)
			if e.held = (e.held + n) % groupOctets; e.held == 0 {
				e.encode(e.partial[:])
			}
		}
		data = data[n:]
	}
	return size - len(data), e.out.err
}

func (e *base64Encoder) encode(data []byte) {
	base64.StdEncoding.Encode(e.out.scratch[:], data)
	e.writeDigits(e.out.scratch[:base64.StdEncoding.EncodedLen(len(data))])
}

// writeDigits breaks a line only when more follows.
func (e *base64Encoder) writeDigits(digits []byte) {
	out := e.out
	for len(digits) > 0 && out.err == nil {
		if e.column == MaxEncodedLine {
			out.endLine(e.eol)
			out.spill()
			e.column = 0
		}
		n := min(len(digits), MaxEncodedLine-e.column)
		out.buf = append(out.buf, digits[:n]...)
		e.column, digits = e.column+n, digits[n:]
	}
}

// close writes the last group. It returns the content's error, or else the writer's.
func (e *base64Encoder) close(contentErr error) error {
	e.encode(e.partial[:e.held])
	if err := e.out.close(); contentErr == nil {
		return err
	}
	return contentErr
}
