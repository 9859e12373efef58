package codec

import (
	"bytes"
	"iter"
)

// Traits are what a scan saw in a body or header.
type Traits uint16

// The traits. Each scan says which of them it reports.
const (
	// EightBit is an octet above 127 in the text, or in what it decodes to.
	EightBit Traits = 1 << iota
	// NUL is the octet 0.
	NUL
	// BareCR is a CR with no LF after it.
	BareCR
	// BareLF is an LF with no CR before it.
	BareLF
	// LongLine is a line over the limit.
	LongLine
	// Stray is an octet that the transfer encoding does not allow.
	Stray
	// BadPadding is base64 padding that is missing, surplus or not at the end.
	BadPadding
	// LowerCaseEscape is a quoted-printable escape such as "=c3".
	LowerCaseEscape
	// BadEscape is an "=" that starts neither an escape nor a soft line break.
	BadEscape
	// TrailingSpace is white space before a hard line break.
	TrailingSpace
	// PaddedSoftBreak is white space after the "=" of a soft line break.
	PaddedSoftBreak
)

func (t Traits) when(holds bool) Traits {
	if holds {
		return t
	}
	return 0
}

// scanPiece is how much ScanText takes at a time, so that its second look
// finds the octets in the cache.
const scanPiece = 16 << 10

// ScanText reports EightBit, NUL, BareCR, BareLF, and LongLine for a line of
// more than limit octets.
func ScanText(text []byte, limit int) Traits {
	var traits Traits
	for len(text) > 0 {
		piece := text
		if len(text) > scanPiece {
			_, rest, _ := cutLine(text[scanPiece:])
			piece = text[:len(text)-len(rest)]
		}
		first, last := piece[0], piece[len(piece)-1]
		traits |= pairTraits(piece) | BareLF.when(first == '\n') |
			EightBit.when(last >= 0x80) | NUL.when(last == 0) | BareCR.when(last == '\r') |
			LongLine.when(hasLongLine(piece, limit))
		text = text[len(piece):]
	}
	return traits
}

// hasLongLine leaps over the lines that end within the limit of a line's start.
func hasLongLine(text []byte, limit int) bool {
	// Most lines are shorter than this, so one ends in the last stretch.
	const stretch = 128
	near := max(0, limit-stretch)
	for len(text) > limit {
		end := near + bytes.IndexByte(text[near:limit+1], '\n')
		if end < near {
			end = bytes.LastIndexByte(text[:near], '\n')
		}
		if end < 0 {
			if !bytes.HasPrefix(text[limit:], []byte(CRLF)) {
				return true
			}
			end = limit + 1
		}
		text = text[end+1:]
	}
	return false
}

// lineTraits reports LongLine and BareLF for the line that cutLine cut from text.
func lineTraits(text, line []byte, ended bool, limit int) Traits {
	return LongLine.when(len(line) > limit) | BareLF.when(ended && text[len(line)] == '\n')
}

// IsASCII reports whether no octet is above 127.
func IsASCII(text []byte) bool { return asciiOctets.span(text) == len(text) }

var asciiOctets = newOctetSet(func(byte) bool { return true })

// eightBitOctets yields each octet above 127 with its offset, and leaps over the others.
func eightBitOctets(text []byte) iter.Seq2[int, byte] {
	return func(yield func(int, byte) bool) {
		for i := 0; i < len(text); i++ {
			if text[i] < 0x80 {
				i += asciiOctets.span(text[i+1:])
			} else if !yield(i, text[i]) {
				return
			}
		}
	}
}
