package gateway

import (
	"cmp"
	"crypto/rand"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/codec"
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

	sender  pathCommand
	options *smtp.MailOptions
	// asked is the form of the MAIL command under which recipients are tried.
	asked      mailForm
	recipients []*recipient
	batches    []*batch
	digest     *digest // of the message, once it is known and needed
}

// recipient is one that the next hop has accepted.
type recipient struct {
	address    string // as the client gave it
	libraryKey string // as go-smtp parsed it
	forwarded  string // as the next hop gets it
	rcpt       string // the command for the next hop
	earlier    replyClass
	status     *smtp.SMTPError
}

// batch is the recipients that share a policy, and so a copy of the message.
type batch struct {
	policy     rewrite.Policy
	recipients []*recipient
}

// mailForm is what a MAIL command depends on, beyond what the client said.
type mailForm struct {
	target   rewrite.Target
	utf8     bool  // declare SMTPUTF8 even if the client did not
	eightBit bool  // likewise BODY=8BITMIME
	size     int64 // the true size, if it is known
}

func newTransaction(s *session, settings *config.Config, options *smtp.MailOptions) *transaction {
	t := &transaction{session: s, settings: settings, id: rand.Text()[:16], sender: s.pathGiven, options: options}
	t.received = s.receivedField(s.server.hostname(settings), t.id, options.UTF8, time.Now())
	t.relay = relay{pool: s.server.poolFor(settings), failed: t.hopFailed}
	return t
}

func (t *transaction) hopFailed(err *hop.Error) {
	options := t.session.server.options
	t.session.server.log(slog.LevelWarn, "next hop failed", "queue_id", t.id,
		"next_hop", t.relay.pool.Settings().URL.String(), "stage", string(err.Stage), "error", pipeline.Printable(err.Err.Error()))
	if options.Observer != nil {
		options.Observer.NextHopFailed(options.Listener, string(err.Stage))
	}
}

