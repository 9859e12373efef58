package mailfile

import (
	"bytes"
	"slices"
	"strings"
)

// maxHeader bounds how far this package looks for a field.
const maxHeader = 1 << 20

// headerOf returns a message's lines before the first empty one.
func headerOf(message []byte) []byte {
	size := 0
	for line := range bytes.Lines(message[:min(len(message), maxHeader)]) {
		if isEmptyLine(line) {
			break
		}
		size += len(line)
	}
	return message[:size]
}

func isEmptyLine(line []byte) bool { return string(line) == "\n" || string(line) == "\r\n" }

// fieldName returns the name of the field that starts a line, or "". It takes
// the names that mail has, not all that RFC 5322 §3.6.8 allows, so that JSON
// and markup do not pass for a header.
func fieldName(line []byte) string {
	name, _, found := bytes.Cut(line[:min(len(line), 200)], []byte(":"))
	name = bytes.TrimRight(name, " \t") // RFC 5322 §4.5
	if !found || bytes.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"<>{}[]()`, r) }) {
		return ""
	}
	return string(name)
}

var usualFields = []string{"from", "to", "subject", "date", "received", "message-id", "mime-version", "content-type", "return-path"}

// startsWithHeader accepts a header with a broken first line if a field that
// only mail has follows it.
func startsWithHeader(message []byte) bool {
	if fieldName(message) != "" {
		return true
	}
	for line := range bytes.Lines(headerOf(message)) {
		if slices.Contains(usualFields, strings.ToLower(fieldName(line))) {
			return true
		}
	}
	return false
}

// Field returns the unfolded value of a message's first field of that name.
func Field(message []byte, name string) string {
	var value []byte
	found := false
	for line := range bytes.Lines(headerOf(message)) {
		if !found {
			if found = strings.EqualFold(fieldName(line), name); !found {
				continue
			}
			_, line, _ = bytes.Cut(line, []byte(":"))
		} else if line[0] != ' ' && line[0] != '\t' {
			break
		}
		value = append(value, bytes.TrimRight(line, "\r\n")...)
	}
	return string(bytes.TrimSpace(value))
}
