package mailfile

import (
	"bytes"
	"io"
	"slices"
)

// Message is one message and what surrounds it. Prefix, Stored and Suffix of
// all messages in turn are the whole file.
type Message struct {
	// Number counts from 1 in a file of several messages, and is else 0.
	Number int
	Prefix []byte // such as empty lines, or a "From " line
	Stored []byte // the message as the file has it
	Suffix []byte // such as the empty line that ends a message in an mbox
	// Deleted marks a message that only waits for its folder to be compacted.
	Deleted bool
	form    form
}

// A form is the way in which a file holds a message.
type form uint8

const (
	verbatim form = iota
	inMbox
	inEmlx
	inVerboseListing
)

func (m Message) size() int { return len(m.Prefix) + len(m.Stored) + len(m.Suffix) }

// Octets returns the message as it was sent: Stored without the file's quoting
// and without the fields that a mail store added.
func (m Message) Octets() []byte {
	text := m.unquoted()
	return findAdded(text, m.form == inMbox).removeFrom(text)
}

func (m Message) unquoted() []byte {
	switch {
	case m.form == inVerboseListing:
		return unlabelRecords(m.Stored)
	case m.isQuoted():
		return unquoteFromLines(m.Stored)
	}
	return m.Stored
}

// isQuoted tells whether the mbox protects "From " lines. One that stands
// bare in the message shows that it does not.
func (m Message) isQuoted() bool {
	return m.form == inMbox && m.Number > 0 && !isFromLine(m.Stored) && !bytes.Contains(m.Stored, []byte("\nFrom "))
}

// replaced returns what takes the place of Prefix and of Stored when a
// replacement, unless nil, takes that of Octets.
func (m Message) replaced(replacement io.WriterTo) (prefix []byte, stored io.WriterTo, err error) {
	if replacement == nil {
		return m.Prefix, bytes.NewReader(m.Stored), nil
	}
	text := m.unquoted()
	added := findAdded(text, m.form == inMbox)
	isCounted := m.form == inMbox && hasField(text, contentLength)
	isVerbatim := m.form == verbatim || m.form == inMbox && !m.isQuoted() && !isCounted
	if isVerbatim && added.inner == nil { // A large message is then not copied.
		return slices.Concat(m.Prefix, added.leading), replacement, nil
	}

	var mended bytes.Buffer
	if _, err := replacement.WriteTo(&mended); err != nil {
		return nil, nil, err
	}
	prefix, text = m.Prefix, added.restoreTo(mended.Bytes())
	switch {
	case m.form == inEmlx:
		prefix = withEmlxCount(prefix, len(text))
	case m.form == inVerboseListing:
		text = labelRecords(text)
	case m.isQuoted():
		text = quoteFromLines(text)
	}
	if isCounted {
		text = withTrueLength(text, m.Stored)
	}
	return prefix, bytes.NewReader(text), nil
}
