// Package mailfile finds the messages in files as people save them: single or
// in an mbox, in UTF-16, behind a byte-order mark or empty lines. It keeps
// large files off the heap, and can put a file together again.
package mailfile

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/text/textfile"
)

// File is the content of a file that holds at least one message.
type File struct {
	data  []byte         // in UTF-8, if the file is in a wide encoding
	wide  *textfile.Wide // nil for the usual file
	start int            // where the first message starts
	// hasPostmark tells that a "From " line precedes the first message.
	hasPostmark bool
	// mapping is the mapped file that data lies in, if there is one.
	mapping []byte
}

func parse(data []byte) (*File, error) {
	if kind := foreignKind(data); kind != "" {
		return nil, errors.New("not a message: it is " + kind)
	}
	f := &File{data: data, wide: textfile.Detect(data)}
	if f.wide != nil {
		var err error
		if f.data, err = f.wide.Decode(data); err != nil {
			return nil, errors.New("not a message: " + err.Error())
		}
	}
	f.start = skipBlank(f.data, 0)
	if line := lineAt(f.data, f.start); isFromLine(bytes.TrimPrefix(line, []byte(">"))) {
		if !bytes.HasSuffix(line, []byte("\n")) && bytes.Contains(line, []byte("\r")) {
			return nil, errors.New("not a message: it is an mbox whose lines end in CR alone: convert them to LF first")
		}
		f.hasPostmark = true
		f.start = skipBlank(f.data, f.start+len(line))
	}
	switch {
	case f.start == len(f.data):
		return nil, errors.New("not a message: it is empty")
	case !startsWithHeader(f.data[f.start:]):
		return nil, errors.New("not a message: it does not start with a header")
	}
	return f, nil
}

// UTF8 returns the whole file, converted if it is in a wide encoding.
func (f *File) UTF8() []byte { return f.data }

// AsUTF8 returns a File whose Write does not convert back to a wide encoding.
func (f *File) AsUTF8() *File {
	narrow := *f
	narrow.wide = nil
	return &narrow
}

// skipBlank passes over byte-order marks and lines of white space.
func skipBlank(data []byte, at int) int {
	for at < len(data) {
		if bytes.HasPrefix(data[at:], []byte(textfile.BOM)) {
			at += len(textfile.BOM)
			continue
		}
		rest := bytes.TrimLeft(data[at:], " \t\r")
		if len(rest) > 0 && rest[0] != '\n' {
			break
		}
		at = min(len(data)-len(rest)+1, len(data))
	}
	return at
}

// lineAt returns the line that starts at an offset, with its line end.
func lineAt(data []byte, at int) []byte {
	if end := bytes.IndexByte(data[at:], '\n'); end >= 0 {
		return data[at : at+end+1]
	}
	return data[at:]
}

// Message is one message and what surrounds it. Prefix, Stored and Suffix of
// all messages in turn are the whole file.
type Message struct {
	// Number counts from 1 in an mbox of several messages, and is else 0.
	Number int
	Prefix []byte // byte-order mark, empty lines, "From " line
	Stored []byte // the message as the file has it
	Suffix []byte // the empty line that ends a message in an mbox
}

// evictEvery is how many octets of a mapped mbox are read between evictions.
const evictEvery = 16 << 20

// Messages yields the file's messages in order. It lets the system take back
// the memory of earlier ones, which stay readable.
func (f *File) Messages() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		evicted := 0
		for prefix, start, number := 0, f.start, 1; prefix < len(f.data); number++ {
			if f.mapping != nil && prefix-evicted > evictEvery {
				evict(f.mapping[:prefix])
				evicted = prefix
			}
			next := len(f.data)
			if f.hasPostmark {
				next = start + messageEnd(f.data[start:])
			}
			m := Message{Prefix: f.data[prefix:start], Stored: f.data[start:next]}
			if number > 1 || next < len(f.data) {
				m.Number = number
				m.Stored, m.Suffix = cutFinalEmptyLine(m.Stored)
			}
			if !yield(m) {
				return
			}
			prefix, start = next, next+len(lineAt(f.data, next))
		}
	}
}

// Octets returns the message as it was sent: Stored without an mbox's quoting.
func (m Message) Octets() []byte {
	if m.isQuoted() {
		return unquoteFromLines(m.Stored)
	}
	return m.Stored
}

// isQuoted tells whether the mbox protects "From " lines. One that stands
// bare in the message shows that it does not.
func (m Message) isQuoted() bool {
	return m.Number > 0 && !isFromLine(m.Stored) && !bytes.Contains(m.Stored, []byte("\nFrom "))
}

// Write writes a message and its surroundings in the form of the file. A
// replacement, unless nil, takes the place of the message's Octets.
func (f *File) Write(w io.Writer, m Message, replacement io.WriterTo) error {
	content := replacement
	if replacement == nil {
		content = bytes.NewReader(m.Stored)
	} else if m.isQuoted() {
		var plain bytes.Buffer
		if _, err := replacement.WriteTo(&plain); err != nil {
			return err
		}
		content = bytes.NewReader(quoteFromLines(plain.Bytes()))
	}
	if f.wide == nil {
		return writeAll(w, bytes.NewReader(m.Prefix), content, bytes.NewReader(m.Suffix))
	}
	var text bytes.Buffer
	if err := writeAll(&text, bytes.NewReader(m.Prefix), content, bytes.NewReader(m.Suffix)); err != nil {
		return err
	}
	if !utf8.Valid(text.Bytes()) {
		return errors.New("the mended message has octets that are not text: save the file as UTF-8 first")
	}
	encoded, err := f.wide.Encode(text.Bytes())
	if err != nil {
		return err
	}
	_, err = w.Write(encoded)
	return err
}

func writeAll(w io.Writer, pieces ...io.WriterTo) error {
	for _, piece := range pieces {
		if _, err := piece.WriteTo(w); err != nil {
			return err
		}
	}
	return nil
}
