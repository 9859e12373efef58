package codec

import (
	"strings"
	"testing"
)

func TestScanText(t *testing.T) {
	full := strings.Repeat("a", MaxLine)
	for text, want := range map[string]Traits{
		"":                              0,
		"one\r\n\r\ntwo\x01\x7f":        0,
		"\n":                            BareLF,
		"one\ntwo\r\n":                  BareLF,
		"one\r":                         BareCR,
		"one\r\r\n":                     BareCR,
		"one\n\rtwo":                    BareLF | BareCR,
		"\x00":                          NUL,
		"\x80":                          EightBit,
		"\xff\x00\r.\n":                 EightBit | NUL | BareCR | BareLF,
		full:                            0,
		full + "\r\n" + full + "\r\n":   0,
		full + "\n":                     BareLF,
		full + "a":                      LongLine,
		full + "\r":                     LongLine | BareCR,
		full + "a\n":                    LongLine | BareLF,
		"a\r\n" + full + "a\r\nb\r\n":   LongLine,
		"a\r\nb\r\n" + full + "\r\nc\r": BareCR,
	} {
		if got := ScanText([]byte(text), MaxLine); got != want {
			t.Errorf("ScanText(%.40q), of %d octets, = %#x, want %#x", text, len(text), got, want)
		}
	}
}

func TestScanTextSeesAFaultWherePiecesMeet(t *testing.T) {
	lines := strings.Repeat("12345678\r\n", 2*scanPiece/10)
	for at := scanPiece - 20; at < scanPiece+20; at++ {
		for _, fault := range []string{"", "\r", "\n", "\x00", "\x80", "a"} {
			text := []byte(lines[:at] + fault + lines[at:])
			if got, want := ScanText(text, 8), referenceScanText(text, 8); got != want {
				t.Errorf("%q at %d: got %#x, want %#x", fault, at, got, want)
			}
		}
	}
}

func TestIsASCII(t *testing.T) {
	for at := range 100 {
		text := []byte(strings.Repeat("\x7f", 100))
		text[at] = 0x80
		if IsASCII(text) || IsASCII(text[:at+1]) || !IsASCII(text[:at]) {
			t.Errorf("wrong with an 8-bit octet at %d", at)
		}
	}
}

// checkScans holds every scan equal to its reference.
func checkScans(t *testing.T, text []byte, limit int) {
	t.Helper()
	for name, pair := range map[string][2]any{
		"ScanText":            {ScanText(text, limit), referenceScanText(text, limit)},
		"ScanBase64":          {ScanBase64(text), referenceScanBase64(text)},
		"ScanQuotedPrintable": {ScanQuotedPrintable(text), referenceScanQP(text)},
		"IsASCII":             {IsASCII(text), referenceScanText(text, limit)&EightBit == 0},
		"IndexDashLine":       {IndexDashLine(text), referenceIndexDashLine(text)},
	} {
		if pair[0] != pair[1] {
			t.Fatalf("%s(%q) with limit %d = %v, want %v", name, text, limit, pair[0], pair[1])
		}
	}
}

func FuzzScans(f *testing.F) {
	addBulkSeeds(f)
	f.Fuzz(func(t *testing.T, text []byte, limit uint8) { checkScans(t, text, int(limit)) })
}
