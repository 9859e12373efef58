package gateway

import (
	"errors"
	"io"

	"github.com/mimemend/mimemend/gateway/internal/framing"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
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
// recipients, under the strictest of their policies.
func (t *transaction) stream(d *delivery, input *framing.Reader) {
	d.rest = input.WriteTo
	d.recipients = t.recipients
	for _, b := range t.batches {
		if b.policy.Target > d.policy.Target {
			d.policy = b.policy
		}
	}
	if size, ok := t.sender.size(); ok && !t.hopTakes(size+int64(len(t.received))) {
		d.withdraw("size")
	}
	d.run()
	skipped, _ := input.WriteTo(io.Discard) // The reader remembers the error.
	d.message.Skipped(skipped)
}
