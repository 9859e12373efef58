package gateway

import (
	"maps"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/rewrite"
)

// hopTarget is the most that the hop can take. UTF-8 fields are 8-bit, so
// SMTPUTF8 is of no use without 8BITMIME (RFC 6531 §3.1).
func (t *transaction) hopTarget() rewrite.Target {
	switch features := t.relay.features; {
	case !features.EightBit:
		return rewrite.Target7Bit
	case !features.SMTPUTF8:
		return rewrite.TargetASCII
	}
	return rewrite.TargetUTF8
}

// policyFor has a target that may be stricter than the hop's, but not laxer.
// Only a target that the operator named is worth the signature of mail that the
// client would have sent to the hop as it is.
func (t *transaction) policyFor(recipients ...string) rewrite.Policy {
	client := config.Client{Addr: t.session.provenAddress(), Sender: t.sender.address}
	policy := t.settings.PolicyFrom(t.session.server.options.Listener, client, recipients...)
	policy.Undeclared = rewrite.Undeclared{
		UTF8:     policy.Target < rewrite.TargetASCII, // But see delivery.mend.
		EightBit: policy.Target < rewrite.Target7Bit,  // Postfix goes by a body's label, whatever BODY said.
	}
	policy.Target = max(policy.Target, t.hopTarget())
	return policy
}

// policyForRecipient lets a target yield where it would cost an address or a
// header's signature, and the hop takes UTF-8: the receiver may well do so too.
// A domain's own target says that it does not.
func (t *transaction) policyForRecipient(given pathCommand) rewrite.Policy {
	policy := t.policyFor(given.address)
	if policy.Target == rewrite.TargetUTF8 || t.hopTarget() != rewrite.TargetUTF8 || t.domainInsists(given.address) {
		return policy
	}
	policy.Undeclared.UTF8 = policy.Target == rewrite.TargetASCII
	_, senderChange := t.senderFor(&policy)
	if _, change := t.pathFor(&policy, given, ""); graver(change, senderChange) == pathRefused {
		policy.Target, policy.Undeclared = rewrite.TargetUTF8, rewrite.Undeclared{UTF8: true, EightBit: true}
	}
	return policy
}

func (t *transaction) domainInsists(recipient string) bool {
	onlyDomains := config.Config{Domains: t.settings.Domains}
	return onlyDomains.PolicyFor("", recipient).Target >= rewrite.TargetASCII
}

// someRecipientMayTakeUTF8 reports whether a sender can be judged only beside each recipient.
func (t *transaction) someRecipientMayTakeUTF8() bool {
	for _, domain := range t.settings.Domains {
		if leaves(domain.Actions, "downgrade-address") {
			return true
		}
	}
	return t.hopTarget() == rewrite.TargetUTF8
}

// sameTreatment compares all that can differ between the recipients of a message.
func sameTreatment(a, b *rewrite.Policy) bool {
	return a.Target == b.Target && a.Wrap == b.Wrap && a.Signed == b.Signed && a.Profile == b.Profile &&
		a.Origin == b.Origin && a.Qualify == b.Qualify && a.Undeclared == b.Undeclared &&
		a.ConvertGlobal == b.ConvertGlobal && maps.Equal(a.Actions, b.Actions)
}
