package codec

import (
	"bytes"
	"strconv"
	"strings"
)

// IsTokenCharacter reports whether c may stand in a MIME token (RFC 2045 §5.1).
func IsTokenCharacter(c byte) bool { return tokenCharacters.lacks[c] == 0 }

var tokenCharacters = newOctetSet(func(c byte) bool {
	return ' ' < c && c < 0x7F && strings.IndexByte(`()<>@,;:\"/[]?=`, c) < 0
})

// isAttributeCharacter reports whether c needs no escape in an extended value (RFC 2231 §7).
func isAttributeCharacter(c byte) bool {
	return IsTokenCharacter(c) && c != '*' && c != '\'' && c != '%'
}

// AppendUnescaped decodes the %XX escapes of an extended parameter value, and
// reports whether it was valid. A bad escape stands for itself.
func AppendUnescaped(dst, value []byte) (octets []byte, valid bool) {
	valid = true
	for i := 0; i < len(value); i++ {
		c := value[i]
		if octet, ok := escapeAt(value, i); ok && c == '%' {
			c, i = octet, i+2
		} else if !isAttributeCharacter(c) {
			valid = false
		}
		dst = append(dst, c)
	}
	return dst, valid
}

// ReadText takes octets and their label as if they were a run of words, so
// that the label of an extended parameter is judged and mended in the same way.
func (r *Run) ReadText(text Text) {
	r.Faults, r.label = 0, append(r.label[:0], text.Label...)
	r.octets, r.ends = append(r.octets[:0], text.Octets...), r.ends[:0]
	var proper bool
	r.charset, proper = lookupLabel(r.label)
	r.judgeLabel(r.charset.fits(r.octets), proper)
}

// sectionWidth leaves a line room for the indent before a section and the ";" after it.
const sectionWidth = MaxEncodedLine - 2

// EncodeParameter returns a parameter as sections that each fit a line, to be
// joined by semicolons. Printable ASCII with no label is written in quotes,
// and all else in the extended form of RFC 2231.
func EncodeParameter(name, language string, value Text) [][]byte {
	charset := LookupCharset([]byte(value.Label))
	extended := value.Label != "" || language != "" || !isPlainValue(value.Octets)
	opening, closing := `="`, `"`
	if extended {
		if value.Label == "" {
			value.Label = usASCII.name
		}
		opening, closing = "*="+value.Label+"'"+language+"'", ""
	}
	whole := append(appendValue([]byte(name+opening), value.Octets, extended), closing...)
	if len(whole) <= sectionWidth || len(value.Octets) == 0 {
		return [][]byte{whole}
	}
	var sections [][]byte
	for rest := value.Octets; len(rest) > 0; {
		section := []byte(name + "*" + strconv.Itoa(len(sections)) + opening)
		// Some readers decode each section alone, so none ends inside a character.
		for start := len(section); len(rest) > 0; {
			size, _ := charset.firstCharacter(rest)
			longer := appendValue(section, rest[:size], extended)
			if len(longer)+len(closing) > sectionWidth && len(section)-start >= minSection {
				break
			}
			section, rest = longer, rest[size:]
		}
		sections = append(sections, append(section, closing...))
		if extended {
			opening = "*="
		}
	}
	return sections
}

// minSection keeps a very long name from being repeated for every character.
const minSection = 8

// isPlainValue is false for text that a reader would decode once more.
func isPlainValue(octets []byte) bool {
	for _, c := range octets {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return !bytes.Contains(octets, []byte("=?"))
}

func appendValue(dst, octets []byte, extended bool) []byte {
	for _, c := range octets {
		switch {
		case extended && !isAttributeCharacter(c):
			dst = appendEscape(dst, '%', c)
		case !extended && (c == '"' || c == '\\'):
			dst = append(dst, '\\', c)
		default:
			dst = append(dst, c)
		}
	}
	return dst
}
