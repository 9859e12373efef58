package mailfile

import "bytes"

const (
	unpack = ": unpack it first"
	export = ": save or export it as .eml or mbox"
)

// signatures are the first octets of files that people take for mail, or keep
// beside it.
var signatures = []struct{ magic, kind string }{
	{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Outlook .msg or other Office file" + export},
	{"!BDN", "an Outlook .pst or .ost file" + export},
	{"\x78\x9f\x3e\x22", "a TNEF attachment (winmail.dat)"},
	{"PK\x03\x04", "a ZIP archive" + unpack},
	{"PK\x05\x06", "a ZIP archive" + unpack},
	{"\x1f\x8b", "a gzip archive" + unpack},
	{"\xfd7zXZ\x00", "an xz archive" + unpack},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive" + unpack},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive" + unpack},
	{"Rar!\x1a\x07", "a RAR archive" + unpack},
	{"%PDF-", "a PDF document"},
	{"{\\rtf", "an RTF document"},
	{"\x89PNG", "a PNG image"},
	{"\xff\xd8\xff", "a JPEG image"},
	{"\x7fELF", "a program"},
	{"SQLite format 3\x00", "an SQLite database"},
}

// foreignKind says what data is if it is a known kind of file other than
// mail, and else returns "".
func foreignKind(data []byte) string {
	has := func(at int, magic string) bool { return len(data) > at && bytes.HasPrefix(data[at:], []byte(magic)) }
	for _, s := range signatures {
		if has(0, s.magic) {
			return s.kind
		}
	}
	switch {
	case has(0, "BZh") && has(4, "1AY&SY"):
		return "a bzip2 archive" + unpack
	case has(257, "ustar\x00") || has(257, "ustar  \x00"):
		return "a tar archive" + unpack
	case len(data) > 0 && '0' <= data[0] && data[0] <= '9' && bytes.HasSuffix(bytes.TrimSpace(data), []byte("</plist>")):
		return "an Apple Mail .emlx file" + export
	}
	return ""
}
