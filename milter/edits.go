package milter

import (
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// mended is the part of a rewrite.Result that a milter needs.
type mended interface {
	FieldEdits() []rewrite.FieldEdit
	BodyChanged() bool
	WriteBody(io.Writer) error
}

// edits are all the changes to one message.
type edits struct {
	envelope envelopeEdits
	fields   []rewrite.FieldEdit
	body     mended // nil if the body stays
}

// conclude judges the message, sends its edits and returns the answer.
//
// An MTA applies each edit as it comes and cannot take one back. So all that
// can fail is tried before the first is sent, while on_error can still pass
// the message unchanged; a failure after that is always a temporary refusal.
func (s *session) conclude(m *gomilter.Modifier) pipeline.Verdict {
	if s.damage != nil {
		return s.message.Fail(s.damage)
	}
	verdict, result := s.server.judge(s.message)
	if verdict.Action == pipeline.Refuse {
		return verdict
	}
	var e edits
	if verdict.Action == pipeline.Mend {
		err := pipeline.Guard(func() error {
			return e.rehearse(result, s.terms, identifyMTA(s.mtaVersion, s.queueID, s.newStyle))
		})
		if reason, ok := errors.AsType[unsendableError](err); ok {
			// The edits depend on each other, so none is sent.
			s.message.SetOutcome(pipeline.Left, reason)
			return pipeline.Verdict{Action: pipeline.Pass}
		} else if err != nil {
			return s.message.Fail(err)
		}
	}
	e.envelope = s.envelopeEdits()
	if verdict.Action == pipeline.Pass && e.envelope.empty() {
		return verdict
	}
	s.wire.conn.SetState(netserve.Committing)
	if err := pipeline.Guard(func() error { return s.send(m, &e) }); err != nil {
		s.message.SetOutcome(pipeline.Failed, err)
		s.message.Note(slog.String("on_error", "tempfail"))
		return pipeline.TryLater
	}
	return verdict
}

// unsendableError says why the MTA cannot be given a repair. It is no fault of
// ours and would recur on every try, so the message passes whatever on_error says.
type unsendableError string

func (e unsendableError) Error() string { return string(e) }

// rehearse takes the edits from a result, and proves that they can be sent.
func (e *edits) rehearse(result mended, agreed terms, peer mta) error {
	var needed gomilter.OptAction
	e.fields = result.FieldEdits()
	for _, edit := range e.fields {
		if edit.Index == 0 {
			needed |= gomilter.OptAddHeader
		} else {
			needed |= gomilter.OptChangeHeader
		}
		if damage := peer.wouldDamage(edit); damage != "" {
			return unsendableError(damage)
		}
	}
	if result.BodyChanged() {
		e.body = result
		needed |= gomilter.OptChangeBody
	}
	switch {
	case !agreed.allows(needed):
		return unsendableError("the MTA does not allow the changes that the message needs")
	case e.body != nil:
		return e.body.WriteBody(io.Discard)
	}
	return nil
}

func (s *session) send(m *gomilter.Modifier, e *edits) error {
	if err := errors.Join(s.sendFields(m, e.fields), e.envelope.send(m, s.wire)); err != nil || e.body == nil {
		return err
	}
	store := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(store)
	body := bodySender{wire: s.wire, piece: store[:0]}
	if err := e.body.WriteBody(&body); err != nil {
		return err
	}
	return body.finish()
}

func (s *session) sendFields(m *gomilter.Modifier, fields []rewrite.FieldEdit) (err error) {
	// Postfix renumbers the fields of a name after a deletion and Sendmail does
	// not. From the last to the first, the numbers hold in both.
	for _, edit := range slices.Backward(fields) {
		if edit.Index != 0 {
			err = errors.Join(err, m.ChangeHeader(edit.Index, edit.Name, s.fieldValue(edit.Value)))
		}
	}
	for _, edit := range fields {
		if edit.Index == 0 {
			err = errors.Join(err, m.AddHeader(edit.Name, s.fieldValue(edit.Value)))
		}
	}
	return err
}

// fieldValue leaves out the first space if the MTA is going to add one, unless
// that would leave the empty value that deletes a field.
func (s *session) fieldValue(value string) string {
	if s.terms.leadingSpace() || value == " " {
		return value
	}
	return strings.TrimPrefix(value, " ")
}

// bodySender sends a new body in pieces. go-milter's ReplaceBody does not
// split, and it turns CRLF into LF, which the MTA does again: a CR that stood
// before a line end would be lost.
type bodySender struct {
	wire  *wire
	piece []byte
}

func (b *bodySender) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(b.piece) == gomilter.MaxBodyChunk {
			b.sendPiece()
		}
		n := min(len(rest), gomilter.MaxBodyChunk-len(b.piece))
		b.piece, rest = append(b.piece, rest[:n]...), rest[n:]
	}
	return len(p), b.wire.writeErr
}

// sendPiece holds back a final CR, so that no CRLF is split between pieces.
func (b *bodySender) sendPiece() {
	end := len(b.piece)
	if b.piece[end-1] == '\r' {
		end--
	}
	b.wire.send(byte(gomilter.ActReplBody), b.piece[:end])
	b.piece = append(b.piece[:0], b.piece[end:]...)
}

// finish sends the last piece, which for an empty body is the only one and empty.
func (b *bodySender) finish() error {
	b.wire.send(byte(gomilter.ActReplBody), b.piece)
	return b.wire.writeErr
}
