// Package mta knows what an MTA does with a milter's edits, and runs the engine
// so that it makes no repair that the MTA would refuse, cut or misapply. The
// protocol tells none of the MTA's limits, so those here are the defaults.
package mta

import (
	"cmp"
	"strings"
	"sync"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/rewrite"
)

// Kind is a make of MTA.
type Kind uint8

// The kinds. Other gets Postfix's limits, since Postfix can be given another name.
const (
	Other Kind = iota
	Postfix
	Sendmail
)

// sendmailQueueID is a time in base 60, a sequence number and a process id.
var sendmailQueueID = lazy.Regexp(`^[0-9A-Za-z]{8}[0-9]{6,}$`)

// Identify goes by the macros v and i. Sendmail by default does not send its
// name. Postfix does, and very rarely has a queue id of Sendmail's form.
func Identify(version, queueID string) Kind {
	switch {
	case strings.HasPrefix(version, "Postfix"):
		return Postfix
	case sendmailQueueID().MatchString(queueID):
		return Sendmail
	}
	return Other
}

// MTA is what is known of the MTA that holds one message.
type MTA struct {
	Kind Kind
	// Actions are the changes that it allows.
	Actions gomilter.OptAction
	// SizeLimit is 0 if it has none.
	SizeLimit int64
	// Recipients and RecipientOctets count the RCPT commands and their arguments.
	Recipients, RecipientOctets int
}

// maxField is just below the 60,000 octets at which Postfix cuts a field when
// a milter is attached. It also fits one packet.
const maxField = 59_000

// Veto returns a rewrite.Policy's Veto for a message: it says why the MTA would
// not take a change, or would not pass it on intact.
func (m MTA) Veto(source []byte) func(rewrite.Change) string {
	is7Bit := sync.OnceValue(func() bool { return codec.IsASCII(source) })
	oldStyle := sync.OnceValue(func() bool { return isOldStyle(source) })
	unqualified := sync.OnceValue(func() map[string]bool { return unqualifiedAddresses(source) })
	return func(change rewrite.Change) string {
		switch {
		case m.Actions&actionFor(change) == 0:
			return "the MTA does not allow this kind of change"
		case len(change.Field)+len(change.Value) > maxField:
			return "the MTA would cut a mended field short"
		case !change.InBody && strings.Contains(change.Value, "\x00"):
			return "the protocol cannot carry a NUL in a field"
		case m.Kind == Sendmail:
			return cmp.Or(completionHarm(change, unqualified), sendmailHarm(change, oldStyle))
		}
		return postfixHarm(change, is7Bit)
	}
}

func actionFor(change rewrite.Change) gomilter.OptAction {
	switch {
	case change.InBody:
		return gomilter.OptChangeBody
	case change.Added:
		return gomilter.OptAddHeader
	}
	return gomilter.OptChangeHeader
}