// refuse logs a refusal of the envelope that is the gateway's own.
func (t *transaction) refuse(reply *smtp.SMTPError) *smtp.SMTPError {
	t.session.log(slog.LevelInfo, "envelope refused", "queue_id", t.id, "reply", oneLine(reply))
	return reply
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

// begin answers MAIL.
func (t *transaction) begin() *smtp.SMTPError {
	return t.relay.open(func() (string, *smtp.SMTPError) {
		t.asked = mailForm{target: t.policyFor().Target}
		_, ok := t.senderFor(t.asked.target)
		if !ok && len(t.settings.Domains) > 0 { // A recipient's domain may be laxer than the listener.
			t.asked.target = t.hopTarget()
			_, ok = t.senderFor(t.asked.target)
		}
		switch features := t.relay.features; {
		case !ok:
			return "", t.refuse(whyNoForm(t.sender.address, replySenderUTF8))
		case t.options.RequireTLS && !features.RequireTLS:
			return "", t.refuse(replyNoRequireTLS)
		case (t.options.Return != "" || t.sender.envid != "") && !features.DSN:
			return "", t.refuseDSN()
		}
		return t.mailCommand(t.asked), nil
	})
}

func (t *transaction) refuseDSN() *smtp.SMTPError {
	if t.session.dsnOffer {
		return t.refuse(replyDSNWithdrawn) // The client will not be offered it again.
	}
	return t.refuse(replyNoDSN)
}

func whyNoForm(address string, usual *smtp.SMTPError) *smtp.SMTPError {
	if !utf8.ValidString(address) {
		return replyNotUTF8
	}
	return usual
}

// addressFor returns the form of an address that a target takes.
func (t *transaction) addressFor(target rewrite.Target, address string) (string, bool) {
	switch {
	case t.settings.Serve.DryRun:
		return address, true
	case target == rewrite.TargetUTF8:
		return address, utf8.ValidString(address)
	}
	return t.settings.Policy.Addresses.ASCII(address)
}

func (t *transaction) senderFor(target rewrite.Target) (string, bool) {
	if address, ok := t.addressFor(target, t.sender.address); ok {
		return address, true
	}
	fallback := t.settings.Gateway.FallbackSender
	return strings.TrimPrefix(fallback, "<>"), fallback != ""
}

// mailCommand needs a target for which the sender has a form.
func (t *transaction) mailCommand(form mailForm) string {
	sender, _ := t.senderFor(form.target)
	if t.settings.Serve.DryRun {
		form.target = t.hopTarget()
	}
	command := "MAIL FROM:<" + sender + ">"
	if t.options.Size > 0 && t.relay.features.Size {
		command += " SIZE=" + strconv.FormatInt(max(form.size, t.options.Size+int64(len(t.received))), 10)
	}
	body := t.options.Body
	if form.eightBit {
		body = smtp.Body8BitMIME
	}
	if body != "" && form.target != rewrite.Target7Bit {
		command += " BODY=" + string(body)
	}
	if form.target == rewrite.TargetUTF8 && (t.options.UTF8 || form.utf8 || !codec.IsASCII([]byte(sender))) {
		command += " SMTPUTF8"
	}
	if t.options.RequireTLS {
		command += " REQUIRETLS"
	}
	if t.options.Return != "" {
		command += " RET=" + string(t.options.Return)
	}
	if t.sender.envid != "" {
		command += " " + t.sender.envid
	}
	return command
}

// add answers RCPT.
func (t *transaction) add(libraryKey string, given pathCommand, notify []smtp.DSNNotify) *smtp.SMTPError {
	policy := t.policyFor(given.address)
	r := &recipient{address: given.address, libraryKey: libraryKey}
	var ok bool
	if r.forwarded, ok = t.addressFor(policy.Target, r.address); !ok {
		return t.refuse(whyNoForm(r.address, replyRecipientUTF8))
	}
	if _, ok := t.senderFor(policy.Target); !ok {
		return t.refuse(replySenderUTF8)
	}
	if (len(notify) > 0 || given.orcpt != "") && !t.relay.features.DSN {
		return t.refuseDSN()
	}
	r.rcpt = "RCPT TO:<" + r.forwarded + ">"
	separator := " NOTIFY="
	for _, event := range notify {
		r.rcpt, separator = r.rcpt+separator+string(event), ","
	}
	if given.orcpt != "" {
		orcpt, ok := carryORCPT(given.orcpt, t.options.UTF8 && max(policy.Target, t.asked.target) == rewrite.TargetUTF8)
		if !ok {
			return replyBadORCPT
		}
		r.rcpt += " " + orcpt
	}
	if t.mustWait(r) {
		return replySeparately
	}
	if !codec.IsASCII([]byte(r.forwarded)) && !t.settings.Serve.DryRun {
		t.asked = mailForm{target: rewrite.TargetUTF8, utf8: true}
	}
	reply := t.relay.add(t.mailCommand(t.asked), r.rcpt)
	if isSuccess(reply) {
		t.enlist(r, policy)
	}
	return reply
}

func (t *transaction) enlist(r *recipient, policy rewrite.Policy) {
	i := slices.IndexFunc(t.batches, func(b *batch) bool { return sameTreatment(&b.policy, &policy) })
	if i < 0 {
		i, t.batches = len(t.batches), append(t.batches, &batch{policy: policy})
	}
	t.batches[i].recipients = append(t.batches[i].recipients, r)
	t.recipients = append(t.recipients, r)
}

// sameTreatment compares all that a config.Override can set.
func sameTreatment(a, b *rewrite.Policy) bool {
	return a.Target == b.Target && a.Wrap == b.Wrap && a.Signed == b.Signed &&
		a.ConvertGlobal == b.ConvertGlobal && maps.Equal(a.Actions, b.Actions)
}

// envelopeChange says, for the log, what a batch's target does to the addresses.
func (t *transaction) envelopeChange(b *batch) string {
	if b.policy.Target == rewrite.TargetUTF8 {
		return ""
	}
	addresses, change := t.settings.Policy.Addresses, ""
	if sender, ok := addresses.ASCII(t.sender.address); !ok && t.settings.Gateway.FallbackSender == "" {
		return "no_ascii_form" // Only a dry run gets this far.
	} else if !ok {
		change = "fallback_sender"
	} else if sender != t.sender.address {
		change = "downgraded"
	}
	for _, r := range b.recipients {
		if address, ok := addresses.ASCII(r.address); !ok {
			return "no_ascii_form"
		} else if address != r.address {
			change = cmp.Or(change, "downgraded")
		}
	}
	return change
}
