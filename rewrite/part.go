package rewrite

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/signature"
)

// document is one parsed source and its edits: the message itself, or the
// decoded body of an entity in it.
type document struct {
	*message.Tree
	eol       codec.LineEnd
	edits     []edit.Edit
	lastOrder int
}

func (d *document) nextOrder() int {
	d.lastOrder++
	return d.lastOrder
}

// content returns the document with its edits in place.
func (d *document) content() edit.Content {
	edit.Sort(d.edits)
	return edit.Splice(d.Source, 0, len(d.Source), d.edits)
}

// part is an entity under repair.
type part struct {
	*message.Entity
	header edit.Header
	doc    *document
	parent *part
	number int // among its siblings, from 1; 0 for a part that stands for its parent
	depth  int
	// target is never TargetAuto.
	target Target
	// held says why nothing in the entity may change; bodyHeld, nothing in its body.
	held, bodyHeld string

	// order ranks the edits to the header.
	order int
	// label is the transfer encoding as it now stands.
	label message.Encoding
	// headerTraits is what is wrong with the header as it now stands.
	headerTraits codec.Traits
	// contentChanged marks a body that no longer decodes to the same octets.
	contentChanged bool

	signed    *signature.Signed
	evidence  *evidence
	knownPath string
}

// part returns one of the document's entities, for a target.
func (d *document) part(index int, target Target) part {
	e := &d.Entities[index]
	return part{Entity: e, header: edit.HeaderOf(d.Tree, e), doc: d, target: target}
}

// child prepares an entity in p's body, which may lie in another document.
func (p *part) child(doc *document, index, number int) *part {
	c := doc.part(index, p.target)
	c.parent, c.number, c.depth, c.held = p, number, p.depth+min(number, 1), p.bodyHeld
	return &c
}

func (p *part) isRoot() bool { return p.parent == nil }

// isAttached reports whether p is a message in another, or part of one.
func (p *part) isAttached() bool { return !p.isRoot() && (p.IsMessage || p.parent.isAttached()) }

func (p *part) body() []byte { return p.doc.Body(p.Entity) }

// separatorOrder ranks the empty line after the header: behind added fields, before the body.
func (p *part) separatorOrder() int { return p.order + 1 }

// path returns the part's place, as Finding.Part gives it.
func (p *part) path() string {
	if p.knownPath != "" || p.isRoot() {
		return p.knownPath
	}
	if p.knownPath = p.parent.path(); p.number > 0 {
		p.knownPath = strings.TrimPrefix(p.knownPath+"."+strconv.Itoa(p.number), ".")
	}
	return p.knownPath
}

// needs7Bit reports whether the body has octets that the target cannot take.
func (p *part) needs7Bit() bool { return p.target == Target7Bit && !codec.IsASCII(p.body()) }

// hasUTF8Header reports whether UTF-8 is left in a header that is done.
func (p *part) hasUTF8Header() bool {
	for i := 0; p.headerTraits&codec.EightBit != 0 && i < len(p.header.Fields()); i++ {
		if value := p.header.Value(i); !codec.IsASCII(value) && utf8.Valid(value) {
			return true
		}
	}
	return false
}

// mimeField returns the present value of the first Content-Type, -Disposition
// or -Transfer-Encoding field, or nil.
func (p *part) mimeField(name known.Name) []byte {
	if i := p.header.Find(name, p.ContentFrom); i >= 0 {
		return p.header.Value(i)
	}
	return nil
}

// setMIME sets a field that means nothing without MIME-Version (RFC 2045 §4).
func (p *part) setMIME(name known.Name, value []byte) []edit.Field {
	return joined(p.mimeVersion(), p.header.Set(name, value))
}

// mimeVersion returns the change that a message without MIME-Version needs. No repair removes the last such field.
func (p *part) mimeVersion() []edit.Field {
	if !p.IsMessage || p.Names.Has(known.MIMEVersion) {
		return nil
	}
	return []edit.Field{{Index: edit.NewField, Name: "MIME-Version", Value: []byte(" 1.0")}}
}

// emitHeader turns the changes to fields into edits, and brings headerTraits up to date.
func (p *part) emitHeader() codec.Traits {
	p.doc.edits = p.header.AppendEdits(p.doc.edits, p.doc.eol, p.order)
	if p.headerTraits &= codec.EightBit | unsendable; p.headerTraits != 0 {
		p.headerTraits = 0
		for i := range p.header.Fields() {
			p.headerTraits |= codec.ScanText(p.header.Value(i), codec.MaxLine) &^ codec.BareLF
		}
		for _, added := range p.header.Added() {
			p.headerTraits |= codec.ScanText(added.Value, codec.MaxLine) &^ codec.BareLF
		}
	}
	return p.headerTraits
}

// joined is append, but copies nothing where the first list is empty.
func joined(first, second []edit.Field) []edit.Field {
	if len(first) == 0 {
		return second
	}
	return append(first, second...)
}
