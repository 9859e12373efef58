// Package body examines content that holds no entities: its transfer encoding,
// lines and charset. The octets and a few facts go in; faults and proposed
// repairs come out. Whether a repair is made is the Driver's decision.
package body

import (
	"cmp"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Facts are all that is known of a body.
type Facts struct {
	Octets []byte
	Kind   message.Kind
	// Type is the Content-Type field as it now stands, or nil if there is none.
	Type *header.Content
	// Disposition is the value of Content-Disposition.
	Disposition []byte
	// Label is the transfer encoding. BlankLabel marks one that is Unknown because it is empty.
	Label      message.Encoding
	BlankLabel bool
	// EndsMessage marks a body that no boundary follows.
	EndsMessage bool
	// Encoder holds the message's line end, and what its boundaries demand of quoted-printable.
	Encoder codec.QuotedPrintable

	// SevenBit marks a receiver without 8BITMIME. Named marks one that is
	// known, so that its needs outrank caution.
	SevenBit, Named bool
	// WrapAll holds every line to 76 columns.
	WrapAll bool
	// Off are the rules whose faults are ignored.
	Off rule.Set
}

// Repair is a set of changes that are made together or not at all.
type Repair struct {
	Faults rule.Set
	Field  string // the name for the findings
	Notes  rule.Notes

	// Content, Label and Charset take the place of the present ones, where they are set.
	Content edit.Content
	Label   message.Encoding
	Charset string
	// DropsCharset takes the charset parameter away.
	DropsCharset bool

	// Required marks a repair without which a named target cannot take the message.
	Required bool
	// Essential marks one without which no reader shows the text.
	Essential bool
	// Mild are those of the Faults that have a form which nobody is known to mind.
	Mild rule.Set
	// LineEndsOnly marks one that only turns LF into CRLF.
	LineEndsOnly bool
	// Alters marks content that no longer decodes to the same octets.
	Alters bool
}

// Driver hears of a body's faults, and decides on their repair.
type Driver interface {
	// Propose reports whether the repair is made. A later one may depend on that.
	Propose(Repair) bool
	// Leave tells of faults that have no safe repair.
	Leave(faults rule.Set, field, why string)
	// GuessBody names the charset of the body's text, in the light of the rest of the message.
	GuessBody(detect.Text) detect.Result
	// Gather returns content as octets that live as long as the repairs, or says why it cannot.
	Gather(edit.Content) (octets []byte, why string)
}

// Mender examines one body at a time, and keeps its working memory for the
// next. Its methods return the traits of what is left. The content of a
// Repair is written later, and so never refers to the Mender.
type Mender struct {
	Facts
	Driver  Driver
	sampler sampler
	// undoubled marks Octets whose line ends are mended, while the message's are not yet.
	undoubled bool
}

const labelField = "Content-Transfer-Encoding"

// Mend examines the body of an entity.
func (b *Mender) Mend() codec.Traits {
	hasLines := b.Kind != message.Opaque || b.Label == message.QuotedPrintable
	if hasLines && b.Label != message.Base64 && HasDoubledCR(b.Octets) && !b.Off.Has(rule.CRCRLF) {
		return b.mendUndoubled()
	}
	return b.mendByLabel()
}

func (b *Mender) mendByLabel() codec.Traits {
	switch b.Label {
	case message.QuotedPrintable:
		return b.mendQuotedPrintable()
	case message.Base64:
		return b.mendBase64()
	case message.Unknown:
		return b.mendUnknown()
	}
	return b.mendUnencoded()
}

// Leave reports what stands in the way of sending a body that must stay as it is.
func (b *Mender) Leave(why string) codec.Traits {
	traits := b.scan()
	b.Driver.Leave(b.transportFaults(traits).Union(LineEndFault(traits)), "", why)
	return traits
}

func (b *Mender) propose(r Repair) bool {
	if b.undoubled && r.Content != nil {
		r.Faults.Add(rule.CRCRLF)
		r.LineEndsOnly, r.Alters = false, true
	}
	if !b.Driver.Propose(r) {
		return false
	}
	b.Label, b.undoubled = cmp.Or(r.Label, b.Label), b.undoubled && r.Content == nil
	return true
}

// Scan returns the traits of text, in which LF is a fault only beside CRLF.
func Scan(text []byte, limit int, eol codec.LineEnd) codec.Traits {
	return faultsOf(codec.ScanText(text, limit), eol)
}

func faultsOf(traits codec.Traits, eol codec.LineEnd) codec.Traits {
	if eol == codec.LF {
		return traits &^ codec.BareLF
	}
	return traits
}

func (b *Mender) scan() codec.Traits { return Scan(b.Octets, codec.MaxLine, b.Encoder.LineEnd) }

// needs7Bit reports whether the body has octets that the receiver cannot take.
func (b *Mender) needs7Bit() bool { return b.SevenBit && !codec.IsASCII(b.Octets) }

// isOn reports whether any of some faults counts.
func (b *Mender) isOn(faults rule.Set) bool { return !faults.Without(b.Off).IsEmpty() }

var textSigns = rule.Signs[codec.Traits]{codec.BareCR: rule.BareCR, codec.NUL: rule.NUL, codec.LongLine: rule.BodyLineTooLong}

// transportFaults returns the faults of unencoded text that only an encoding mends.
func (b *Mender) transportFaults(traits codec.Traits) rule.Set {
	faults := textSigns.Of(traits)
	if b.SevenBit && traits&codec.EightBit != 0 {
		faults.Add(rule.DowngradeBody)
	}
	return faults
}

// LineEndFault returns the fault that any rewriting mends in passing.
func LineEndFault(traits codec.Traits) rule.Set {
	if traits&codec.BareLF != 0 {
		return rule.Of(rule.BareLF)
	}
	return rule.Set{}
}

// IdentityLabel returns the label of unencoded content.
func IdentityLabel(traits codec.Traits) message.Encoding {
	if traits&codec.EightBit != 0 {
		return message.EightBit
	}
	return message.SevenBit
}

func (f *Facts) parameter(name string) (value []byte, ok bool) {
	if f.Type == nil {
		return nil, false
	}
	return f.Type.Get(name)
}

func (f *Facts) hasSubtype(subtype string) bool {
	return f.Type != nil && header.EqualFold(f.Type.Subtype, subtype)
}

func (f *Facts) isAttachment() bool {
	return header.EqualFold(header.ParseContent(f.Disposition).Type, "attachment")
}
