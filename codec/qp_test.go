package codec

import (
	"io"
	"strings"
	"testing"
)

func TestScanQuotedPrintable(t *testing.T) {
	full := strings.Repeat("a", MaxEncodedLine)
	for encoded, want := range map[string]Traits{
		"":                   0,
		"a\tb =3D=20\r\nc =": 0,
		full[1:] + "=\r\n":   0,
		full + "=\r\n":       LongLine,
		"a\n":                BareLF,
		"=C3=BC":             EightBit,
		"=3d":                LowerCaseEscape,
		"=c3":                LowerCaseEscape | EightBit,
		"\xfc":               Stray | EightBit,
		"a\rb":               Stray,
		full[1:] + "\x7f":    Stray,
		"=G0":                BadEscape,
		"=4":                 BadEscape,
		"=4=\r\n1":           BadEscape,
		"==\r\n":             BadEscape,
		"a \r\n":             TrailingSpace,
		"a\t":                TrailingSpace,
		"a= \t\r\n":          PaddedSoftBreak,
	} {
		if got := ScanQuotedPrintable([]byte(encoded)); got != want {
			t.Errorf("ScanQuotedPrintable(%q) = %#x, want %#x", encoded, got, want)
		}
	}
}

func TestDecodeQuotedPrintable(t *testing.T) {
	long := strings.Repeat("a", outputBlock+outputSlack)
	for encoded, want := range map[string]string{
		"": "", "Gr=C3=bc=C3=9Fe": "Grüße", "a=\r\nb= \nc=": "abc", "a \r\nb\n": "a \r\nb\n",
		"=G0 =4": "=G0 =4", "==41": "=A", "=3D41": "=41", "=41" + long + "=42": "A" + long + "B",
	} {
		if got := outputOf(t, func(w io.Writer) error { return DecodeQuotedPrintable(w, []byte(encoded)) }); got != want {
			t.Errorf("DecodeQuotedPrintable(%.40q) = %.40q, want %.40q", encoded, got, want)
		}
	}
}

func FuzzQuotedPrintable(f *testing.F) {
	addBulkSeeds(f)
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		q := QuotedPrintable{LineEnd: lineEndFor(choice), KeepTrailingSpace: choice&2 != 0, EscapeSignature: choice&4 != 0}
		for _, c := range []struct {
			name  string
			write func(io.Writer, []byte) error
			want  string
		}{
			{"Decode", DecodeQuotedPrintable, string(referenceDecodeQP(input))},
			{"Encode", q.Encode, referenceEncodeQP(q, input)},
			{"Mend", q.Mend, referenceMendQP(q, input)},
		} {
			if got := outputOf(t, func(w io.Writer) error { return c.write(w, input) }); got != c.want {
				t.Fatalf("%s: got %q, want %q", c.name, got, c.want)
			}
		}
		q.LineEnd = CRLF
		canonical := rewriteLines(input, CRLF, func(line string) string { return line })
		want := len(input) == 0 || len(referenceEncodeQP(q, input)) <= len(referenceEncodeBase64([]byte(canonical), CRLF)+"\r\n")
		least, most := encodedSizeRange(input)
		if size := len(referenceEncodeQP(q, input)); size < least || size > most {
			t.Fatalf("the size is %d, not from %d to %d", size, least, most)
		}
		if got := q.SmallerThanBase64(input); got != want {
			t.Fatalf("SmallerThanBase64 = %t", got)
		}
	})
}
