package codec

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var octetSets = map[*octetSet]func(byte) bool{
	base64Digits: func(c byte) bool { return strings.IndexByte(base64Alphabet, c) >= 0 },
	qpLiterals:   isQPLiteral,
}

// checkTwins holds the loops that this machine runs, and the portable ones, equal to plain ones.
func checkTwins(t *testing.T, text []byte, width int, eol LineEnd) {
	t.Helper()
	checkPairTwins(t, text)
	for set, isMember := range octetSets {
		span := func(b []byte) int {
			return slices.IndexFunc(append(bytes.Clone(b), 0), func(c byte) bool { return !isMember(c) })
		}
		if fast, portable, want := set.span(text), set.spanPortable(text), span(text); fast != want || portable != want {
			t.Fatalf("span(%q) = %d, portably %d, want %d", text, fast, portable, want)
		}
		outside := len(slices.DeleteFunc(bytes.Clone(text), isMember))
		if fast, portable := set.countOutside(text), set.countOutsidePortable(text); fast != outside || portable != outside {
			t.Fatalf("countOutside(%q) = %d, portably %d, want %d", text, fast, portable, outside)
		}
		want := 0
		for _, line := range referenceLines(text) {
			if len(line.text) != width || line.end != string(eol) || span([]byte(line.text)) != width {
				break
			}
			want++
		}
		if fast, portable := set.rows(text, width, eol), set.rowsPortable(text, width, eol); fast != want || portable != want {
			t.Fatalf("rows(%q, %d, %q) = %d, portably %d, want %d", text, width, eol, fast, portable, want)
		}
	}
	checkEscapeTwins(t, text)
	checkValidLineTwins(t, text, eol)
	checkFieldEndTwins(t, text)
	var want Traits
	for i := range len(text) - 1 {
		first, second := text[i], text[i+1]
		want |= EightBit.when(first >= 0x80) | NUL.when(first == 0) |
			BareCR.when(first == '\r' && second != '\n') | BareLF.when(first != '\r' && second == '\n')
	}
	if fast, portable := pairTraits(text), pairTraitsPortable(text); fast != want || portable != want {
		t.Fatalf("pairTraits(%q) = %#x, portably %#x, want %#x", text, fast, portable, want)
	}
}

func checkFieldEndTwins(t *testing.T, text []byte) {
	t.Helper()
	want := strings.IndexByte(strings.NewReplacer("\n ", "  ", "\n\t", "  ").Replace(string(text)), '\n')
	if fast, portable := indexFieldEnd(text), indexFieldEndPortable(text); fast != want || portable != want {
		t.Fatalf("indexFieldEnd(%q) = %d, portably %d, want %d", text, fast, portable, want)
	}
}

func TestTwinsAgreeOnEveryKindOfLineEnd(t *testing.T) {
	for at := range 140 {
		for _, end := range []string{"\n", "\n ", "\n\t", "\n \n", "=\n", " =\r\n", "= \n", "==\n", " \n", "=7F\n", "=80=\n", "=Ca\n", "=4\n"} {
			line := strings.Repeat("a", at) + end
			for _, eol := range []LineEnd{CRLF, LF} {
				checkTwins(t, []byte(line), at, eol)
				checkTwins(t, []byte(line+line+strings.Repeat("b", 100)), at, eol)
			}
		}
	}
}

// validStart matches the valid characters that a line starts with, for each kind of escape.
var validStart = map[*octetSet]*regexp.Regexp{
	nil:            regexp.MustCompile(`^[\t -<>-~]*`),
	asciiEscapes:   regexp.MustCompile(`^(?:[\t -<>-~]|=[0-7][0-9A-F])*`),
	upperHexDigits: regexp.MustCompile(`^(?:[\t -<>-~]|=[0-9A-F][0-9A-F])*`),
}

