package rewrite

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Some repairs change how a message is parsed. They are made first, and the
// walk then starts from their result.

// reframing is what was done to a message before its walk.
type reframing struct {
	findings []Finding
	applied  rule.Set
	// changedBody marks a repair below the top header.
	changedBody bool
	// changedFields have new values, and the last addedFields are new.
	changedFields []int
	addedFields   int
}

const byteOrderMark = "\xEF\xBB\xBF"

// reframeOctets takes a byte-order mark from before the header, and doubled CRs
// from the line ends. If it may not, no field can be read, and it returns the
// result that says so.
func (m *mender) reframeOctets(source []byte) ([]byte, *Result) {
	octets := source
	if rest, ok := bytes.CutPrefix(source, []byte(byteOrderMark)); ok && startsWithField(rest) && !m.actions.off.Has(rule.ByteOrderMark) {
		if why := m.reframe(rule.ByteOrderMark); why != "" {
			return nil, m.unexamined(source, rule.ByteOrderMark, why)
		}
		octets = rest
	}
	if !body.HasDoubledCR(octets) || m.actions.off.Has(rule.CRCRLF) {
		return octets, nil
	}
	why := m.reframe(rule.CRCRLF)
	if why == "" {
		octets, why = m.materialize(body.Undoubled(octets, codec.CRLF))
	}
	if m.reframed.changedBody = true; why != "" {
		return nil, m.unexamined(source, rule.CRCRLF, why)
	}
	return octets, nil
}

// reframe records a repair of the whole message, or says why it may not be made.
func (m *mender) reframe(fault rule.Rule) (why string) {
	if why = m.actions.objection(rule.Of(fault)); why == "" && m.policy.Veto != nil {
		why = m.policy.Veto(Change{InBody: true})
	}
	if why == "" {
		m.reframed.applied.Add(fault)
		m.reframed.findings = append(m.reframed.findings, Finding{Rule: RuleID(fault.ID())})
	}
	return why
}

// unindent returns the parsed message with its indented fields made fields, or nil if it has none.
func (m *mender) unindent() []byte {
	root := m.startWalk(TargetUTF8)
	m.headerOf(root).Unindent()
	if !root.header.HasNewValues() {
		m.reframed.findings = m.ownFindings()
		return nil
	}
	root.emitHeader()
	octets, why := m.materialize(m.doc.content())
	if why != "" {
		m.retract(len(m.reframed.findings), m.reframed.applied, why)
	} else {
		m.reframed.changedFields, m.reframed.addedFields = slices.Collect(root.header.Changed()), len(root.header.Added())
	}
	m.reframed.findings, m.reframed.applied = m.ownFindings(), m.applied
	return octets
}
