package rewrite

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/imf"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendWholeHeader mends the message's own header: first by RFC 5322, then field by field.
func (m *mender) mendWholeHeader(root *part) {
	whole := m.headerOf(root)
	from := len(m.findings)
	whole.Mend()
	to := len(m.findings)
	m.mendFields(root)
	if whole.HasNewReading() {
		// The second look reports again all that it still leaves.
		repaired := slices.DeleteFunc(m.findings[from:to:to], func(f Finding) bool { return f.Outcome != Repaired })
		m.findings = slices.Concat(m.findings[:from], repaired, m.findings[to:])
		m.mendAgain(root, whole)
	}
	// More fields may follow a stray line, and none can follow an mbox line that has no end.
	if root.held == "" && (root.Start == 0 || root.doc.Source[root.Start-1] == '\n') {
		whole.Complete()
	}
}

// mendAgain is for a header in which encoding has made an invalid list mendable.
func (m *mender) mendAgain(root *part, whole *imf.Mender) {
	before := make([][]byte, len(root.header.Fields()))
	for i := range before {
		before[i] = root.header.Value(i)
	}
	whole.Mend()
	for i, old := range before {
		if value := root.header.Value(i); value != nil && !bytes.Equal(value, old) {
			m.mendField(root, i, m.scanField(root, value))
		}
	}
}

// mendType gives a type its subtype. An attached message is evidence, and is left.
func (m *mender) mendType(p *part) {
	if !p.HasType || len(p.Content.Subtype) > 0 || p.Conflicting || p.isAttached() {
		return
	}
	old := p.mimeField(known.ContentType)
	if !imf.LacksSubtype(old) {
		return
	}
	faults, value := rule.Of(rule.TypeWithoutSubtype), imf.WithSubtype(old)
	if m.policy.Origin != OriginOwn || value == nil {
		m.leave(p, faults, "Content-Type", "another type could show a reader what no scanner saw")
		return
	}
	index, value := p.header.Find(known.ContentType, 0), m.refoldedType(p, value)
	if m.attempt(p, repair{faults: faults, field: "Content-Type", fields: append(p.header.Set(known.ContentType, value), m.oldField(p, index))}) {
		p.Entity = p.WithType(value)
	}
}

// oldField returns a field that keeps the value which another came with.
func (m *mender) oldField(p *part, index int) edit.Field {
	facts := m.fieldFacts(p, index)
	return m.field.Keep(&facts, "X-Mimemend-Old-"+string(facts.Name), p.header.Value(index))
}

// headerOf sets package imf to the header of the message.
func (m *mender) headerOf(root *part) *imf.Mender {
	m.subject.part = root
	m.imf.Driver, m.imf.Facts = &m.subject, imf.Facts{Header: &root.header, LineEnd: root.doc.eol, Off: m.actions.off}
	if facts := &m.imf.Facts; m.policy.Origin == OriginOwn {
		facts.Own, facts.Arrival, facts.InTransit = true, m.policy.Arrival, m.policy.Wire
		facts.Domain, facts.Sender = m.policy.ownAddresses()
	}
	return &m.imf
}
