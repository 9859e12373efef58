package gateway

import (
	"crypto/rand"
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
	begun    time.Time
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
	t := &transaction{session: s, settings: settings, id: rand.Text()[:16], begun: time.Now(), sender: sender}
	t.declared = declarations{utf8: sender.has("SMTPUTF8"), eightBit: sender.has("BODY=8BITMIME")}
	t.received = s.receivedField(s.server.hostname(settings), t.id, t.declared.utf8, t.begun)
	t.relay = relay{pool: s.server.poolFor(settings), client: s.client(), failed: t.hopFailed, coming: t.comingRcpts}
	return t
}

func (t *transaction) hopFailed(err *hop.Error) {
	options := t.session.server.options
	t.session.logger().Warn("next hop failed", "queue_id", t.id,
		"next_hop", t.relay.pool.Settings().URL.String(), "stage", string(err.Stage), "error", pipeline.Printable(err.Err.Error()))
	if options.Observer != nil {
		options.Observer.NextHopFailed(options.Listener, string(err.Stage))
	}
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

// candidate is a recipient that may be put to the next hop.
type candidate struct {
	recipient
	policy rewrite.Policy
	change pathChange
}

// consider returns what a RCPT command comes to, or which address the gateway
// itself refuses. It changes nothing.
func (t *transaction) consider(given pathCommand) (candidate, envelopePart, *smtp.SMTPError) {
	policy := t.policyForRecipient(given)
	_, senderChange := t.senderFor(&policy)
	path, change := t.pathFor(&policy, given, "")
	switch {
	case t.refuses(change):
		return candidate{}, ofRecipient, replyRecipientUTF8
	case t.refuses(senderChange):
		return candidate{}, ofSender, replySenderUTF8
	}
	r := recipient{address: given.address, rcpt: t.rcptCommand(path, given, policy.Target)}
	return candidate{r, policy, change}, ofRecipient, t.lostExtension(given)
}

// add answers RCPT.
func (t *transaction) add(given pathCommand) *smtp.SMTPError {
	c, of, refusal := t.consider(given)
	if refusal != nil {
		return t.session.refused(of, byGateway, refusal)
	}
	r := new(c.recipient)
	if t.mustWait(r) {
		return t.session.refused(ofRecipient, byGateway, replySeparately)
	}
	t.asked.keeps.utf8 = t.asked.keeps.utf8 || !isASCII(r.rcpt)
	reply := t.relay.add(t.mailCommand(t.asked), r.rcpt)
	if isSuccess(reply) {
		t.enlist(r, c.policy, c.change)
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
