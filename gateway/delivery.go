package gateway

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"slices"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// delivery is one copy of the message on its way to the next hop.
type delivery struct {
	*transaction
	message    *pipeline.Message
	policy     rewrite.Policy
	recipients []*recipient
	// rest writes, once, what the message could not hold. It is nil for a
	// message that is held whole.
	rest func(io.Writer) (int64, error)

	mended     bool
	signatures string
	// withdrawn is why the message goes on as it came, without the gateway's fields.
	withdrawn string
	// breaksLines is set once the hop has refused the message with its long lines whole.
	breaksLines bool
	// unfitByChoice marks a message that would fit the hop, but for rules set to report or off.
	unfitByChoice bool
}

func (t *transaction) newDelivery(b *batch) *delivery {
	d := &delivery{transaction: t, policy: b.policy, recipients: b.recipients}
	d.message = t.session.server.pipeline.Begin(t.settings, b.policy)
	d.message.ID = t.id
	_, senderChange := t.senderFor(&d.policy)
	if change := graver(senderChange, b.change); change != "" {
		d.message.Note(slog.String("envelope", string(change)))
	}
	return d
}

func (d *delivery) run() {
	d.recipients = slices.DeleteFunc(slices.Clone(d.recipients), func(r *recipient) bool { return r.status != nil })
	if len(d.recipients) == 0 {
		d.message.Note(slog.String("reply", oneLine(replyDeliveredBefore)))
		return
	}
	verdict := d.message.Judge(d.mend)
	var found *scan
	if verdict.Action != pipeline.Refuse && d.rest == nil {
		var err error
		if found, err = d.prepare(verdict); err != nil {
			if verdict = d.message.Fail(err); verdict.Action == pipeline.Pass {
				found, err = d.prepare(verdict)
			}
		}
		if err != nil && verdict.Action != pipeline.Refuse {
			verdict = pipeline.TryLater
		}
	}
	var statuses []*smtp.SMTPError
	if reply := verdict.Reply; verdict.Action == pipeline.Refuse {
		statuses = d.forAll(newReply(reply.Code, reply.Enhanced[1], reply.Enhanced[2], reply.Text))
	} else {
		if found != nil && d.settings.Serve.DryRun && d.wouldBeUnfit(found) {
			d.message.SetOutcome(pipeline.WouldReject, nil)
		}
		statuses = d.sendOrWithdraw(found)
	}
	for i, r := range d.recipients {
		r.status = statuses[i]
	}
	d.record(statuses)
}

// prepare looks over what is to be sent, and signs it.
func (d *delivery) prepare(verdict pipeline.Verdict) (*scan, error) {
	d.mended, d.signatures = verdict.Action == pipeline.Mend, ""
	found, replaced, err := d.scanContent()
	if replaced > 0 {
		d.message.Note(slog.Int("bare_line_ends", replaced))
	}
	if err != nil {
		return found, err
	}
	return found, d.signIfSent(found)
}

// scanContent scans what writeContent writes.
func (d *delivery) scanContent() (found *scan, replaced int, err error) {
	found = new(scan)
	err = pipeline.Guard(func() (err error) {
		replaced, err = d.writeContent(found)
		return err
	})
	return found, replaced, err
}

func (d *delivery) signIfSent(found *scan) error {
	goesOn := d.objection(found) == nil
	// After a failure, on_error wants the message passed on as it is.
	if d.message.Outcome() == pipeline.Failed || d.withdrawn != "" || !goesOn {
		return nil
	}
	return pipeline.Guard(func() (err error) {
		d.signatures, err = d.sign(found)
		return err
	})
}

