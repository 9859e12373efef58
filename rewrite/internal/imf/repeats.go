package imf

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// dropRepeats sees to the fields of a name that may occur once.
func (m *Mender) dropRepeats(name known.Name) {
	if m.Header.Entity.Conflicting && (name == known.ContentType || name == known.TransferEncoding) {
		return // That has a finding of its own.
	}
	m.dropCopies(name)
	places := m.places[name]
	if len(places) < 2 || standard[name].joins {
		return
	}
	switch {
	case standard[name].role == address.Author:
		m.leave(rule.FromMultiple, places[1], "readers and DMARC may pick different senders")
	case name >= known.ContentType:
		m.leave(rule.FieldRepeated, places[1], "picking one could change what a scanner saw")
	case !m.Own:
		m.leave(rule.FieldRepeated, places[1], "readers differ on which one holds, and "+notOwnNote)
	default:
		first := places[0]
		m.places[name] = slices.DeleteFunc(places, func(index int) bool {
			return index != first && m.replace(rule.Of(rule.FieldRepeated), index, nil, "the first stays")
		})
	}
}

// dropCopies drops the fields that say nothing, or the same as a later one. It
// is the last that a DKIM signature covers first (RFC 6376 §5.4.2).
func (m *Mender) dropCopies(name known.Name) {
	places := m.places[name]
	last := make(map[string]int, len(places))
	for _, index := range places {
		last[string(m.meaning(name, index))] = index
	}
	m.places[name] = slices.DeleteFunc(places, func(index int) bool {
		meaning := m.meaning(name, index)
		if len(meaning) == 0 && standard[name].syntax == addresses {
			return false // That has a finding of its own.
		}
		isSurplus := last[string(meaning)] != index || len(meaning) == 0 && len(last) > 1
		return isSurplus && m.change(rule.FieldCopy, index, nil)
	})
}

// meaning spells a value so that copies are equal.
func (m *Mender) meaning(name known.Name, index int) []byte {
	value := header.TrimSpace(header.Unfold(m.Header.Value(index)))
	switch {
	case name == known.ContentType || name == known.TransferEncoding:
		return []byte("the same, or the entity would be Conflicting")
	case name == known.MIMEVersion && bytes.HasPrefix(value, []byte("1.0")) && header.SkipCFWS(value, len("1.0")) == len(value):
		return value[:len("1.0")]
	}
	return value
}

// join makes one list of several (RFC 5322 §4.5.3).
func (m *Mender) join(name known.Name, allValid bool) {
	places := slices.DeleteFunc(m.places[name], func(index int) bool { return m.Header.Value(index) == nil })
	if len(places) < 2 {
		return
	}
	if !allValid {
		m.leave(rule.RecipientsRepeated, places[1], "one of the lists is not valid, and could swallow the next")
		return
	}
	r := Repair{Faults: rule.Of(rule.RecipientsRepeated), Field: m.Header.Spelling(places[0]), Fields: make([]edit.Field, 0, len(places))}
	size := 0
	for _, index := range places {
		size += len(",\r\n ") + len(m.Header.Value(index))
	}
	joined := make([]byte, 0, size)
	for _, index := range places {
		list := bytes.Trim(m.Header.Value(index), ", \t\r\n")
		if len(joined) > 0 && len(list) > 0 {
			joined = append(append(joined, ','), m.LineEnd...)
		}
		if len(list) > 0 {
			joined = append(append(joined, ' '), list...)
		}
		r.Fields = append(r.Fields, edit.Field{Index: index})
	}
	if len(joined) > 0 {
		r.Fields[0].Value = joined
	}
	m.Driver.ProposeFields(r)
}
