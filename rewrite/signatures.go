package rewrite

import (
	"slices"

	"github.com/mimemend/mimemend/rewrite/internal/signature"
)

// brokenSignature names a signature across walks.
type brokenSignature struct {
	part  string
	index int
	name  string
}

// signedPart is a signature and the message that has it.
type signedPart struct {
	*signature.Signature
	part *part
}

func (s signedPart) name() brokenSignature {
	return brokenSignature{part: s.part.path(), index: s.Index, name: s.part.header.Spelling(s.Index)}
}

// signaturesOf reads a message's signatures when they are first needed.
func (m *mender) signaturesOf(p *part) *signature.Signed {
	if p.signed == nil {
		p.signed = m.signatures.Read(&p.header)
		for i := range p.signed.Signatures {
			s := &p.signed.Signatures[i]
			s.Broken = len(m.broken) > 0 && slices.Contains(m.broken, signedPart{s, p}.name())
		}
	}
	return p.signed
}

// signaturesBrokenBy appends the signatures that a repair of p would break: p's
// own, and those of the messages around it.
func (m *mender) signaturesBrokenBy(p *part, r *repair, broken []signedPart) []signedPart {
	if m.policy.Signed == SignedRepair || r.lineEndsOnly {
		return broken
	}
	change := signature.Change{Header: &p.header, Fields: r.fields, Body: r.body, Label: r.label}
	for q := p; q != nil && q.doc == p.doc; q = q.parent {
		if !q.IsMessage {
			continue
		}
		for s := range m.signaturesOf(q).BrokenBy(&change) {
			broken = append(broken, signedPart{s, q})
		}
	}
	return broken
}
