// Package mailfile finds the messages in files as people and programs store
// them: single, in an mbox, compressed or archived, in UTF-16, or wrapped by
// Apple Mail or postcat. It keeps large files off the heap, and can put a file
// together again.
package mailfile

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/internal/text/textfile"
)

// File is the content of a file that holds at least one message, or a window
// on an mbox that is being unpacked.
type File struct {
	data []byte         // in UTF-8, if the file is in a wide encoding
	wide *textfile.Wide // nil for the usual file
	// start is where the first message starts, and stop where the last ends.
	start, stop int
	// hasPostmark tells that a "From " line precedes the first message.
	hasPostmark bool
	// earlier counts the messages of the windows before this one.
	earlier int
	// wrapped holds the messages of an .emlx file or of postcat's output.
	wrapped []Message
	// mapping is the mapped file that data lies in, if there is one.
	mapping []byte
}

// notMail is the error that says what a file is instead of mail.
type notMail string

func (n notMail) Error() string { return "not a message: " + string(n) }

func isNotMail(err error) bool {
	_, is := errors.AsType[notMail](err)
	return is
}

func parse(data []byte) (*File, error) {
	if kind := foreignKind(data); kind != "" {
		return nil, notMail("it is " + kind)
	}
	f := &File{data: data, wide: textfile.Detect(data)}
	if f.wide != nil {
		var err error
		if f.data, err = f.wide.Decode(data); err != nil {
			return nil, notMail(err.Error())
		}
	}
	f.start, f.stop = skipBlank(f.data, 0), len(f.data)
	var err error
	switch text := f.data[f.start:]; {
	case fieldName(text) == nil && hasOnlyCR(text):
		err = notMail("its lines end in CR alone: convert them to LF first")
	case isPostmark(lineAt(text, 0)):
		err = f.passPostmark()
	case isEmlx(text):
		f.wrapped, err = emlxMessage(f.data, f.start)
	case isListing(text):
		f.wrapped, err = listedMessages(f.data, f.start)
	default:
		err = whyNoMessage(f.data, f.start)
		// A program that sends the file sends its mark too, and that is a fault.
		if f.wide == nil && string(f.data[:f.start]) == textfile.BOM && !isStoreField(lineAt(text, 0)) {
			f.start = 0
		}
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

func hasOnlyCR(text []byte) bool {
	return bytes.IndexByte(text, '\n') < 0 && bytes.IndexByte(text, '\r') >= 0
}

// isPostmark recognises a file's first "From " line, even one that a copy has
// marred, as with a no-break space: its mbox would else pass for one message.
func isPostmark(line []byte) bool {
	if isFromLine(bytes.TrimPrefix(line, []byte(">"))) {
		return true
	}
	return fieldName(line) == nil && len(line) < 200 && marredPostmark().Match(line)
}

var marredPostmark = lazy.Regexp(`^(?:\s|\x1b\[[\d;]*m)*From[^\w:].*\d:\d\d:\d\d`)

func (f *File) passPostmark() error {
	line := lineAt(f.data, f.start)
	f.hasPostmark = true
	f.start = skipBlank(f.data, f.start+len(line))
	return whyNoMessage(f.data[f.start:], 0)
}

const errEmpty = notMail("it is empty")

// whyNoMessage returns nil if a message starts at the offset.
func whyNoMessage(data []byte, start int) error {
	text := data[start:]
	if len(text) == 0 {
		return errEmpty
	}
	if kind := pageKind(text); kind != "" {
		return notMail("it is " + kind)
	}
	if isEmptyLine(lineAt(data, 0)) && isBodyAlone(text) {
		return notMail("it starts with an empty line and no header, like the body that postcat -b prints")
	}
	if !startsWithHeader(text) {
		return notMail("it does not start with a header")
	}
	if fieldName(text) == nil && isMboxBelowTitle(text) {
		return notMail(`it is an mbox with other text before its first "From " line: remove that text`)
	}
	return nil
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

// evictEvery is how many octets of a mapped mbox are read between evictions.
const evictEvery = 16 << 20

// Messages yields the file's messages in order. It lets the system take back
// the memory of earlier ones, which stay readable.
func (f *File) Messages() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		if f.wrapped != nil {
			slices.Values(f.wrapped)(yield)
			return
		}
		if !f.hasPostmark {
			yield(Message{Prefix: f.data[:f.start], Stored: f.data[f.start:]})
			return
		}
		evicted := 0
		for prefix, start, number := 0, f.start, f.earlier+1; prefix < f.stop; number++ {
			if f.mapping != nil && prefix-evicted > evictEvery {
				evict(f.mapping[:prefix])
				evicted = prefix
			}
			m := mboxEntry(f.data[prefix:], start-prefix, number)
			if !yield(m) {
				return
			}
			prefix += m.size()
			start = prefix + len(lineAt(f.data, prefix))
		}
	}
}

// Write writes a message and its surroundings in the form of the file. A
// replacement, unless nil, takes the place of the message's Octets.
func (f *File) Write(w io.Writer, m Message, replacement io.WriterTo) error {
	prefix, content, err := m.replaced(replacement)
	if err != nil {
		return err
	}
	if f.wide == nil {
		return writeAll(w, bytes.NewReader(prefix), content, bytes.NewReader(m.Suffix))
	}
	var text bytes.Buffer
	if err := writeAll(&text, bytes.NewReader(prefix), content, bytes.NewReader(m.Suffix)); err != nil {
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
