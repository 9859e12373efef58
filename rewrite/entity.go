package rewrite

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/field"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// unsendable are the traits of content that is neither 7bit nor 8bit (RFC 2045 §2.9).
const unsendable = codec.NUL | codec.BareCR | codec.LongLine

// mendEntity mends a header and its body, and returns the traits of what is left.
func (m *mender) mendEntity(p *part) codec.Traits {
	if p.held == "" && p.headerGoesOn() && !m.forcesSeparator(p) {
		p.held = "the header seems to go on after a stray line, and some readers take the rest"
	}
	p.order, p.label, p.bodyHeld = p.doc.nextOrder(), p.Encoding, p.held
	p.doc.nextOrder() // the separator's
	if p.Conflicting {
		m.leave(p, rule.Of(rule.ContentFieldConflict), "", conflictNote)
	}
	if p.isRoot() {
		m.mendWholeHeader(p)
	} else {
		m.mendFields(p)
	}
	m.mendType(p)
	separated := m.mendSeparator(p)

	var left codec.Traits
	switch editsBefore := len(p.doc.edits); {
	case p.Conflicting:
		left = m.bodyOf(p).Leave(conflictNote)
	case !separated:
		left = m.bodyOf(p).Leave("it is unclear where the header ends")
	default:
		if p.HasType || p.Encoding != message.Unlabelled {
			if changes := p.mimeVersion(); changes != nil {
				m.attempt(p, repair{faults: rule.Of(rule.MIMEVersionMissing), field: "MIME-Version", fields: changes})
			}
		}
		left = m.mendBody(p)
		if len(p.doc.edits) > editsBefore {
			m.dropStaleChecks(p)
		}
	}
	if p.isRoot() && m.policy.TraceField && !m.applied.IsEmpty() {
		m.addTraceField(p)
	}
	return left | p.emitHeader()
}

const conflictNote = "readers differ on which of two MIME fields or boundaries holds"

// mendSeparator sees to the empty line after a header, and reports whether it
// is clear where the body starts.
func (m *mender) mendSeparator(p *part) bool {
	if !p.Unterminated && (p.doc.eol != codec.CRLF || p.BodyStart-p.HeaderEnd != len(codec.LF)) {
		return true
	}
	r := repair{body: &edit.Edit{Start: p.HeaderEnd, End: p.BodyStart, Order: p.separatorOrder(), Write: edit.Literal([]byte(p.doc.eol))}}
	if !p.Unterminated {
		r.faults, r.lineEndsOnly = rule.Of(rule.BareLF), true
		m.attempt(p, r)
		return true
	}
	r.faults, r.required = rule.Of(rule.HeaderUnterminated), p.needs7Bit() || m.forcesSeparator(p) && p.headerGoesOn()
	return m.attempt(p, r)
}

// forcesSeparator reports whether a named target can take an unterminated entity
// only once it is mended, which starts with the empty line that an MTA would add.
func (m *mender) forcesSeparator(p *part) bool {
	return m.named() && (p.needs7Bit() || p.target != TargetUTF8 && !codec.IsASCII(p.doc.Source[p.Start:p.HeaderEnd]))
}

// headerGoesOn reports whether the header ends in a stray line that is a parameter that lacks its
// indent, or a standard field stands before the first empty line.
func (p *part) headerGoesOn() bool {
	if !p.Unterminated {
		return false
	}
	text := p.body()
	first, _, _ := bytes.Cut(text, []byte("\n"))
	if p.StartsWithBoundary(first) {
		return false
	}
	if bytes.HasSuffix(header.TrimSpace(p.doc.Source[p.Start:p.HeaderEnd]), []byte(";")) {
		if next := header.ParseContent(first); len(next.Type) > 0 && bytes.HasPrefix(next.Junk, []byte("=")) {
			return true
		}
	}
	for _, line := range message.RawFields(text) {
		// A name with "X-" counts only below the top header, where no receiver refuses a stray line.
		if name := message.FieldName(line); field.IsStandard(name) || !p.isRoot() && len(name) > len("x-") && header.HasPrefixFold(name, "x-") {
			return true
		}
	}
	return false
}

// dropStaleChecks removes the fields that a changed body makes untrue.
func (m *mender) dropStaleChecks(p *part) {
	names := []known.Name{known.ContentLength, known.ContentMD5}
	if !p.contentChanged {
		names = names[:1]
	}
	for _, name := range names {
		if changes := p.header.Set(name, nil); changes != nil {
			m.attempt(p, repair{faults: rule.Of(rule.ContentCheckStale), field: name.String(), fields: changes, essential: true})
		}
	}
}

// addTraceField names the rules applied, unless that would do the harm that a repair may not.
func (m *mender) addTraceField(p *part) {
	const name = "X-Mimemend"
	var folder codec.Folder
	applied := slices.Collect(m.applied.All())
	for i, r := range applied {
		folder.Space([]byte(" "))
		folder.Literal([]byte(r.ID()))
		if i < len(applied)-1 {
			folder.Literal([]byte(","))
		}
	}
	value := folder.Fold(codec.Layout{Column: len(name + ":"), LineEnd: p.doc.eol})
	r := repair{fields: []edit.Field{{Index: edit.NewField, Name: name, Value: value}}}
	if len(m.signaturesBrokenBy(p, &r, nil)) > 0 || m.veto(p, &r) != "" || m.room != nil && p.growth(&r) > m.room.spare {
		return
	}
	p.header.Apply(r.fields)
}

// mendBody mends the body and its label, and returns the traits of what is left.
func (m *mender) mendBody(p *part) codec.Traits {
	if p.Misspelt {
		r := repair{faults: rule.Of(rule.CTEMisspelt), field: labelField, required: p.needs7Bit()}
		if !m.attempt(p, r.relabel(p, p.Encoding)) && !p.Encoding.IsIdentity() {
			return m.bodyOf(p).Leave(cmp.Or(p.held, "its transfer encoding is misspelt"))
		}
	}
	switch {
	case p.Encoding == message.Private || p.Encoding == message.UUEncode:
		return m.bodyOf(p).Leave("its transfer encoding is a private one")
	case p.Kind.IsMultipart():
		return m.mendMultipart(p)
	case p.Kind.IsMessage():
		return m.mendAttachedMessage(p)
	case p.Kind == message.Notification || p.Kind == message.GlobalNotification:
		return m.mendNotification(p)
	}
	return m.bodyOf(p).Mend()
}
