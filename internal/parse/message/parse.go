package message

import (
	"bytes"
	"math"

	"github.com/mimemend/mimemend/codec"
)

// Limits bound a parse.
type Limits struct {
	Depth     int // levels below the message
	Parts     int // entities besides the message
	Fields    int // in one header
	FieldSize int
}

// fieldsInAll bounds the fields of all headers together, and so the tree's memory.
func (l Limits) fieldsInAll() int { return 25 * min(l.Fields+l.Parts, math.MaxInt32/25) }

// Limit names the one of the Limits that a message is past.
type Limit uint8

// The limits.
const (
	WithinLimits Limit = iota
	DepthLimit
	PartsLimit
	FieldsLimit
	FieldSizeLimit
)

// Root says what the source starts with.
type Root uint8

// The roots.
const (
	// StoredMessage may start with an mbox "From " line.
	StoredMessage Root = iota
	// WireMessage starts with its header.
	WireMessage
	// FieldBlock is fields up to an empty line, where the parse ends.
	FieldBlock
)

// Parse fills the tree. Past a limit it stops at once, and the tree is not valid.
func (t *Tree) Parse(source []byte, root Root, limits Limits) Limit {
	t.Release()
	t.Source = source
	p := parser{Tree: t, limits: limits}
	start := 0
	if root == StoredMessage {
		start = p.skipMboxLine(0)
	}
	if root == FieldBlock {
		t.Entities = append(t.Entities, Entity{})
		p.header(&t.Entities[0])
		t.Entities[0].End = t.Entities[0].BodyStart
	} else {
		p.entity(Entity{Start: start, IsMessage: true}, 0)
	}
	return p.exceeded
}

// ParseEncoded fills the tree from the decoded body of a multipart that was
// transfer-encoded. The root is that multipart, without its header.
func (t *Tree) ParseEncoded(body []byte, multipart *Entity, limits Limits) Limit {
	t.Release()
	t.Source = body
	t.Entities = append(t.Entities, Entity{Kind: multipart.Kind, Boundary: multipart.Boundary, End: len(body)})
	p := parser{Tree: t, limits: limits}
	p.parts(0, 0)
	return p.exceeded
}

type parser struct {
	*Tree
	limits   Limits
	exceeded Limit
	// dashedFields counts the fields that were held against their own entity's boundary.
	dashedFields int
}

// delimiter is a boundary line, or the end of the source.
type delimiter struct {
	start, next int
	// level indexes the open boundaries; it is -1 at the end of the source.
	level   int
	closing bool
}

// lineAt returns where the line that starts at the offset ends, and where the next starts.
func lineAt(source []byte, at int) (end, next int) {
	i := bytes.IndexByte(source[at:], '\n')
	if i < 0 {
		return len(source), len(source)
	}
	if i > 0 && source[at+i-1] == '\r' {
		return at + i - 1, at + i + 1
	}
	return at + i, at + i + 1
}

// entity parses what starts at e.Start, and returns the delimiter that ends it.
// e.Kind is the kind that it has without a Content-Type field.
func (p *parser) entity(e Entity, depth int) delimiter {
	switch {
	case depth > p.limits.Depth:
		return p.stop(DepthLimit)
	case len(p.Entities) > p.limits.Parts:
		return p.stop(PartsLimit)
	}
	if p.header(&e); p.exceeded != WithinLimits {
		return p.stop(p.exceeded)
	}
	p.readContentFields(&e)
	index := len(p.Entities)
	p.Entities = append(p.Entities, e)

	var end delimiter
	switch {
	case e.Conflicting:
		end = p.nextDelimiter(e.BodyStart)
	case e.Kind.IsMultipart() && len(e.Boundary) > 0:
		end = p.parts(index, depth)
	case e.Kind.IsMessage() && e.Encoding.IsIdentity():
		p.Entities[index].FirstChild = index + 1
		end = p.entity(Entity{Start: p.skipMboxLine(e.BodyStart), IsMessage: true}, depth+1)
	default:
		end = p.nextDelimiter(e.BodyStart)
	}
	p.finish(&p.Entities[index], end)
	return end
}

func (p *parser) stop(limit Limit) delimiter {
	p.exceeded = limit
	return delimiter{start: len(p.Source), next: len(p.Source), level: -1}
}

// finish ends an entity before the line end that leads to a delimiter. In a
// multipart that is never closed, the last line end is taken as such.
func (p *parser) finish(e *Entity, end delimiter) {
	e.End = end.start
	if p.open.count() > 0 && e.End > 0 && p.Source[e.End-1] == '\n' {
		if e.End--; e.End > 0 && p.Source[e.End-1] == '\r' {
			e.End--
		}
	}
	// An entity that is empty has no line end of its own to give up.
	e.End = max(e.End, e.Start)
	e.HeaderEnd, e.BodyStart = min(e.HeaderEnd, e.End), min(e.BodyStart, e.End)
	if e.endField > e.firstField {
		last := &p.fields[e.endField-1]
		last.Next = min(last.Next, e.End)
	}
}

// parts parses the body of a multipart, and returns the delimiter that ends its epilogue.
func (p *parser) parts(index, depth int) delimiter {
	level := p.open.push(p.Entities[index].Boundary)
	var child Entity
	if p.Entities[index].Kind == Digest {
		child.Kind = Message // RFC 2046 §5.1.5
	}
	previous := 0
	d := p.nextDelimiter(p.Entities[index].BodyStart)
	for d.level == level && !d.closing {
		if previous == 0 {
			p.Entities[index].FirstChild = len(p.Entities)
		} else {
			p.Entities[previous].NextSibling = len(p.Entities)
		}
		previous, child.Start = len(p.Entities), d.next
		d = p.entity(child, depth+1)
	}
	p.open.pop()
	if d.level != level {
		return d
	}
	p.Entities[index].Closed = true
	return p.nextDelimiter(d.next)
}

// nextDelimiter finds the first line at or after an offset that is an open boundary.
func (p *parser) nextDelimiter(at int) delimiter {
	for p.open.count() > 0 {
		i := codec.IndexDashLine(p.Source[at:])
		if i < 0 {
			break
		}
		end, next := lineAt(p.Source, at+i)
		if level, closing := p.open.match(p.Source[at+i : end]); level >= 0 {
			return delimiter{start: at + i, next: next, level: level, closing: closing}
		}
		at = next
	}
	return delimiter{start: len(p.Source), next: len(p.Source), level: -1}
}

// skipMboxLine passes the "From " line that mail keeps when it is saved or forwarded from an mbox.
func (p *parser) skipMboxLine(at int) int {
	line := bytes.TrimPrefix(p.Source[at:], []byte(">"))
	if !bytes.HasPrefix(line, []byte("From ")) {
		return at
	}
	if FieldName(line) != nil {
		return at
	}
	_, next := lineAt(p.Source, at)
	return next
}
