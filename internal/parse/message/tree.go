// Package message is a tolerant parser. It makes a tree of offsets into the
// octets of a message, in one pass, and decodes no body.
package message

import (
	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
)

// Tree is a parsed message. Its memory can be reused for the next one.
type Tree struct {
	Source []byte
	// Entities holds the message and then its descendants, each before its children.
	Entities []Entity
	fields   []Field
	open     boundaries
	marks    marks
}

// Entity is a message or a body part. Its header is Source[Start:HeaderEnd]
// and its body Source[BodyStart:End]. The line end before a boundary belongs
// to the boundary (RFC 2046 §5.1.1), and so to no part.
type Entity struct {
	Start, HeaderEnd, BodyStart, End int
	// Unterminated marks a header that a line of text ends, not an empty line.
	Unterminated bool
	// MayHaveBareLF is false only if each line of the header ends in CRLF.
	MayHaveBareLF bool
	// IsMessage is false for a body part.
	IsMessage bool
	// Conflicting marks Content-Type or Content-Transfer-Encoding fields that
	// disagree. Such an entity has no children.
	Conflicting bool

	Kind Kind
	// Content is the first Content-Type field, if HasType.
	Content header.Content
	HasType bool
	// Encoding is what the Content-Transfer-Encoding field says or means to say.
	Encoding Encoding
	Misspelt bool

	// Boundary and Closed describe a multipart.
	Boundary []byte
	Closed   bool

	// Names are those that its fields have.
	Names known.Set
	// Fields[ContentFrom:ContentTo] holds every Content-Type, Content-Disposition
	// and Content-Transfer-Encoding field, and perhaps others.
	ContentFrom, ContentTo int

	// FirstChild and NextSibling index Tree.Entities; 0 means none.
	FirstChild, NextSibling int
	firstField, endField    int
}

// Field is a header field: Source[Start:NameEnd] is its name,
// Source[ValueStart:End] all after the colon, Source[End:Next] its line end.
type Field struct {
	Start, NameEnd, ValueStart, End, Next int
	Known                                 known.Name
	// Odd is false only if the field has no NUL, bare CR, 8-bit octet or "=?",
	// and no white space before its colon or at the end of a line.
	Odd bool
}

// Fields returns the fields of an entity, in order.
func (t *Tree) Fields(e *Entity) []Field { return t.fields[e.firstField:e.endField] }

// Name returns the name of a field as it is written.
func (t *Tree) Name(f *Field) []byte { return t.Source[f.Start:f.NameEnd] }

// Value returns all that follows a field's colon, with its folds.
func (t *Tree) Value(f *Field) []byte { return t.Source[f.ValueStart:f.End:f.End] }

// Body returns the body of an entity, with the parts in it.
func (t *Tree) Body(e *Entity) []byte { return t.Source[e.BodyStart:e.End:e.End] }

// Release drops the tree's references to the message.
func (t *Tree) Release() {
	clear(t.Entities)
	t.Source, t.Entities, t.fields = nil, t.Entities[:0], t.fields[:0]
	t.open.reset()
}

// LineEnd returns the line end that a stored message uses: CRLF if its first
// line or the empty line after its header has one.
func (t *Tree) LineEnd() codec.LineEnd {
	root := &t.Entities[0]
	if string(t.Source[root.HeaderEnd:root.BodyStart]) == string(codec.CRLF) {
		return codec.CRLF
	}
	end, next := lineAt(t.Source, root.Start)
	if next-end == len(codec.LF) {
		return codec.LF
	}
	return codec.CRLF
}
