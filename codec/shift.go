package codec

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/korean"
)

// The charsets with shift states: ISO-2022-JP, ISO-2022-KR and UTF-7.

const (
	escape      = 0x1B
	shiftOut    = 0x0E
	shiftIn     = 0x0F
	shiftToText = "\x1b(B"
)

// characters steps through text, and knows the shift state of ISO-2022-JP.
type characters struct {
	charset *Charset
	rest    []byte
	// shift is the escape sequence in force; nil stands for ASCII.
	shift []byte
}

// next returns the next character, nil at the end, and whether it is whole.
func (c *characters) next() (character []byte, whole bool) {
	size, whole := 0, true
	switch {
	case c.charset.family == iso2022JP:
		size, whole = c.skipShifts()
	case len(c.rest) > 0:
		size, whole = c.charset.firstCharacter(c.rest)
	}
	if size == 0 {
		return nil, true
	}
	character, c.rest = c.rest[:size], c.rest[size:]
	return character, whole
}

// skipShifts moves past escape sequences (RFC 1468) and measures the character after them.
func (c *characters) skipShifts() (size int, whole bool) {
	for len(c.rest) >= 3 && c.rest[0] == escape && (c.rest[1] == '(' || c.rest[1] == '$') {
		length := 3
		if c.rest[2] == '(' && len(c.rest) > 3 {
			length = 4
		}
		c.shift, c.rest = c.rest[:length], c.rest[length:]
		if string(c.shift) == shiftToText {
			c.shift = nil
		}
	}
	switch {
	case len(c.rest) == 0:
		return 0, true
	case c.rest[0] == escape || c.rest[0] >= 0x80:
		return 1, false
	case c.shift == nil || c.shift[1] != '$' || c.rest[0] <= ' ':
		return 1, true
	case len(c.rest) < 2 || c.rest[1] <= ' ' || c.rest[1] >= 0x80:
		return 1, false
	}
	return 2, true
}

// scanISO2022 reports whether all characters are whole, and whether the text
// ends in ASCII or JIS X 0201 Roman, as an encoded-word must (RFC 2047 §3).
func scanISO2022(octets []byte) (whole, closed bool) {
	reader := characters{charset: &Charset{family: iso2022JP}, rest: octets}
	for {
		character, ok := reader.next()
		if character == nil || !ok {
			return ok, reader.shift == nil || string(reader.shift) == "\x1b(J"
		}
	}
}

// decodeISO2022KR reads RFC 1557, whose shifted octets are EUC-KR less the high bit.
func decodeISO2022KR(octets []byte) ([]byte, bool) {
	var euc []byte
	shifted := false
	for _, c := range bytes.ReplaceAll(octets, []byte("\x1b$)C"), nil) {
		switch {
		case c >= 0x80 || c == escape:
			return nil, false
		case c == shiftOut || c == shiftIn:
			shifted = c == shiftOut
		case shifted && c > ' ':
			euc = append(euc, c|0x80)
		default:
			euc = append(euc, c)
		}
	}
	return (&Charset{family: doubleByte, encoding: korean.EUCKR}).Decode(euc)
}

// decodeUTF7 reads RFC 2152.
func decodeUTF7(octets []byte) ([]byte, bool) {
	var text []byte
	for rest := octets; len(rest) > 0; {
		direct, shifted, found := bytes.Cut(rest, []byte("+"))
		text = append(text, direct...)
		digits := base64Digits.span(shifted)
		if found && digits == 0 {
			text = append(text, '+')
		}
		if digits*6%16 >= 6 {
			return nil, false
		}
		pairs := new(base64Decoder).append(nil, shifted[:digits])
		units := make([]uint16, len(pairs)/2)
		for i := range units {
			units[i] = binary.BigEndian.Uint16(pairs[2*i:])
		}
		text = append(text, string(utf16.Decode(units))...)
		rest = bytes.TrimPrefix(shifted[digits:], []byte("-"))
	}
	return text, IsASCII(octets) && !bytes.ContainsRune(text, utf8.RuneError)
}
