package codec

import (
	"bytes"
	"encoding/base64"
)

// wordWriter cuts one text into encoded-words of whole characters. Its Q text
// keeps to what a phrase allows, so its words are valid wherever words are.
type wordWriter struct {
	label  string
	base64 bool
	text   characters
	// uncut marks octets that shift in a way that is not understood.
	uncut bool
}

func newWordWriter(text Text) wordWriter {
	charset := LookupCharset([]byte(text.Label))
	shifts := bytes.IndexByte(text.Octets, escape) >= 0 || bytes.IndexByte(text.Octets, shiftOut) >= 0
	w := wordWriter{label: text.Label, text: characters{charset: charset, rest: text.Octets}}
	if w.uncut = !charset.ExtendsASCII() && shifts; charset.family == iso2022JP {
		whole, _ := scanISO2022(text.Octets)
		w.uncut = !whole
	}
	// RFC 2047 §4 prefers Q for text that is mostly ASCII.
	w.base64 = shifts || 2*qLength(text.Octets) > 3*base64.StdEncoding.EncodedLen(len(text.Octets))
	return w
}

func qLength(octets []byte) int {
	length := len(octets)
	for _, c := range octets {
		if c != ' ' && !isPhraseSafe(c) {
			length += 2
		}
	}
	return length
}

// done reports whether only shifts, or nothing, are left to write.
func (w wordWriter) done() bool {
	character, _ := w.text.next()
	return character == nil
}

// take removes the octets for the next word, which is at most room characters
// long. It returns nil if not one character fits, unless it must take one.
func (w *wordWriter) take(room int, must bool) []byte {
	room = min(room, maxWord) - len("=??Q??=") - len(w.label)
	if w.uncut {
		octets := w.text.rest
		if !must && w.encodedLength(octets) > room {
			return nil
		}
		w.text.rest = nil
		return octets
	}
	if w.text.charset.family != iso2022JP {
		return w.takeUnshifted(room, must)
	}
	var octets, shift []byte
	for {
		ahead := w.text
		character, _ := ahead.next()
		if character == nil {
			break
		}
		longer := append(appendShift(octets, shift, ahead.shift), character...)
		if w.encodedLength(appendShift(longer, ahead.shift, nil)) > room && (len(octets) > 0 || !must) {
			break
		}
		octets, shift, w.text = longer, ahead.shift, ahead
	}
	return appendShift(octets, shift, nil)
}

// takeUnshifted is take for a charset in which a word is a plain stretch of the text.
func (w *wordWriter) takeUnshifted(room int, must bool) []byte {
	text := w.text.rest
	end, length := 0, 0
	for end < len(text) {
		size, _ := w.text.charset.firstCharacter(text[end:])
		if w.base64 {
			length = w.encodedLength(text[:end+size])
		} else {
			length += qLength(text[end : end+size])
		}
		if length > room && (end > 0 || !must) {
			break
		}
		end += size
	}
	if end == 0 {
		return nil
	}
	w.text.rest = text[end:]
	return text[:end]
}

// appendShift appends the escape sequence that leads from one shift state to another.
func appendShift(dst, from, to []byte) []byte {
	switch {
	case bytes.Equal(from, to):
		return dst
	case to == nil:
		return append(dst, shiftToText...)
	}
	return append(dst, to...)
}

func (w *wordWriter) encodedLength(octets []byte) int {
	if w.base64 {
		return base64.StdEncoding.EncodedLen(len(octets))
	}
	return qLength(octets)
}

// fitsIn reports whether all that is left makes one word of at most room characters.
func (w wordWriter) fitsIn(room int) bool {
	w.take(room, false)
	return w.done()
}

func (w *wordWriter) appendWord(dst, octets []byte) []byte {
	dst = append(append(dst, "=?"...), w.label...)
	if w.base64 {
		return append(base64.StdEncoding.AppendEncode(append(dst, "?B?"...), octets), "?="...)
	}
	dst = append(dst, "?Q?"...)
	for _, c := range octets {
		switch {
		case c == ' ':
			dst = append(dst, '_')
		case isPhraseSafe(c):
			dst = append(dst, c)
		default:
			dst = appendEscape(dst, '=', c)
		}
	}
	return append(dst, "?="...)
}
