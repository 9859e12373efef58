package mailfile

import (
	"bytes"
	"fmt"
	"io"
	"sync"

	"github.com/mimemend/mimemend/internal/text/textfile"
)

// A Visitor gets a file's messages or an error, and says whether to go on. It
// may use the messages only until it returns.
type Visitor func(path string, file *File, err error) bool

// Read gives a visitor the mail in a file, or in the rest of stdin. It calls
// once for a plain file, and not at all for an index or the like that belongs
// beside mail. It may call often for a packed file: for each member of an
// archive, for each window on a large mbox, and with an error after the
// messages that precede damage. Run it under Guard.
func Read(path string, stdin io.Reader, visit Visitor) {
	buffer := buffers.Get().(*[minMapped]byte)
	defer buffers.Put(buffer)
	content, err := openInto(buffer[:], path, stdin)
	if err != nil {
		visit(path, nil, err)
		return
	}
	defer content.Close()
	content.visit(path, unpackLimits, visit)
}

var buffers = sync.Pool{New: func() any { return new([minMapped]byte) }}

func (c *Content) visit(path string, l limits, visit Visitor) {
	switch {
	case isZip(c.Data):
		newUnpacker(c, l).visitArchive(path, visit)
	case compressionOf(c.Data) != nil:
		s := newUnpacker(c, l).openWhole()
		s.visit(path, s.head(), visit)
	default:
		if file, err := c.parseNarrow(); err == nil || !isCompanion(path, err) {
			visit(path, file, err)
		}
	}
}

func (c *Content) parseNarrow() (*File, error) {
	if err := c.narrow(); err != nil {
		return nil, err
	}
	return c.Parse()
}

// head returns the start of the stream, which is all of most messages.
func (s *stream) head() []byte {
	head, _ := io.ReadAll(io.LimitReader(s, int64(min(minMapped, s.window)))) // A stream keeps its errors.
	return head
}

// visit gives a visitor the messages of a stream whose head has been read.
func (s *stream) visit(path string, head []byte, visit Visitor) bool {
	if !s.hasEnded && textfile.Detect(head) == nil {
		if _, err := parse(head); isNotMail(err) {
			return visit(path, nil, err)
		}
	}
	w := window{Content: &Content{Data: head}}
	defer func() { w.Close() }()
	for !s.hasEnded {
		if err := w.refill(s); err != nil {
			return visit(path, nil, err)
		}
		if s.hasEnded {
			break
		}
		if file := w.takeWhole(s.margin); file != nil && !visit(path, file, nil) {
			return false
		}
	}
	if s.failure != nil {
		// The faults of the message that is cut would not be its sender's.
		if file := w.takeWhole(0); file != nil && !visit(path, file, nil) {
			return false
		}
		return visit(path, nil, w.explain(s.failure))
	}
	if w.earlier > 0 {
		return visit(path, w.rest(), nil)
	}
	file, err := w.parseNarrow()
	return visit(path, file, err)
}

// A window holds the part of a stream that has not been visited, so that an
// mbox of any size needs little memory and little disk.
type window struct {
	*Content
	earlier int // how many messages have been taken
}

func (w *window) refill(s *stream) error {
	if len(w.Data) > s.message {
		return w.explain(fmt.Errorf("a message in it has more than %d MiB: if you trust it, unpack it first", s.message>>20))
	}
	next, err := spool(io.MultiReader(bytes.NewReader(w.Data), io.LimitReader(s, int64(s.window))))
	if err != nil {
		return err
	}
	w.Close()
	w.Content = next
	if s.packed.isFile && s.packed.mapping != nil {
		evict(s.packed.mapping)
	}
	return nil
}

// rest returns the window as an mbox, or nil if it is none.
func (w *window) rest() *File {
	start := skipBlank(w.Data, 0)
	line := lineAt(w.Data, start)
	if !isPostmark(line) {
		return nil
	}
	start += len(line)
	if w.earlier == 0 {
		start = skipBlank(w.Data, start)
	}
	return &File{data: w.Data, start: start, stop: len(w.Data), hasPostmark: true, earlier: w.earlier, mapping: w.mapping}
}

// takeWhole takes the messages of an mbox that end more than a margin before
// the window does, also by their Content-Length. It returns nil if there are none.
func (w *window) takeWhole(margin int) *File {
	file := w.rest()
	if file == nil {
		return nil
	}
	size, limit := 0, len(w.Data)-margin
	for m := range file.Messages() {
		claimed, _ := claimedEnd(m.Stored)
		if size+max(m.size(), len(m.Prefix)+claimed) >= limit {
			break
		}
		size += m.size()
		w.earlier++
	}
	if size == 0 {
		return nil
	}
	file.stop, w.Data = size, w.Data[size:]
	return file
}

// explain adds to an error how far the reading came.
func (w *window) explain(err error) error {
	if w.earlier == 0 {
		return err
	}
	return fmt.Errorf("after message %d: %w", w.earlier, err)
}
