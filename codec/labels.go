package codec

import (
	"bytes"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	usASCII     = &Charset{name: "us-ascii", family: asciiFamily}
	utf8Charset = &Charset{name: "utf-8", family: utf8Family}
	windows1252 = &Charset{name: "windows-1252", family: singleByte, encoding: charmap.Windows1252, takesC1: true}
	latin1      = &Charset{name: "iso-8859-1", family: singleByte, encoding: charmap.Windows1252, takesC1: true}
	// unknown8Bit labels octets without a claim about them (RFC 1428).
	unknown8Bit = &Charset{name: "unknown-8bit"}
)

// maxLabel is the longest name that a charset may have (RFC 2978 §2.3).
const maxLabel = 40

// LookupCharset returns the charset that a label names, in any usual spelling.
// For a label that names none, it returns a charset that is not Known.
func LookupCharset(label []byte) *Charset {
	charset, _ := lookupLabel(label)
	return charset
}

// lookupLabel also reports whether the label is proper: a registered name or a
// private "x-" one (RFC 2047 §3), in the characters of a token.
func lookupLabel(label []byte) (charset *Charset, proper bool) {
	switch string(label) { // By far the most common.
	case "utf-8", "UTF-8":
		return utf8Charset, true
	case "us-ascii", "US-ASCII":
		return usASCII, true
	case "iso-8859-1", "ISO-8859-1":
		return latin1, true
	case "":
		return unknown8Bit, false
	}
	label, _, _ = bytes.Cut(label, []byte("*")) // RFC 2231 §5: a language may follow.
	if len(label) > maxLabel {
		return unknown8Bit, false
	}
	var buffer [maxLabel]byte
	key := appendLabelKey(buffer[:0], label)
	charset = charsetsByKey()[string(key)]
	if charset != nil && strings.EqualFold(charset.name, string(label)) {
		return charset, true
	}
	name := strings.ToLower(string(label))
	registered, err := ianaindex.IANA.Encoding(name)
	proper = isLabelToken(label) && (err == nil || strings.HasPrefix(name, "x-"))
	if charset == nil {
		charset = charsetByAlias(name, registered)
	}
	return charset, proper
}

// charsetByAlias finds the charsets and aliases that the table lacks.
func charsetByAlias(name string, registered encoding.Encoding) *Charset {
	found := registered
	if found == nil {
		found, _ = htmlindex.Get(name)
	}
	// The web's replacement encoding has no registered name, and ends here.
	canonical, err := ianaindex.MIME.Name(found)
	if found == nil || err != nil {
		return unknown8Bit
	}
	if charset := charsetsByKey()[string(appendLabelKey(nil, []byte(canonical)))]; charset != nil {
		return charset
	}
	if table, ok := found.(*charmap.Charmap); ok && table.DecodeByte('A') == 'A' {
		return &Charset{name: strings.ToLower(canonical), family: singleByte, encoding: table}
	}
	return unknown8Bit
}

// appendLabelKey keeps a label's letters, in lower case, and its digits.
func appendLabelKey(dst, label []byte) []byte {
	for _, c := range label {
		if isAlphanumeric(c) {
			dst = append(dst, c|0x20)
		}
	}
	return dst
}

// isLabelToken takes the labels that are safe in a word and in a parameter.
func isLabelToken(label []byte) bool {
	for _, c := range label {
		if !isAlphanumeric(c) && c != '-' && c != '_' && c != '+' && c != '*' {
			return false
		}
	}
	return len(label) > 0
}

type charsetTable map[string]*Charset

func (t charsetTable) add(charset *Charset, aliases ...string) {
	for _, name := range append(aliases, charset.name) {
		t[string(appendLabelKey(nil, []byte(name)))] = charset
	}
}

var charsetsByKey = sync.OnceValue(func() charsetTable {
	t := charsetTable{}
	t.add(usASCII, "ascii", "ansi_x3.4-1968", "646", "iso646-us")
	t.add(utf8Charset, "cp65001", "utf8mb4", "unicode-1-1-utf-8")
	t.add(unknown8Bit)
	t.addSingleByte()
	t.addEastAsian()
	t.add(&Charset{name: "utf-7", family: transcoded, decode: decodeUTF7}, "unicode-1-1-utf-7", "cp65000")
	for name, e := range map[string]encoding.Encoding{
		"utf-16":   unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf-16be": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf-32":   utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"utf-32be": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"utf-32le": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	} {
		t.add(&Charset{name: name, family: transcoded, encoding: e})
	}
	return t
})

