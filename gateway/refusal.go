package gateway

import (
	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

// EnvelopeObserver is an Observer that is also told of refusals at MAIL and
// RCPT, which come before there is a message to report.
type EnvelopeObserver interface {
	Observer
	// EnvelopeRefused reports that the "sender" or a "recipient" was refused by
	// the "gateway" or the "next_hop", for good or for now.
	EnvelopeRefused(listener, address, by string, permanent bool)
}

type (
	envelopePart string
	refuser      string
)

const (
	ofSender    envelopePart = "sender"
	ofRecipient envelopePart = "recipient"

	byGateway refuser = "gateway"
	byNextHop refuser = "next_hop"
)

// refused logs and counts a refusal at the envelope, and returns it.
func (s *session) refused(of envelopePart, by refuser, reply *smtp.SMTPError) *smtp.SMTPError {
	var id string
	if s.tx != nil {
		id = s.tx.id
	}
	s.logger().Info("envelope refused", "queue_id", id, "address", string(of), "by", string(by), "reply", pipeline.Printable(oneLine(reply)))
	if observer, ok := s.server.options.Observer.(EnvelopeObserver); ok {
		observer.EnvelopeRefused(s.server.options.Listener, string(of), string(by), classOf(reply) == classPermanent)
	}
	return reply
}
