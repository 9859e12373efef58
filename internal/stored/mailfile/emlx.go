package mailfile

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// isEmlx recognises Apple Mail's file: a line with the size of the message,
// the message, and a property list.
func isEmlx(text []byte) bool {
	if len(text) == 0 || text[0] < '0' || text[0] > '9' {
		return false
	}
	line := lineAt(text, 0)
	return len(bytes.TrimSpace(bytes.TrimLeft(line, "0123456789"))) == 0 && hasUsualField(text[len(line):])
}

func emlxMessage(data []byte, countAt int) ([]Message, error) {
	line := lineAt(data, countAt)
	start := countAt + len(line)
	text := data[start:]
	size, err := strconv.Atoi(string(bytes.TrimSpace(line)))
	if err != nil || size == 0 || size > len(text) || !isEmlxTrailer(text[size:]) {
		// A change of line ends or of encoding leaves the count wrong.
		size = bytes.LastIndex(text, []byte("<?xml"))
		if size <= 0 || !isPropertyList(text[size:]) {
			return nil, errors.New("the .emlx file is cut short or damaged: its first line is not the size of its message")
		}
	}
	return []Message{{Prefix: data[:start], Stored: text[:size], Suffix: text[size:], form: inEmlx}}, nil
}

func isEmlxTrailer(rest []byte) bool {
	rest = bytes.TrimSpace(rest)
	return len(rest) == 0 || bytes.HasPrefix(rest, []byte("<?xml")) || bytes.HasPrefix(rest, []byte("<plist"))
}

func isPropertyList(text []byte) bool {
	return bytes.HasSuffix(bytes.TrimSpace(text), []byte("</plist>"))
}

// withEmlxCount replaces the count, and keeps the width to which Apple pads it.
func withEmlxCount(prefix []byte, size int) []byte {
	start, end := bytes.IndexAny(prefix, "0123456789"), len(bytes.TrimRight(prefix, "\r\n"))
	width := 0
	if prefix[end-1] == ' ' {
		width = end - start
	}
	return fmt.Appendf(nil, "%s%-*d%s", prefix[:start], width, size, prefix[end:])
}
