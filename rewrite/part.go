package rewrite

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// document is one parsed source and its edits: the message itself, or the
// decoded body of an entity in it.
type document struct {
	*message.Tree
	eol       codec.LineEnd
	edits     []edit
	lastOrder int
	// declared caches the charsets that the document's parts declare.
	declared []*codec.Charset
}

func (d *document) nextOrder() int {
	d.lastOrder++
	return d.lastOrder
}

// scan returns the traits of text, in which LF is a fault only if the document uses CRLF.
func (d *document) scan(text []byte, limit int) codec.Traits {
	return d.faultsOf(codec.ScanText(text, limit))
}

func (d *document) faultsOf(traits codec.Traits) codec.Traits {
	if d.eol == codec.LF {
		return traits &^ codec.BareLF
	}
	return traits
}

// part is an entity under repair.
type part struct {
	*message.Entity
	doc    *document
	parent *part
	number int // among its siblings, from 1; 0 for a part that stands for its parent
	depth  int
	isRoot bool
	// target is never TargetAuto.
	target Target
	// held says why nothing in the entity may change; bodyHeld, nothing in its body.
	held, bodyHeld string

	// order ranks the edits to the header.
	order int
	// values is nil until a field changes, and then has an entry for each field.
	values []newValue
	added  []fieldChange
	// label is the transfer encoding as it now stands.
	label message.Encoding
	// headerTraits is what is wrong with the header as it now stands.
	headerTraits codec.Traits
	// contentChanged marks a body that no longer decodes to the same octets.
	contentChanged bool

	signed    *signedMessage
	charsets  []*codec.Charset
	knownPath string
}

// newValue is what takes the place of a field's value, if it is set. Nil removes the field.
type newValue struct {
	value []byte
	isSet bool
}

// fieldChange sets, removes or adds one field.
type fieldChange struct {
	index int    // into the entity's fields, or newField
	name  string // of a new field
	value []byte // all after the colon; nil removes the field
}

const newField = -1

func (p *part) fields() []message.Field { return p.doc.Fields(p.Entity) }
func (p *part) body() []byte            { return p.doc.Body(p.Entity) }

// separatorOrder ranks the empty line after the header: behind added fields, before the body.
func (p *part) separatorOrder() int { return p.order + 1 }

// child prepares an entity in p's body, which may lie in another document.
func (p *part) child(doc *document, index, number int) *part {
	c := &part{Entity: &doc.Entities[index], doc: doc, parent: p, number: number, depth: p.depth + 1, target: p.target, held: p.bodyHeld}
	if number == 0 {
		c.depth = p.depth
	}
	return c
}

// path returns the part's place, as Finding.Part gives it.
func (p *part) path() string {
	switch {
	case p.knownPath != "" || p.parent == nil:
	case p.number == 0:
		p.knownPath = p.parent.path()
	default:
		p.knownPath = strings.TrimPrefix(p.parent.path()+"."+strconv.Itoa(p.number), ".")
	}
	return p.knownPath
}

// find returns the index of the first field at or after from with a lower-case name, or -1.
func (p *part) find(name string, from int) int {
	fields := p.fields()
	for i := from; i < len(fields); i++ {
		if p.doc.IsNamed(&fields[i], name) {
			return i
		}
	}
	return -1
}

// value returns a field's value as it now stands.
func (p *part) value(index int) []byte {
	if p.values != nil && p.values[index].isSet {
		return p.values[index].value
	}
	return p.doc.Value(p.fields()[index])
}

// contentType returns the Content-Type field as it now stands.
func (p *part) contentType() header.Content {
	if !p.HasType || len(p.values) == 0 {
		return p.Content
	}
	return header.ParseContent(p.value(p.find(message.ContentType, 0)))
}

// set returns the changes that give every field of a name one value, or add
// the field. A nil value removes them.
func (p *part) set(name string, value []byte) []fieldChange {
	var changes []fieldChange
	lower := strings.ToLower(name)
	for i := p.find(lower, 0); i >= 0; i = p.find(lower, i+1) {
		changes = append(changes, fieldChange{index: i, value: value})
	}
	if changes == nil && value != nil {
		changes = append(changes, fieldChange{index: newField, name: name, value: value})
	}
	return changes
}

// setMIME is set for a field that means nothing without MIME-Version (RFC 2045 §4).
func (p *part) setMIME(name string, value []byte) []fieldChange {
	return append(p.mimeVersion(), p.set(name, value)...)
}

