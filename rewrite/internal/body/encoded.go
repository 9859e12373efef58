package body

import (
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// The repairs of bodies that are labelled quoted-printable or base64.

var (
	qpSigns = rule.Signs[codec.Traits]{
		codec.LongLine: rule.QPLineTooLong, codec.LowerCaseEscape: rule.QPLowerCase, codec.BadEscape: rule.QPBadEscape,
		codec.Stray: rule.QPRawOctet, codec.TrailingSpace: rule.QPTrailingSpace, codec.PaddedSoftBreak: rule.QPTrailingSpace,
	}
	base64Signs = rule.Signs[codec.Traits]{
		codec.LongLine: rule.Base64LineTooLong, codec.Stray: rule.Base64Stray, codec.BadPadding: rule.Base64Padding,
	}
)

// Decoded returns the content of a body in any standard encoding.
func Decoded(body []byte, encoding message.Encoding) edit.Content {
	return func(w io.Writer) error { return decode(w, body, encoding) }
}

func decode(w io.Writer, body []byte, encoding message.Encoding) error {
	switch encoding {
	case message.Base64:
		return codec.DecodeBase64(w, body)
	case message.QuotedPrintable:
		return codec.DecodeQuotedPrintable(w, body)
	}
	return edit.WriteAll(w, body)
}

func (b *Mender) mendQuotedPrintable() codec.Traits {
	text, qp := b.Octets, b.Encoder
	traits := faultsOf(codec.ScanQuotedPrintable(text), qp.LineEnd)
	b.mendCharset(text, message.QuotedPrintable, traits&codec.EightBit != 0)
	faults := qpSigns.Of(traits).Union(LineEndFault(traits))
	// Before a boundary, a last "=" and the boundary's line end are a soft line break.
	unfinished := b.EndsMessage && bytes.HasSuffix(bytes.TrimRight(text, " \t"), []byte("="))
	if unfinished {
		faults.Add(rule.QPBadEscape)
	}
	if faults.IsEmpty() {
		return 0
	}
	r := Repair{
		Faults: faults.Union(b.refusedFaults(traits)), LineEndsOnly: faults == rule.Of(rule.BareLF),
		Required: traits&codec.Stray != 0 && b.needs7Bit(), Alters: traits&(codec.TrailingSpace|codec.BareLF) != 0,
	}
	if traits&codec.TrailingSpace != 0 {
		if b.Kind != message.Text && (!r.Required || !b.Named) {
			b.Driver.Leave(faults, "", "white space at the end of a line may be data or padding")
			return b.scan()
		}
		format, _ := b.parameter("format")
		qp.KeepTrailingSpace = b.Kind != message.Text || header.EqualFold(format, "flowed") || holdsDiff(text)
	}
	if r.Content = mendedQuotedPrintable(qp, text); unfinished {
		r.Content = edit.Sequence(r.Content, edit.Literal([]byte(qp.LineEnd)))
	}
	if !b.propose(r) {
		return b.scan()
	}
	return 0
}

// refusedFaults returns what receivers refuse in any body, among the faults of an encoded one.
func (b *Mender) refusedFaults(traits codec.Traits) rule.Set {
	if traits&(codec.LongLine|codec.Stray) == 0 {
		return rule.Set{}
	}
	return textSigns.Of(b.scan())
}

func mendedQuotedPrintable(qp codec.QuotedPrintable, text []byte) edit.Content {
	return func(w io.Writer) error { return qp.Mend(w, text) }
}

func (b *Mender) mendBase64() codec.Traits {
	text, eol := b.Octets, b.Encoder.LineEnd
	traits := faultsOf(codec.ScanBase64(text), eol)
	faults := base64Signs.Of(traits)
	if traits&(codec.Stray|codec.BadPadding) != 0 {
		switch encoded, footer, ok := codec.CutFooter(text); {
		case !ok:
			const why = "it is not clear which characters are base64"
			b.Driver.Leave(faults, "", why)
			return b.Leave(why)
		case len(encoded) == 0:
			return b.mendPlainAsBase64()
		case len(footer) > 0:
			return b.mendFooter(encoded, footer)
		}
	}
	b.mendCharset(text, message.Base64, true)
	if traits == 0 {
		return 0
	}
	if !b.isOn(faults) {
		b.mendLineEnds(traits)
		return b.scan()
	}
	made := b.propose(Repair{
		Faults: faults.Union(LineEndFault(traits)).Union(b.refusedFaults(traits)), Required: traits&codec.Stray != 0 && b.needs7Bit(), Alters: traits&codec.BadPadding != 0,
		Content: b.withFinalLineEnd(func(w io.Writer) error { return codec.MendBase64(w, text, eol) }),
	})
	if !made {
		return b.scan()
	}
	return 0
}

// mendPlainAsBase64 corrects the label of plain text that claims to be base64.
func (b *Mender) mendPlainAsBase64() codec.Traits {
	const why = "it is labelled base64 but is plain text"
	if b.Kind != message.Text {
		b.Driver.Leave(rule.Of(rule.CTEUntrue), labelField, "the content is neither base64 nor of a text type")
		return b.Leave(why)
	}
	return b.takeAsItStands(rule.CTEUntrue, why)
}
