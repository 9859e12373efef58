package codec

import (
	"bytes"
	"mime"
	"testing"
	"unicode/utf8"
)

func TestAppendUnescaped(t *testing.T) {
	for value, want := range map[string]struct {
		octets string
		valid  bool
	}{
		"a%c3%BC": {"aü", true}, "100%": {"100%", false}, "%4": {"%4", false}, "a b": {"a b", false}, "it's": {"it's", false},
	} {
		if got, valid := AppendUnescaped(nil, []byte(value)); string(got) != want.octets || valid != want.valid {
			t.Errorf("%q: %q, %v", value, got, valid)
		}
	}
}

// The standard library reads back what EncodeParameter writes.
func FuzzEncodeParameter(f *testing.F) {
	for _, value := range []string{"", `a "b" \c`, "=?a?Q?b?=", "価格表と見積書と請求書と納品書.pdf", string(bytes.Repeat([]byte("a;"), 90))} {
		f.Add([]byte(value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		if !utf8.Valid(value) {
			return
		}
		text := Text{Octets: value}
		if !IsASCII(value) {
			text.Label = "utf-8"
		}
		field := "attachment"
		for _, section := range EncodeParameter("filename", "", text) {
			if field += "; " + string(section); len(section) > sectionWidth || !isPlainValue(section) {
				t.Errorf("bad section %q", section)
			}
		}
		if _, params, err := mime.ParseMediaType(field); err != nil || params["filename"] != string(value) {
			t.Errorf("%q reads as %q, %v", field, params, err)
		}
	})
}
