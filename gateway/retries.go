package gateway

import (
	"crypto/sha256"
	"maps"
	"math/bits"
	"slices"
	"sync"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

// SMTP has one reply for all recipients, but an LMTP hop, or one copy for each
// policy, has several. When they differ, the client gets 451 and so keeps the
// message. That alone is safe, but each retry would end the same way and
// deliver another duplicate. So the gateway remembers the attempt: at the next
// one it delivers to nobody twice, and uses 452 at RCPT to part the recipients
// whose answers differed. If it forgets, the worst that follows is a duplicate.

const (
	retryMemory = 24 * time.Hour
	maxAttempts = 20_000
	// maxDigests bounds the messages remembered for one sender and recipient.
	maxDigests = 100
)

// digest identifies a message, or a pair of addresses.
type digest [sha256.Size]byte

// attempt is what is known of one sender and one recipient.
type attempt struct {
	class     replyClass // of the last answer; zero once the retries have used it
	retries   int        // how many may use it
	delivered []digest   // messages that the client believes undelivered
	at        time.Time
}

type retries struct {
	mu       sync.Mutex
	attempts map[digest]*attempt
}

// with calls f on the attempt of a sender and recipient, if there is one.
func (m *retries) with(sender, recipient string, f func(*attempt)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.attempts) == 0 {
		return
	}
	key := pairKey(sender, recipient)
	if a := m.attempts[key]; a != nil {
		expired := time.Since(a.at) > retryMemory
		if !expired {
			f(a)
		}
		if expired || a.class == 0 && len(a.delivered) == 0 {
			delete(m.attempts, key)
		}
	}
}

// remember notes an answer. The message is nil if it was not held.
func (m *retries) remember(sender, recipient string, class replyClass, retries int, message *digest) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.attempts == nil {
		m.attempts = map[digest]*attempt{}
	}
	if len(m.attempts) >= maxAttempts {
		maps.DeleteFunc(m.attempts, func(_ digest, a *attempt) bool {
			return time.Since(a.at) > retryMemory || len(m.attempts) > maxAttempts*9/10
		})
	}
	key := pairKey(sender, recipient)
	a := m.attempts[key]
	if a == nil {
		a = new(attempt)
		m.attempts[key] = a
	}
	a.class, a.retries, a.at = class, retries, time.Now()
	if class == classSuccess && message != nil && !slices.Contains(a.delivered, *message) {
		a.delivered = append(a.delivered[max(0, len(a.delivered)-maxDigests+1):], *message)
	}
}

func pairKey(sender, recipient string) digest {
	return sha256.Sum256([]byte(sender + "\n" + recipient))
}

// mustWait reports whether a recipient is to be put off until the next attempt.
// One that failed for now goes last, as its answer may not change for days.
func (t *transaction) mustWait(r *recipient) bool {
	t.session.server.retries.with(t.sender.address, r.address, func(a *attempt) {
		r.earlier = a.class
		if a.retries--; a.retries <= 0 {
			a.class = 0
		}
	})
	if r.earlier == 0 || r.earlier == classTransient {
		return r.earlier != 0
	}
	return slices.ContainsFunc(t.recipients, func(other *recipient) bool { return other.earlier != 0 && other.earlier != r.earlier })
}

// isRemembered reports whether mustWait may put a recipient off.
func (t *transaction) isRemembered(r *recipient) (remembered bool) {
	t.session.server.retries.with(t.sender.address, r.address, func(a *attempt) { remembered = a.class != 0 })
	return remembered
}

// skipDelivered gives a status to the recipients that have the message already.
func (t *transaction) skipDelivered(message []byte) {
	for _, r := range t.recipients {
		var delivered []digest
		t.session.server.retries.with(t.sender.address, r.address, func(a *attempt) { delivered = slices.Clone(a.delivered) })
		if len(delivered) > 0 && message != nil && t.identify(message) && slices.Contains(delivered, *t.digest) {
			r.status = replyDeliveredBefore
		}
	}
}

// identify sets t.digest. It passes over the Received fields at the top, which
// a client without a queue writes anew for each attempt.
func (t *transaction) identify(source []byte) bool {
	return t.digest != nil || pipeline.Guard(func() error {
		for _, field := range message.RawFields(source) {
			if !field.Is("Received") {
				break
			}
			source = source[len(field):]
		}
		t.digest = new(digest(sha256.Sum256(source)))
		return nil
	}) == nil
}

// answerClasses counts the kinds of answer that the recipients got.
func (t *transaction) answerClasses() int {
	var seen uint
	for _, r := range t.recipients {
		seen |= 1 << classOf(r.status)
	}
	return bits.OnesCount(seen)
}

// singleReply is the one answer of SMTP: a success only if it is one for all.
func (t *transaction) singleReply() *smtp.SMTPError {
	memory, reply := &t.session.server.retries, t.recipients[0].status
	if classes := t.answerClasses(); classes > 1 {
		for _, r := range t.recipients {
			// Each retry settles one class.
			memory.remember(t.sender.address, r.address, classOf(r.status), classes-1, t.digest)
		}
		t.session.logger().Warn("answers differ by recipient; the client is asked to retry", "queue_id", t.id)
		return replyNotForAll
	}
	if isSuccess(reply) && t.digest != nil { // The client now knows.
		for _, r := range t.recipients {
			memory.with(t.sender.address, r.address, func(a *attempt) {
				a.delivered = slices.DeleteFunc(a.delivered, func(d digest) bool { return d == *t.digest })
			})
		}
	}
	return reply
}
