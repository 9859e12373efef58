package imf

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Complete sees to the fields that every message needs (RFC 5322 §3.6). It follows Mend.
func (m *Mender) Complete() {
	if m.lacks(known.From, func(value []byte) bool { return slices.ContainsFunc(value, isListed) }) {
		m.supply(rule.FromMissing, known.From, func() (string, string) {
			if m.Sender == "" {
				return "", "the envelope's sender is not known, or null"
			}
			return m.Sender, "the envelope's sender is taken"
		})
	}
	if m.lacks(known.Date, func(value []byte) bool { return len(header.TrimSpace(value)) > 0 }) {
		m.supply(rule.DateMissing, known.Date, m.earliestTime)
	}
	if m.lacks(known.MessageID, isOrWasID) {
		m.supply(rule.MessageIDMissing, known.MessageID, func() (string, string) { return m.deriveID(), "one is derived from the message" })
	}
}

// isListed reports whether an octet belongs to an item of a list.
func isListed(c byte) bool { return c != ',' && !header.IsSpace(c) }

// isOrWasID also takes an id that only lacks its brackets, which has a finding of its own.
func isOrWasID(value []byte) bool {
	if isID(value) {
		return true
	}
	text, _ := header.Decode(value)
	ids, _ := readIDs(text)
	return len(ids) == 1 || !codec.IsASCII(value) // A downgrade derives an id of its own from such a one.
}

func (m *Mender) lacks(name known.Name, counts func(value []byte) bool) bool {
	return !slices.ContainsFunc(m.places[name], func(index int) bool { return counts(m.Header.Value(index)) })
}

// supply adds a field, or replaces one that is of no use. makeValue returns the value and a note, or only why there is none.
func (m *Mender) supply(fault rule.Rule, name known.Name, makeValue func() (value, note string)) {
	faults, field := rule.Of(fault), name.String()
	if !m.Own {
		m.Driver.Leave(faults, field, notOwnNote)
		return
	}
	value, note := makeValue()
	switch places := m.places[name]; {
	case value == "":
		m.Driver.Leave(faults, field, note)
	case len(places) > 0:
		m.replace(faults, places[0], []byte(" "+value), note)
	default:
		added := edit.Field{Index: edit.NewField, Name: field, Value: []byte(" " + value)}
		m.Driver.ProposeFields(Repair{Faults: faults, Field: field, Note: note, Fields: []edit.Field{added}})
	}
}
