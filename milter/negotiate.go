package milter

import (
	"encoding/binary"
	"fmt"

	gomilter "github.com/emersion/go-milter"
)

const (
	oldestVersion = 2
	newestVersion = 6

	contentActions = gomilter.OptAddHeader | gomilter.OptChangeHeader | gomilter.OptChangeBody

	unwantedEvents = gomilter.OptNoHelo | gomilter.OptNoUnknown | gomilter.OptNoData
	// Nothing is decided before the end of a message, so the MTA need not wait.
	unansweredEvents = gomilter.OptNoConnReply | gomilter.OptNoMailReply | gomilter.OptNoRcptReply |
		gomilter.OptNoHeaderReply | gomilter.OptNoEOHReply | gomilter.OptNoBodyReply
)

// terms are what the MTA and the milter agreed on.
type terms struct {
	version  uint32 // 0 before the negotiation
	actions  gomilter.OptAction
	protocol gomilter.OptProtocol
}

// negotiate asks for no more than the MTA offers, or it would drop the milter.
// go-milter would answer without reading the offer.
func negotiate(offer []byte, answerEverything bool) (terms, error) {
	if len(offer) < 12 {
		return terms{}, fmt.Errorf("%w: a short negotiation", errProtocol)
	}
	version := binary.BigEndian.Uint32(offer)
	if version < oldestVersion {
		return terms{}, fmt.Errorf("%w: version %d", errProtocol, version)
	}
	wanted := unwantedEvents | gomilter.OptHeaderLeadingSpace
	if !answerEverything {
		wanted |= unansweredEvents
	}
	return terms{
		version:  min(version, newestVersion),
		actions:  gomilter.OptAction(binary.BigEndian.Uint32(offer[4:])) & contentActions,
		protocol: gomilter.OptProtocol(binary.BigEndian.Uint32(offer[8:])) & wanted,
	}, nil
}

func (t terms) encode() []byte {
	data := binary.BigEndian.AppendUint32(make([]byte, 0, 12), t.version)
	data = binary.BigEndian.AppendUint32(data, uint32(t.actions))
	return binary.BigEndian.AppendUint32(data, uint32(t.protocol))
}

// leadingSpace reports whether a field's value brings its own first space, in
// both directions. Otherwise the MTA takes one away and puts one back.
func (t terms) leadingSpace() bool { return t.protocol&gomilter.OptHeaderLeadingSpace != 0 }

// proceed is the answer to an event: none, if its no-reply option was agreed.
func (t terms) proceed(noReply gomilter.OptProtocol) gomilter.Response {
	if t.protocol&noReply != 0 {
		return nil
	}
	return gomilter.RespContinue
}