// writeContent writes the message as the next hop is to store it, below the
// gateway's own fields. It returns the number of bare CRs and LFs replaced.
func (d *delivery) writeContent(w io.Writer) (replaced int, err error) {
	if d.breaksLines {
		w = framing.NewLineBreaker(w)
	}
	if d.withdrawn == "" {
		w = &foldGuard{out: w}
	}
	lines := framing.NewLineWriter(w)
	lines.KeepCR = !d.signs() // Postfix would replace it, and so break the gateway's signature.
	switch {
	case d.mended:
		_, err = d.message.Result().WriteTo(lines)
	case d.rest == nil && d.message.Bytes() != nil:
		_, err = lines.Write(d.message.Bytes())
	default:
		if _, err = io.Copy(lines, d.message.Held()); err == nil && d.rest != nil {
			var n int64
			n, err = d.rest(lines)
			d.message.Skipped(n)
		}
	}
	if err == nil {
		err = lines.Close()
	}
	return lines.Replaced, err
}

// send hands the message over. Without a scan, it makes one on the way.
func (d *delivery) send(found *scan) []*smtp.SMTPError {
	rcpts := make([]string, len(d.recipients))
	for i, r := range d.recipients {
		rcpts[i] = r.rcpt
	}
	sender, _ := d.senderFor(&d.policy)
	form := d.formFor(d.policy.Target, sender, rcpts...)
	form.keeps.utf8 = form.keeps.utf8 || found == nil || found.eightBitHeader
	form.keeps.eightBit = form.keeps.eightBit || found == nil || found.eightBitHeader || found.eightBitBody
	if found != nil {
		if refusal := d.objection(found); refusal != nil {
			return d.forAll(refusal)
		}
		form.size = d.sizeOf(found)
	}
	statuses, err := d.relay.deliver(d.mailCommand(form), rcpts, func(w io.Writer) error {
		if _, err := io.WriteString(w, d.ownFields()); err != nil {
			return err
		}
		if found == nil {
			w = io.MultiWriter(&checkpoint{delivery: d}, w)
		}
		return pipeline.Guard(func() error {
			_, err := d.writeContent(w)
			return err
		})
	})
	if refusal, ok := errors.AsType[*smtp.SMTPError](err); ok {
		return fill(statuses, refusal)
	} else if err != nil {
		d.message.SetOutcome(pipeline.Failed, err)
		return fill(statuses, replyInternal)
	}
	return statuses
}

func (d *delivery) ownFields() string {
	if d.withdrawn != "" {
		return ""
	}
	return d.signatures + d.received
}

func (d *delivery) sizeOf(found *scan) int64 { return int64(len(d.ownFields())) + found.size }

func (d *delivery) forAll(status *smtp.SMTPError) []*smtp.SMTPError {
	return fill(make([]*smtp.SMTPError, len(d.recipients)), status)
}

// record gives the message's log line and metrics the result.
func (d *delivery) record(statuses []*smtp.SMTPError) {
	best, failures := statuses[0], 0
	for _, status := range statuses {
		if !isSuccess(status) {
			failures++
		}
		if classOf(status) < classOf(best) {
			best = status
		}
	}
	outcome := d.message.Outcome()
	if outcome == pipeline.Clean && failures == 0 {
		return
	}
	d.message.Note(slog.String("client", d.session.clientForLog()))
	if id := d.relay.client.Ident; id != "" {
		d.message.Note(slog.String("client_queue_id", id))
	}
	d.message.Note(slog.String("target", d.policy.Target.String()))
	d.message.Note(slog.String("reply", oneLine(best)))
	if failures > 0 {
		d.message.Note(slog.Int("failed_recipients", failures))
	}
	if outcome == pipeline.Failed {
		return
	}
	switch classOf(best) {
	case classTransient:
		d.message.SetOutcome(pipeline.Deferred, nil)
	case classPermanent:
		d.message.SetOutcome(pipeline.Rejected, nil)
	}
}

// foldGuard keeps a message that starts with white space from continuing the
// gateway's Received field, by giving that line a field of its own.
type foldGuard struct {
	out     io.Writer
	started bool
}

func (g *foldGuard) Write(p []byte) (int, error) {
	if !g.started && bytes.IndexAny(p[:min(1, len(p))], " \t") == 0 {
		if _, err := io.WriteString(g.out, "X-Mimemend-Stray:"); err != nil {
			return 0, err
		}
	}
	g.started = g.started || len(p) > 0
	return g.out.Write(p)
}
