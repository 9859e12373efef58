package detect

import (
	"encoding/binary"
	"sync"
)

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
func isDigit(c byte) bool  { return c-'0' < 10 }

// The classes of octets, as bits.
const (
	// control leaves out white space, and the escape of coloured logs.
	control = 1 << iota
	alphanumeric
	inWord
)

var octetClasses = sync.OnceValue(func() *[256]uint8 {
	classes := new([256]uint8)
	for i := range classes {
		switch c := byte(i); {
		case isLetter(c) || isDigit(c):
			classes[c] = alphanumeric | inWord
		case c >= 0x80:
			classes[c] = inWord
		case c < '\t' || '\r' < c && c < ' ' && c != 0x1B:
			classes[c] = control
		}
	}
	return classes
})

// octetSet is a set of 8-bit octets.
type octetSet [2]uint64

func (s *octetSet) add(c byte)     { s[c>>6&1] |= 1 << (c & 63) }
func (s octetSet) has(c byte) bool { return s[c>>6&1]>>(c&63)&1 != 0 }

func (s octetSet) meets(other octetSet) bool { return s[0]&other[0]|s[1]&other[1] != 0 }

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

// lengthOfASCII returns the offset of the first 8-bit octet, or the length of the text.
func lengthOfASCII(text []byte) int {
	n := 0
	for n+8 <= len(text) && binary.LittleEndian.Uint64(text[n:])&0x8080808080808080 == 0 {
		n += 8
	}
	for n < len(text) && text[n] < 0x80 {
		n++
	}
	return n
}
