package rewrite

import (
	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendNotification mends a body that is blocks of fields, such as a delivery status.
// Its traditional types must be ASCII, and allow no transfer encoding.
func (m *mender) mendNotification(p *part) codec.Traits {
	converts := p.Kind == message.GlobalNotification && m.convertsGlobal(p)
	mustBeASCII := p.Kind == message.Notification && p.target != TargetUTF8 && p.label.IsIdentity()
	if !converts && (!mustBeASCII || codec.IsASCII(p.body())) {
		return m.bodyOf(p).Mend()
	}
	findingsBefore, appliedBefore := len(m.findings), m.applied
	ascii, why := m.downgradeBlocks(p)
	if why == "" {
		r := repair{required: p.needs7Bit()}
		if converts {
			r = m.conversion(p)
		}
		if r = r.replace(p.BodyStart, p.End, ascii); p.label > message.SevenBit {
			r = r.relabel(p, message.SevenBit)
		}
		if why = m.objection(p, &r); why == "" {
			m.accept(p, r)
			p.contentChanged = true
			return 0
		}
	}
	if m.retract(findingsBefore, appliedBefore, why); converts {
		m.leave(p, rule.Of(rule.DowngradeGlobal), "Content-Type", why)
	}
	return m.bodyOf(p).Mend()
}

// downgradeBlocks returns p's body with every field in ASCII, or why it cannot.
func (m *mender) downgradeBlocks(p *part) (ascii edit.Content, why string) {
	rest := p.body()
	if !p.label.IsIdentity() {
		if rest, why = m.decodeBody(p, p.label); why != "" {
			return nil, why
		}
	}
	if rest, why = m.materialize(edit.Lines(rest, p.doc.eol)); why != "" {
		return nil, why
	}
	if p.holdsOuterDelimiter(rest) {
		return nil, "what it decodes to holds a boundary of an outer multipart"
	}
	var blocks []edit.Content
	for len(rest) > 0 {
		doc := &document{Tree: new(message.Tree), eol: p.doc.eol}
		limit := doc.Parse(rest, message.FieldBlock, m.parseLimits(p.depth))
		if m.parts++; limit != message.WithinLimits || m.parts > m.limits.Parts {
			return nil, "it has too many fields"
		}
		block := p.child(doc, 0, 0)
		if block.Unterminated && len(header.TrimSpace(rest[block.End:])) > 0 {
			return nil, "it holds text that is not a field"
		} else if block.Unterminated {
			block.End = len(rest)
		}
		m.mendFields(block)
		if block.emitHeader() != 0 {
			return nil, "a field in it cannot be mended"
		}
		doc.Source, rest = rest[:block.End], rest[block.End:]
		blocks = append(blocks, doc.content())
	}
	return edit.Sequence(blocks...), ""
}
