// Package textfile recognises the Unicode encodings in which editors and
// shells save text, and converts between them and UTF-8.
package textfile

import (
	"bytes"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// BOM is the byte-order mark, in UTF-8.
const BOM = "\uFEFF"

// Wide is UTF-16 or UTF-32 in one byte order. Its conversions treat a
// byte-order mark as any other character, so they are exact inverses.
type Wide struct {
	name     string
	encoding encoding.Encoding
}

// UTF-32 comes first, because its little-endian mark starts with UTF-16's.
var wides = []struct {
	Wide
	mark string
	// ascii is the shape of four ASCII characters: 'a' for an octet that is not 0.
	ascii string
}{
	{Wide{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}, "\xff\xfe\x00\x00", "a000a000a000a000"},
	{Wide{"UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}, "\x00\x00\xfe\xff", "000a000a000a000a"},
	{Wide{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, "\xff\xfe", "a0a0a0a0"},
	{Wide{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}, "\xfe\xff", "0a0a0a0a"},
}

// Detect recognises a wide encoding by its byte-order mark or, without one,
// by the zero octets in its first characters. It returns nil for other data.
func Detect(data []byte) *Wide {
	var head [16]byte
	shape := head[:copy(head[:], data)]
	for i, octet := range shape {
		shape[i] = 'a'
		if octet == 0 {
			shape[i] = '0'
		}
	}
	for i := range wides {
		if w := &wides[i]; bytes.HasPrefix(data, []byte(w.mark)) || bytes.HasPrefix(shape, []byte(w.ascii)) {
			return &w.Wide
		}
	}
	return nil
}

// Decode converts to UTF-8. It refuses data that Encode would not restore.
func (w *Wide) Decode(data []byte) ([]byte, error) {
	text, err := w.encoding.NewDecoder().Bytes(data)
	if err == nil && bytes.Contains(text, []byte("\uFFFD")) {
		var again []byte
		if again, err = w.Encode(text); err == nil && !bytes.Equal(again, data) {
			err = encoding.ErrInvalidUTF8
		}
	}
	if err != nil {
		return nil, fmt.Errorf("it starts as %s text, but is damaged or cut short", w.name)
	}
	return text, nil
}

// NewReader converts a stream to UTF-8, with U+FFFD for what is damaged.
func (w *Wide) NewReader(r io.Reader) io.Reader { return w.encoding.NewDecoder().Reader(r) }

// Encode converts from UTF-8, which must be valid.
func (w *Wide) Encode(text []byte) ([]byte, error) {
	return w.encoding.NewEncoder().Bytes(text)
}

// Normalize returns the text of a file with LF line ends, without byte-order
// marks at the start of a line (joined files have them) or DOS's end-of-file
// mark, and converted from a wide encoding. Other octets stay as they are.
func Normalize(data []byte) ([]byte, error) {
	if wide := Detect(data); wide != nil {
		var err error
		if data, err = wide.Decode(data); err != nil {
			return nil, err
		}
	}
	data = bytes.TrimRight(bytes.TrimLeft(data, BOM), "\x1a")
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r", "\n" + BOM} {
		data = bytes.ReplaceAll(data, []byte(lineEnd), []byte("\n"))
	}
	return data, nil
}
