package rewrite

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// mendAttachedMessage mends a message/rfc822 or message/global.
func (m *mender) mendAttachedMessage(p *part) codec.Traits {
	if !p.label.IsIdentity() {
		if p.Kind == message.Global && !m.convertsGlobal(p) {
			return m.mendEncodedGlobal(p)
		}
		return m.decodeComposite(p, p.label)
	}
	child := p.child(p.doc, p.FirstChild, 1)
	staysGlobal := p.Kind == message.Global && (!m.convertsGlobal(p) || !m.attempt(p, m.conversion(p)))
	if staysGlobal {
		child.target = TargetUTF8
	}
	editsBefore := len(p.doc.edits)
	left := m.mendMboxLine(p, p.BodyStart, min(child.Start, p.End)) | m.mendEntity(child)
	if staysGlobal && p.target == Target7Bit && left&codec.EightBit != 0 && m.encodeGlobal(p, editsBefore, left) {
		return 0
	}
	m.mendOuterLabel(p, left, len(p.doc.edits) > editsBefore)
	return left
}

// mendMboxLine mends the "From " line that may stand before an attached
// message. It must stay one line that starts so, or it would end the header.
func (m *mender) mendMboxLine(p *part, start, end int) codec.Traits {
	line := p.doc.Source[start:end]
	traits := p.doc.scan(line, codec.MaxLine)
	faults := p.transportFaults(traits)
	if faults != 0 && 3*len(line) <= codec.MaxLine {
		text, ended := bytes.CutSuffix(line, []byte("\n"))
		var escaped []byte
		for _, c := range bytes.TrimSuffix(text, []byte("\r")) {
			if c == 0 || c == '\r' || c >= 0x80 {
				escaped = fmt.Appendf(escaped, "=%02X", c)
			} else {
				escaped = append(escaped, c)
			}
		}
		if ended {
			escaped = append(escaped, p.doc.eol...)
		}
		r := repair{faults: faults | lineEndFault(traits), required: faults.has(downgradeBody)}
		if m.attempt(p, r.replace(start, end, literal(escaped))) {
			return 0
		}
	} else {
		m.leave(p, faults, "", "an mbox line cannot be wrapped")
	}
	return m.mendDelimiter(p, start, end)
}

func (m *mender) convertsGlobal(p *part) bool {
	return m.policy.ConvertGlobal && p.target != TargetUTF8 && !m.actions.off.has(downgradeGlobal)
}

// conversion returns the repair that gives a global type its traditional twin (RFC 6533 §6).
func (m *mender) conversion(p *part) repair {
	traditional := " message/rfc822"
	switch subtype := p.Content.Subtype; {
	case header.EqualFold(subtype, "global-headers"):
		traditional = " text/rfc822-headers"
	case header.EqualFold(subtype, "global-delivery-status"):
		traditional = " message/delivery-status"
	case header.EqualFold(subtype, "global-disposition-notification"):
		traditional = " message/disposition-notification"
	}
	value := p.value(p.find(message.ContentType, 0))
	value = m.refolded(p, slices.Concat([]byte(traditional), value[len(header.ParseContent(value).Head):]))
	return repair{faults: downgradeGlobal, field: "Content-Type", fields: p.set("Content-Type", value), required: !codec.IsASCII(p.body())}
}

// encodeGlobal puts a message/global, with the edits made in it, into base64 (RFC 5335 §4.6).
func (m *mender) encodeGlobal(p *part, editsBefore int, left codec.Traits) bool {
	doc := p.doc
	inner := slices.Clone(doc.edits[editsBefore:])
	sortEdits(inner)
	doc.edits = doc.edits[:editsBefore]
	source, start, end := doc.Source, p.BodyStart, p.End
	mended := content(func(w io.Writer) error { return splice(w, source, start, end, inner) })
	if doc.eol == codec.LF && left&unsendable == 0 {
		mended = canonical(mended)
	}
	if m.attempt(p, p.base64Encoded(repair{faults: downgradeGlobal, required: true}, mended)) {
		p.contentChanged = len(inner) > 0
		return true
	}
	doc.edits = append(doc.edits, inner...)
	return false
}

// canonical turns the LF line ends of text, which has no bare CR, into CRLF.
func canonical(text content) content {
	return func(w io.Writer) error { return text(&crlfWriter{w: w}) }
}

type crlfWriter struct {
	w       io.Writer
	afterCR bool
}

func (c *crlfWriter) Write(b []byte) (int, error) {
	text := b
	if c.afterCR && len(b) > 0 && b[0] == '\n' {
		if err := writeAll(c.w, b[:1]); err != nil {
			return 0, err
		}
		text = b[1:]
	}
	if len(b) > 0 {
		c.afterCR = b[len(b)-1] == '\r'
	}
	return len(b), codec.WriteLines(c.w, text, codec.CRLF)
}

// mendEncodedGlobal mends a message/global that is encoded, as it may be.
func (m *mender) mendEncodedGlobal(p *part) codec.Traits {
	findingsBefore, appliedBefore := len(m.findings), m.applied
	source, why := m.decodeBody(p, p.label)
	if why != "" || !startsWithField(source) {
		return m.mendLeaf(p)
	}
	doc := m.parseDecoded(p, source)
	if doc == nil {
		return 0
	}
	doc.eol = doc.LineEnd()
	child := p.child(doc, 0, 1)
	child.target = TargetUTF8
	if m.mendEntity(child); len(doc.edits) == 0 {
		return m.mendLeaf(p)
	}
	r := p.base64Encoded(repair{}, doc.content())
	if why := m.objection(p, &r); why != "" {
		m.retract(findingsBefore, appliedBefore, why)
		return m.mendLeaf(p)
	}
	m.accept(p, r)
	p.contentChanged = true
	return 0
}
