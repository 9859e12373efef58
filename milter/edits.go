package milter

import (
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/transit/mta"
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

// conclude judges the message, sends its edits and returns the answer.
//
// An MTA applies each edit as it comes and cannot take one back. So all that
// can fail is tried before the first is sent, while on_error can still pass
// the message unchanged; a failure after that is always a temporary refusal.
func (s *session) conclude(m *gomilter.Modifier) pipeline.Verdict {
	if s.damage != nil {
		return s.message.Fail(s.damage)
	}
	peer := mta.MTA{
		Kind: mta.Identify(s.mtaVersion, s.queueID), Actions: s.terms.actions, SizeLimit: s.settings.MTA.SizeLimit,
		Recipients: len(s.envelope.recipients), RecipientOctets: s.envelope.recipientOctets,
	}
	verdict, result := s.server.judge(s.message, peer)
	if verdict.Action != pipeline.Mend {
		return verdict
	}
	if result.BodyChanged() {
		if err := pipeline.Guard(func() error { return result.WriteBody(io.Discard) }); err != nil {
			return s.message.Fail(err)
		}
	}
	s.wire.conn.SetState(netserve.Committing)
	if err := pipeline.Guard(func() error { return s.send(m, result, peer) }); err != nil {
		s.message.SetOutcome(pipeline.Failed, err)
		s.message.Note(slog.String("on_error", "tempfail"))
		return pipeline.TryLater
	}
	return verdict
}

func judgeByEngine(m *pipeline.Message, peer mta.MTA) (pipeline.Verdict, mended) {
	verdict := m.Judge(func(octets []byte, policy *rewrite.Policy) *rewrite.Result {
		result, spared := peer.Mend(octets, *policy)
		if len(spared) > 0 {
			m.Note(slog.String("spared", strings.Join(spared, "; ")))
		}
		return result
	})
	return verdict, m.Result()
}

func (s *session) send(m *gomilter.Modifier, result mended, peer mta.MTA) error {
	if err := s.sendFields(m, result.FieldEdits(), peer); err != nil || !result.BodyChanged() {
		return err
	}
	store := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(store)
	body := bodySender{wire: s.wire, piece: store[:0]}
	if err := result.WriteBody(&body); err != nil {
		return err
	}
	return body.finish()
}

func (s *session) sendFields(m *gomilter.Modifier, fields []rewrite.FieldEdit, peer mta.MTA) (err error) {
	// Postfix renumbers the fields of a name after a deletion and Sendmail does
	// not. From the last to the first, the numbers hold in both.
	for _, edit := range slices.Backward(fields) {
		if edit.Index != 0 {
			err = errors.Join(err, m.ChangeHeader(edit.Index, edit.Name, s.fieldValue(peer.FieldValue(edit))))
		}
	}
	for _, edit := range fields {
		if edit.Index == 0 {
			err = errors.Join(err, m.AddHeader(edit.Name, s.fieldValue(peer.FieldValue(edit))))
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
