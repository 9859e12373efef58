package codec

import (
	"io"
	"strings"
	"testing"
)

// fullBase64Line has 76 digits, and decodes to "abc" 19 times.
var fullBase64Line = strings.Repeat("YWJj", 19)

func TestScanBase64(t *testing.T) {
	lines := strings.Repeat(fullBase64Line+"\r\n", 3)
	for encoded, want := range map[string]Traits{
		"":                                    0,
		lines + "YQ==\r\n":                    0,
		"YW \t\r\n\r\nI=":                     0,
		"YQ=\r\n=":                            0,
		lines + fullBase64Line + "\n" + lines: BareLF,
		lines + fullBase64Line + "YWJj":       LongLine,
		lines + "YWJ!" + lines[4:]:            Stray | BadPadding,
		lines + "YQ==\r\n" + lines:            BadPadding,
		"YW Jj":                               Stray,
		"YWJj\r":                              Stray,
		"YWJj\xc1":                            Stray,
		"YQ":                                  BadPadding,
		"YQ=":                                 BadPadding,
		"Y===":                                BadPadding,
		"YWJj====":                            BadPadding,
		"YQ==YQ==":                            BadPadding,
	} {
		if got := ScanBase64([]byte(encoded)); got != want {
			t.Errorf("ScanBase64(%q) = %#x, want %#x", encoded, got, want)
		}
	}
}

func TestDecodeBase64(t *testing.T) {
	for encoded, want := range map[string]string{
		"": "", "Y": "", "YQ": "a", "YR==": "a", "YWI": "ab", "YWJjZ": "abc", "+/+/": "\xfb\xff\xbf",
		"Y\r\nW J!j": "abc", "YQ==YWI=YWJj": "aababc", "Y=YQ": "a", "====YQ": "a",
		strings.Repeat(fullBase64Line+"\r\n", 2000): strings.Repeat("abc", 19*2000),
	} {
		if got := outputOf(t, func(w io.Writer) error { return DecodeBase64(w, []byte(encoded)) }); got != want {
			t.Errorf("DecodeBase64(%.40q) = %.40q, want %.40q", encoded, got, want)
		}
	}
}

func FuzzBase64(f *testing.F) {
	addBulkSeeds(f)
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		eol, decoded := lineEndFor(choice), referenceDecodeBase64(input)
		check := func(name, want string, write func(io.Writer) error) {
			if got := outputOf(t, write); got != want {
				t.Fatalf("%s: got %q, want %q", name, got, want)
			}
		}
		check("Decode", string(decoded), func(w io.Writer) error { return DecodeBase64(w, input) })
		check("Mend", referenceEncodeBase64(decoded, eol), func(w io.Writer) error { return MendBase64(w, input, eol) })
		check("Encode", referenceEncodeBase64(input, eol), func(w io.Writer) error {
			return EncodeBase64(w, eol, inPieces(input, 1+int(choice/2)))
		})
	})
}
