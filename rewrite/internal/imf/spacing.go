package imf

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendSpacing finds white space that receivers take for the end of a name, of a field or of the header.
func (m *Mender) mendSpacing() {
	m.hosts = m.hosts[:0]
	entity := m.Header.Entity
	mayHaveBlankLine := endsALineInBlank(m.Header.Tree.Source[entity.Start:entity.HeaderEnd])
	for i, field := range m.Header.Fields() {
		if tight := field.NameEnd - field.Start + len(":"); field.ValueStart-field.Start > tight && m.Header.Column(i) > tight && !m.Header.IsRemoved(i) {
			m.mendColon(i)
		}
		if !mayHaveBlankLine {
			continue
		}
		if value := withoutBlankLines(m.Header.Value(i)); value != nil {
			m.change(rule.FoldBlank, i, value)
		}
	}
	for name := range nameCount {
		for _, index := range m.places[name] {
			if indentedAt(name, m.Header.Value(index)) < 0 {
				continue
			}
			if m.hosts = append(m.hosts, index); !m.Own { // Unindent has seen to own mail.
				m.leave(rule.FieldIndented, index, "in outside mail, text never becomes a field")
			}
		}
	}
}

func (m *Mender) mendColon(index int) {
	name := m.Header.Name(index)
	if header.EqualFold(name, "from") && len(m.places[from]) > 1 {
		m.leave(rule.FieldSpaceBeforeColon, index, "it would show a second sender to readers that now pass it over")
		return
	}
	m.Driver.ProposeFields(Repair{
		Faults: rule.Of(rule.FieldSpaceBeforeColon), Field: string(name),
		Fields: []edit.Field{{Index: index, Value: m.Header.Value(index), Tight: true}},
	})
}

var blankLineEnds = codec.NewPairs(" \t", "\r\n")

func endsALineInBlank(text []byte) bool {
	return blankLineEnds.Index(text) >= 0 || len(bytes.TrimRight(text, " \t")) < len(text)
}

// withoutBlankLines returns a value less its lines of white space only (RFC 5322 §4.2), or nil if it has none.
func withoutBlankLines(value []byte) (kept []byte) {
	start, lineEnd := 0, -1 // what is not yet in kept, and where the line before ends
	for at := 0; at <= len(value); {
		line, _, _ := bytes.Cut(value[at:], []byte("\n"))
		end := at + len(bytes.TrimSuffix(line, []byte("\r")))
		if lineEnd >= 0 && len(bytes.Trim(value[at:end], " \t")) == 0 {
			kept, start = append(kept, value[start:lineEnd]...), end
		}
		lineEnd, at = end, at+len(line)+1
	}
	if start == 0 {
		return nil
	}
	if kept = append(kept, value[start:]...); len(kept) == 0 {
		return []byte(" ") // An empty value would remove the field.
	}
	return kept
}

// indentedAt returns the offset of the line end before the first field that is
// indented into a value, or -1. A script that indents its header makes those.
// Free text is not searched: whoever fills in a form could put fields there.
func indentedAt(host name, value []byte) int {
	if host == subject {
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
	name, isStandard := nameOf(field)
	if isStandard {
		return name == from || name == replyTo || mimeVersion <= name && name <= disposition
	}
	return header.EqualFold(field, "x-mailer") || header.EqualFold(field, "x-priority")
}

// Unindent makes fields of those that are indented into others, in own mail.
// The message must be parsed anew if it does, since they may give its type.
func (m *Mender) Unindent() {
	m.index()
	for host := range nameCount {
		for _, index := range m.places[host] {
			if at := indentedAt(host, m.Header.Value(index)); at >= 0 {
				m.unindent(host, index, at)
			}
		}
	}
}

func (m *Mender) unindent(host name, index, at int) {
	value := m.Header.Value(index)
	r := Repair{Faults: rule.Of(rule.FieldIndented), Field: string(m.Header.Name(index))}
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
		name, isStandard := nameOf(field)
		if isStandard && name != mimeVersion && (len(m.places[name]) > 0 || slices.ContainsFunc(slices.Concat(m.Header.Added(), r.Fields), isSame)) {
			m.leave(rule.FieldIndented, index, "the header has a field of that name already")
			return
		}
		r.Fields = append(r.Fields, edit.Field{Index: edit.NewField, Name: string(field), Value: own, Repeats: true})
	}
	m.Driver.ProposeFields(r)
}
