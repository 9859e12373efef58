package rewrite

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// decodeComposite takes the transfer encoding off a multipart or an attached
// message, and mends what it finds there.
func (m *mender) decodeComposite(p *part, encoding message.Encoding) codec.Traits {
	findingsBefore, appliedBefore := len(m.findings), m.applied
	doc, left, why := m.mendDecoded(p, encoding)
	if m.isPastLimit() {
		return 0
	}
	r := repair{faults: rule.Of(rule.CTEOnComposite)}
	if p.Kind == message.Global {
		r = m.conversion(p)
	}
	r.field, r.required = labelField, p.needs7Bit()
	switch {
	case why != "":
		m.leave(p, r.faults, labelField, why)
	case m.attempt(p, r.replace(p.BodyStart, p.End, doc.content()).relabel(p, body.IdentityLabel(left))):
		p.contentChanged = true
		return left
	default:
		why = "the entity around it stays encoded"
	}
	m.retract(findingsBefore, appliedBefore, why)
	return m.bodyOf(p).Leave(why)
}

// mendDecoded returns p's decoded body, mended, or why it cannot stand unencoded.
func (m *mender) mendDecoded(p *part, encoding message.Encoding) (doc *document, left codec.Traits, why string) {
	source := p.body()
	// The colon of a field is not base64: then only the label is wrong.
	if encoding != message.Base64 || !startsWithField(source) || p.Kind.IsMultipart() {
		if source, why = m.decodeBody(p, encoding); why != "" {
			return nil, 0, why
		}
	}
	if source, why = m.withLineEndsOf(p, source); why != "" {
		return nil, 0, why
	}
	if p.Kind.IsMessage() && !startsWithField(source) {
		return nil, 0, "what it decodes to is not a message"
	}
	if p.holdsOuterDelimiter(source) {
		return nil, 0, "what it decodes to holds a boundary of an outer multipart"
	}
	if doc = m.parseDecoded(p, source); doc == nil {
		return nil, 0, "it is past a limit"
	}
	switch {
	case p.Kind.IsMessage():
		child := p.child(doc, 0, 1)
		left = m.stretchOf(child, 0, child.Start).MendMboxLine() | m.mendEntity(child)
	case doc.Entities[0].FirstChild == 0:
		return nil, 0, "its boundary is not in what it decodes to"
	default:
		same := p.child(doc, 0, 0)
		same.bodyHeld = same.held
		left = m.mendParts(same)
	}
	if left&unsendable != 0 || p.target == Target7Bit && left&codec.EightBit != 0 {
		return nil, 0, "what it decodes to cannot be sent unencoded"
	}
	return doc, left, ""
}

// decodeBody returns p's body decoded, or why it cannot be.
func (m *mender) decodeBody(p *part, encoding message.Encoding) (source []byte, why string) {
	text := p.body()
	if encoding == message.Base64 && codec.ScanBase64(text)&(codec.Stray|codec.BadPadding) != 0 {
		if _, footer, ok := codec.CutFooter(text); !ok || len(footer) > 0 {
			return nil, "it holds plain text that is not base64"
		}
	}
	return m.materialize(body.Decoded(text, encoding))
}

// withLineEndsOf gives decoded text the line ends of the document that it will stand in.
func (m *mender) withLineEndsOf(p *part, source []byte) (converted []byte, why string) {
	traits := codec.ScanText(source, codec.MaxLine)
	first := source[:bytes.IndexByte(source, '\n')+1]
	// Line ends in binary content are data, and the repairs of each part see to those.
	if bytes.HasSuffix(first, []byte(codec.CRLF)) == (p.doc.eol == codec.CRLF) || traits&(codec.NUL|codec.BareCR) != 0 {
		return source, ""
	}
	return m.materialize(edit.Lines(source, p.doc.eol))
}

// materialize gathers content in a scratch buffer, or says why it cannot.
func (m *mender) materialize(c edit.Content) (octets []byte, why string) {
	size := int(c.Size())
	if m.decoded += size; m.decoded > 2*m.limits.MessageSize {
		m.exceeded.Add(rule.LimitSize)
		return nil, "it is past a limit"
	}
	if m.policy.Scratch == nil || size == 0 {
		octets = make([]byte, size)
	} else if octets = m.policy.Scratch(size); octets == nil {
		return nil, "there is no room to decode it"
	}
	_ = c(bytes.NewBuffer(octets[:0])) // A buffer does not fail.
	return octets, ""
}

// parseDecoded parses the decoded body of p. It returns nil past a limit.
func (m *mender) parseDecoded(p *part, source []byte) *document {
	doc := &document{Tree: new(message.Tree), eol: p.doc.eol}
	var limit message.Limit
	if p.Kind.IsMultipart() {
		limit = doc.ParseEncoded(source, p.Entity, m.parseLimits(p.depth))
	} else {
		m.parts++
		limit = doc.Parse(source, message.StoredMessage, m.parseLimits(p.depth+1))
	}
	if limit != message.WithinLimits {
		m.exceeded.Add(limitRules[limit])
		return nil
	}
	m.parts += len(doc.Entities) - 1
	return doc
}

func startsWithField(text []byte) bool {
	return message.FieldName(text) != nil || bytes.HasPrefix(bytes.TrimPrefix(text, []byte(">")), []byte("From "))
}

// holdsOuterDelimiter reports whether text, put in p's body, would end p early.
func (p *part) holdsOuterDelimiter(text []byte) bool {
	for {
		i := codec.IndexDashLine(text)
		if i < 0 {
			return false
		}
		line, rest, _ := bytes.Cut(text[i:], []byte("\n"))
		if p.isOuterDelimiter(line) {
			return true
		}
		text = rest
	}
}
