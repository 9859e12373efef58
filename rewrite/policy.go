package rewrite

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mimemend/mimemend/internal/parse/address"
)

// Policy says what Mend may change. The zero value is the default policy.
// Mend only reads it, so one Policy may serve many goroutines.
type Policy struct {
	Target Target
	Wrap   Wrap
	Signed Signed

	// Profile says which rules repair, by their effects.
	Profile Profile

	// Actions sets single rules. A rule that is absent follows the profile.
	Actions map[RuleID]Action

	// Origin says whether the message may be completed. Only then are the
	// next three used.
	Origin Origin
	// Qualify is the domain for addresses that have none.
	Qualify string
	// Sender is the envelope's, for a message without From.
	Sender string
	// Arrival is the time for a message with neither Date nor Received.
	Arrival time.Time

	// Undeclared is what the envelope did not announce.
	Undeclared Undeclared

	// FallbackCharsets tip the guess at a charset where the text leaves
	// doubt. The likeliest comes first.
	FallbackCharsets []string

	// Addresses gives UTF-8 addresses their ASCII forms. It may be nil.
	Addresses *AddressMap

	// ConvertGlobal turns message/global and its report types into the
	// traditional types when the target is not UTF-8.
	ConvertGlobal bool

	// TraceField adds an X-Mimemend field, which names the rules applied,
	// to a message that changes.
	TraceField bool

	// Wire marks a message in transit: its line end is CRLF whatever its
	// first line has, and it starts with no mbox "From " line.
	Wire bool

	Limits Limits

	// MaxSize is the most octets that the receiver takes; zero means any number.
	// The repairs that fit are made, and the others reported. A message that
	// came larger than that does not grow.
	MaxSize int64

	// Veto, if set, is asked about each change before it is made. It returns
	// why the change would do harm further on, or "". The repair that needs
	// the change is then left and reported, and all others are still made.
	Veto func(Change) string

	// Scratch supplies the buffers for encoded parts that must be decoded
	// whole, so that a caller can keep them off the heap. A buffer must have
	// the length asked for and live as long as the Result. If Scratch returns
	// nil, the part is left and reported. A nil Scratch uses the heap.
	Scratch func(size int) []byte
}

// Undeclared names the SMTP extensions that a message came without. An MTA
// passes such mail on as it is, so no target is then worth breaking a signature for.
type Undeclared struct {
	UTF8     bool // no SMTPUTF8
	EightBit bool // no BODY=8BITMIME
}

// ownAddresses returns Qualify and Sender in ASCII, each if it is valid.
func (p *Policy) ownAddresses() (domain, sender string) {
	domain, _ = address.ParseDomain(p.Qualify)
	if sender = p.Sender; sender != "" && !strings.Contains(sender, "@") {
		sender += "@" + domain
	}
	if sender, _ = p.Addresses.ASCII(sender); !address.IsBareASCII(sender) {
		sender = ""
	}
	return domain, sender
}

// Profile is a choice of rules by what their faults do.
type Profile uint8

// The profiles.
const (
	// ProfileStandard repairs all that is safe.
	ProfileStandard Profile = iota
	// ProfileGentle repairs what is Refused or Garbled, and what the target needs.
	ProfileGentle
	// ProfileStrict is ProfileStandard, and rejects a message that stays Ambiguous.
	ProfileStrict
)

// Origin is whose mail a message is.
type Origin uint8

// The origins.
const (
	// OriginOutside must not come to look better than it is (RFC 7103 §7.5).
	OriginOutside Origin = iota
	// OriginOwn is the site's own, which it may complete (RFC 6409 §8).
	OriginOwn
)

// Change is one change that a repair needs.
type Change struct {
	// InBody marks a change below the top header, to a part's field or to content.
	InBody bool
	// Field is the name of the field. It is empty for a change to content.
	Field string
	// Value is all that is to follow the colon, or empty if the field is removed.
	Value string
	// Added marks a field that was not there.
	Added bool
}

// Target is what the receiver of a message can take. Of the named targets,
// a greater value is a stricter one.
type Target uint8

// The targets.
const (
	// TargetAuto is TargetASCII, or TargetUTF8 for a message with an address
	// that has no ASCII form. It never justifies breaking a signature.
	TargetAuto Target = iota
	// TargetUTF8 has SMTPUTF8 and 8BITMIME.
	TargetUTF8
	// TargetASCII has 8BITMIME only.
	TargetASCII
	// Target7Bit has neither.
	Target7Bit
)

// Wrap says which lines are held to 76 columns.
type Wrap uint8

// The wrapping modes.
const (
	// WrapRFC holds encoded lines to 76 columns and the rest to 998.
	WrapRFC Wrap = iota
	// WrapAll holds every line to 76 columns where that can be done.
	WrapAll
)

// Signed says whether a repair may break a DKIM or ARC signature.
type Signed uint8

// The ways to treat signatures.
const (
	// SignedPreserve skips such a repair unless a named target needs it.
	SignedPreserve Signed = iota
	// SignedRepair ignores DKIM and ARC.
	SignedRepair
)

// Action is what a rule does about a fault.
type Action uint8

// The actions.
const (
	// ActionRepair mends the fault where that is safe, and else reports it.
	ActionRepair Action = iota
	// ActionReport reports the fault and leaves its field or body alone.
	ActionReport
	// ActionReject is ActionReport with a finding that asks for refusal.
	ActionReject
	// ActionOff ignores the fault.
	ActionOff
)

var (
	targetNames  = []string{"auto", "utf8", "ascii", "7bit"}
	wrapNames    = []string{"rfc", "all"}
	signedNames  = []string{"preserve", "repair"}
	profileNames = []string{"standard", "gentle", "strict"}
	originNames  = []string{"outside", "own"}
	actionNames  = []string{"repair", "report", "reject", "off"}
)

func (t Target) String() string  { return nameOf(targetNames, t) }
func (w Wrap) String() string    { return nameOf(wrapNames, w) }
func (s Signed) String() string  { return nameOf(signedNames, s) }
func (p Profile) String() string { return nameOf(profileNames, p) }
func (o Origin) String() string  { return nameOf(originNames, o) }
func (a Action) String() string  { return nameOf(actionNames, a) }

// UnmarshalText reads auto, utf8, ascii or 7bit.
func (t *Target) UnmarshalText(text []byte) error { return parseName(targetNames, text, t) }

// UnmarshalText reads rfc or all.
func (w *Wrap) UnmarshalText(text []byte) error { return parseName(wrapNames, text, w) }

// UnmarshalText reads preserve or repair.
func (s *Signed) UnmarshalText(text []byte) error { return parseName(signedNames, text, s) }

// UnmarshalText reads standard, gentle or strict.
func (p *Profile) UnmarshalText(text []byte) error { return parseName(profileNames, text, p) }

// UnmarshalText reads outside or own.
func (o *Origin) UnmarshalText(text []byte) error { return parseName(originNames, text, o) }

// UnmarshalText reads repair, report, reject or off.
func (a *Action) UnmarshalText(text []byte) error { return parseName(actionNames, text, a) }

func nameOf[T ~uint8](names []string, value T) string {
	if int(value) >= len(names) {
		return fmt.Sprintf("invalid(%d)", uint8(value))
	}
	return names[value]
}

func parseName[T ~uint8](names []string, text []byte, value *T) error {
	i := slices.Index(names, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	*value = T(i)
	return nil
}
