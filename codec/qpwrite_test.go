package codec

import (
	"io"
	"strings"
	"testing"
)

func TestEncodeQuotedPrintable(t *testing.T) {
	a := func(n int) string { return strings.Repeat("a", n) }
	for text, want := range map[string]string{
		"":                      "",
		"Grüße = 1\n\tb\r\n":    "Gr=C3=BC=C3=9Fe =3D 1\r\n\tb\r\n",
		"a \nb\t":               "a=20\r\nb=09",
		"a\rb\x00\x7f":          "a=0Db=00=7F",
		a(76):                   a(76),
		a(77):                   a(75) + "=\r\naa",
		a(73) + "\xfc":          a(73) + "=FC",
		a(73) + "\xfcb":         a(73) + "=\r\n=FCb",
		a(72) + "\xfcbc":        a(72) + "=FC=\r\nbc",
		a(75) + "--b":           a(75) + "=\r\n=2D-b",
		a(75) + "From me":       a(75) + "=\r\n=46rom me",
		"--b\nFrom me":          "--b\r\nFrom me",
		"--\xfc\nFrom \xfc":     "=2D-=FC\r\n=46rom =FC",
		"-- \n":                 "--=20\r\n",
		strings.Repeat("ü", 13): strings.Repeat("=C3=BC", 12) + "=C3=\r\n=BC",
	} {
		if got := outputOf(t, func(w io.Writer) error { return QuotedPrintable{}.Encode(w, []byte(text)) }); got != want {
			t.Errorf("Encode(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestMendQuotedPrintable(t *testing.T) {
	plain := QuotedPrintable{LineEnd: LF}
	for _, c := range []struct {
		q             QuotedPrintable
		encoded, want string
	}{
		{plain, "=41 b=\r\n--c\n", "=41 b=\n--c\n"},
		{plain, "=c3=bc =41", "=C3=BC =41"},
		{plain, "a=b=4", "a=3Db=3D4"},
		{plain, "Gr\xfc=DFe", "Gr=FC=DFe"},
		{plain, "a = \t\nb", "a =\nb"},
		{plain, "a \t\n-- \n", "a\n--=20\n"},
		{plain, strings.Repeat("a", 74) + "=41b=\n", strings.Repeat("a", 74) + "=\n=41b=\n"},
		{plain, strings.Repeat(strings.Repeat("a", 76)+"=\n", 2) + "b\nc=\nd", strings.Repeat(strings.Repeat("a", 75)+"=\n", 2) + "aab\nc=\nd"},
		{plain, strings.Repeat("a", 75) + " =\n\n", strings.Repeat("a", 75) + "=\n=20\n"},
		{plain, strings.Repeat("a", 75) + "-=\n-b\n", strings.Repeat("a", 75) + "=\n=2D-b\n"},
		{QuotedPrintable{LineEnd: LF, KeepTrailingSpace: true}, "a \t\n", "a =09\n"},
		{QuotedPrintable{LineEnd: LF, EscapeSignature: true}, "-- \n", "=2D-=20\n"},
	} {
		if got := outputOf(t, func(w io.Writer) error { return c.q.Mend(w, []byte(c.encoded)) }); got != c.want {
			t.Errorf("%+v.Mend(%q) = %q, want %q", c.q, c.encoded, got, c.want)
		}
	}
}

func TestQuotedPrintableIsTheSameWherePiecesMeet(t *testing.T) {
	q := QuotedPrintable{LineEnd: CRLF}
	for at := qpPiece - 2*MaxEncodedLine; at < qpPiece+MaxEncodedLine; at++ {
		for _, text := range []string{"=c3=BC", "From ", "From a", "--", "\xfc ", " =", "=\xfc"} {
			for _, filler := range []string{"a", "\xfc"} {
				line := []byte(strings.Repeat(filler, at) + text)
				encoded := outputOf(t, func(w io.Writer) error { return q.Encode(w, line) })
				mended := outputOf(t, func(w io.Writer) error { return q.Mend(w, line) })
				if encoded != referenceEncodeQP(q, line) || mended != referenceMendQP(q, line) {
					t.Fatalf("wrong for %q after %d of %q", text, at, filler)
				}
			}
		}
	}
}

func TestSmallerThanBase64(t *testing.T) {
	// Three octets take four digits and a CRLF.
	for text, want := range map[string]bool{"ab\xfc": true, "a\xfc\xfc": false, "\xfc\n": true, "Viele Grüße aus der Stadt": true, "Привет": false} {
		if got := (QuotedPrintable{LineEnd: LF}).SmallerThanBase64([]byte(text)); got != want {
			t.Errorf("SmallerThanBase64(%q) = %t", text, got)
		}
	}
}
