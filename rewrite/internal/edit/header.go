package edit

import (
	"slices"
	"strings"

	"github.com/mimemend/mimemend/codec"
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
	// values is nil until a field changes, and then has an entry for each field.
	values []newValue
	added  []Field
}

type newValue struct {
	value        []byte
	isSet, tight bool
}

// Fields returns the fields as they came.
func (h *Header) Fields() []message.Field { return h.Tree.Fields(h.Entity) }

// Name returns a field's name as it is written.
func (h *Header) Name(index int) []byte { return h.Tree.Name(&h.Fields()[index]) }

// Original returns a field's value as it came.
func (h *Header) Original(index int) []byte { return h.Tree.Value(&h.Fields()[index]) }

// Value returns a field's value as it now stands, or nil if it is removed.
func (h *Header) Value(index int) []byte {
	if h.IsSet(index) {
		return h.values[index].value
	}
	return h.Original(index)
}

// IsSet reports whether a field has a new value, or none.
func (h *Header) IsSet(index int) bool { return h.values != nil && h.values[index].isSet }

// IsRemoved reports whether a field is gone.
func (h *Header) IsRemoved(index int) bool { return h.IsSet(index) && h.values[index].value == nil }

// Column returns where a field's value now starts.
func (h *Header) Column(index int) int {
	field := h.Fields()[index]
	if h.IsSet(index) && h.values[index].tight {
		return field.NameEnd - field.Start + len(":")
	}
	return field.ValueStart - field.Start
}

// Find returns the index of the first field at or after from with a lower-case name, or -1.
// It passes over those that are removed.
func (h *Header) Find(name string, from int) int {
	fields := h.Fields()
	for i := from; i < len(fields); i++ {
		if h.Tree.IsNamed(&fields[i], name) && !h.IsRemoved(i) {
			return i
		}
	}
	return -1
}

// Set returns the changes that give every field of a name one value, or add
// the field. A nil value removes them.
func (h *Header) Set(name string, value []byte) (changes []Field) {
	lower := strings.ToLower(name)
	for i := h.Find(lower, 0); i >= 0; i = h.Find(lower, i+1) {
		changes = append(changes, Field{Index: i, Value: value})
	}
	if changes == nil && value != nil {
		changes = append(changes, Field{Index: NewField, Name: name, Value: value})
	}
	return changes
}

// Apply makes changes.
func (h *Header) Apply(changes []Field) {
	for _, c := range changes {
		if c.Index != NewField {
			if h.values == nil {
				h.values = make([]newValue, len(h.Fields()))
			}
			h.values[c.Index] = newValue{value: c.Value, isSet: true, tight: c.Tight || h.values[c.Index].tight}
		} else if i := h.replaced(c); i >= 0 {
			h.added[i] = c
		} else {
			h.added = append(h.added, c)
		}
	}
}

// replaced returns the place of the added field that a new one replaces, or -1.
func (h *Header) replaced(c Field) int {
	if c.Repeats {
		return -1
	}
	return slices.IndexFunc(h.added, func(earlier Field) bool { return earlier.Name == c.Name })
}

// HasNewValues reports whether any field that came has changed.
func (h *Header) HasNewValues() bool { return h.values != nil }

// Changed returns the indexes of the fields that have new values.
func (h *Header) Changed() (indexes []int) {
	for i := range h.values {
		if h.values[i].isSet {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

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
	fields, changed := h.Fields(), h.Changed()
	if cap(edits)-len(edits) < len(changed) {
		edits = slices.Grow(edits, len(edits)+len(changed)) // append would grow a long list by only a quarter.
	}
	for _, index := range changed {
		field, value := fields[index], h.Value(index)
		var text []byte
		if value != nil {
			text = slices.Concat(h.Tree.Source[field.Start:][:h.Column(index)-len(":")], []byte(":"), value)
			if field.Next > field.End {
				text = append(text, eol...)
			}
		}
		edits = append(edits, Edit{Start: field.Start, End: field.Next, Order: order, Write: Literal(text)})
	}
	if len(h.added) == 0 {
		return edits
	}
	var text []byte
	for _, c := range h.added {
		text = append(append(append(text, c.Name+":"...), c.Value...), eol...)
	}
	if n := len(fields); n > 0 && fields[n-1].Next == fields[n-1].End && !h.IsRemoved(n-1) {
		// The last field has no line end of its own.
		text = slices.Concat([]byte(eol), text[:len(text)-len(eol)])
	}
	return append(edits, Edit{Start: h.Entity.HeaderEnd, End: h.Entity.HeaderEnd, Order: order, Write: Literal(text)})
}
