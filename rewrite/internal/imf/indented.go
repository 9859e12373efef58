package imf

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// indentedAt returns the offset of the line end before the first field that is
// indented into a value, or -1. A script that indents its header makes those.
// Free text is not searched: whoever fills in a form could put fields there.
func indentedAt(host known.Name, value []byte) int {
	if host == known.Subject || bytes.IndexByte(value, ':') < 0 {
		return -1
	}
	for at := 0; ; {
		i := bytes.IndexByte(value[at:], '\n')
		if at += i + 1; i < 0 {
			return -1
		}
		if isGuest(bytes.TrimLeft(value[at:], " \t")) && bytes.Count(value[:at], []byte(`"`))%2 == 0 {
			return len(bytes.TrimSuffix(value[:at-1], []byte("\r")))
		}
	}
}

// isGuest reports whether text starts with a field that scripts write, and that adds no recipient.
func isGuest(text []byte) bool {
	field := message.FieldName(text)
	if field == nil || !bytes.HasPrefix(text[len(field):], []byte(": ")) {
		return false
	}
	if name := known.Lookup(field); isStandard(name) {
		return name == known.From || name == known.ReplyTo || known.MIMEVersion <= name && name <= known.Disposition
	}
	return header.EqualFold(field, "x-mailer") || header.EqualFold(field, "x-priority")
}

// Unindent makes fields of those that are indented into others, in own mail.
// The message must be parsed anew if it does, since they may give its type.
func (m *Mender) Unindent() {
	m.index()
	for _, index := range m.hosts {
		m.unindent(index)
	}
}

func (m *Mender) unindent(index int) {
	host, value := m.Header.Fields()[index].Known, m.Header.Value(index)
	at := indentedAt(host, value)
	r := Repair{Faults: rule.Of(rule.FieldIndented), Field: m.Header.Spelling(index)}
	if r.Fields = []edit.Field{{Index: index, Value: value[:at]}}; at == 0 {
		r.Fields[0].Value = []byte(" ")
	}
	for rest := value[at:]; len(rest) > 0; {
		guest := bytes.TrimLeft(rest, " \t\r\n")
		if end := indentedAt(host, guest); end >= 0 {
			guest, rest = guest[:end], guest[end:]
		} else {
			rest = nil
		}
		field, own, _ := bytes.Cut(guest, []byte(":"))
		isSame := func(other edit.Field) bool { return strings.EqualFold(other.Name, string(field)) }
		name := known.Lookup(field)
		if isStandard(name) && name != known.MIMEVersion && (len(m.places[name]) > 0 || slices.ContainsFunc(slices.Concat(m.Header.Added(), r.Fields), isSame)) {
			m.leave(rule.FieldIndented, index, "the header has a field of that name already")
			return
		}
		r.Fields = append(r.Fields, edit.Field{Index: edit.NewField, Name: string(field), Value: own, Repeats: true})
	}
	m.Driver.ProposeFields(r)
}
