package codec

import (
	"bytes"
	"testing"
	"unicode/utf8"
)

func TestLabels(t *testing.T) {
	for _, c := range []struct {
		label, name, octets, text string
		proper                    bool
	}{
		{"UTF-8", "utf-8", "ü", "ü", true},
		{"utf8", "utf-8", "ü", "ü", false},
		{`"utf-8"`, "utf-8", "ü", "ü", false},
		{"utf-8*de", "utf-8", "ü", "ü", true},
		{"latin1", "iso-8859-1", "\x80\xfc", "€ü", true},
		{"ISO_8859-2:1987", "iso-8859-2", "\xb3", "ł", false},
		{"csISOLatinCyrillic", "iso-8859-5", "\xef", "я", true},
		{"CP-850", "ibm850", "\x81", "ü", false},
		{"ks_c_5601-1987", "ks_c_5601-1987", "\x8c\x63", "똠", true},
		{"gb2312", "gb2312", "\x81\x40", "丂", true},
		{"x-sjis", "shift_jis", "\x95\x5c", "表", true},
		{"UTF-7", "utf-7", "1 +- +ZeVnLA-.", "1 + 日本.", true},
		{"utf-16", "utf-16", "\xff\xfe\xfc\x00", "ü", true},
		// The web's index gives these the replacement decoder.
		{"iso-2022-kr", "iso-2022-kr", "\x1b$)Ca\x0eH8\x0f", "a회", true},
		{"hz-gb-2312", "hz-gb-2312", "~{VP~}", "中", true},
	} {
		charset, proper := lookupLabel([]byte(c.label))
		text, ok := charset.Decode([]byte(c.octets))
		if charset.Name() != c.name || proper != c.proper || !ok || string(text) != c.text {
			t.Errorf("%s: %s, proper %v, decodes to %q, %v", c.label, charset.Name(), proper, text, ok)
		}
	}
	for _, label := range []string{"", "default", "iso-2022-cn", "replacement", "x-user-defined", "ibm037"} {
		if charset := LookupCharset([]byte(label)); charset.Known() {
			t.Errorf("%q is taken for %s", label, charset.Name())
		}
	}
}

func TestGuessCharset(t *testing.T) {
	for _, c := range []struct{ octets, declared, want string }{
		{"Grüße", "koi8-r", "utf-8"},
		{"Grüße \xc3", "koi8-r", "utf-8"},
		{"\xcd\xc9\xd2", "koi8-r", "koi8-r"},
		{"\xcd\xc9\xd2", "utf-16", "unknown-8bit"},
		{"\x93quoted\x94", "iso-8859-1", "windows-1252"},
		{"\xb0\xa1\xc0\xc7", "euc-kr", "euc-kr"},
		{"caf\xe9 au lait", "euc-kr", "windows-1252"},
		{"\xa35 \xb7\xb7\xb7\xb7\xb7", "", "windows-1252"},
		{"Re: \xd6\xd0\xce\xc4", "", "unknown-8bit"},
		{"M\x81hle", "", "unknown-8bit"},
	} {
		charset, certain := GuessCharset([]byte(c.octets), func() []*Charset { return []*Charset{LookupCharset([]byte(c.declared))} })
		if charset.Name() != c.want || certain != utf8.ValidString(c.octets) {
			t.Errorf("%q with %q: %s, certain %v; want %s", c.octets, c.declared, charset.Name(), certain, c.want)
		}
	}
}

func FuzzCharsets(f *testing.F) {
	for _, label := range []string{"utf-8", "utf-7", "big5", "gbk", "sjis", "euc-jp", "iso-2022-jp", "iso-2022-kr", "cp1251", "utf-16"} {
		f.Add([]byte(label), []byte("a+ZeU-\x1b$B2q\x1b(B\xa4\xa2"))
	}
	f.Fuzz(func(t *testing.T, label, octets []byte) {
		charset := LookupCharset(label)
		text, ok := charset.Decode(octets)
		if ok && (!utf8.Valid(text) || charset != utf8Charset && bytes.ContainsRune(text, utf8.RuneError)) {
			t.Errorf("%s decodes %q to %q", charset.Name(), octets, text)
		}
		var kept []byte
		for _, labelled := range charset.Label(octets) {
			kept = append(kept, labelled.Octets...)
		}
		if !bytes.Equal(kept, octets) {
			t.Errorf("%s labels %q as %q", charset.Name(), octets, kept)
		}
	})
}
