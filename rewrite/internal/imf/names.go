package imf

import (
	"cmp"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/known"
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
// Those not listed are text, and may occur once.
var standard = [known.ResentDate + 1]struct {
	syntax syntax
	role   address.Role
	// repeats marks a field that may occur more than once, and joins one whose repeats make one list.
	repeats, joins bool
}{
	known.From:         {syntax: addresses, role: address.Author},
	known.Sender:       {syntax: addresses, role: address.Author},
	known.ReplyTo:      {syntax: addresses, role: address.Replies},
	known.To:           {syntax: addresses, joins: true},
	known.Cc:           {syntax: addresses, joins: true},
	known.Bcc:          {syntax: addresses, joins: true},
	known.Date:         {syntax: dateTime},
	known.MessageID:    {syntax: oneID},
	known.InReplyTo:    {syntax: manyIDs},
	known.References:   {syntax: manyIDs},
	known.ResentFrom:   {syntax: addresses, role: address.Author, repeats: true},
	known.ResentSender: {syntax: addresses, role: address.Author, repeats: true},
	known.ResentTo:     {syntax: addresses, repeats: true},
	known.ResentCc:     {syntax: addresses, repeats: true},
	known.ResentBcc:    {syntax: addresses, repeats: true},
	known.ResentDate:   {syntax: dateTime, repeats: true},
}

func isStandard(name known.Name) bool { return name != known.Other && name <= known.ResentDate }

// index finds the standard fields and the hosts among them, and reports whether any field is odd.
func (m *Mender) index() (hasOdd bool) {
	for name := range m.present.All() {
		m.places[name] = m.places[name][:0]
	}
	m.present, m.hosts = 0, m.hosts[:0]
	fields := m.Header.Fields()
	for i := range fields {
		name := fields[i].Known
		if hasOdd = hasOdd || fields[i].Odd; isStandard(name) && !m.Header.IsRemoved(i) {
			m.places[name] = append(m.places[name], i)
			if m.present.Add(name); indentedAt(name, m.Header.Value(i)) >= 0 {
				m.hosts = append(m.hosts, i)
			}
		}
	}
	slices.SortStableFunc(m.hosts, func(a, b int) int { return cmp.Compare(fields[a].Known, fields[b].Known) })
	return hasOdd
}
