package body

import (
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendUnknown labels a body under an unknown label as what it is.
func (b *Mender) mendUnknown() codec.Traits {
	const why = "its transfer encoding is unknown"
	if doubt := b.mayBeEncoded(); doubt != "" {
		b.Driver.Leave(rule.Of(rule.CTEUnknown), labelField, doubt)
		return b.Leave(why)
	}
	return b.takeAsItStands(rule.CTEUnknown, why)
}

// takeAsItStands gives a body the label of unencoded content, and mends it as that.
func (b *Mender) takeAsItStands(fault rule.Rule, whyNot string) codec.Traits {
	if !b.propose(Repair{Faults: rule.Of(fault), Field: labelField, Label: IdentityLabel(b.scan()), Required: b.needs7Bit(), Essential: true}) {
		return b.Leave(whyNot)
	}
	return b.mendUnencoded()
}

// mayBeEncoded says why a body under an unknown label cannot be taken as it stands.
func (b *Mender) mayBeEncoded() string {
	if b.BlankLabel {
		return ""
	}
	if b.Kind == message.Opaque {
		return "the content is not text, so it may be encoded in some way"
	}
	if encoded, _, _ := codec.CutFooter(b.Octets); len(encoded) > codec.MaxEncodedLine {
		return "the content looks like base64"
	}
	return ""
}

// canBeEncoded is false for the message types that allow no transfer encoding.
func (b *Mender) canBeEncoded() bool {
	return b.Kind != message.Notification && b.Kind != message.OtherMessage
}

func (b *Mender) mendUnencoded() codec.Traits {
	traits := b.scan()
	faults := b.transportFaults(traits)
	if b.WrapAll && traits&codec.LongLine == 0 && b.canBeEncoded() && codec.ScanText(b.Octets, codec.MaxEncodedLine)&codec.LongLine != 0 {
		faults.Add(rule.BodyLineOver76)
	}
	if b.mendCharset(b.Octets, message.SevenBit, traits&codec.EightBit != 0); traits == 0 && faults.IsEmpty() {
		return 0
	}
	hasLines := b.hasLines(traits)
	if !hasLines {
		faults.AddAll(LineEndFault(traits))
	}
	if !b.canBeEncoded() {
		b.Driver.Leave(faults, "", "its media type allows no transfer encoding")
	} else if b.isOn(faults) {
		r := Repair{Faults: faults.Union(LineEndFault(traits)), Required: faults.Has(rule.DowngradeBody), Alters: hasLines && traits&codec.BareLF != 0}
		if r.Content, r.Label = b.encoded(hasLines); b.propose(r) {
			return 0
		}
	}
	if hasLines {
		b.mendLineEnds(traits)
	}
	if traits&codec.EightBit != 0 && b.Label <= message.SevenBit {
		b.propose(Repair{Faults: rule.Of(rule.CTEUntrue), Field: labelField, Label: message.EightBit})
	}
	return traits
}

// mendLineEnds turns each LF into CRLF.
func (b *Mender) mendLineEnds(traits codec.Traits) {
	if traits&codec.BareLF != 0 {
		b.propose(Repair{Faults: rule.Of(rule.BareLF), Content: edit.Lines(b.Octets, codec.CRLF), LineEndsOnly: true, Alters: b.Label != message.Base64})
	}
}

// hasLines reports whether CR and LF in the body are line ends and not data.
func (b *Mender) hasLines(traits codec.Traits) bool {
	if b.Kind == message.Opaque {
		return traits&(codec.NUL|codec.BareLF) == 0 && holdsDiff(b.Octets)
	}
	if b.Kind != message.Text || traits&codec.NUL == 0 {
		return true
	}
	// In UTF-16 and UTF-32 an octet that looks like LF is part of a character.
	label, _ := b.parameter("charset")
	charset := codec.LookupCharset(label)
	wide := charset.Known() && !charset.ExtendsASCII()
	return !wide && !bytes.HasPrefix(b.Octets, []byte("\xff\xfe")) && !bytes.HasPrefix(b.Octets, []byte("\xfe\xff"))
}

// encoded returns the body in a transfer encoding.
func (b *Mender) encoded(hasLines bool) (edit.Content, message.Encoding) {
	if !hasLines {
		return b.InBase64(edit.Literal(b.Octets)), message.Base64
	}
	if holdsDiff(b.Octets) {
		return b.encodedDiff(), message.QuotedPrintable
	}
	if !b.Encoder.SmallerThanBase64(b.Octets) {
		// RFC 2045 §6.8: text is encoded in its canonical form.
		return b.InBase64(edit.Lines(b.Octets, codec.CRLF)), message.Base64
	}
	return b.inQuotedPrintable(), message.QuotedPrintable
}

func (f *Facts) inQuotedPrintable() edit.Content {
	qp, text := f.Encoder, f.Octets
	return func(w io.Writer) error { return qp.Encode(w, text) }
}

// InBase64 returns data as base64 that can take the body's place.
func (f *Facts) InBase64(data edit.Content) edit.Content {
	eol := f.Encoder.LineEnd
	return f.withFinalLineEnd(func(w io.Writer) error { return codec.EncodeBase64(w, eol, data) })
}

// withFinalLineEnd ends base64 as the body that it replaces ended. At the end
// of a message it always adds the line end, which base64 ignores.
func (f *Facts) withFinalLineEnd(lines edit.Content) edit.Content {
	if !f.EndsMessage && !bytes.HasSuffix(f.Octets, []byte("\n")) {
		return lines
	}
	return edit.Sequence(lines, edit.Literal([]byte(f.Encoder.LineEnd)))
}
