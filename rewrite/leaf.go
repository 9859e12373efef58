package rewrite

import (
	"bytes"
	"io"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// mendLeaf mends a body that has no entities in it.
func (m *mender) mendLeaf(p *part) codec.Traits {
	switch p.label {
	case message.QuotedPrintable:
		return m.mendQuotedPrintable(p)
	case message.Base64:
		return m.mendBase64(p)
	case message.Unknown:
		const field = "Content-Transfer-Encoding"
		if why := p.mayBeEncoded(); why != "" {
			m.leave(p, cteUnknown, field, why)
			return m.leaveBody(p, "its transfer encoding is unknown")
		}
		r := repair{faults: cteUnknown, field: field, required: p.needs7Bit(p.body())}
		if !m.attempt(p, r.relabel(p, identityLabel(codec.ScanText(p.body(), codec.MaxLine)))) {
			return m.leaveBody(p, "its transfer encoding is unknown")
		}
	}
	return m.mendUnencoded(p)
}

// mayBeEncoded says why a body under an unknown label cannot be taken as it stands.
func (p *part) mayBeEncoded() string {
	if labelled := p.doc.Value(p.fields()[p.find(message.ContentTransferEncoding, 0)]); len(header.TrimSpace(labelled)) == 0 {
		return ""
	}
	encoded, _, _ := codec.CutFooter(p.body())
	switch {
	case p.Kind == message.Opaque:
		return "the content is not text, so it may be encoded in some way"
	case len(encoded) > codec.MaxEncodedLine:
		return "the content looks like base64"
	}
	return ""
}

func identityLabel(traits codec.Traits) message.Encoding {
	if traits&codec.EightBit != 0 {
		return message.EightBit
	}
	return message.SevenBit
}

// scanUnencoded returns the traits of an unencoded body and the faults that only an encoding mends.
func (m *mender) scanUnencoded(p *part) (codec.Traits, ruleSet) {
	traits := p.doc.scan(p.body(), codec.MaxLine)
	faults := p.transportFaults(traits)
	if m.policy.Wrap == WrapAll && traits&codec.LongLine == 0 && p.canBeEncoded() &&
		codec.ScanText(p.body(), codec.MaxEncodedLine)&codec.LongLine != 0 {
		faults |= bodyLineOver76
	}
	return traits, faults
}

// canBeEncoded is false for the message types that allow no transfer encoding.
func (p *part) canBeEncoded() bool { return p.Kind != message.Report && p.Kind != message.OtherMessage }

func (m *mender) mendUnencoded(p *part) codec.Traits {
	body := p.body()
	traits, faults := m.scanUnencoded(p)
	if traits == 0 && faults == 0 {
		return 0
	}
	if traits&codec.EightBit != 0 {
		m.mendCharset(p, literal(body))
	}
	hasLines := p.hasLines(traits)
	if !hasLines {
		faults |= lineEndFault(traits)
	}
	if !p.canBeEncoded() {
		m.leave(p, faults, "", "its media type allows no transfer encoding")
	} else if faults&^m.actions.off != 0 {
		r := repair{faults: faults | lineEndFault(traits), required: faults.has(downgradeBody)}
		if m.attempt(p, p.encoded(r, body, hasLines)) {
			p.contentChanged = hasLines && traits&codec.BareLF != 0
			return 0
		}
	}
	if hasLines && traits&codec.BareLF != 0 {
		m.mendLineEnds(p, p.BodyStart, p.End)
	}
	if traits&codec.EightBit != 0 && p.label <= message.SevenBit {
		m.attempt(p, repair{faults: cteUntrue, field: "Content-Transfer-Encoding"}.relabel(p, message.EightBit))
	}
	return traits
}

// hasLines reports whether CR and LF in the body are line ends and not data.
func (p *part) hasLines(traits codec.Traits) bool {
	if p.Kind != message.Text || traits&codec.NUL == 0 {
		return p.Kind != message.Opaque
	}
	// In UTF-16 and UTF-32 an octet that looks like LF is part of a character.
	label, _ := p.contentType().Get("charset")
	charset, body := codec.LookupCharset(label), p.body()
	wide := charset.Known() && !charset.ExtendsASCII()
	return !wide && !bytes.HasPrefix(body, []byte("\xff\xfe")) && !bytes.HasPrefix(body, []byte("\xfe\xff"))
}

// encoded adds to a repair the edit and label that transfer-encode p's body, whose content is given.
func (p *part) encoded(r repair, body []byte, hasLines bool) repair {
	qp := p.quotedPrintable()
	switch {
	case !hasLines:
		return p.base64Encoded(r, literal(body))
	case !qp.SmallerThanBase64(body):
		// RFC 2045 §6.8: text is encoded in its canonical form.
		return p.base64Encoded(r, withLineEnds(body, codec.CRLF))
	}
	r = r.replace(p.BodyStart, p.End, func(w io.Writer) error { return qp.Encode(w, body) })
	return r.relabel(p, message.QuotedPrintable)
}

func (p *part) base64Encoded(r repair, data content) repair {
	eol := p.doc.eol
	write := p.withFinalLineEnd(func(w io.Writer) error { return codec.EncodeBase64(w, eol, data) })
	return r.replace(p.BodyStart, p.End, write).relabel(p, message.Base64)
}

// withFinalLineEnd ends base64 as the body that it replaces ended. At the end
// of a message it always adds the line end, which base64 ignores.
func (p *part) withFinalLineEnd(lines content) content {
	if !p.endsMessage() && !bytes.HasSuffix(p.body(), []byte("\n")) {
		return lines
	}
	return sequence(lines, literal([]byte(p.doc.eol)))
}

// endsMessage reports whether no boundary follows the part.
func (p *part) endsMessage() bool {
	for q := p.parent; q != nil; q = q.parent {
		if q.Kind.IsMultipart() {
			return false
		}
	}
	return true
}

func withLineEnds(text []byte, eol codec.LineEnd) content {
	return func(w io.Writer) error { return codec.WriteLines(w, text, eol) }
}

// quotedPrintable returns the encoder for p's body.
func (p *part) quotedPrintable() codec.QuotedPrintable {
	qp := codec.QuotedPrintable{LineEnd: p.doc.eol}
	for q := p; q != nil; q = q.parent {
		// The signature separator, encoded, would start with such a boundary.
		qp.EscapeSignature = qp.EscapeSignature || len(q.Boundary) > 0 && strings.HasPrefix("=20", string(q.Boundary)) //nolint:gocritic // The boundary is the prefix.
	}
	return qp
}
