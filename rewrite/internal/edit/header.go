package edit

import (
	"bytes"
	"iter"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// Field sets, removes or adds one field.
type Field struct {
	Index int    // into the entity's fields, or NewField
	Name  string // of a new field
	Value []byte // all after the colon; nil removes the field
	// Repeats marks a new field that does not replace an earlier new one of its name.
	Repeats bool
	// Tight drops the white space before the colon, for good.
	Tight bool
}

// NewField is the Index of a field that is added at the end of the header.
const NewField = -1

// Header is an entity's fields and the changes made to them so far.
type Header struct {
	Tree   *message.Tree
	Entity *message.Entity
	fields []message.Field
	// places is nil until a field changes. It then has for each field its place in values, from 1, or 0.
	places []int32
	values []newValue
	added  []Field
}

type newValue struct {
	value []byte
	tight bool
}

// HeaderOf returns the header of one of a tree's entities, with no change yet.
func HeaderOf(tree *message.Tree, e *message.Entity) Header {
	return Header{Tree: tree, Entity: e, fields: tree.Fields(e)}
}

// Fields returns the fields as they came.
func (h *Header) Fields() []message.Field { return h.fields }

// Name returns a field's name as it is written.
func (h *Header) Name(index int) []byte { return h.Tree.Name(&h.Fields()[index]) }

// Original returns a field's value as it came.
func (h *Header) Original(index int) []byte { return h.Tree.Value(&h.Fields()[index]) }

// Value returns a field's value as it now stands, or nil if it is removed.
func (h *Header) Value(index int) []byte {
	if h.IsSet(index) {
		return h.values[h.places[index]-1].value
	}
	return h.Original(index)
}

// IsSet reports whether a field has a new value, or none.
func (h *Header) IsSet(index int) bool { return h.places != nil && h.places[index] > 0 }

// IsRemoved reports whether a field is gone.
func (h *Header) IsRemoved(index int) bool {
	return h.IsSet(index) && h.values[h.places[index]-1].value == nil
}

// Column returns where a field's value now starts.
func (h *Header) Column(index int) int {
	field := &h.Fields()[index]
	if h.IsSet(index) && h.values[h.places[index]-1].tight {
		return field.NameEnd - field.Start + len(":")
	}
	return field.ValueStart - field.Start
}

// Find returns the index of the first field of a name at or after from, or -1.
// It passes over those that are removed.
func (h *Header) Find(name known.Name, from int) int {
	if !h.Entity.Names.Has(name) {
		return -1
	}
	for i, fields := from, h.Fields(); i < len(fields); i++ {
		if fields[i].Known == name && !h.IsRemoved(i) {
			return i
		}
	}
	return -1
}

// Set returns the changes that give every field of a name one value, or add
// the field. A nil value removes them.
func (h *Header) Set(name known.Name, value []byte) (changes []Field) {
	for i := h.Find(name, 0); i >= 0; i = h.Find(name, i+1) {
		changes = append(changes, Field{Index: i, Value: value})
	}
	if changes == nil && value != nil {
		changes = append(changes, Field{Index: NewField, Name: name.String(), Value: value})
	}
	return changes
}

// Apply makes changes.
func (h *Header) Apply(changes []Field) {
	if len(changes) > cap(h.values) {
		h.values = slices.Grow(h.values, len(changes))
	}
	for _, c := range changes {
		if c.Index != NewField {
			h.setValue(c)
		} else if i := h.replaced(c); i >= 0 {
			h.added[i] = c
		} else {
			h.added = append(h.added, c)
		}
	}
}

func (h *Header) setValue(c Field) {
	if h.places == nil {
		h.places = make([]int32, len(h.Fields()))
	}
	if h.places[c.Index] == 0 {
		h.values = AppendDoubling(h.values, newValue{})
		h.places[c.Index] = int32(len(h.values))
	}
	v := &h.values[h.places[c.Index]-1]
	v.value, v.tight = c.Value, v.tight || c.Tight
}

// Spelling returns a field's name as it is written. For the usual spelling of a known one, it allocates nothing.
func (h *Header) Spelling(index int) string {
	if usual := h.Fields()[index].Known.String(); usual == string(h.Name(index)) {
		return usual
	}
	return string(h.Name(index))
}

// replaced returns the place of the added field that a new one replaces, or -1.
func (h *Header) replaced(c Field) int {
	if c.Repeats {
		return -1
	}
	return slices.IndexFunc(h.added, func(earlier Field) bool { return earlier.Name == c.Name })
}

// HasNewValues reports whether any field that came has changed.
func (h *Header) HasNewValues() bool { return h.places != nil }

// Changed yields the indexes of the fields that have new values.
func (h *Header) Changed() iter.Seq[int] {
	return func(yield func(int) bool) {
		for index, place := range h.places {
			if place > 0 && !yield(index) {
				return
			}
		}
	}
}

// Differs reports whether a field is removed or has another value. A change to its line end alone does not count.
func (h *Header) Differs(index int) bool {
	return h.IsSet(index) && (h.IsRemoved(index) || !bytes.Equal(h.Value(index), h.Original(index)))
}

// Count returns how many fields are set or added.
func (h *Header) Count() int { return len(h.values) + len(h.added) }

// Added returns the new fields.
func (h *Header) Added() []Field { return h.added }

// Offset returns where in the source a change takes effect.
func (h *Header) Offset(c Field) int {
	if c.Index == NewField {
		return h.Entity.HeaderEnd
	}
	return h.Fields()[c.Index].Start
}

// Growth returns the most octets that a change adds.
func (h *Header) Growth(c Field, eol codec.LineEnd) int {
	if c.Index == NewField {
		return len(c.Name) + len(":") + len(c.Value) + len(eol)
	}
	field := h.Fields()[c.Index]
	return len(c.Value) - len(h.Value(c.Index)) + len(eol) - (field.Next - field.End)
}

// AppendEdits turns the changes into edits.
func (h *Header) AppendEdits(edits []Edit, eol codec.LineEnd, order int) []Edit {
	fields := h.Fields()
	for first := range h.Changed() {
		if first > 0 && h.IsSet(first-1) {
			continue
		}
		// Neighbours make one edit.
		end, size := first, 0
		for ; end < len(fields) && h.IsSet(end); end++ {
			size += h.Column(end) + len(h.Value(end)) + len(eol)
		}
		text := make([]byte, 0, size)
		for index := first; index < end; index++ {
			text = h.appendChanged(text, index, eol)
		}
		edits = AppendDoubling(edits, Edit{Start: fields[first].Start, End: fields[end-1].Next, Order: order, Write: Literal(text)})
	}
	if len(h.added) == 0 {
		return edits
	}
	var text []byte
	for _, c := range h.added {
		text = append(appendField(slices.Grow(text, h.Growth(c, eol)), []byte(c.Name), c.Value), eol...)
	}
	if n := len(fields); n > 0 && fields[n-1].Next == fields[n-1].End && !h.IsRemoved(n-1) {
		// The last field has no line end of its own.
		text = slices.Concat([]byte(eol), text[:len(text)-len(eol)])
	}
	return append(edits, Edit{Start: h.Entity.HeaderEnd, End: h.Entity.HeaderEnd, Order: order, Write: Literal(text)})
}

// appendChanged appends a field as it now stands, with a line end if it came with one.
func (h *Header) appendChanged(dst []byte, index int, eol codec.LineEnd) []byte {
	if h.IsRemoved(index) {
		return dst
	}
	field := &h.Fields()[index]
	dst = appendField(dst, h.Tree.Source[field.Start:][:h.Column(index)-len(":")], h.Value(index))
	if field.Next > field.End {
		dst = append(dst, eol...)
	}
	return dst
}

func appendField(dst, name, value []byte) []byte {
	return append(append(append(dst, name...), ':'), value...)
}
