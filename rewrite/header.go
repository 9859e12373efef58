package rewrite

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/field"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendFields hands each field that may be faulty to package field.
func (m *mender) mendFields(p *part) {
	// A field that is not odd, and is no longer than this, has no traits.
	plain := m.lineLimit()
	if p.MayHaveBareLF && p.doc.eol == codec.CRLF {
		plain = 0
	}
	p.headerTraits = 0
	fields, changed := p.header.Fields(), p.header.HasNewValues()
	for i := range fields {
		if f := &fields[i]; f.Odd || f.End-f.Start > plain {
			m.checkField(p, i, m.scanField(p, p.doc.Source[f.Start:f.Next]))
		} else if hasParameters(f) || changed && p.header.IsSet(i) {
			m.checkField(p, i, 0)
		}
	}
}

func hasParameters(f *message.Field) bool {
	return f.Known == known.ContentType || f.Known == known.Disposition
}

// checkField takes the traits of a field as it came.
func (m *mender) checkField(p *part, index int, traits codec.Traits) {
	f, value := &p.header.Fields()[index], p.header.Value(index)
	if p.headerTraits |= traits; p.header.IsSet(index) {
		m.checkNewValue(p, index)
	} else if traits != 0 || f.Odd && m.hasDoubtfulWords(p, index) || hasParameters(f) && field.HasOddParameters(value) {
		m.mendField(p, index, traits)
	}
}

// checkNewValue is for a field that an earlier repair has set, of which the parser knows nothing.
func (m *mender) checkNewValue(p *part, index int) {
	value := p.header.Value(index)
	if value == nil {
		return
	}
	first, _, _ := bytes.Cut(value, []byte("\n"))
	traits, startsLong := m.scanField(p, value), p.header.Column(index)+len(first) > m.lineLimit()
	if traits != 0 || startsLong || m.hasDoubtfulWords(p, index) || hasParameters(&p.header.Fields()[index]) {
		m.mendField(p, index, traits)
	}
}

func (m *mender) hasDoubtfulWords(p *part, index int) bool {
	value := p.header.Value(index)
	return wordStarts.Index(value) >= 0 && !m.field.HasSoundWords(p.header.Name(index), p.header.Column(index), value)
}

var wordStarts = codec.NewPairs("=", "?")

func (m *mender) lineLimit() int {
	if m.policy.Wrap == WrapAll {
		return codec.MaxEncodedLine
	}
	return codec.MaxLine
}

func (m *mender) scanField(p *part, text []byte) codec.Traits {
	return body.Scan(text, m.lineLimit(), p.doc.eol)
}

func (m *mender) mendField(p *part, index int, traits codec.Traits) {
	facts, value := m.fieldFacts(p, index), p.header.Value(index)
	found := m.field.Mend(&facts, value)
	m.losesAddress = m.losesAddress || found.LosesAddress && p.held == ""

	if found.FileName.Octets != nil {
		found.Added = append(found.Added, m.fallbackName(p, found.FileName)...)
	}
	done := !found.Faults.IsEmpty() && m.attempt(p, repair{
		faults: found.Faults.Union(body.LineEndFault(traits)), field: p.header.Spelling(index), notes: found.Notes, mild: found.Mild,
		fields:   append([]edit.Field{{Index: index, Value: found.Value}}, found.Added...),
		required: facts.Downgrade && traits&codec.EightBit != 0 && codec.IsASCII(found.Value),
	})
	if done || found.Faults.IsEmpty() {
		found.Left = append(found.Left, found.Residue...)
	}
	for _, fault := range found.Left {
		m.leave(p, fault.Rules, p.header.Spelling(index), fault.Text)
	}
	if !done && traits&codec.BareLF != 0 {
		var lines bytes.Buffer
		_ = codec.WriteLines(&lines, value, codec.CRLF) // A buffer does not fail.
		changes := []edit.Field{{Index: index, Value: append([]byte{}, lines.Bytes()...)}}
		m.attempt(p, repair{faults: rule.Of(rule.BareLF), field: p.header.Spelling(index), fields: changes, lineEndsOnly: true})
	}
}

// fallbackName returns the change that gives Content-Type the name of a file, where it has none.
func (m *mender) fallbackName(p *part, name codec.Text) []edit.Field {
	if !p.HasType || p.Conflicting {
		return nil
	}
	if value := field.WithName(p.mimeField(known.ContentType), name, p.doc.eol); value != nil {
		return p.header.Set(known.ContentType, value)
	}
	return nil
}

// fieldFacts describes one of p's fields, or with edit.NewField a new Content-Type.
func (m *mender) fieldFacts(p *part, index int) field.Facts {
	m.subject.part, m.subject.field = p, index
	facts := field.Facts{
		LineEnd: p.doc.eol, MaxSize: m.limits.FieldSize,
		Downgrade: p.target != TargetUTF8, Named: m.named(), WrapAll: m.policy.Wrap == WrapAll, Off: m.actions.off,
		Addresses: m.policy.Addresses, Entity: &m.subject,
	}
	if index == edit.NewField {
		facts.Name, facts.Column = []byte("Content-Type"), len("Content-Type:")
	} else {
		facts.Name, facts.Column = p.header.Name(index), p.header.Column(index)
	}
	return facts
}

// refoldedType returns a new Content-Type value, folded again if it must be.
func (m *mender) refoldedType(p *part, value []byte) []byte {
	facts := m.fieldFacts(p, p.header.Find(known.ContentType, 0))
	return m.field.Refold(&facts, value)
}
