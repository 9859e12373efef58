// Package pipeline does for one message what the milter and the gateway have
// in common: it spools it, calls the engine, applies on_error, dry run and the
// reject rules, keeps the original, and logs and counts the outcome.
//
//	m := p.Begin(settings, policy)
//	defer m.Close()
//	_, err := io.Copy(m, input) // ErrNotHeld leaves the rest of input unread
//	switch verdict := m.Judge(engine); verdict.Action { ... }
package pipeline

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/originals"
	"github.com/mimemend/mimemend/internal/transit/spool"
	"github.com/mimemend/mimemend/rewrite"
)

// Observer counts messages. The findings are valid only during the call.
type Observer interface {
	MessageDone(listener, outcome string, findings []rewrite.Finding, size int64, elapsed time.Duration)
}

// Pipeline serves the messages of one listener, on any number of goroutines.
type Pipeline struct {
	Listener string
	Logger   *slog.Logger
	Observer Observer // may be nil
}

// ErrNotHeld is what Write returns once a message is past the size limit or
// the spool has failed. Judge then decides without the rest of the message.
var ErrNotHeld = errors.New("the message cannot be held")

// Message is one message on its way through. It serves one goroutine.
type Message struct {
	// ID is the queue id. It may be set at any time before Judge.
	ID string

	pipeline *Pipeline
	settings *config.Config
	policy   rewrite.Policy
	spool    *spool.Spool

	size     int64
	tooLarge bool
	result   *rewrite.Result
	findings []rewrite.Finding
	original string // its name among the originals
	judged   time.Time
	outcome  Outcome
	attrs    []slog.Attr
	err      error
}

// Begin starts a message, which must be closed. It sets the policy's Wire and
// Scratch, and its Arrival if that is zero.
func (p *Pipeline) Begin(settings *config.Config, policy rewrite.Policy) *Message {
	m := &Message{pipeline: p, settings: settings, policy: policy, outcome: Aborted}
	m.spool = spool.New(spool.Options{Dir: settings.Serve.SpoolDir, Budget: settings.Serve.MemoryBudget})
	m.policy.Wire, m.policy.Scratch = true, m.spool.Scratch
	if m.policy.Arrival.IsZero() {
		m.policy.Arrival = time.Now()
	}
	if m.policy.Limits.MessageSize == 0 {
		m.policy.Limits.MessageSize = rewrite.DefaultLimits().MessageSize
	}
	return m
}

// Write collects the message, which has CRLF line ends. The write that first
// returns ErrNotHeld still keeps all of p, and later ones keep nothing: Held
// followed by the unread input is the whole message.
func (m *Message) Write(p []byte) (int, error) {
	if m.tooLarge || m.spool.Err() != nil {
		return 0, ErrNotHeld
	}
	n, err := m.spool.Write(p)
	m.size += int64(n)
	m.tooLarge = m.size > int64(m.policy.Limits.MessageSize)
	if err != nil || m.tooLarge {
		return n, ErrNotHeld
	}
	return n, nil
}

// Collect is Write for a transport that never needs the octets back, because
// its peer has them. It frees the spool as soon as the message cannot be held.
func (m *Message) Collect(p []byte) {
	n, err := m.Write(p)
	m.Skipped(int64(len(p) - n))
	if err == nil {
		return
	}
	if m.err == nil && !m.tooLarge {
		m.err = m.spool.Err()
	}
	m.spool.Close()
}

// Expect tells of the size that the sender declared. If that is past the
// limit, nothing is spooled. It is for use with Collect.
func (m *Message) Expect(size int64) {
	if size > int64(m.policy.Limits.MessageSize) {
		m.tooLarge = true
	}
}

// Skipped adds octets that went past the spool to the size that is reported.
func (m *Message) Skipped(n int64) { m.size += n }

// Held returns what Write kept, unchanged, even after ErrNotHeld.
func (m *Message) Held() io.Reader { return m.spool.Reader() }

// Bytes returns the unchanged message, read-only and valid until Close, or
// nil if it is not held whole. Nothing may be written afterwards.
func (m *Message) Bytes() []byte {
	if m.tooLarge {
		return nil
	}
	octets, _ := m.spool.Bytes() // The spool remembers the error for Judge.
	return octets
}

