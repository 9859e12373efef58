package rewrite

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

func (m *mender) mendMultipart(p *part) codec.Traits {
	if p.Kind == message.Sealed {
		p.bodyHeld = cmp.Or(p.bodyHeld, "it is inside multipart/signed or multipart/encrypted")
	}
	if p.FirstChild == 0 {
		if !p.label.IsIdentity() && len(p.Boundary) > 0 && !p.Closed {
			return m.decodeComposite(p, p.label)
		}
		const why = "the multipart's boundary is missing or never used"
		m.leave(p, rule.Of(rule.MultipartWithoutParts), "", why)
		left := m.bodyOf(p).Leave(why)
		if p.label.IsIdentity() {
			m.mendOuterLabel(p, left, false)
		}
		return left
	}
	if !p.label.IsIdentity() {
		// The boundaries stand there literally, so only the label is wrong.
		r := repair{faults: rule.Of(rule.CTEOnComposite), field: labelField, required: p.needs7Bit()}
		if !m.attempt(p, r.relabel(p, message.SevenBit)) {
			return m.bodyOf(p).Leave("the multipart is labelled with a transfer encoding")
		}
	}
	editsBefore := len(p.doc.edits)
	left := m.mendParts(p)
	m.mendOuterLabel(p, left, len(p.doc.edits) > editsBefore)
	return left
}

// mendOuterLabel makes the label of a composite agree with what is left in it (RFC 2045 §6.4).
func (m *mender) mendOuterLabel(p *part, left codec.Traits, changed bool) {
	p.contentChanged = changed
	r := repair{faults: rule.Of(rule.CTEOuter), field: labelField}
	label := body.IdentityLabel(left)
	if p.label == message.Unknown {
		r.faults = rule.Of(rule.CTEUnknown)
	}
	promisesTooMuch := p.label <= message.SevenBit && label == message.EightBit
	// A label that promises less than the content keeps is true all the same, so 8bit goes only for a 7-bit target.
	outdated := changed && left&unsendable == 0 && p.label > label && (p.label != message.EightBit || p.target == Target7Bit)
	if p.label == message.Unknown || promisesTooMuch || outdated {
		m.attempt(p, r.relabel(p, label))
	}
}

// mendParts mends the parts of a multipart and what stands between them.
func (m *mender) mendParts(p *part) codec.Traits {
	var left codec.Traits
	var last *part
	at := p.BodyStart
	for index, number := p.FirstChild, 1; index != 0 && !m.isPastLimit(); index, number = last.NextSibling, number+1 {
		if last == nil {
			last = new(part) // Nothing refers to a part that is done, so one serves them all.
		}
		*last = *p.child(p.doc, index, number)
		start := min(last.Start, p.End)
		if number == 1 {
			preamble := p.doc.Source[at:start]
			end := at + bytes.LastIndexByte(bytes.TrimSuffix(preamble, []byte("\n")), '\n') + 1
			left, at = m.stretchOf(p, at, end).MendFiller(), end
		}
		left |= m.stretchOf(p, at, start).MendDelimiter() | m.mendEntity(last)
		at = min(last.End, p.End)
	}
	if !p.Closed {
		left |= m.stretchOf(p, at, p.End).MendDelimiter()
		m.closeMultipart(p, last)
		return left
	}
	epilogue := p.End
	closing := at + max(0, codec.IndexDashLine(p.doc.Source[at:p.End]))
	if i := bytes.IndexByte(p.doc.Source[closing:p.End], '\n'); i >= 0 {
		epilogue = closing + i + 1
	}
	return left | m.stretchOf(p, at, epilogue).MendDelimiter() | m.stretchOf(p, epilogue, p.End).MendFiller()
}

// closeMultipart adds the closing boundary after the last part.
func (m *mender) closeMultipart(p, last *part) {
	if last == nil {
		return
	}
	source, eol := p.doc.Source, []byte(p.doc.eol)
	closing := slices.Concat([]byte("--"), p.Boundary, []byte("--"))
	if p.isOuterDelimiter(closing) {
		m.leave(p, rule.Of(rule.MultipartUnclosed), "", "the closing boundary would belong to an outer multipart")
		return
	}
	if last.End >= p.End { // Else the line end of the last line leads to the boundary.
		closing = slices.Concat(eol, closing)
	}
	if last.Start >= p.End && source[p.End-1] != '\n' {
		// The opening boundary of an empty part keeps a line end of its own.
		closing = slices.Concat(eol, closing)
	}
	if p.End == len(source) {
		closing = append(closing, eol...)
	}
	m.attempt(p, repair{faults: rule.Of(rule.MultipartUnclosed)}.replace(p.End, p.End, edit.Literal(closing)))
}

// isOuterDelimiter reports whether a line would be a boundary of a multipart around p.
func (p *part) isOuterDelimiter(line []byte) bool {
	line = bytes.TrimRight(line, " \t\r\n")[len("--"):]
	outer := p.parent
	if p.number == 0 && outer != nil {
		outer = outer.parent
	}
	for q := outer; q != nil; q = q.parent {
		if rest, ok := bytes.CutPrefix(line, q.Boundary); ok && len(q.Boundary) > 0 && (len(rest) == 0 || string(rest) == "--") {
			return true
		}
	}
	return false
}
