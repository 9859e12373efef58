package rewrite

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// unsendable are the traits of content that is neither 7bit nor 8bit (RFC 2045 §2.9).
const unsendable = codec.NUL | codec.BareCR | codec.LongLine

// mendEntity mends a header and its body, and returns the traits of what is left.
func (m *mender) mendEntity(p *part) codec.Traits {
	if p.Unterminated && p.held == "" && p.headerGoesOn() && (!m.named() || !p.needsSeparator()) {
		p.held = "the header seems to go on after a stray line, and some readers take the rest"
	}
	p.order, p.label, p.bodyHeld = p.doc.nextOrder(), p.Encoding, p.held
	p.doc.nextOrder() // the separator's
	if p.Conflicting {
		m.leave(p, contentFieldConflict, "", conflictNote)
	}
	m.mendFields(p)
	separated := m.mendSeparator(p)

	var left codec.Traits
	switch editsBefore := len(p.doc.edits); {
	case p.Conflicting:
		left = m.leaveBody(p, conflictNote)
	case !separated:
		left = m.leaveBody(p, "it is unclear where the header ends")
	default:
		if p.HasType || p.Encoding != message.Unlabelled {
			if changes := p.mimeVersion(); changes != nil {
				m.attempt(p, repair{faults: mimeVersionMissing, field: "MIME-Version", fields: changes})
			}
		}
		left = m.mendBody(p)
		if len(p.doc.edits) > editsBefore {
			m.dropStaleChecks(p)
		}
	}
	if p.isRoot && m.policy.TraceField && m.applied != 0 {
		m.addTraceField(p)
	}
	p.emitHeader()
	return left | p.rescanHeader()
}

const conflictNote = "readers differ on which of two MIME fields or boundaries holds"

// rescanHeader brings headerTraits up to date.
func (p *part) rescanHeader() codec.Traits {
	if p.headerTraits &= codec.EightBit | unsendable; p.headerTraits != 0 {
		p.headerTraits = 0
		for i := range p.fields() {
			p.headerTraits |= codec.ScanText(p.value(i), codec.MaxLine) &^ codec.BareLF
		}
	}
	return p.headerTraits
}

// mendSeparator sees to the empty line after a header, and reports whether it
// is clear where the body starts.
func (m *mender) mendSeparator(p *part) bool {
	if !p.Unterminated && (p.doc.eol != codec.CRLF || p.BodyStart-p.HeaderEnd != len(codec.LF)) {
		return true
	}
	r := repair{body: &edit{start: p.HeaderEnd, end: p.BodyStart, order: p.separatorOrder(), write: literal([]byte(p.doc.eol))}}
	if !p.Unterminated {
		r.faults, r.lineEndsOnly = bareLF, true
		m.attempt(p, r)
		return true
	}
	r.faults, r.required = headerUnterminated, p.needs7Bit(p.body()) || p.needsSeparator() && p.headerGoesOn()
	return m.attempt(p, r)
}

// needsSeparator reports whether the target can take an unterminated entity
// only once it is mended, which starts with the empty line that an MTA would add.
func (p *part) needsSeparator() bool {
	return p.needs7Bit(p.body()) || p.target != TargetUTF8 && !codec.IsASCII(p.doc.Source[p.Start:p.HeaderEnd])
}

// needs7Bit reports whether text has octets that the target cannot take in a body.
func (p *part) needs7Bit(text []byte) bool { return p.target == Target7Bit && !codec.IsASCII(text) }

// headerGoesOn reports whether the stray line is a parameter that lacks its
// indent, or a standard field stands before the first empty line.
func (p *part) headerGoesOn() bool {
	body := p.body()
	first, _, _ := bytes.Cut(body, []byte("\n"))
	if bytes.HasSuffix(header.TrimSpace(p.doc.Source[p.Start:p.HeaderEnd]), []byte(";")) {
		if next := header.ParseContent(first); len(next.Type) > 0 && bytes.HasPrefix(next.Junk, []byte("=")) {
			return true
		}
	}
	for line := range bytes.Lines(body[:message.BodyStart(body)]) {
		if name := message.FieldName(line); name != nil && isStandardField(name) {
			return true
		}
	}
	return false
}

// dropStaleChecks removes the fields that a changed body makes untrue.
func (m *mender) dropStaleChecks(p *part) {
	names := []string{"Content-Length"}
	if p.contentChanged {
		names = append(names, "Content-MD5")
	}
	for _, name := range names {
		if changes := p.set(name, nil); changes != nil {
			m.attempt(p, repair{faults: contentCheckStale, field: name, fields: changes})
		}
	}
}

// addTraceField names the rules applied, unless that would do the harm that a repair may not.
func (m *mender) addTraceField(p *part) {
	const name = "X-Mimemend"
	var folder codec.Folder
	entries := slices.Collect(m.applied.all())
	for i, entry := range entries {
		folder.Space([]byte(" "))
		folder.Literal([]byte(entry.ID))
		if i < len(entries)-1 {
			folder.Literal([]byte(","))
		}
	}
	value := folder.Fold(codec.Layout{Column: len(name + ":"), LineEnd: p.doc.eol})
	r := repair{fields: []fieldChange{{index: newField, name: name, value: value}}}
	if len(m.signaturesBrokenBy(p, &r)) > 0 || m.veto(p, &r) != "" || m.room != nil && p.growth(&r) > m.room.spare {
		return
	}
	p.apply(r.fields)
}

// mendBody mends the body and its label, and returns the traits of what is left.
func (m *mender) mendBody(p *part) codec.Traits {
	if p.Misspelt {
		r := repair{faults: cteMisspelt, field: "Content-Transfer-Encoding", required: p.needs7Bit(p.body())}
		if !m.attempt(p, r.relabel(p, p.Encoding)) && !p.Encoding.IsIdentity() {
			return m.leaveBody(p, cmp.Or(p.held, "its transfer encoding is misspelt"))
		}
	}
	switch {
	case p.Encoding == message.Private || p.Encoding == message.UUEncode:
		return m.leaveBody(p, "its transfer encoding is a private one")
	case p.Kind.IsMultipart():
		return m.mendMultipart(p)
	case p.Kind.IsMessage():
		return m.mendAttachedMessage(p)
	case p.Kind == message.Report || p.Kind == message.GlobalReport:
		return m.mendReport(p)
	}
	return m.mendLeaf(p)
}

// leaveBody reports what stands in the way of sending a body that must stay as it is.
func (m *mender) leaveBody(p *part, why string) codec.Traits {
	traits := p.doc.scan(p.body(), codec.MaxLine)
	m.leave(p, p.transportFaults(traits)|lineEndFault(traits), "", why)
	return traits
}

// transportFaults returns the faults of an unencoded body that only an encoding mends.
func (p *part) transportFaults(traits codec.Traits) ruleSet {
	faults := bodyRules(traits, textColumn)
	if p.target == Target7Bit && traits&codec.EightBit != 0 {
		faults |= downgradeBody
	}
	return faults
}

func lineEndFault(traits codec.Traits) ruleSet {
	if traits&codec.BareLF != 0 {
		return bareLF
	}
	return 0
}

// mendLineEnds turns each LF in a stretch of the body into CRLF.
func (m *mender) mendLineEnds(p *part, start, end int) {
	text := p.doc.Source[start:end]
	if m.attempt(p, repair{faults: bareLF, lineEndsOnly: true}.replace(start, end, withLineEnds(text, codec.CRLF))) {
		p.contentChanged = true
	}
}
