package rewrite

import (
	"bytes"
	"io"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// The repairs of bodies that are labelled quoted-printable or base64.

func (m *mender) mendQuotedPrintable(p *part) codec.Traits {
	body := p.body()
	traits := p.doc.faultsOf(codec.ScanQuotedPrintable(body))
	if traits&codec.EightBit != 0 {
		m.mendCharset(p, decoded(body, message.QuotedPrintable))
	}
	faults := bodyRules(traits, qpColumn) | lineEndFault(traits)
	// Before a boundary, a last "=" and the boundary's line end are a soft line break.
	unfinished := bytes.HasSuffix(bytes.TrimRight(body, " \t"), []byte("=")) && p.endsMessage()
	if unfinished {
		faults |= qpBadEscape
	}
	if faults == 0 {
		return 0
	}
	r := repair{faults: faults, lineEndsOnly: faults == bareLF, required: traits&codec.Stray != 0 && p.needs7Bit(body)}
	qp := p.quotedPrintable()
	if traits&codec.TrailingSpace != 0 {
		if p.Kind != message.Text && (!r.required || !m.named()) {
			m.leave(p, faults, "", "white space at the end of a line may be data or padding")
			return p.doc.scan(body, codec.MaxLine)
		}
		format, _ := p.contentType().Get("format")
		qp.KeepTrailingSpace = p.Kind != message.Text || header.EqualFold(format, "flowed")
	}
	write := content(func(w io.Writer) error { return qp.Mend(w, body) })
	if unfinished {
		write = sequence(write, literal([]byte(p.doc.eol)))
	}
	if !m.attempt(p, r.replace(p.BodyStart, p.End, write)) {
		return p.doc.scan(body, codec.MaxLine)
	}
	p.contentChanged = traits&(codec.TrailingSpace|codec.BareLF) != 0
	return 0
}

// decoded returns the content of a body in quoted-printable or base64.
func decoded(body []byte, encoding message.Encoding) content {
	if encoding == message.Base64 {
		return func(w io.Writer) error { return codec.DecodeBase64(w, body) }
	}
	return func(w io.Writer) error { return codec.DecodeQuotedPrintable(w, body) }
}

func (m *mender) mendBase64(p *part) codec.Traits {
	body, eol := p.body(), p.doc.eol
	traits := p.doc.faultsOf(codec.ScanBase64(body))
	if traits&(codec.Stray|codec.BadPadding) != 0 {
		switch encoded, footer, ok := codec.CutFooter(body); {
		case !ok:
			const why = "it is not clear which characters are base64"
			m.leave(p, bodyRules(traits, base64Column), "", why)
			return m.leaveBody(p, why)
		case len(encoded) == 0:
			return m.mendPlainAsBase64(p)
		case len(footer) > 0:
			return m.mendFooter(p, encoded, footer)
		}
	}
	m.mendCharset(p, decoded(body, message.Base64))
	switch faults := bodyRules(traits, base64Column); {
	case faults&^m.actions.off != 0:
		r := repair{faults: faults | lineEndFault(traits), required: traits&codec.Stray != 0 && p.needs7Bit(body)}
		write := p.withFinalLineEnd(func(w io.Writer) error { return codec.MendBase64(w, body, eol) })
		if m.attempt(p, r.replace(p.BodyStart, p.End, write)) {
			p.contentChanged = traits&codec.BadPadding != 0
			return 0
		}
	case traits&codec.BareLF != 0:
		m.mendLineEnds(p, p.BodyStart, p.End)
		p.contentChanged = false
	}
	if traits == 0 {
		return 0
	}
	return p.doc.scan(body, codec.MaxLine)
}

// mendPlainAsBase64 corrects the label of plain text that claims to be base64.
func (m *mender) mendPlainAsBase64(p *part) codec.Traits {
	const field, why = "Content-Transfer-Encoding", "it is labelled base64 but is plain text"
	if p.Kind != message.Text {
		m.leave(p, cteUntrue, field, "the content is neither base64 nor of a text type")
		return m.leaveBody(p, why)
	}
	r := repair{faults: cteUntrue, field: field, required: p.needs7Bit(p.body())}
	if !m.attempt(p, r.relabel(p, identityLabel(codec.ScanText(p.body(), codec.MaxLine)))) {
		return m.leaveBody(p, why)
	}
	return m.mendUnencoded(p)
}
