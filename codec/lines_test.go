package codec

import (
	"io"
	"strings"
	"testing"
)

func TestWriteLines(t *testing.T) {
	long := strings.Repeat("a", outputBlock+outputSlack)
	for _, c := range []struct{ text, crlf, lf string }{
		{"", "", ""},
		{"a\nb\r\n\nc", "a\r\nb\r\n\r\nc", "a\nb\n\nc"},
		{"a\rb\r\r\nc\r", "a\rb\r\r\nc\r", "a\rb\r\nc\r"},
		{"a\n" + long + "\nb\n", "a\r\n" + long + "\r\nb\r\n", "a\n" + long + "\nb\n"},
	} {
		for eol, want := range map[LineEnd]string{CRLF: c.crlf, LF: c.lf} {
			if got := outputOf(t, func(w io.Writer) error { return WriteLines(w, []byte(c.text), eol) }); got != want {
				t.Errorf("WriteLines(%.40q, %q) = %.40q, want %.40q", c.text, eol, got, want)
			}
		}
	}
}

func TestIndexFieldEnd(t *testing.T) {
	for text, want := range map[string]int{"": -1, "a\r": -1, "a\n b": -1, "\n": 0, "a\r\nb\n": 2, "a\n b\r\n\t\n\n": 7} {
		if got := IndexFieldEnd([]byte(text)); got != want {
			t.Errorf("IndexFieldEnd(%q) = %d, want %d", text, got, want)
		}
	}
}

func TestIndexDashLine(t *testing.T) {
	for text, want := range map[string]int{
		"": -1, "-": -1, "a--\n": -1, "a\r--": -1, "a\n-": -1, "-\n-\n - -": -1,
		"--": 0, "--a\n--b": 0, "\n--": 1, "a-b--c\r\n-d\r\n--e": 12,
	} {
		if got := IndexDashLine([]byte(text)); got != want {
			t.Errorf("IndexDashLine(%q) = %d, want %d", text, got, want)
		}
	}
}

func FuzzWriteLines(f *testing.F) {
	addBulkSeeds(f)
	f.Fuzz(func(t *testing.T, text []byte, choice uint8) {
		eol := lineEndFor(choice)
		got := outputOf(t, func(w io.Writer) error { return WriteLines(w, text, eol) })
		if want := rewriteLines(text, eol, func(line string) string { return line }); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
