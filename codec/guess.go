package codec

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// GuessCharset names 8-bit text that has no label or a wrong one: UTF-8 if it
// is that; else the first candidate in which all of it can be read; else
// windows-1252 if it looks like Latin text; else unknown-8bit. Only valid
// UTF-8 is certain. The candidates are asked for only if they are needed.
func GuessCharset(octets []byte, candidates func() []*Charset) (charset *Charset, certain bool) {
	if utf8.Valid(octets) {
		return utf8Charset, true
	}
	// One damaged character must not turn all the others into mojibake.
	if good, bad, _ := utf8Charset.tally(octets); good >= 2*bad {
		return utf8Charset, false
	}
	for _, candidate := range candidates() {
		if !candidate.ExtendsASCII() || !candidate.decodes(octets) {
			continue
		}
		if candidate.encoding == charmap.Windows1252 && hasC1(octets) {
			return windows1252, false
		}
		return candidate, false
	}
	if looksLatin(octets) {
		return windows1252, false
	}
	return unknown8Bit, false
}

func hasC1(octets []byte) bool {
	for _, c := range eightBitOctets(octets) {
		if c < 0xA0 {
			return true
		}
	}
	return false
}

// looksLatin relies on accented letters standing alone or in pairs among
// ASCII ones, where other scripts make whole words of 8-bit octets.
func looksLatin(octets []byte) bool {
	var high, inLongRuns, run int
	for i, c := range eightBitOctets(octets) {
		if i > 0 && octets[i-1] < 0x80 {
			run = 0
		}
		switch {
		case charmap.Windows1252.DecodeByte(c) == utf8.RuneError:
			return false
		case run > 0 && c == octets[i-1]:
			// A row of one sign is an ornament.
		default:
			high++
			if run++; run == 3 {
				inLongRuns += 3
			} else if run > 3 {
				inLongRuns++
			}
		}
	}
	return 3*inLongRuns <= high && (high <= 2 || hasAlphanumerics(octets, high))
}

// hasAlphanumerics reports whether text has at least n ASCII letters and digits.
func hasAlphanumerics(text []byte, n int) bool {
	for i := 0; i < len(text) && n > 0; i++ {
		if isAlphanumeric(text[i]) {
			n--
		}
	}
	return n == 0
}
