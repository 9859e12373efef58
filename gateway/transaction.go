package gateway

import (
	"crypto/rand"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway/internal/hop"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// transaction is one message's envelope, from MAIL to the final reply, under
// the settings that were in effect at MAIL.
type transaction struct {
	session  *session
	settings *config.Config
	id       string
	received string // the gateway's own field
	relay    relay

	sender   pathCommand
	declared declarations
	// asked is the form of the MAIL command under which recipients are tried.
	asked      mailForm
	recipients []*recipient
	batches    []*batch
	digest     *digest // of the message, once it is known and needed
}

// recipient is one that the next hop has accepted.
type recipient struct {
	address string // as the client gave it
	rcpt    string // the command for the next hop
	earlier replyClass
	status  *smtp.SMTPError
}

// batch is the recipients that share a policy, and so a copy of the message.
type batch struct {
	policy     rewrite.Policy
	recipients []*recipient
	change     pathChange // to the recipients' addresses
}

func newTransaction(s *session, settings *config.Config, sender pathCommand) *transaction {
	t := &transaction{session: s, settings: settings, id: rand.Text()[:16], sender: sender}
	t.declared = declarations{utf8: sender.has("SMTPUTF8"), eightBit: sender.has("BODY=8BITMIME")}
	t.received = s.receivedField(s.server.hostname(settings), t.id, t.declared.utf8, time.Now())
	t.relay = relay{pool: s.server.poolFor(settings), client: s.client(), failed: t.hopFailed}
	return t
}

func (t *transaction) hopFailed(err *hop.Error) {
	options := t.session.server.options
	t.session.log(slog.LevelWarn, "next hop failed", "queue_id", t.id,
		"next_hop", t.relay.pool.Settings().URL.String(), "stage", string(err.Stage), "error", pipeline.Printable(err.Err.Error()))
	if options.Observer != nil {
		options.Observer.NextHopFailed(options.Listener, string(err.Stage))
	}
}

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
func (t *transaction) policyFor(recipients ...string) rewrite.Policy {
	policy := t.settings.PolicyFor(t.session.server.options.Listener, recipients...)
	policy.Target = max(policy.Target, t.hopTarget())
	return policy
}

// policyForRecipient lifts a listener's target for an envelope that has no ASCII
// form, where the hop takes it as it is: the receiver may well have SMTPUTF8.
// A domain's own target says that it has not.
func (t *transaction) policyForRecipient(given pathCommand) rewrite.Policy {
	policy := t.policyFor(given.address)
	if t.hopTarget() != rewrite.TargetUTF8 || policy.Target > t.policyFor().Target {
		return policy
	}
	_, senderChange := t.senderFor(&policy)
	if _, change := t.pathFor(&policy, given, ""); graver(change, senderChange) == pathRefused {
		policy.Target = rewrite.TargetUTF8
	}
	return policy
}

// begin answers MAIL.
func (t *transaction) begin() *smtp.SMTPError {
	var refusal *smtp.SMTPError
	reply := t.relay.open(func() (string, *smtp.SMTPError) {
		policy := t.policyFor()
		sender, change := t.senderFor(&policy)
		if refusal = t.lostExtension(t.sender); t.refuses(change) && !t.someRecipientMayTakeUTF8() {
			refusal = replySenderUTF8
		}
		t.asked = t.formFor(policy.Target, sender)
		return t.mailCommand(t.asked), refusal
	})
	if refusal != nil {
		return t.session.refused(ofSender, byGateway, refusal)
	}
	return t.fromHop(ofSender, reply)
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

// add answers RCPT.
func (t *transaction) add(given pathCommand) *smtp.SMTPError {
	policy := t.policyForRecipient(given)
	_, senderChange := t.senderFor(&policy)
	path, change := t.pathFor(&policy, given, "")
	if t.refuses(change) {
		return t.session.refused(ofRecipient, byGateway, replyRecipientUTF8)
	}
	if t.refuses(senderChange) {
		return t.session.refused(ofSender, byGateway, replySenderUTF8)
	}
	if refusal := t.lostExtension(given); refusal != nil {
		return t.session.refused(ofRecipient, byGateway, refusal)
	}
	r := &recipient{address: given.address, rcpt: t.rcptCommand(path, given, policy.Target)}
	if t.mustWait(r) {
		return t.session.refused(ofRecipient, byGateway, replySeparately)
	}
	t.asked.keeps.utf8 = t.asked.keeps.utf8 || !isASCII(r.rcpt)
	reply := t.relay.add(t.mailCommand(t.asked), r.rcpt)
	if isSuccess(reply) {
		t.enlist(r, policy, change)
	}
	return t.fromHop(ofRecipient, reply)
}

// fromHop reports the next hop's refusals. Its failures are reported apart.
func (t *transaction) fromHop(of envelopePart, reply *smtp.SMTPError) *smtp.SMTPError {
	if isSuccess(reply) || t.relay.failure != nil {
		return reply
	}
	return t.session.refused(of, byNextHop, reply)
}

func (t *transaction) enlist(r *recipient, policy rewrite.Policy, change pathChange) {
	i := slices.IndexFunc(t.batches, func(b *batch) bool { return sameTreatment(&b.policy, &policy) })
	if i < 0 {
		i, t.batches = len(t.batches), append(t.batches, &batch{policy: policy})
	}
	b := t.batches[i]
	b.recipients, b.change = append(b.recipients, r), graver(b.change, change)
	t.recipients = append(t.recipients, r)
}

// sameTreatment compares all that a config.Override can set.
func sameTreatment(a, b *rewrite.Policy) bool {
	return a.Target == b.Target && a.Wrap == b.Wrap && a.Signed == b.Signed &&
		a.ConvertGlobal == b.ConvertGlobal && maps.Equal(a.Actions, b.Actions)
}
