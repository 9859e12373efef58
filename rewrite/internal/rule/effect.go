package rule

// Effect is what a fault does to real mail. A greater value matters more.
type Effect uint8

// The effects.
const (
	Untidy Effect = iota + 1
	Ambiguous
	Garbled
	Refused
)

// Refusal is a receiver's reply to a fault, or the telling part of it.
type Refusal struct{ Receiver, Reply string }

// The receivers. The tests run the first four; the others' replies are as operators quote them.
const (
	exim      = "Exim"
	openSMTPD = "OpenSMTPD"
	cyrus     = "Cyrus"
	amavis    = "Amavis"

	postfix   = "Postfix"
	gmail     = "Gmail"
	ses       = "Amazon SES"
	microsoft = "Microsoft 365"
	gmx       = "GMX"
)

// The replies that several faults get.
var (
	eightBitHeader = []Refusal{cyrus8Bit, {amavis, "BAD HEADER: nonencoded 8-bit character"}}
	needsSMTPUTF8  = []Refusal{{postfix, "5.6.7 SMTPUTF8 is required, but was not offered by host"}, cyrus8Bit}
	longLine       = []Refusal{
		{exim, "maximum allowed line length is 998 octets"},
		{exim, "message has lines too long for transport"},
	}
	strayLine  = []Refusal{openSMTPDStray, cyrusInvalid, amavisSyntax}
	badAddress = []Refusal{eximSyntax, gmxPolicy}

	eximSyntax     = Refusal{exim, "550 header syntax"}
	openSMTPDStray = Refusal{openSMTPD, "Message is not RFC 2822 compliant"}
	cyrus8Bit      = Refusal{cyrus, "Message contains non-ASCII characters in headers"}
	cyrusInvalid   = Refusal{cyrus, "Message contains invalid header"}
	amavisSyntax   = Refusal{amavis, "BAD HEADER: syntax error"}
	gmxPolicy      = Refusal{gmx, "Reject due to policy restrictions"}
	amavisRepeat   = Refusal{amavis, "BAD HEADER: duplicate header field"}
	amavisMissing  = Refusal{amavis, "BAD HEADER: missing required header field"}
)

// EffectIn returns what the rule's fault does in the top header, or below it.
func (r Rule) EffectIn(part bool) Effect {
	if entry := r.Entry(); part && entry.InPart != 0 {
		return entry.InPart
	}
	return r.Entry().Effect
}
