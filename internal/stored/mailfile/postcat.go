package mailfile

import (
	"bytes"
	"errors"
	"slices"

	"github.com/mimemend/mimemend/internal/text/lazy"
)

// A listing is what Postfix's postcat prints: for each queue file the envelope,
// and the message between two markers that name the file.
const (
	envelopeMarker = "*** ENVELOPE RECORDS "
	contentsMarker = "*** MESSAGE CONTENTS "
	endMarker      = "*** HEADER EXTRACTED "
)

// With -v, each record of the message has a label.
const (
	lineLabel     = "regular_text: "
	fragmentLabel = "unterminated_text: "
)

func startsWith(text []byte, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) })
}

func isLabelled(text []byte) bool {
	return startsWith(text, lineLabel, fragmentLabel, "pointer_record: ", "padding: ")
}

// skipCommand passes over what a copy from a terminal has before a listing:
// the command, and postcat's log.
func skipCommand(text []byte) []byte {
	for line := range bytes.Lines(text) {
		if !bytes.Contains(line, []byte("postcat")) || isLabelled(line) || startsWith(line, "*** ") {
			break
		}
		text = text[len(line):]
	}
	return text
}

func isListing(text []byte) bool {
	output := skipCommand(text)
	if startsWith(output, envelopeMarker, contentsMarker) || isLabelled(output) || isNumberedRecord(text) {
		return true
	}
	// A remark may stand above it.
	return startsWith(text[len(lineAt(text, 0)):], envelopeMarker) || fieldName(text) == nil && indexOfLine(headerOf(text), envelopeMarker) >= 0
}

// isNumberedRecord recognises the columns that postcat -o and -d put before each record.
func isNumberedRecord(text []byte) bool {
	return len(text) > 0 && text[0] == ' ' && numberedField().Match(text[:min(len(text), 100)])
}

var numberedField = lazy.Regexp(`^ +\d+ +(?:\d+ )?(?:[\w-]+:|\*\*\* )`)

func listedMessages(data []byte, start int) ([]Message, error) {
	text := skipCommand(data[start:])
	if isLabelled(text) { // -v with -b or -h, and without the envelope
		m := Message{Prefix: data[:len(data)-len(text)], Stored: text, form: inVerboseListing}
		return []Message{m}, whyIncomplete(m.unquoted())
	}
	if isNumberedRecord(text) || isNumberedRecord(text[len(lineAt(text, 0)):]) {
		return nil, errors.New("postcat has numbered the lines: run it without -o and -d")
	}
	var messages []Message
	for {
		m, err := firstListed(data)
		if err != nil {
			return nil, err
		}
		m.Number = len(messages) + 1
		data = data[m.size():]
		if indexOfLine(data, envelopeMarker) >= 0 {
			messages = append(messages, m)
			continue
		}
		if m.Suffix = data; m.Number == 1 {
			m.Number = 0
		}
		return append(messages, m), nil
	}
}

// firstListed returns the first message of a listing, with all before it as its Prefix.
func firstListed(data []byte) (Message, error) {
	errCut := errors.New("the output of postcat is cut short")
	at := bytes.Index(data, []byte(contentsMarker))
	if at < 0 {
		return Message{}, errCut
	}
	marker := lineAt(data, at)
	start := at + len(marker)
	// The name tells the marker from one that the message quotes.
	size := indexOfLine(data[start:], endMarker+string(bytes.TrimSpace(marker[len(contentsMarker):])))
	if size < 0 {
		return Message{}, errCut
	}
	m := Message{Prefix: data[:start], Stored: data[start : start+size]}
	if isLabelled(m.Stored) {
		m.form = inVerboseListing
	}
	return m, whyIncomplete(m.unquoted())
}

func indexOfLine(data []byte, prefix string) int {
	if startsWith(data, prefix) {
		return 0
	}
	if i := bytes.Index(data, []byte("\n"+prefix)); i >= 0 {
		return i + 1
	}
	return -1
}

func whyIncomplete(message []byte) error {
	const remedy = ": postcat -bhq prints the whole message"
	switch len(headerOf(message)) {
	case 0:
		if len(message) == 0 {
			return errors.New("postcat has printed the envelope alone" + remedy)
		}
		return errors.New("postcat has printed no header" + remedy)
	case len(message):
		return errors.New("postcat has printed no body" + remedy)
	}
	return nil
}

// unlabelRecords joins the text records. The others are pointers and padding.
func unlabelRecords(records []byte) []byte {
	message := make([]byte, 0, len(records))
	for record := range bytes.Lines(records) {
		if line, ok := bytes.CutPrefix(record, []byte(lineLabel)); ok {
			message = append(message, line...)
		} else if fragment, ok := bytes.CutPrefix(record, []byte(fragmentLabel)); ok {
			message = append(message, bytes.TrimSuffix(bytes.TrimSuffix(fragment, []byte("\n")), []byte("\r"))...)
		} else if line, ok := bytes.CutPrefix(record, []byte("regular_text:")); ok && isEmptyLine(line) {
			message = append(message, line...) // A copy from a terminal loses the space.
		}
	}
	return message
}

func labelRecords(message []byte) []byte {
	records := make([]byte, 0, len(message))
	for line := range bytes.Lines(message) {
		if bytes.HasSuffix(line, []byte("\n")) {
			records = append(append(records, lineLabel...), line...)
		} else {
			records = append(append(append(records, fragmentLabel...), line...), '\n')
		}
	}
	return records
}
