package codec

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// Charset is a character set as mail readers take it, which is often a
// superset of what its name stands for.
type Charset struct {
	name     string
	family   family
	encoding encoding.Encoding
	// decode serves the transcoded charsets that x/text lacks.
	decode func([]byte) ([]byte, bool)
	// takesC1 marks charsets in which no octet from 0x80 to 0x9F is an error.
	takesC1 bool
}

// family is the way in which a charset marks off its characters.
type family uint8

const (
	unknownFamily family = iota
	asciiFamily
	utf8Family
	singleByte
	doubleByte
	gb18030Family
	shiftJIS
	eucJP
	iso2022JP
	// transcoded charsets cannot be cut into pieces, so they become UTF-8.
	transcoded
)

// Name returns the charset's registered name.
func (c *Charset) Name() string { return c.name }

// Known reports whether the charset's characters can be told apart.
func (c *Charset) Known() bool { return c.family != unknownFamily }

// ExtendsASCII reports whether ASCII text can be added anywhere between the
// charset's characters and still read the same.
func (c *Charset) ExtendsASCII() bool { return c.family >= asciiFamily && c.family <= eucJP }

// Decode returns the octets as UTF-8, or false if one of them stands for no character.
func (c *Charset) Decode(octets []byte) ([]byte, bool) {
	switch {
	case c.family == asciiFamily:
		return octets, IsASCII(octets)
	case c.family == utf8Family:
		return octets, utf8.Valid(octets)
	case c.decode != nil:
		return c.decode(octets)
	case c.encoding == nil:
		return nil, false
	}
	if table, ok := c.encoding.(*charmap.Charmap); ok && c.family == singleByte {
		return decodeByOctet(table, octets)
	}
	text, err := c.encoding.NewDecoder().Bytes(octets)
	return text, err == nil && !bytes.ContainsRune(text, utf8.RuneError)
}

// decodeByOctet spares a charset of one octet the set-up of a decoder, and leaps over ASCII.
func decodeByOctet(table *charmap.Charmap, octets []byte) (text []byte, ok bool) {
	text, ok = make([]byte, 0, len(octets)+len(octets)/4), true
	at := 0
	for i, octet := range eightBitOctets(octets) {
		character := table.DecodeByte(octet)
		text, at, ok = utf8.AppendRune(append(text, octets[at:i]...), character), i+1, ok && character != utf8.RuneError
	}
	return append(text, octets[at:]...), ok
}

// decodes reports whether Decode would succeed.
func (c *Charset) decodes(octets []byte) bool {
	table, ok := c.encoding.(*charmap.Charmap)
	if !ok || c.family != singleByte {
		_, ok = c.Decode(octets)
		return ok
	}
	for _, octet := range eightBitOctets(octets) {
		if table.DecodeByte(octet) == utf8.RuneError {
			return false
		}
	}
	return true
}

// fits reports whether octets may keep this charset as their label. A vendor's
// character that Decode lacks is no reason to take a label away, unless the
// octets are UTF-8.
func (c *Charset) fits(octets []byte) bool {
	switch c.family {
	case unknownFamily:
		return true
	case asciiFamily, utf8Family, transcoded:
		return c.decodes(octets)
	case iso2022JP:
		whole, _ := scanISO2022(octets)
		return whole
	}
	good, bad, _ := c.tally(octets)
	if bad == 0 && good > 0 && c.family != singleByte && utf8.Valid(octets) {
		return c.decodes(octets)
	}
	return bad == 0
}

// tally counts the non-ASCII characters and the octets that are no character.
// A last character that is cut short counts as one bad octet.
func (c *Charset) tally(octets []byte) (good, bad int, cutShort bool) {
	for len(octets) > 0 {
		if octets[0] < 0x80 {
			octets = octets[asciiOctets.span(octets):]
			continue
		}
		size, ok := c.firstCharacter(octets)
		switch {
		case ok:
			good++
		case len(octets) == 1 || c.family == utf8Family && !utf8.FullRune(octets):
			return good, bad + 1, true
		default:
			bad++
		}
		octets = octets[size:]
	}
	return good, bad, false
}

// firstCharacter returns the size of the first character of a charset without
// shift states, or 1 and false if the first octet starts none.
func (c *Charset) firstCharacter(b []byte) (int, bool) {
	lead := b[0]
	if lead < 0x80 {
		return 1, true
	}
	switch c.family {
	case utf8Family:
		_, size := utf8.DecodeRune(b)
		return size, size > 1
	case singleByte:
		table, ok := c.encoding.(*charmap.Charmap)
		return 1, !ok || c.takesC1 && lead < 0xA0 || table.DecodeByte(lead) != utf8.RuneError
	case shiftJIS:
		if lead == 0x80 || 0xA0 <= lead && lead <= 0xDF || lead > 0xFC {
			return 1, true
		}
		return withTrail(b, 2, 0x40)
	case eucJP:
		if lead == 0x8F {
			return withTrail(b, 3, 0xA1)
		}
		return withTrail(b, 2, 0xA1)
	case gb18030Family:
		if len(b) > 1 && '0' <= b[1] && b[1] <= '9' {
			return withTrail(b, 4, '0')
		}
		return withTrail(b, 2, 0x40)
	case doubleByte:
		return withTrail(b, 2, 0x40)
	case unknownFamily:
		// The likeliest shapes, so that a cut is unlikely to split a character.
		if _, size := utf8.DecodeRune(b); size > 1 {
			return size, true
		}
		return min(2, len(b)), true
	}
	return 1, false
}

// withTrail accepts a character of the given size whose later octets are at least low.
func withTrail(b []byte, size int, low byte) (int, bool) {
	if len(b) < size || b[0] == 0x80 || b[0] == 0xFF {
		return 1, false
	}
	for _, c := range b[1:size] {
		if c < low || c == 0x7F || c == 0xFF {
			return 1, false
		}
	}
	return size, true
}

// Text is octets with the label of their charset.
type Text struct {
	Label  string
	Octets []byte
}

// Label returns octets under the charset's name. Any that are no character of
// it are parted off as unknown-8bit, so that they spoil no other.
func (c *Charset) Label(octets []byte) []Text {
	if !c.ExtendsASCII() {
		return []Text{{c.name, octets}}
	}
	var texts []Text
	start := 0
	for i := 0; i < len(octets); {
		size, ok := c.firstCharacter(octets[i:])
		label := c.name
		if !ok {
			label = unknown8Bit.name
		}
		if len(texts) == 0 || texts[len(texts)-1].Label != label {
			texts, start = append(texts, Text{Label: label}), i
		}
		i += size
		texts[len(texts)-1].Octets = octets[start:i:i]
	}
	return texts
}
