package codec

import "bytes"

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

// ScanText reports EightBit, NUL, BareCR, BareLF, and LongLine for a line of
// more than limit octets.
func ScanText(text []byte, limit int) Traits {
	var traits Traits
	if !IsASCII(text) {
		traits |= EightBit
	}
	if bytes.IndexByte(text, 0) >= 0 {
		traits |= NUL
	}
	for len(text) > 0 {
		line, rest, ended := cutLine(text)
		traits |= lineTraits(text, line, ended, limit)
		if bytes.IndexByte(line, '\r') >= 0 {
			traits |= BareCR
		}
		text = rest
	}
	return traits
}

// lineTraits reports LongLine and BareLF for the line that cutLine cut from text.
func lineTraits(text, line []byte, ended bool, limit int) Traits {
	var traits Traits
	if len(line) > limit {
		traits |= LongLine
	}
	if ended && text[len(line)] == '\n' {
		traits |= BareLF
	}
	return traits
}

// IsASCII reports whether no octet is above 127.
func IsASCII(text []byte) bool {
	for _, c := range text {
		if c >= 0x80 {
			return false
		}
	}
	return true
}
