package rewrite

import (
	"slices"

	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// repair is a set of changes to one entity that are made together or not at all.
type repair struct {
	faults rule.Set
	field  string // the name for the findings
	notes  rule.Notes

	fields []edit.Field
	body   *edit.Edit
	// label is the entity's transfer encoding afterwards, if that changes.
	label message.Encoding

	// required marks a repair without which a named target cannot take the message.
	required bool
	// essential marks one that no profile leaves, whatever its faults do elsewhere.
	essential bool
	// mild are the faults that do no harm here, whatever they do elsewhere.
	mild rule.Set
	// lineEndsOnly marks a repair that only turns LF into CRLF, as a verifier
	// of signatures does too.
	lineEndsOnly bool
}

const labelField = "Content-Transfer-Encoding"

// relabel adds a change of Content-Transfer-Encoding to a repair.
func (r repair) relabel(p *part, label message.Encoding) repair {
	r.fields = joined(r.fields, p.setMIME(known.TransferEncoding, []byte(" "+label.Label())))
	r.label = label
	return r
}

// replace adds an edit of p's body to a repair.
func (r repair) replace(start, end int, write edit.Content) repair {
	r.body = &edit.Edit{Start: start, End: end, Write: write}
	return r
}

// attempt makes a repair if the policy, the entity and the signatures allow,
// and records the findings.
func (m *mender) attempt(p *part, r repair) bool {
	if r.faults = r.faults.Without(m.actions.off); r.faults.IsEmpty() {
		return false
	}
	if why := m.objection(p, &r); why != "" {
		m.leave(p, r.faults, r.field, why)
		return false
	}
	m.accept(p, r)
	return true
}

// accept makes a repair to which there is no objection.
func (m *mender) accept(p *part, r repair) {
	m.applied.AddAll(r.faults)
	path := p.path()
	for fault := range r.faults.All() {
		m.record(rule.Of(fault), path, r.field, Repaired, r.notes.For(fault))
	}
	p.header.Apply(r.fields)
	if r.label != message.Unlabelled {
		p.label = r.label
	}
	if r.body != nil {
		if r.body.Order == 0 {
			r.body.Order = p.doc.nextOrder()
		}
		p.doc.edits = edit.AppendDoubling(p.doc.edits, *r.body)
	}
}

// objection says why a repair may not be made, or returns "" and gives up the
// signatures that it breaks.
func (m *mender) objection(p *part, r *repair) string {
	switch {
	case p.held != "":
		return p.held
	case p.bodyHeld != "" && r.body != nil:
		return p.bodyHeld
	case m.wouldHideUUEncode(p, r):
		return "readers stop showing uuencoded attachments once a message has MIME fields"
	case r.faults.Overlaps(m.actions.reject.Union(m.actions.report)):
		return m.actions.objection(r.faults)
	case m.profileLeaves(p, r):
		return "the gentle profile repairs only what is refused or garbled"
	}
	signatures := m.signaturesBrokenBy(p, r, make([]signedPart, 0, 4))
	if len(signatures) > 0 && !m.outranksSignatures(p, r) {
		m.sparedSignature = true
		return "the repair would break a DKIM or ARC signature"
	}
	if why := m.veto(p, r); why != "" {
		return why
	}
	if !m.hasRoomFor(p, r) {
		return noRoomNote
	}
	for _, s := range signatures {
		s.Broken = true
		m.broken = append(m.broken, s.name())
	}
	return ""
}

// outranksSignatures reports whether a message would bounce without a repair.
// What its sender did not declare, an MTA passes on as it is: it converts only
// a body that is labelled 8-bit, in the right spelling.
func (m *mender) outranksSignatures(p *part, r *repair) bool {
	if !r.required || !m.named() {
		return false
	}
	if r.body == nil && r.label == message.Unlabelled {
		return !m.policy.Undeclared.UTF8
	}
	return !m.policy.Undeclared.EightBit || !p.Misspelt && (p.Encoding == message.EightBit || p.Encoding == message.Binary)
}

// wouldHideUUEncode reports whether a repair makes MIME of a message with a
// uuencoded file in its text, where the target does not demand that.
func (m *mender) wouldHideUUEncode(p *part, r *repair) bool {
	isMIMEField := func(c edit.Field) bool { return c.Name == "MIME-Version" || c.Name == "Content-Type" }
	return p.IsMessage && p.Kind == message.Text && slices.ContainsFunc(r.fields, isMIMEField) &&
		(!m.named() || !p.needs7Bit()) && body.HoldsUUEncode(p.body())
}

// leave records faults that stay.
func (m *mender) leave(p *part, faults rule.Set, field, why string) {
	if !faults.IsEmpty() {
		m.record(faults, p.path(), field, Left, why)
	}
}

func (m *mender) record(faults rule.Set, path, field string, outcome Outcome, note string) {
	for fault := range faults.Without(m.actions.off).All() {
		finding := Finding{Rule: RuleID(fault.ID()), Part: path, Field: field, Outcome: outcome, Note: note}
		if m.actions.reject.Has(fault) {
			finding.Outcome = Rejected
		}
		m.findings = edit.AppendDoubling(m.findings, finding)
	}
}

// retract turns the repairs made in a decoded body into faults that stay,
// when that body cannot be replaced after all.
func (m *mender) retract(findingsBefore int, appliedBefore rule.Set, why string) {
	m.applied = appliedBefore
	for i := findingsBefore; i < len(m.findings); i++ {
		if m.findings[i].Outcome == Repaired {
			m.findings[i].Outcome, m.findings[i].Note = Left, why
		}
	}
}
