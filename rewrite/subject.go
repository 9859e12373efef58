package rewrite

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/field"
	"github.com/mimemend/mimemend/rewrite/internal/imf"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// subject is the part whose field or body is being examined. It is all that
// packages field, body and imf see of the walk.
type subject struct {
	mender *mender
	part   *part
	// field is the index of the one that package field has been given.
	field int
	// start and end bound the octets that package body has been given.
	start, end int
	// contentType holds the field for package body, once it has changed.
	contentType header.Content
}

// Gather implements body.Driver.
func (s *subject) Gather(c edit.Content) (octets []byte, why string) { return s.mender.materialize(c) }

// IsSigned implements field.Entity.
func (s *subject) IsSigned() bool {
	return s.mender.policy.Signed == SignedPreserve && s.part.IsMessage && len(s.mender.signaturesOf(s.part).Signatures) > 0
}

// Objection implements field.Entity.
func (s *subject) Objection(name, value []byte) string {
	if s.part.Conflicting && field.IsContent(name) {
		return conflictNote
	}
	if !s.part.KeepsShape(name, value) {
		return "the mended field would change how the body is read"
	}
	m, p := s.mender, s.part
	if !p.isRoot() || s.field == edit.NewField {
		return ""
	}
	isForced := m.named() && p.target != TargetUTF8 && !codec.IsASCII(p.header.Value(s.field))
	return m.imf.Objection(s.field, value, isForced)
}

// Leave implements body.Driver.
func (s *subject) Leave(faults rule.Set, field, why string) {
	s.mender.leave(s.part, faults, field, why)
}

// Propose implements body.Driver.
func (s *subject) Propose(b body.Repair) bool {
	m, p := s.mender, s.part
	r := repair{faults: b.Faults, field: b.Field, notes: b.Notes, required: b.Required, essential: b.Essential, mild: b.Mild, lineEndsOnly: b.LineEndsOnly}
	if b.Content != nil {
		r = r.replace(s.start, s.end, b.Content)
	}
	if b.Label != message.Unlabelled {
		r = r.relabel(p, b.Label)
	}
	if b.Charset != "" || b.DropsCharset {
		value, parameter := []byte(" text/plain"), []byte("charset="+b.Charset)
		if b.DropsCharset {
			parameter = nil
		}
		if p.HasType {
			value = p.mimeField(known.ContentType)
		}
		value = m.refoldedType(p, field.WithParameter(value, "charset", parameter, p.doc.eol))
		r.fields = joined(r.fields, p.setMIME(known.ContentType, value))
	}
	made := m.attempt(p, r)
	p.contentChanged = p.contentChanged || made && b.Alters
	return made
}

// ProposeFields implements imf.Driver.
func (s *subject) ProposeFields(f imf.Repair) bool {
	m, p := s.mender, s.part
	r := repair{faults: f.Faults, field: f.Field, notes: rule.Notes{{Rules: f.Faults, Text: f.Note}}, fields: f.Fields}
	for _, index := range f.Keeps {
		r.fields = append(r.fields, m.oldField(p, index))
	}
	if p.doc.eol == codec.LF && slices.ContainsFunc(r.fields, p.couldPutCRLFFirst) {
		m.leave(p, r.faults, r.field, "the file's line ends are mixed, and its first line says which hold")
		return false
	}
	// Such a repair must not take the next run past a limit.
	if slices.ContainsFunc(r.fields, func(c edit.Field) bool { return len(c.Value)+maxFieldName > m.limits.FieldSize }) {
		m.leave(p, r.faults, r.field, "the mended field would be over the size limit")
		return false
	}
	return m.attempt(p, r)
}

// couldPutCRLFFirst reports whether a change to a header with LF line ends could leave a stray CRLF at the end of its first line.
func (p *part) couldPutCRLFFirst(c edit.Field) bool {
	isFirst := c.Index == 0 || c.Index > 0 && p.header.IsRemoved(c.Index-1)
	return isFirst && bytes.Contains(p.doc.Source[p.Start:p.HeaderEnd], []byte(codec.CRLF))
}

// maxFieldName is more than the name of any field that is joined or kept.
const maxFieldName = 64

// stretchOf sets package body to some octets of p that belong to no entity in it.
func (m *mender) stretchOf(p *part, start, end int) *body.Mender {
	m.subject.part, m.subject.start, m.subject.end = p, start, end
	m.body.Driver, m.body.Facts = &m.subject, body.Facts{
		Octets: p.doc.Source[start:end:end], Encoder: codec.QuotedPrintable{LineEnd: p.doc.eol}, EndsMessage: true,
		SevenBit: p.target == Target7Bit, Named: m.named(), WrapAll: m.policy.Wrap == WrapAll, Off: m.actions.off,
	}
	b := &m.body
	for q := p; q != nil; q = q.parent {
		b.EndsMessage = b.EndsMessage && (q == p || !q.Kind.IsMultipart())
		// The signature separator, encoded, would start with such a boundary.
		b.Encoder.EscapeSignature = b.Encoder.EscapeSignature || len(q.Boundary) > 0 && bytes.HasPrefix([]byte("=20"), q.Boundary) //nolint:gocritic // The boundary is the prefix.
	}
	return b
}

// bodyOf sets package body to p's whole body.
func (m *mender) bodyOf(p *part) *body.Mender {
	b := m.stretchOf(p, p.BodyStart, p.End)
	b.Kind, b.Label, b.Disposition = p.Kind, p.label, p.mimeField(known.Disposition)
	b.BlankLabel = p.label == message.Unknown && len(header.TrimSpace(p.mimeField(known.TransferEncoding))) == 0
	if p.HasType && p.header.HasNewValues() {
		m.subject.contentType = header.ParseContent(p.mimeField(known.ContentType))
		b.Type = &m.subject.contentType
	} else if p.HasType {
		b.Type = &p.Content
	}
	return b
}