// Judge runs the engine, as the transport has fitted it to its peer, and says what to do with the message.
func (m *Message) Judge(engine func([]byte, *rewrite.Policy) *rewrite.Result) Verdict {
	m.judged = time.Now()
	if err := Guard(func() error { return m.examine(engine) }); err != nil {
		return m.Fail(err)
	}
	dryRun := m.settings.Serve.DryRun
	rejected := slices.IndexFunc(m.findings, func(f rewrite.Finding) bool { return f.Outcome == rewrite.Rejected })
	changed := m.result != nil && m.result.Changed()
	switch {
	case rejected >= 0 && dryRun:
		m.outcome = WouldReject
	case rejected >= 0:
		m.outcome = Rejected
		return Verdict{Refuse, Reply{550, [3]int{5, 6, 0}, "Message refused by mimemend rule " + string(m.findings[rejected].Rule)}}
	case changed && dryRun:
		m.outcome = WouldRepair
	case changed:
		if err := m.keepOriginal(); err != nil {
			return m.Fail(err)
		}
		m.outcome = Repaired
		return Verdict{Action: Mend}
	case len(m.findings) > 0:
		m.outcome = Left
	default:
		m.outcome = Clean
	}
	return Verdict{Action: Pass}
}

func (m *Message) examine(engine func([]byte, *rewrite.Policy) *rewrite.Result) error {
	if m.tooLarge {
		m.findings = m.policy.OverSize()
		return nil
	}
	if m.err != nil {
		return m.err
	}
	octets, err := m.spool.Bytes()
	if err != nil {
		return err
	}
	result := engine(octets, &m.policy)
	if err := m.spool.Err(); err != nil {
		return err // Scratch space ran out.
	}
	m.result, m.findings = result, result.Findings
	return nil
}

func (m *Message) keepOriginal() (err error) {
	if m.settings.Originals.Dir != "" {
		m.original, err = originals.Keep(m.settings.Originals, m.ID, m.Bytes())
	}
	return err
}

// Result returns what the engine made of the message, or nil if the message
// was not held or the engine failed. Use it inside Guard: it encodes as it is
// written, from a file that may be mapped.
func (m *Message) Result() *rewrite.Result { return m.result }

// Findings returns what Judge found, even where there is no Result.
func (m *Message) Findings() []rewrite.Finding { return m.findings }

// Fail records an internal error and says what on_error wants. It is for
// errors that come before any part of a changed message was handed on.
func (m *Message) Fail(err error) Verdict {
	m.outcome, m.err, m.result = Failed, err, nil
	onError := m.settings.Serve.OnError
	if m.settings.Serve.DryRun {
		onError = config.OnErrorAccept
	}
	m.Note(slog.String("on_error", string(onError)))
	switch onError {
	case config.OnErrorTempfail:
		return TryLater
	case config.OnErrorReject:
		return Verdict{Refuse, Reply{554, [3]int{5, 3, 0}, "Message refused after an internal error in mimemend"}}
	}
	return Verdict{Action: Pass}
}

// SetOutcome overrides the outcome that Judge chose, for what happened later:
// Rejected or Deferred for a message that the transport or its next hop turned
// away, Aborted for one that its sender gave up. The cause may be nil.
func (m *Message) SetOutcome(outcome Outcome, cause error) {
	m.outcome = outcome
	if cause != nil && m.err != nil {
		cause = fmt.Errorf("%w, after %w", cause, m.err)
	}
	if cause != nil {
		m.err = cause
	}
}

// Outcome returns the outcome so far.
func (m *Message) Outcome() Outcome { return m.outcome }

// Note adds to the message's log line, and makes sure that there is one.
// String values are made safe with Printable.
func (m *Message) Note(attr slog.Attr) {
	if attr.Value.Kind() == slog.KindString {
		attr.Value = slog.StringValue(Printable(attr.Value.String()))
	}
	m.attrs = append(m.attrs, attr)
}

// Close logs and counts the message and frees it. One that was never judged
// counts as Aborted. Later calls do nothing.
func (m *Message) Close() {
	if m.pipeline == nil {
		return
	}
	if m.original != "" && m.outcome != Repaired {
		originals.Discard(m.settings.Originals, m.original)
		m.original = ""
	}
	var elapsed time.Duration
	if !m.judged.IsZero() {
		elapsed = time.Since(m.judged)
	}
	m.log(elapsed)
	if observer := m.pipeline.Observer; observer != nil {
		observer.MessageDone(m.pipeline.Listener, string(m.outcome), m.findings, m.size, elapsed)
	}
	m.spool.Close()
	m.pipeline, m.result = nil, nil
}
