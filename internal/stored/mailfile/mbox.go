package mailfile

import (
	"bytes"

	"github.com/mimemend/mimemend/internal/text/lazy"
)

// The patterns are compiled on first use: most runs meet no mbox.
var (
	timeOfDay     = lazy.Regexp(`\s\d\d?:\d\d\b`)
	boundaryParam = lazy.Regexp(`(?i)\bboundary\s*=\s*(?:"([^"]+)"|([^\s;"]+))`)
)

// isFromLine tells an mbox's "From " line from the obsolete field "From :".
func isFromLine(line []byte) bool {
	return bytes.HasPrefix(line, []byte("From ")) && fieldName(line) == nil
}

// mboxEntry returns the message whose "From " line starts data, and whose
// header is at start.
func mboxEntry(data []byte, start, number int) Message {
	text := data[start:]
	end, next, isCounted := countedEnd(text)
	if !isCounted || !isCountCredible(text, next) {
		next = messageEnd(text, hasField(text, contentLength) && !isPatchLine(data))
		end, isCounted = next, false
	}
	m := Message{Prefix: data[:start], Stored: text[:end], Suffix: text[end:next], Deleted: isExpunged(text), form: inMbox}
	if number == 1 && next == len(text) {
		return m
	}
	m.Number = number
	if !isCounted {
		m.Stored, m.Suffix = cutFinalEmptyLine(m.Stored)
	}
	return m
}

// isMboxBelowTitle tells whether what passes for a header holds a "From " line
// that starts the first of several messages.
func isMboxBelowTitle(text []byte) bool {
	at := bytes.Index(headerOf(text), []byte("\nFrom ")) + 1
	return at > 0 && startsMessage(text, at) && at+messageEnd(text[at:], false) < len(text)
}

// isPatchLine recognises the first line of git format-patch by its fixed date.
func isPatchLine(data []byte) bool {
	return bytes.HasSuffix(bytes.TrimSpace(lineAt(data, 0)), []byte(" Mon Sep 17 00:00:00 2001"))
}

// messageEnd returns the offset of the "From " line that starts the next
// message, or the length of data. Many programs fail to quote such lines in
// a body, and to cut a message at one would harm it, so a line must look the
// part (RFC 4155 §2) and stand outside any multipart.
func messageEnd(data []byte, mayQuotePatch bool) int {
	var boundary []byte
	if match := boundaryParam().FindStringSubmatch(Field(data, "Content-Type")); match != nil {
		boundary = []byte(match[1] + match[2])
	}
	for at := 0; ; {
		i := bytes.Index(data[at:], []byte("\nFrom "))
		if i < 0 {
			return len(data)
		}
		line := at + i + 1
		if boundary != nil && bytes.Contains(data[at:line], []byte("\n--"+string(boundary)+"--")) {
			boundary = nil
		}
		at = line
		if !startsMessage(data, line) || mayQuotePatch && isPatchLine(data[line:]) {
			continue
		}
		delimiter := nextDelimiter(data[line:], boundary)
		if delimiter < 0 {
			return line
		}
		at += delimiter
	}
}

func startsMessage(data []byte, at int) bool {
	line := lineAt(data, at)
	if len(line) > 1000 || !isFromLine(line) || fieldName(data[at+len(line):]) == nil {
		return false
	}
	_, emptyLine := cutFinalEmptyLine(data[:at])
	return timeOfDay().Match(line) || emptyLine != nil && len(bytes.Fields(line)) <= 2
}

// maxLookahead bounds the search for the rest of a multipart, which an mbox
// with many unclosed ones would otherwise repeat to its end.
const maxLookahead = 16 << 20

// nextDelimiter returns the offset of the line end before the next delimiter
// line. It returns -1 if there is none, or if another message declares the
// same boundary first.
func nextDelimiter(data, boundary []byte) int {
	if boundary == nil {
		return -1
	}
	i := bytes.Index(data[:min(len(data), maxLookahead)], boundary)
	if i < 0 || !bytes.HasSuffix(data[:i], []byte("\n--")) {
		return -1
	}
	return i - len("\n--")
}

// cutFinalEmptyLine splits off a last line that is empty.
func cutFinalEmptyLine(data []byte) (before, emptyLine []byte) {
	for _, end := range []string{"\n\n", "\n\r\n"} {
		if bytes.HasSuffix(data, []byte(end)) {
			cut := len(data) - len(end) + 1
			return data[:cut], data[cut:]
		}
	}
	return data, nil
}

func needsQuote(line []byte) bool { return isFromLine(bytes.TrimLeft(line, ">")) }

// quoteFromLines and unquoteFromLines are those of the mboxrd format, which
// also restore an mboxo file exactly.
func quoteFromLines(message []byte) []byte {
	quoted := make([]byte, 0, len(message))
	for line := range bytes.Lines(message) {
		if needsQuote(line) {
			quoted = append(quoted, '>')
		}
		quoted = append(quoted, line...)
	}
	return quoted
}

func unquoteFromLines(message []byte) []byte {
	if !bytes.Contains(message, []byte(">From ")) {
		return message
	}
	plain := make([]byte, 0, len(message))
	for line := range bytes.Lines(message) {
		if needsQuote(line) {
			line = bytes.TrimPrefix(line, []byte(">"))
		}
		plain = append(plain, line...)
	}
	return plain
}
