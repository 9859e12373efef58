// Package rewrite is the repair engine. It finds the faults in one message and
// yields the original octets with edits spliced in, so that all it does not
// mend stays as it was, byte for byte. It uses no network, files or logging.
package rewrite

import (
	"bytes"
	"cmp"
	"fmt"
	"sync"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/field"
	"github.com/mimemend/mimemend/rewrite/internal/imf"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
	"github.com/mimemend/mimemend/rewrite/internal/signature"
)

// Mend examines a message. The Result refers to the message's octets, which
// must stay unchanged while it is in use. A nil policy is the default one.
// Mend is safe for concurrent use, and has no input on which it fails.
func Mend(source []byte, policy *Policy) *Result {
	message.Expect(source)
	m := menders.Get().(*mender)
	if policy != nil {
		m.policy = *policy
	}
	m.limits, m.actions = m.policy.Limits.orDefaults(), newActionSets(m.policy.Actions)
	m.subject.mender = m
	result := m.mend(source)
	m.release()
	menders.Put(m)
	return result
}

// OverSize returns the findings of a message past Limits.MessageSize, for a
// caller that has stopped collecting it.
func (p *Policy) OverSize() []Finding {
	m := mender{limits: p.Limits.orDefaults(), actions: newActionSets(p.Actions)}
	return m.unexamined(nil, rule.LimitSize, "").Findings
}

// menders keeps working memory, so that a clean message allocates next to nothing.
var menders = sync.Pool{New: func() any { return new(mender) }}

// mender is the state of one call of Mend.
type mender struct {
	policy     Policy
	limits     Limits
	actions    actionSets
	tree       message.Tree
	field      field.Mender
	body       body.Mender
	imf        imf.Mender
	signatures signature.Reader
	subject    subject
	reframed   reframing
	// doc and root are the message itself. No edit refers to them.
	doc  document
	root part
	// broken lists the signatures that the target forced a repair to break.
	broken []brokenSignature
	// fewFindings holds those of a walk while they fit, so that the Result gets one slice of the right size.
	fewFindings [16]Finding
	// room is nil unless the repairs together would make the message too large.
	room *room
	pass
}

// pass is what one walk over the message learns.
type pass struct {
	findings []Finding
	applied  rule.Set
	// exceeded is the limit rule that ended the walk.
	exceeded rule.Set
	// parts and decoded count towards the limits, across encoded entities.
	parts, decoded int
	// fieldGuesses counts the guesses at the charset of a field, and lastGuess is the last.
	fieldGuesses int
	lastGuess    *codec.Charset
	// losesAddress marks an address that has no ASCII form.
	losesAddress bool
	// sparedSignature marks a repair that was skipped for a signature's sake.
	sparedSignature bool
}

func (m *mender) release() {
	m.tree.Release()
	m.field.Release()
	m.imf.Release()
	m.signatures.Reset()
	m.body.Facts, m.subject, m.reframed = body.Facts{}, subject{}, reframing{}
	m.doc, m.root = document{}, part{}
	m.policy, m.broken, m.room, m.pass = Policy{}, m.broken[:0], nil, pass{}
}

// named reports whether the receiver is known, so that its needs outrank caution.
func (m *mender) named() bool { return m.policy.Target != TargetAuto }

func (m *mender) isPastLimit() bool { return !m.exceeded.IsEmpty() }

func (m *mender) mend(source []byte) *Result {
	if len(source) > m.limits.MessageSize {
		return m.unexamined(source, rule.LimitSize, "")
	}
	octets, unread := m.reframeOctets(source)
	if unread != nil {
		return unread
	}
	limit := m.parse(octets)
	if limit == message.WithinLimits && m.policy.Origin == OriginOwn {
		if unindented := m.unindent(); unindented != nil {
			limit = m.parse(unindented)
		}
	}
	if limit != message.WithinLimits {
		return m.unexamined(source, limitRules[limit], "")
	}
	if bytes.IndexByte(source, '\n') < 0 && bytes.IndexByte(source, '\r') >= 0 {
		return m.unexamined(source, rule.BareCR, "every line ends in a CR alone")
	}
	target := cmp.Or(m.policy.Target, TargetASCII)
	result := m.walkSigned(target)
	if !m.isPastLimit() && m.losesAddress && !m.named() {
		target = TargetUTF8
		result = m.walk(target)
	}
	if !m.isPastLimit() {
		result = m.fit(result, target)
	}
	if m.isPastLimit() {
		return m.unexamined(source, m.exceeded.First(), "")
	}
	return result
}

func (m *mender) parse(source []byte) message.Limit {
	root := message.StoredMessage
	if m.policy.Wire {
		root = message.WireMessage
	}
	m.parts = 0
	return m.tree.Parse(source, root, m.parseLimits(0))
}