func checkValidLineTwins(t *testing.T, text []byte, eol LineEnd) {
	t.Helper()
	for escapes, pattern := range validStart {
		size, valid := 0, 0
		for _, line := range append(referenceLines(text), referenceLine{}) {
			valid = min(len(pattern.FindString(line.text)), MaxEncodedLine+1)
			tail := line.text[valid:]
			if ended := line.end == string(eol); ended && tail == "" && strings.TrimRight(line.text, " \t") != line.text {
				valid--
			} else if ended && tail == "=" && escapes != nil {
				valid = min(valid+1, MaxEncodedLine+1)
			}
			if len(line.text) > MaxEncodedLine || line.end != string(eol) || strings.TrimRight(line.text, " \t") != line.text ||
				tail != "" && (tail != "=" || escapes == nil) {
				break
			}
			size += len(line.text + line.end)
		}
		for _, twin := range []func([]byte, LineEnd, *octetSet) (int, int){validLines, validLinesPortable} {
			if gotSize, gotValid := twin(text, eol, escapes); gotSize != size || gotValid != valid {
				t.Fatalf("validLines(%q, %q) for %s = %d, %d, want %d, %d", text, eol, pattern, gotSize, gotValid, size, valid)
			}
		}
	}
}

var testPairs = NewPairs("=A", "?\n")

func checkPairTwins(t *testing.T, text []byte) {
	t.Helper()
	want := -1
	for i := len(text) - 2; i >= 0; i-- {
		if (text[i] == '=' || text[i] == 'A') && (text[i+1] == '?' || text[i+1] == '\n') {
			want = i
		}
	}
	if fast, portable := testPairs.Index(text), testPairs.indexPortable(text); fast != want || portable != want {
		t.Fatalf("Index(%q) = %d, portably %d, want %d", text, fast, portable, want)
	}
}

func checkEscapeTwins(t *testing.T, text []byte) {
	t.Helper()
	var want []byte
	for _, c := range text {
		if isQPLiteral(c) {
			want = append(want, c)
		} else {
			want = appendEscape(want, '=', c)
		}
	}
	for _, twin := range []func(dst, text []byte) int{putForms, putFormsPortable} {
		room := formsRoom(len(text))
		dst := make([]byte, room+32)
		if n := twin(dst[:room:room], text); !bytes.Equal(dst[:n], want) || !bytes.Equal(dst[room:], make([]byte, 32)) {
			t.Fatalf("putForms(%q) = %d, %q, want %q", text, n, dst, want)
		}
	}
}

func TestTwinsAgreeOnEveryMixOfEscapes(t *testing.T) {
	for mask := range 1 << 10 {
		text := []byte("0123456789")
		for i := range text {
			text[i] |= byte(mask>>i) << 7
		}
		checkEscapeTwins(t, text)
	}
}

func TestTwinsAgreeOnEveryOctetInEveryPlace(t *testing.T) {
	line := base64Alphabet + "AAAABBBBCCCC\r\n"
	for at := range len(line) {
		for c := range 256 {
			text := []byte(line + line[:22])
			text[at] = byte(c)
			checkTwins(t, text, MaxEncodedLine, CRLF)
		}
	}
}

func TestTwinsAgreeAtEveryWidth(t *testing.T) {
	for width := range 100 {
		for _, eol := range []LineEnd{CRLF, LF} {
			clean := strings.Repeat(strings.Repeat("A", width)+string(eol), 2)
			for at := range len(clean) {
				text := []byte(clean)
				checkTwins(t, text[:at+1], width, eol)
				text[at] = 0xC1
				checkTwins(t, text, width, eol)
			}
		}
	}
}

func FuzzTwins(f *testing.F) {
	addBulkSeeds(f)
	f.Fuzz(func(t *testing.T, text []byte, choice uint8) {
		first, _, _ := cutLine(text)
		checkTwins(t, text, len(first), lineEndFor(choice))
		checkTwins(t, text, int(choice/2), lineEndFor(choice))
	})
}
