package escape

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestLineAndText(t *testing.T) {
	for _, c := range []struct{ in, line, text string }{
		{"Grüße 山田 \uFFFD", "Grüße 山田 \uFFFD", "Grüße 山田 \uFFFD"},
		{"a\x1b[2Jb\x7f", `a\x1b[2Jb\x7f`, `a\x1b[2Jb\x7f`},
		{"a\tb\r\nc\n", `a\x09b\x0d\x0ac\x0a`, "a\tb\r\nc\n"},
		{"seen\rhidden", `seen\x0dhidden`, `seen\x0dhidden`},
		{"\u009b\u202e\u2028\U000E0041", `\u009b\u202e\u2028\U000e0041`, `\u009b\u202e\u2028\U000e0041`},
		{"caf\xe9 \x9b", `caf\xe9 \x9b`, `caf\xe9 \x9b`},
	} {
		if got := Line(c.in); got != c.line {
			t.Errorf("Line(%q) = %q, want %q", c.in, got, c.line)
		}
		if got := Text(c.in); got != c.text {
			t.Errorf("Text(%q) = %q, want %q", c.in, got, c.text)
		}
	}
}

func FuzzEscape(f *testing.F) {
	f.Add("a\x1b\u009b\u202e\x7f\xff\n\U000E0041")
	isUnsafe := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) }
	f.Fuzz(func(t *testing.T, text string) {
		if line := Line(text); !utf8.ValidString(line) || strings.ContainsFunc(line, isUnsafe) {
			t.Errorf("Line gave %q", line)
		}
		var out bytes.Buffer
		if err := json.NewEncoder(Writer(&out)).Encode(text); err != nil {
			t.Fatal(err)
		}
		var back string
		err := json.Unmarshal(out.Bytes(), &back)
		if err != nil || back != string([]rune(text)) || strings.ContainsFunc(strings.TrimSuffix(out.String(), "\n"), isUnsafe) {
			t.Errorf("Writer gave %q, %v", out.String(), err)
		}
	})
}
