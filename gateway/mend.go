package gateway

import (
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite"
)

// mend fits the engine's work to the next hop.
func (d *delivery) mend(source []byte, given *rewrite.Policy) *rewrite.Result {
	policy := *given
	policy.MaxSize = d.roomFor(source)
	if d.declared.utf8 && !d.relay.features.SMTPUTF8 && !codec.IsASCII(source[:message.BodyStart(source)]) {
		policy.Undeclared.UTF8 = false // The client would have bounced it.
	}
	if policy.Origin == rewrite.OriginOwn {
		policy.Arrival = d.arrivalOf(source)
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

// arrivalOf returns the time from which a missing Message-ID is derived. It is
// the same for all copies. For mail from a queue it is the same at each retry
// too, at any instance, while the Received field tells like messages apart.
func (t *transaction) arrivalOf(source []byte) time.Time {
	if received := fieldValues(source, "Received"); received != nil {
		stamp := received[0][strings.LastIndexByte(received[0], ';')+1:]
		if queued, err := mail.ParseDate(strings.TrimSpace(stamp)); err == nil {
			return queued
		}
	}
	return t.begun
}
