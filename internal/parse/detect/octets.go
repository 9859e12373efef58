package detect

import (
	"encoding/binary"

	"github.com/mimemend/mimemend/codec"
)

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
func isDigit(c byte) bool  { return c-'0' < 10 }

func isAlphanumeric(c byte) bool { return isLetter(c) || isDigit(c) }

// isControl leaves out white space, and the escape of coloured logs.
func isControl(c byte) bool { return c < '\t' || '\r' < c && c < ' ' && c != 0x1B }

// octetSet is a set of 8-bit octets.
// It is a struct, which unlike an array is kept in registers.
type octetSet struct{ low, high uint64 }

var allOctets = octetSet{1<<64 - 1, 1<<64 - 1}

func (s *octetSet) add(c byte) {
	high := uint64(c >> 6 & 1)
	s.low |= (high ^ 1) << (c & 63)
	s.high |= high << (c & 63)
}

func (s octetSet) has(c byte) bool {
	var one octetSet
	one.add(c)
	return s.meets(one)
}

func (s octetSet) meets(other octetSet) bool { return s.low&other.low|s.high&other.high != 0 }

func (s octetSet) isWithin(other octetSet) bool { return s.low&^other.low|s.high&^other.high == 0 }

// eightBitOctets returns the set of those in a text.
func eightBitOctets(text []byte) (set octetSet) {
	const short = 128 // Below this, clearing and reading the flags costs more than they save.
	if len(text) < short {
		for _, c := range text {
			if c >= 0x80 {
				set.add(c)
			}
		}
		return set
	}
	var seen [256]bool
	for ; len(text) >= 4; text = text[4:] {
		seen[text[0]], seen[text[1]], seen[text[2]], seen[text[3]] = true, true, true, true
	}
	for _, c := range text {
		seen[c] = true
	}
	for i, present := range seen[0x80:] {
		if present {
			set.add(byte(0x80 + i))
		}
	}
	return set
}

// LengthOfASCII returns the offset of the first 8-bit octet, or the length of the text.
func LengthOfASCII(text []byte) int {
	const leap = 256
	n := 0
	for n+8 <= len(text) && binary.LittleEndian.Uint64(text[n:])&0x8080808080808080 == 0 {
		// A run that has lasted this long is worth the vector code.
		for n += 8; n%leap == 0 && n+leap <= len(text) && codec.IsASCII(text[n:n+leap]); {
			n += leap
		}
	}
	for n < len(text) && text[n] < 0x80 {
		n++
	}
	return n
}
