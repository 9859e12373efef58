package detect

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
)

// designations are the escape sequences that bring in a set other than ASCII
// (RFC 1468, RFC 1557). Terminals use those that lead back to it.
var designations = [...]struct{ escape, charset string }{
	{"\x1b$B", "iso-2022-jp"},
	{"\x1b$@", "iso-2022-jp"},
	{"\x1b(I", "iso-2022-jp"},
	{"\x1b$)C", "iso-2022-kr"},
}

// ISO2022 returns iso-2022-jp or iso-2022-kr if 7-bit text has that charset's
// escapes and decodes in it, but for a last character that may be cut short.
// Otherwise it returns nil, which for text with no escape costs one fast search.
func ISO2022(octets []byte) *codec.Charset {
	charset, _ := findISO2022(octets)
	return charset
}

func findISO2022(octets []byte) (charset *codec.Charset, cut int) {
	if bytes.IndexByte(octets, 0x1B) < 0 || !codec.IsASCII(octets) {
		return nil, 0
	}
	for _, d := range designations {
		start := bytes.Index(octets, []byte(d.escape))
		if start < 0 {
			continue
		}
		charset = lookup(d.charset)
		if _, ok := charset.Decode(octets); ok {
			return charset, 0
		}
		// A cut leaves at most two octets of a character or an escape, after a whole character.
		end := len(trimLineEnds(octets))
		for whole := end - 1; whole >= max(end-2, start+len(d.escape)+2); whole-- {
			if _, ok := charset.Decode(octets[:whole]); ok {
				return charset, len(octets) - whole
			}
		}
	}
	return nil, 0
}

func trimLineEnds(octets []byte) []byte { return bytes.TrimRight(octets, "\r\n") }
