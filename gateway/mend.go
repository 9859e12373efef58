package gateway

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite"
)

// mend fits the engine's work to the next hop.
func (d *delivery) mend(source []byte, given *rewrite.Policy) *rewrite.Result {
	policy := *given
	policy.MaxSize = d.roomFor(source)
	if d.signedAndDeliverable(source) {
		policy.Target = rewrite.TargetAuto // It downgrades only what the signatures allow.
	}
	result := rewrite.Mend(source, &policy)
	if !d.declared.eightBit && slices.ContainsFunc(result.Findings, decodesComposite) && codec.IsASCII(source) {
		policy.Target = rewrite.Target7Bit // Else mail that came in 7 bits could leave in 8, undeclared.
		result = rewrite.Mend(source, &policy)
	}
	if _, unfit := result.Unfit(); unfit && len(policy.Actions) > 0 {
		policy.Actions, policy.Target = nil, d.hopTarget()
		_, unfit = rewrite.Mend(source, &policy).Unfit()
		d.unfitByChoice = !unfit
	}
	return result
}

func decodesComposite(finding rewrite.Finding) bool {
	return finding.Rule == "cte-on-composite" && finding.Outcome == rewrite.Repaired
}

// signedAndDeliverable reports a signed message that the client would have sent
// as it is to this hop, although that lacks SMTPUTF8. A downgrade that nobody
// asked for is then not worth its signature.
func (d *delivery) signedAndDeliverable(source []byte) bool {
	if d.hopTarget() != rewrite.TargetASCII || d.policy.Signed != rewrite.SignedPreserve {
		return false
	}
	header := source[:message.BodyStart(source)]
	if d.declared.utf8 && !codec.IsASCII(header) || slices.ContainsFunc(d.recipients, d.hasNamedTarget) {
		return false
	}
	return fieldValues(header, "DKIM-Signature") != nil || fieldValues(header, "ARC-Message-Signature") != nil
}

// hasNamedTarget reports whether the operator wants a downgrade whatever the hop offers.
func (t *transaction) hasNamedTarget(r *recipient) bool {
	return t.settings.PolicyFor(t.session.server.options.Listener, r.address).Target >= rewrite.TargetASCII
}
