package rewrite

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendAttachedMessage mends a message/rfc822 or message/global.
func (m *mender) mendAttachedMessage(p *part) codec.Traits {
	if !p.label.IsIdentity() {
		if p.Kind == message.Global && !m.convertsGlobal(p) {
			return m.mendEncodedGlobal(p)
		}
		return m.decodeComposite(p, p.label)
	}
	child := p.child(p.doc, p.FirstChild, 1)
	staysGlobal := p.Kind == message.Global && (!m.convertsGlobal(p) || !m.attempt(p, m.conversion(p)))
	if staysGlobal {
		child.target = TargetUTF8
	}
	editsBefore := len(p.doc.edits)
	left := m.stretchOf(p, p.BodyStart, min(child.Start, p.End)).MendMboxLine() | m.mendEntity(child)
	if staysGlobal && p.target == Target7Bit && left&codec.EightBit != 0 && m.encodeGlobal(p, editsBefore, left) {
		return 0
	}
	m.mendOuterLabel(p, left, len(p.doc.edits) > editsBefore)
	return left
}

func (m *mender) convertsGlobal(p *part) bool {
	return m.policy.ConvertGlobal && p.target != TargetUTF8 && !m.actions.off.Has(rule.DowngradeGlobal)
}

// conversion returns the repair that gives a global type its traditional twin (RFC 6533 §6).
func (m *mender) conversion(p *part) repair {
	traditional := " message/rfc822"
	switch subtype := p.Content.Subtype; {
	case header.EqualFold(subtype, "global-headers"):
		traditional = " text/rfc822-headers"
	case header.EqualFold(subtype, "global-delivery-status"):
		traditional = " message/delivery-status"
	case header.EqualFold(subtype, "global-disposition-notification"):
		traditional = " message/disposition-notification"
	}
	value := p.mimeField(known.ContentType)
	value = m.refoldedType(p, slices.Concat([]byte(traditional), value[len(header.ParseContent(value).Head):]))
	return repair{faults: rule.Of(rule.DowngradeGlobal), field: "Content-Type", fields: p.header.Set(known.ContentType, value), required: !codec.IsASCII(p.body())}
}

// encodeGlobal puts a message/global, with the edits made in it, into base64 (RFC 5335 §4.6).
func (m *mender) encodeGlobal(p *part, editsBefore int, left codec.Traits) bool {
	doc := p.doc
	inner := slices.Clone(doc.edits[editsBefore:])
	edit.Sort(inner)
	doc.edits = doc.edits[:editsBefore]
	mended := edit.Splice(doc.Source, p.BodyStart, p.End, inner)
	if doc.eol == codec.LF && left&unsendable == 0 {
		mended = mended.Canonical()
	}
	if m.attempt(p, m.inBase64(p, repair{faults: rule.Of(rule.DowngradeGlobal), required: true}, mended)) {
		p.contentChanged = len(inner) > 0
		return true
	}
	doc.edits = append(doc.edits, inner...)
	return false
}

// inBase64 adds to a repair the edit and the label that make data the body of p.
func (m *mender) inBase64(p *part, r repair, data edit.Content) repair {
	return r.replace(p.BodyStart, p.End, m.bodyOf(p).InBase64(data)).relabel(p, message.Base64)
}

// mendEncodedGlobal mends a message/global that is encoded, as it may be.
func (m *mender) mendEncodedGlobal(p *part) codec.Traits {
	findingsBefore, appliedBefore := len(m.findings), m.applied
	source, why := m.decodeBody(p, p.label)
	if why != "" || !startsWithField(source) {
		return m.bodyOf(p).Mend()
	}
	doc := m.parseDecoded(p, source)
	if doc == nil {
		return 0
	}
	doc.eol = doc.LineEnd()
	child := p.child(doc, 0, 1)
	child.target = TargetUTF8
	if m.mendEntity(child); len(doc.edits) == 0 {
		return m.bodyOf(p).Mend()
	}
	r := m.inBase64(p, repair{}, doc.content())
	if why := m.objection(p, &r); why != "" {
		m.retract(findingsBefore, appliedBefore, why)
		return m.bodyOf(p).Mend()
	}
	m.accept(p, r)
	p.contentChanged = true
	return 0
}
