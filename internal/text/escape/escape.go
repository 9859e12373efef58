// Package escape makes untrusted text safe to show. Nothing that it returns
// can move a terminal's cursor, set its colours or reorder a line.
package escape

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Line escapes text that must stay on one line: control and formatting
// characters become \xNN or \uNNNN, and so do octets that are not UTF-8.
func Line(text string) string { return replace(text, false) }

// Text is Line, but keeps tabs and line ends (LF and CRLF).
func Text(text string) string { return replace(text, true) }

func replace(text string, keepLayout bool) string {
	var b strings.Builder
	b.Grow(len(text))
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		isLayout := r == '\n' || r == '\t' || strings.HasPrefix(text, "\r\n")
		isInvalid := r == utf8.RuneError && size == 1
		switch {
		case keepLayout && isLayout, unicode.IsGraphic(r) && !isInvalid:
			b.WriteString(text[:size])
		case size == 1:
			fmt.Fprintf(&b, `\x%02x`, text[0])
		case r <= 0xFFFF:
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			fmt.Fprintf(&b, `\U%08x`, r)
		}
		text = text[size:]
	}
	return b.String()
}

// Writer escapes, as \uNNNN, what encoding/json and log/slog leave raw: DEL, the
// C1 controls and formatting characters. JSON keeps its values. Each Write must
// hold whole characters, and makes one Write to w.
func Writer(w io.Writer) io.Writer { return writer{w} }

type writer struct{ out io.Writer }

func (w writer) Write(p []byte) (int, error) {
	safe := make([]byte, 0, len(p))
	for _, r := range string(p) {
		if r < 0x7F || unicode.IsGraphic(r) {
			safe = utf8.AppendRune(safe, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	if _, err := w.out.Write(safe); err != nil {
		return 0, err
	}
	return len(p), nil
}

// ASCII puts "?" in the place of each character that is banned, or is not printable ASCII.
func ASCII(text, banned string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || strings.ContainsRune(banned, r) {
			return '?'
		}
		return r
	}, text)
}
