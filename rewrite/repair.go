package rewrite

import (
	"slices"

	"github.com/mimemend/mimemend/internal/parse/message"
)

// repair is a set of changes to one entity that are made together or not at all.
type repair struct {
	faults ruleSet
	field  string // the name for the findings
	notes  []note

	fields []fieldChange
	body   *edit
	// label is the entity's transfer encoding afterwards, if that changes.
	label message.Encoding

	// required marks a repair without which a named target cannot take the message.
	required bool
	// lineEndsOnly marks a repair that only turns LF into CRLF, as a verifier
	// of signatures does too.
	lineEndsOnly bool
}

// relabel adds a change of Content-Transfer-Encoding to a repair.
func (r repair) relabel(p *part, label message.Encoding) repair {
	r.fields = append(r.fields, p.setMIME("Content-Transfer-Encoding", []byte(" "+label.Label()))...)
	r.label = label
	return r
}

// replace adds an edit of p's body to a repair.
func (r repair) replace(start, end int, write content) repair {
	r.body = &edit{start: start, end: end, write: write}
	return r
}

// attempt makes a repair if the policy, the entity and the signatures allow,
// and records the findings.
func (m *mender) attempt(p *part, r repair) bool {
	if r.faults &^= m.actions.off; r.faults == 0 {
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
	m.applied |= r.faults
	path := p.path()
	for entry := range r.faults.all() {
		m.record(entry.rule, path, r.field, Repaired, noteFor(r.notes, entry.rule))
	}
	p.apply(r.fields)
	if r.label != message.Unlabelled {
		p.label = r.label
	}
	if r.body != nil {
		if r.body.order == 0 {
			r.body.order = p.doc.nextOrder()
		}
		p.doc.edits = append(p.doc.edits, *r.body)
	}
}

// objection says why a repair may not be made, or returns "" and gives up the
// signatures that it breaks.
func (m *mender) objection(p *part, r *repair) string {
	switch stopped := r.faults & (m.actions.report | m.actions.reject); {
	case p.held != "":
		return p.held
	case p.bodyHeld != "" && r.body != nil:
		return p.bodyHeld
	case stopped.has(m.actions.reject):
		return string((stopped & m.actions.reject).id()) + " is set to reject"
	case stopped != 0:
		return string(stopped.id()) + " is set to report"
	}
	signatures := m.signaturesBrokenBy(p, r)
	if len(signatures) > 0 && (!r.required || !m.named()) {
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
		s.broken = true
		m.broken = append(m.broken, s.brokenSignature)
	}
	return ""
}

// leave records faults that stay.
func (m *mender) leave(p *part, faults ruleSet, field, why string) {
	if faults != 0 {
		m.record(faults, p.path(), field, Left, why)
	}
}

func (m *mender) record(faults ruleSet, path, field string, outcome Outcome, note string) {
	for entry := range (faults &^ m.actions.off).all() {
		finding := Finding{Rule: entry.ID, Part: path, Field: field, Outcome: outcome, Note: note}
		if m.actions.reject.has(entry.rule) {
			finding.Outcome = Rejected
		}
		m.findings = appendDoubling(m.findings, finding)
	}
}

// retract turns the repairs made in a decoded body into faults that stay,
// when that body cannot be replaced after all.
func (m *mender) retract(findingsBefore int, appliedBefore ruleSet, why string) {
	m.applied = appliedBefore
	for i := findingsBefore; i < len(m.findings); i++ {
		if m.findings[i].Outcome == Repaired {
			m.findings[i].Outcome, m.findings[i].Note = Left, why
		}
	}
}

// appendDoubling spares a very long list most of its copying: append grows it by only a quarter.
func appendDoubling[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list))
	}
	return append(list, item)
}
