package gateway

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"slices"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// transfer reads the message to its end, and gives each recipient a status.
func (t *transaction) transfer(input *framing.Reader) {
	first := t.newDelivery(t.batches[0])
	defer first.message.Close()
	if _, err := input.WriteTo(first.message); errors.Is(err, pipeline.ErrNotHeld) {
		t.stream(first, input)
	} else if err == nil {
		t.session.wire.SetState(netserve.Committing)
		t.deliverHeld(first)
	}
	if err := input.Err(); err != nil {
		first.message.SetOutcome(pipeline.Aborted, err)
		for _, r := range t.recipients {
			r.status = replyCutShort // A 421 also ends the dialogue.
		}
	}
}

func (t *transaction) deliverHeld(first *delivery) {
	original := first.message.Bytes()
	t.skipDelivered(original)
	first.run()
	for _, b := range t.batches[1:] {
		t.deliverCopy(b, first.message)
	}
	if original != nil && !t.session.lmtp && t.answerClasses() > 1 {
		t.identify(original)
	}
}

func (t *transaction) deliverCopy(b *batch, source *pipeline.Message) {
	d := t.newDelivery(b)
	defer d.message.Close()
	rest := source.Held()
	if _, err := io.Copy(d.message, rest); err != nil {
		d.rest = func(w io.Writer) (int64, error) { return io.Copy(w, rest) }
	}
	d.run()
}

// stream deals with a message that is past the size limit or has filled the
// disk. It can be read only once and cannot change, so one copy goes to all
// recipients, provided that the strictest target can take it.
func (t *transaction) stream(d *delivery, input *framing.Reader) {
	d.rest = input.WriteTo
	d.recipients = t.recipients
	for _, b := range t.batches {
		d.target = max(d.target, b.policy.Target)
	}
	d.run()
	skipped, _ := input.WriteTo(io.Discard) // The reader remembers the error.
	d.message.Skipped(skipped)
}

// delivery is one copy of the message on its way to the next hop.
type delivery struct {
	*transaction
	message    *pipeline.Message
	target     rewrite.Target
	recipients []*recipient
	// rest writes, once, what the message could not hold. It is nil for a
	// message that is held whole.
	rest func(io.Writer) (int64, error)

	mended     bool
	signatures string
}

func (t *transaction) newDelivery(b *batch) *delivery {
	d := &delivery{transaction: t, target: b.policy.Target, recipients: b.recipients}
	d.message = t.session.server.pipeline.Begin(t.settings, b.policy)
	d.message.ID = t.id
	if change := t.envelopeChange(b); change != "" {
		d.message.Note(slog.String("envelope", change))
	}
	return d
}

func (d *delivery) run() {
	d.recipients = slices.DeleteFunc(slices.Clone(d.recipients), func(r *recipient) bool { return r.status != nil })
	if len(d.recipients) == 0 {
		d.message.Note(slog.String("reply", oneLine(replyDeliveredBefore)))
		return
	}
	verdict := d.message.Judge()
	var found *survey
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
		statuses = d.send(found)
	}
	for i, r := range d.recipients {
		r.status = statuses[i]
	}
	d.record(statuses)
}

// prepare looks over what is to be sent, and signs it.
func (d *delivery) prepare(verdict pipeline.Verdict) (*survey, error) {
	d.mended, d.signatures = verdict.Action == pipeline.Mend, ""
	found := new(survey)
	err := pipeline.Guard(func() error {
		replaced, err := d.writeContent(found)
		if replaced > 0 {
			d.message.Note(slog.Int("bare_line_ends", replaced))
		}
		// After a failure, on_error wants the message passed on as it is.
		if err == nil && d.message.Outcome() != pipeline.Failed && d.objection(found) == nil {
			d.signatures, err = d.sign(found)
		}
		return err
	})
	return found, err
}

// writeContent writes the message as the next hop is to store it, below the
// gateway's own fields. It returns the number of bare CRs and LFs replaced.
func (d *delivery) writeContent(w io.Writer) (replaced int, err error) {
	lines := framing.NewLineWriter(&foldGuard{out: w})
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

// send hands the message over. Without a survey, it makes one on the way.
func (d *delivery) send(found *survey) []*smtp.SMTPError {
	form := mailForm{target: d.target}
	rcpts := make([]string, len(d.recipients))
	for i, r := range d.recipients {
		if rcpts[i] = r.rcpt; !codec.IsASCII([]byte(r.rcpt)) && !d.settings.Serve.DryRun {
			form.target, form.utf8 = rewrite.TargetUTF8, true
		}
	}
	if found != nil {
		if refusal := d.objection(found); refusal != nil {
			return d.forAll(refusal)
		}
		form.size = d.sizeOf(found)
		if !d.settings.Serve.DryRun {
			form.utf8, form.eightBit = form.utf8 || found.hasUTF8Header(), found.eightBit
		} else if d.wouldBeUnfit(found) {
			d.message.SetOutcome(pipeline.WouldReject, nil)
		}
	}
	statuses, err := d.relay.deliver(d.mailCommand(form), rcpts, func(w io.Writer) error {
		if _, err := io.WriteString(w, d.signatures+d.received); err != nil {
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

func (d *delivery) sizeOf(found *survey) int64 {
	return int64(len(d.signatures)+len(d.received)) + found.size
}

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
	d.message.Note(slog.String("target", d.target.String()))
	d.message.Note(slog.String("reply", oneLine(best)))
	if failures > 0 {
		d.message.Note(slog.Int("failed_recipients", failures))
	}
	switch {
	case outcome == pipeline.Failed:
	case classOf(best) == classTransient:
		d.message.SetOutcome(pipeline.Deferred, nil)
	case classOf(best) == classPermanent:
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
