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
	policy.Undeclared = d.undeclared(source)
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

// undeclared names what the client would have sent to this hop as it is. A
// downgrade of that is not worth a signature, unless the operator asks for one.
func (d *delivery) undeclared(source []byte) rewrite.Undeclared {
	wanted := rewrite.TargetAuto
	for _, r := range d.recipients {
		wanted = max(wanted, d.settings.PolicyFor(d.session.server.options.Listener, r.address).Target)
	}
	wouldBounce := d.declared.utf8 && !codec.IsASCII(source[:message.BodyStart(source)])
	return rewrite.Undeclared{
		UTF8:     wanted < rewrite.TargetASCII && !wouldBounce,
		EightBit: wanted < rewrite.Target7Bit, // Postfix goes by a body's label, whatever BODY said.
	}
}
