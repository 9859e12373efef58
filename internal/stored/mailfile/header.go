package mailfile

import (
	"bytes"
	"iter"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/text/textfile"
)

// maxHeader bounds how far this package looks for a field.
const maxHeader = 1 << 20

// headerOf returns a message's lines before the first empty one.
func headerOf(text []byte) []byte { return text[:message.HeaderEnd(text[:min(len(text), maxHeader)])] }

func isEmptyLine(line []byte) bool { return string(line) == "\n" || string(line) == "\r\n" }

// bodyOf returns what follows a message's first empty line.
func bodyOf(message []byte) []byte {
	end := len(headerOf(message))
	return message[end+len(lineAt(message, end)):]
}

// fieldName returns the name of the field that starts a line, or nil. It takes
// the names that mail has, not all that RFC 5322 §3.6.8 allows, so that JSON
// and markup do not pass for a header.
func fieldName(line []byte) []byte {
	name, _, found := bytes.Cut(line[:min(len(line), 200)], []byte(":"))
	name = bytes.TrimRight(name, " \t") // RFC 5322 §4.5
	if !found || len(name) == 0 || slices.ContainsFunc(name, isForeignToNames) {
		return nil
	}
	return name
}

func isForeignToNames(octet byte) bool {
	switch octet {
	case '"', '<', '>', '{', '}', '[', ']', '(', ')':
		return true
	}
	return octet <= ' ' || octet > '~'
}

// isField tells whether a line starts a field with one of the names.
func isField(line message.RawField, names ...string) bool { return slices.ContainsFunc(names, line.Is) }

// fields yields each field of a message's header, and its offset.
func fields(text []byte) iter.Seq2[int, message.RawField] {
	return message.RawFields(text[:min(len(text), maxHeader)])
}

// findField returns the first field with one of the names, or nil, and its offset.
func findField(message []byte, names ...string) (at int, field []byte) {
	for at, field := range fields(message) {
		if isField(field, names...) {
			return at, field
		}
	}
	return 0, nil
}

func hasField(message []byte, names ...string) bool {
	_, field := findField(message, names...)
	return field != nil
}

// messageFields are those that a message has and a part of one has not.
var messageFields = []string{"From", "To", "Subject", "Date", "Received", "Message-ID", "MIME-Version", "Return-Path"}

func hasUsualField(message []byte) bool {
	return hasField(message, messageFields...) || hasField(message, "Content-Type")
}

// startsWithHeader accepts a header with a broken first line if a field that
// only mail has follows it.
func startsWithHeader(message []byte) bool {
	return fieldName(message) != nil || hasUsualField(message)
}

// isBodyAlone tells a body from a header, though the body may start with a
// word and a colon, or with a delimiter and the fields of a part.
func isBodyAlone(text []byte) bool {
	if bytes.HasPrefix(text, []byte("--")) {
		return true
	}
	if fieldName(text) != nil {
		return !hasUsualField(text)
	}
	return !hasField(text, messageFields...)
}

// Field returns the unfolded value of a message's first field of that name.
func Field(message []byte, name string) string {
	_, field := findField(bytes.TrimPrefix(message, []byte(textfile.BOM)), name)
	_, folded, _ := bytes.Cut(field, []byte(":"))
	var value []byte
	for line := range bytes.Lines(folded) {
		value = append(value, bytes.TrimRight(line, "\r\n")...)
	}
	return string(bytes.TrimSpace(value))
}

// FieldsNamed returns a message's fields of that name, each whole. It stops at
// a line that is no field, since the body may start there.
func FieldsNamed(message []byte, name string) (named [][]byte) {
	for _, field := range fields(bytes.TrimPrefix(message, []byte(textfile.BOM))) {
		if fieldName(field) == nil {
			break
		}
		if isField(field, name) {
			named = append(named, field)
		}
	}
	return named
}
