package imf

import (
	"math/bits"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// name is a field that has rules of its own.
type name uint8

const (
	from name = iota
	sender
	replyTo
	to
	cc
	bcc
	subject
	date
	messageID
	inReplyTo
	references
	autoSubmitted
	mimeVersion
	contentType
	transferEncoding
	disposition
	contentID
	description
	resentFrom
	resentSender
	resentTo
	resentCc
	resentBcc
	resentDate
	nameCount
)

type syntax uint8

const (
	text syntax = iota
	addresses
	dateTime
	oneID
	manyIDs
)

// standard is the table of RFC 5322 §3.6, and the other fields that receivers count too.
var standard = [nameCount]struct {
	lower  string
	syntax syntax
	role   address.Role
	// repeats marks a field that may occur more than once, and joins one whose repeats make one list.
	repeats, joins bool
}{
	from:             {lower: "from", syntax: addresses, role: address.Author},
	sender:           {lower: "sender", syntax: addresses, role: address.Author},
	replyTo:          {lower: "reply-to", syntax: addresses, role: address.Replies},
	to:               {lower: "to", syntax: addresses, joins: true},
	cc:               {lower: "cc", syntax: addresses, joins: true},
	bcc:              {lower: "bcc", syntax: addresses, joins: true},
	subject:          {lower: "subject"},
	date:             {lower: "date", syntax: dateTime},
	messageID:        {lower: "message-id", syntax: oneID},
	inReplyTo:        {lower: "in-reply-to", syntax: manyIDs},
	references:       {lower: "references", syntax: manyIDs},
	autoSubmitted:    {lower: "auto-submitted"},
	mimeVersion:      {lower: "mime-version"},
	contentType:      {lower: message.ContentType},
	transferEncoding: {lower: message.ContentTransferEncoding},
	disposition:      {lower: message.ContentDisposition},
	contentID:        {lower: "content-id"},
	description:      {lower: "content-description"},
	resentFrom:       {lower: "resent-from", syntax: addresses, role: address.Author, repeats: true},
	resentSender:     {lower: "resent-sender", syntax: addresses, role: address.Author, repeats: true},
	resentTo:         {lower: "resent-to", syntax: addresses, repeats: true},
	resentCc:         {lower: "resent-cc", syntax: addresses, repeats: true},
	resentBcc:        {lower: "resent-bcc", syntax: addresses, repeats: true},
	resentDate:       {lower: "resent-date", syntax: dateTime, repeats: true},
}

// byShape lists the names by length and first letter, which rules out most fields at a glance.
var byShape = func() (table [32][32]uint32) {
	for name, field := range standard {
		table[len(field.lower)][field.lower[0]%32] |= 1 << name
	}
	return table
}()

func nameOf(field []byte) (name, bool) {
	if len(field) >= len(byShape) {
		return 0, false
	}
	for set := byShape[len(field)][field[0]%32]; set != 0; set &= set - 1 {
		if name := name(bits.TrailingZeros32(set)); header.EqualFold(field, standard[name].lower) {
			return name, true
		}
	}
	return 0, false
}

// index finds the standard fields, and reports whether any field is odd.
func (m *Mender) index() (hasOdd bool) {
	for name := range m.names {
		m.places[name] = m.places[name][:0]
	}
	m.present = 0
	source, fields := m.Header.Tree.Source, m.Header.Fields()
	for i := range fields {
		f := &fields[i]
		hasOdd = hasOdd || f.Odd
		if name, ok := nameOf(source[f.Start:f.NameEnd]); ok && !m.Header.IsRemoved(i) {
			m.places[name], m.present = append(m.places[name], i), m.present|1<<name
		}
	}
	return hasOdd
}

// names yields the standard names that the header has.
func (m *Mender) names(yield func(name) bool) {
	for set := m.present; set != 0 && yield(name(bits.TrailingZeros32(set))); {
		set &= set - 1
	}
}
