package message

import (
	"encoding/binary"
	"math/bits"

	"github.com/mimemend/mimemend/internal/parse/known"
)

// header reads fields from e.Start up to an empty line, a boundary, or a line that is no field.
func (p *parser) header(e *Entity) {
	source, at := p.Source, e.Start
	e.firstField = len(p.fields)
	most := e.firstField + min(p.limits.Fields, p.limits.fieldsInAll()-e.firstField)
	p.marks.start(at)
	for at < len(source) {
		rest := source[at:]
		nameEnd := nameLength(rest)
		colon := colonAfter(rest, nameEnd)
		if colon < 0 || rest[0] == '-' && (p.isDelimiter(at) || p.isOwnBoundary(*e, at)) {
			break
		}
		end, odd := p.marks.fieldEnd(source)
		next := end + 1
		if end < 0 {
			end, next = len(source), len(source)
		} else if source[end-1] == '\r' {
			end--
		}
		switch {
		case end-at > p.limits.FieldSize:
			p.exceeded = FieldSizeLimit
			return
		case len(p.fields) >= most:
			p.exceeded = FieldsLimit
			return
		}
		name := known.Lookup(rest[:nameEnd])
		if e.Names.Add(name); known.ContentType <= name && name <= known.Disposition {
			e.includeContentField(len(p.fields) - e.firstField)
		}
		f := p.newField()
		f.Start, f.NameEnd, f.ValueStart, f.End, f.Next = at, at+nameEnd, at+colon+1, end, next
		f.Known, f.Odd = name, odd || colon > nameEnd
		at = next
	}
	e.HeaderEnd, e.BodyStart, e.endField, e.MayHaveBareLF = at, at, len(p.fields), p.marks.bareLF
	if end, next := lineAt(source, at); end == at {
		e.BodyStart = next
	} else {
		e.Unterminated = !p.isDelimiter(at)
	}
}

// newField returns one to be filled in place: to copy a Field that was just built stalls the processor.
func (t *Tree) newField() *Field {
	n := len(t.fields)
	if n == cap(t.fields) {
		// append would grow a long list by only a quarter, and slices.Grow touches pages that may never be used.
		t.fields = append(make([]Field, 0, max(n+n/2, 64)), t.fields...)
	}
	t.fields = t.fields[:n+1]
	return &t.fields[n]
}

func (e *Entity) includeContentField(index int) {
	if e.ContentTo == 0 {
		e.ContentFrom = index
	}
	e.ContentTo = index + 1
}

// maxDashedFields keeps a header of such lines linear.
const maxDashedFields = 16

// isOwnBoundary finds a header that runs into its first boundary, where that has a colon and so passes for a field.
func (p *parser) isOwnBoundary(e Entity, at int) bool {
	if e.endField = len(p.fields); e.ContentTo == 0 || p.dashedFields == maxDashedFields {
		return false
	}
	p.dashedFields++
	p.readContentFields(&e)
	end, _ := lineAt(p.Source, at)
	return e.StartsWithBoundary(p.Source[at:end])
}

func (p *parser) isDelimiter(at int) bool {
	end, _ := lineAt(p.Source, at)
	level, _ := p.open.match(p.Source[at:end])
	return level >= 0
}

// nameLength counts the characters that a field's name may have (RFC 5322 §3.6.8) at the start of text.
func nameLength(text []byte) int {
	n := 0
	for ; n+8 <= len(text); n += 8 {
		// The terms set an octet's high bit if it is below "!", above "~", or ":". A borrow or
		// carry can spoil only octets after such a one.
		word := binary.LittleEndian.Uint64(text[n:])
		if others := ((word - '!'*eachOctet) | (word + eachOctet) | word | ((word ^ ':'*eachOctet) - eachOctet)) & highBits; others != 0 {
			return n + bits.TrailingZeros64(others)/8
		}
	}
	for n < len(text) && text[n] > ' ' && text[n] <= '~' && text[n] != ':' {
		n++
	}
	return n
}

// colonAfter returns where the colon after a field's name is, or -1 if the text
// starts no field. RFC 5322 §4.5 allows white space between them.
func colonAfter(text []byte, nameEnd int) int {
	for at := nameEnd; at > 0 && at < len(text); at++ {
		if text[at] == ':' {
			return at
		}
		if text[at] != ' ' && text[at] != '\t' {
			break
		}
	}
	return -1
}

// FieldName returns the name of the field that text starts with, or nil.
func FieldName(text []byte) []byte {
	nameEnd := nameLength(text)
	if colonAfter(text, nameEnd) < 0 {
		return nil
	}
	return text[:nameEnd]
}