func (t charsetTable) addSingleByte() {
	single := func(name string, table *charmap.Charmap) *Charset {
		return &Charset{name: name, family: singleByte, encoding: table, takesC1: !strings.HasPrefix(name, "windows")}
	}
	// Readers take Latin-1, Latin-5 and Thai as the Windows pages that extend them.
	for part, table := range map[int]*charmap.Charmap{
		2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4,
		5: charmap.ISO8859_5, 6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8,
		9: charmap.Windows1254, 10: charmap.ISO8859_10, 11: charmap.Windows874, 13: charmap.ISO8859_13,
		14: charmap.ISO8859_14, 15: charmap.ISO8859_15, 16: charmap.ISO8859_16,
	} {
		number := "8859-" + strconv.Itoa(part)
		t.add(single("iso-"+number, table), number)
	}
	t.add(latin1, "8859-1", "latin1")
	t["latin2"], t["latin9"] = t["iso88592"], t["iso885915"]
	t.add(single("iso-8859-8-i", charmap.ISO8859_8))
	t.add(single("tis-620", charmap.Windows874))
	for page, table := range map[string]*charmap.Charmap{
		"874": charmap.Windows874, "1250": charmap.Windows1250, "1251": charmap.Windows1251,
		"1253": charmap.Windows1253, "1254": charmap.Windows1254, "1255": charmap.Windows1255,
		"1256": charmap.Windows1256, "1257": charmap.Windows1257, "1258": charmap.Windows1258,
	} {
		t.add(single("windows-"+page, table), "cp"+page, "win"+page, "x-cp"+page)
	}
	t.add(windows1252, "cp1252", "win1252", "x-cp1252")
	for page, table := range map[string]*charmap.Charmap{
		"437": charmap.CodePage437, "850": charmap.CodePage850, "852": charmap.CodePage852,
		"855": charmap.CodePage855, "862": charmap.CodePage862, "866": charmap.CodePage866,
	} {
		t.add(single("ibm"+page, table), "cp"+page)
	}
	t.add(single("koi8-r", charmap.KOI8R))
	t.add(single("koi8-u", charmap.KOI8U))
	t.add(single("macintosh", charmap.Macintosh), "macroman", "x-mac-roman")
	t.add(single("x-mac-cyrillic", charmap.MacintoshCyrillic), "maccyrillic")
}

func (t charsetTable) addEastAsian() {
	multi := func(name string, f family, e encoding.Encoding, aliases ...string) {
		t.add(&Charset{name: name, family: f, encoding: e}, aliases...)
	}
	multi("gb2312", gb18030Family, simplifiedchinese.GB18030, "gb2312_charset", "euc-cn", "gb_2312-80")
	multi("gbk", gb18030Family, simplifiedchinese.GB18030, "x-gbk", "cp936", "ms936")
	multi("gb18030", gb18030Family, simplifiedchinese.GB18030)
	multi("hz-gb-2312", transcoded, simplifiedchinese.HZGB2312)
	multi("big5", doubleByte, traditionalchinese.Big5, "cp950", "ms950", "chinesebig5", "chinesebig5_charset")
	multi("big5-hkscs", doubleByte, traditionalchinese.Big5)
	multi("euc-kr", doubleByte, korean.EUCKR)
	multi("ks_c_5601-1987", doubleByte, korean.EUCKR, "cp949", "ms949", "windows-949", "uhc", "ksc5601")
	multi("shift_jis", shiftJIS, japanese.ShiftJIS, "sjis", "x-sjis", "cp932", "ms932")
	multi("windows-31j", shiftJIS, japanese.ShiftJIS)
	multi("euc-jp", eucJP, japanese.EUCJP, "x-euc-jp")
	multi("iso-2022-jp", iso2022JP, japanese.ISO2022JP, "cp50220", "cp50221")
	multi("iso-2022-jp-2", iso2022JP, japanese.ISO2022JP)
	t.add(&Charset{name: "iso-2022-kr", family: transcoded, decode: decodeISO2022KR})
}