// walkSigned walks once more if the target broke a signature for whose sake
// other faults were left.
func (m *mender) walkSigned(target Target) *Result {
	var before room
	if m.room != nil {
		before = *m.room
	}
	result := m.walk(target)
	if m.isPastLimit() || len(m.broken) == 0 || !m.sparedSignature {
		return result
	}
	if m.room != nil {
		*m.room = before
	}
	return m.walk(target)
}

// startWalk forgets any earlier walk, and returns the message as a part.
func (m *mender) startWalk(target Target) *part {
	m.pass = pass{parts: len(m.tree.Entities) - 1, findings: append(m.fewFindings[:0], m.reframed.findings...), applied: m.reframed.applied}
	m.signatures.Reset()
	m.doc = document{Tree: &m.tree, eol: codec.CRLF}
	if !m.policy.Wire {
		m.doc.eol = m.tree.LineEnd()
	}
	m.root = m.doc.part(0, target)
	return &m.root
}

// walk examines the parsed message for a target that is not TargetAuto.
func (m *mender) walk(target Target) *Result {
	doc, root := &m.doc, m.startWalk(target)
	left := m.mendEntity(root)
	if !m.named() && target == TargetUTF8 && root.hasUTF8Header() {
		m.record(rule.Of(rule.SMTPUTF8Required), "", "", Left, "an address has no ASCII form")
	}
	for _, b := range m.broken {
		m.record(rule.Of(rule.SignatureBroken), b.part, b.name, Left, "the target cannot take the message as it was signed")
	}
	if m.room != nil && m.room.ranOut {
		m.record(rule.Of(rule.RepairTooLarge), "", "", Left, "some repairs do not fit within the receiver's size limit")
	}
	m.rejectAmbiguous()
	result := &Result{Findings: m.ownFindings(), source: doc.Source, bodyStart: root.BodyStart}
	var unfit *Finding
	if m.policy.Target >= TargetASCII && root.headerTraits&codec.EightBit != 0 {
		unfit = m.blocker(rule.DowngradeText, true)
	} else if target == Target7Bit && left&codec.EightBit != 0 {
		unfit = m.blocker(rule.DowngradeBody, false)
	}
	if len(doc.edits) > 0 || unfit != nil || !m.reframed.applied.IsEmpty() {
		result.details = m.details(unfit)
	}
	return result
}

// ownFindings returns the findings in memory that no later walk uses.
func (m *mender) ownFindings() []Finding {
	if cap(m.findings) > len(m.fewFindings) && len(m.findings) > 0 {
		return m.findings
	}
	return append([]Finding(nil), m.findings...)
}

// blocker returns the finding that accounts for 8-bit octets in the output.
func (m *mender) blocker(fallback rule.Rule, inTopHeader bool) *Finding {
	for _, rules := range []rule.Set{rule.EightBit, rule.Of(rule.WordBadCharacter, rule.QPRawOctet, rule.Base64Footer, rule.Base64Stray, rule.ContentFieldConflict)} {
		for _, f := range m.findings {
			isThere := !inTopHeader || f.Part == "" && f.Field != ""
			if isThere && f.Outcome != Repaired && f.Rule.isIn(rules) {
				return &f
			}
		}
	}
	return &Finding{Rule: RuleID(fallback.ID()), Outcome: Left, Note: "the rule that would mend it is off"}
}

var limitRules = [...]rule.Rule{
	message.DepthLimit: rule.LimitDepth, message.PartsLimit: rule.LimitParts,
	message.FieldsLimit: rule.LimitFields, message.FieldSizeLimit: rule.LimitFieldSize,
}

// parseLimits returns what is left of the limits for an entity at some depth.
func (m *mender) parseLimits(depth int) message.Limits {
	return message.Limits{
		Depth: m.limits.Depth - depth, Parts: m.limits.Parts - m.parts,
		Fields: m.limits.Fields, FieldSize: m.limits.FieldSize,
	}
}

// unexamined returns a message unchanged, with the one finding that says why.
func (m *mender) unexamined(source []byte, cause rule.Rule, why string) *Result {
	if why == "" {
		why = fmt.Sprintf("the limit is %d", map[rule.Rule]int{
			rule.LimitSize: m.limits.MessageSize, rule.LimitDepth: m.limits.Depth, rule.LimitParts: m.limits.Parts,
			rule.LimitFields: m.limits.Fields, rule.LimitFieldSize: m.limits.FieldSize,
		}[cause])
	}
	m.findings = nil
	m.record(rule.Of(cause), "", "", Left, why)
	m.rejectAmbiguous()
	result := &Result{Findings: m.findings, source: source, bodyStart: message.BodyStart(source)}
	if m.policy.Target == Target7Bit && !codec.IsASCII(source) ||
		m.policy.Target == TargetASCII && !codec.IsASCII(source[:result.bodyStart]) {
		result.details = &details{unfit: &Finding{Rule: RuleID(cause.ID()), Outcome: Left, Note: why}}
	}
	return result
}