// mimeVersion returns the change that a message without MIME-Version needs.
func (p *part) mimeVersion() []fieldChange {
	if !p.IsMessage || p.find("mime-version", 0) >= 0 {
		return nil
	}
	return []fieldChange{{index: newField, name: "MIME-Version", value: []byte(" 1.0")}}
}

func (p *part) apply(changes []fieldChange) {
	for _, c := range changes {
		if c.index != newField {
			if p.values == nil {
				p.values = make([]newValue, len(p.fields()))
			}
			p.values[c.index] = newValue{value: c.value, isSet: true}
			continue
		}
		// A MIME field is set once more; Downgraded- fields may repeat, as their originals can.
		i := -1
		if !strings.HasPrefix(c.name, downgradedPrefix) {
			i = slices.IndexFunc(p.added, func(earlier fieldChange) bool { return earlier.name == c.name })
		}
		if i >= 0 {
			p.added[i] = c
		} else {
			p.added = append(p.added, c)
		}
	}
}

// changedFields returns the indexes of the fields that have new values.
func (p *part) changedFields() (indexes []int) {
	for i := range p.values {
		if p.values[i].isSet {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// emitHeader turns the changes to fields into edits.
func (p *part) emitHeader() {
	doc, fields := p.doc, p.fields()
	for _, index := range p.changedFields() {
		field, value := fields[index], p.value(index)
		var text []byte
		if value != nil {
			text = slices.Concat(doc.Source[field.Start:field.ValueStart], value)
			if field.Next > field.End {
				text = append(text, doc.eol...)
			}
		}
		doc.edits = appendDoubling(doc.edits, edit{start: field.Start, end: field.Next, order: p.order, write: literal(text)})
	}
	if len(p.added) == 0 {
		return
	}
	var text []byte
	for _, c := range p.added {
		text = append(append(append(text, c.name+":"...), c.value...), doc.eol...)
	}
	if n := len(fields); n > 0 && fields[n-1].Next == fields[n-1].End {
		// The last field has no line end of its own.
		text = slices.Concat([]byte(doc.eol), text[:len(text)-len(doc.eol)])
	}
	doc.edits = append(doc.edits, edit{start: p.HeaderEnd, end: p.HeaderEnd, order: p.order, write: literal(text)})
}

// fieldEdits returns the changes to fields as a milter names them.
func (p *part) fieldEdits() []FieldEdit {
	var edits []FieldEdit
	changed := p.changedFields()
	for i, number := range p.numbersByName(changed) {
		field, value := p.fields()[changed[i]], p.value(changed[i])
		// A change to the line end alone is none that a milter can name.
		if value == nil || !bytes.Equal(value, p.doc.Value(field)) {
			edits = append(edits, FieldEdit{Name: string(p.doc.Name(field)), Index: number, Value: string(value)})
		}
	}
	for _, c := range p.added {
		edits = append(edits, FieldEdit{Name: c.name, Value: string(c.value)})
	}
	return edits
}

// numbersByName returns the place of some fields among those of their names, from 1.
func (p *part) numbersByName(indexes []int) []int {
	numbers := make([]int, len(indexes))
	// To look back from each is faster than to rank all fields, but only for a few.
	if len(indexes) > 8 {
		ranks := p.ranks()
		for i, index := range indexes {
			numbers[i] = ranks[index].fromTop
		}
		return numbers
	}
	for i, index := range indexes {
		name := p.doc.Name(p.fields()[index])
		for _, field := range p.fields()[:index+1] {
			if other := p.doc.Name(field); len(other) == len(name) && bytes.EqualFold(other, name) {
				numbers[i]++
			}
		}
	}
	return numbers
}

// rank is a field's place among those of its name, from 1.
type rank struct {
	name                string // in lower case
	fromTop, fromBottom int
}

func (p *part) ranks() []rank {
	ranks := make([]rank, len(p.fields()))
	counts := make(map[string]int, len(ranks))
	for i, field := range p.fields() {
		name := string(bytes.ToLower(p.doc.Name(field)))
		counts[name]++
		ranks[i] = rank{name: name, fromTop: counts[name]}
	}
	for i := range ranks {
		ranks[i].fromBottom = counts[ranks[i].name] - ranks[i].fromTop + 1
	}
	return ranks
}
