package rewrite

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// signedMessage is the DKIM and ARC signatures of one message, at any depth.
// They are not verified: one that claims to cover something is believed.
type signedMessage struct {
	signatures []*signature
	ranks      []rank
}

// brokenSignature names a signature across walks.
type brokenSignature struct {
	part  string
	index int
	name  string
}

type signature struct {
	brokenSignature
	broken bool
	// fields says how often h= lists each name, which covers so many from the bottom.
	fields                     map[string]int
	relaxedHeader, relaxedBody bool
	// bodyEnd is the offset before which an edit changes what is signed.
	bodyEnd int
}

const (
	// maxSignatures is more than 50 ARC sets (RFC 8617 §4.2.1) and their DKIM signatures need.
	maxSignatures = 128
	// maxLengthTags bounds the passes over a body. Further l= tags count as absent.
	maxLengthTags = 8
)

// signaturesOf reads a message's signatures when they are first needed.
func (m *mender) signaturesOf(p *part) *signedMessage {
	if p.signed != nil {
		return p.signed
	}
	p.signed = &signedMessage{}
	for i, field := range p.fields() {
		name := p.doc.Name(field)
		var s *signature
		switch {
		case len(p.signed.signatures) == maxSignatures:
		case header.EqualFold(name, "dkim-signature"), header.EqualFold(name, "arc-message-signature"):
			s = m.parseSignature(p, p.doc.Value(field))
		case header.EqualFold(name, "arc-seal"):
			// RFC 8617 §5.1.1: a seal covers the ARC fields, relaxed, and no body.
			s = &signature{relaxedHeader: true, fields: map[string]int{
				"arc-seal": math.MaxInt, "arc-message-signature": math.MaxInt, "arc-authentication-results": math.MaxInt,
			}}
		}
		if s != nil {
			s.brokenSignature = brokenSignature{part: p.path(), index: i, name: string(name)}
			s.broken = slices.Contains(m.broken, s.brokenSignature)
			p.signed.signatures = append(p.signed.signatures, s)
		}
	}
	if len(p.signed.signatures) > 0 {
		p.signed.ranks = p.ranks()
	}
	return p.signed
}

// parseSignature reads the h=, c= and l= tags (RFC 6376 §3.5).
func (m *mender) parseSignature(p *part, value []byte) *signature {
	s := &signature{fields: map[string]int{}, bodyEnd: math.MaxInt}
	length := -1
	for tag := range strings.SplitSeq(strings.Join(strings.Fields(string(value)), ""), ";") {
		switch name, text, _ := strings.Cut(tag, "="); name {
		case "h":
			for field := range strings.SplitSeq(strings.ToLower(text), ":") {
				s.fields[field]++
			}
		case "c":
			forHeader, forBody, _ := strings.Cut(strings.ToLower(text), "/")
			s.relaxedHeader, s.relaxedBody = forHeader == "relaxed", forBody == "relaxed"
		case "l":
			if n, err := strconv.Atoi(text); err == nil {
				length = n
			}
		}
	}
	for _, check := range []string{"content-length", "content-md5"} {
		// Any change to the body would make a signed field untrue.
		if s.fields[check] > 0 && p.find(check, 0) >= 0 {
			s.relaxedBody, length = false, -1
		}
	}
	if length >= 0 && m.lengthTags < maxLengthTags {
		m.lengthTags++
		if end, ok := signedLength(p.body(), length, s.relaxedBody); ok {
			s.bodyEnd = p.BodyStart + end
		}
	}
	return s
}

// signaturesBrokenBy returns the signatures that a repair of p would break: p's
// own, and those of the messages around it.
func (m *mender) signaturesBrokenBy(p *part, r *repair) []*signature {
	if m.policy.Signed == SignedRepair || r.lineEndsOnly {
		return nil
	}
	var broken []*signature
	body := bodyChange{source: p.doc.Source, edit: r.body}
	for q := p; q != nil && q.doc == p.doc; q = q.parent {
		if !q.IsMessage {
			continue
		}
		for _, s := range m.signaturesOf(q).signatures {
			if s.broken {
				continue
			}
			changesField := slices.ContainsFunc(r.fields, func(c fieldChange) bool {
				if q == p {
					return s.coversField(p, c)
				}
				return p.offsetOf(c) < s.bodyEnd
			})
			if changesField || r.body != nil && body.breaks(s) || p.BodyStart < s.bodyEnd && p.invitesConversion(r) {
				broken = append(broken, s)
			}
		}
	}
	return broken
}

// invitesConversion reports whether a repair would lead a relay to rewrite a
// body that it now passes as it is. For a hop without 8BITMIME, Postfix encodes
// what is labelled 8bit, and Sendmail all 8-bit mail that has MIME-Version.
// Sendmail also closes the multiparts of such mail.
func (p *part) invitesConversion(r *repair) bool {
	if r.label == message.EightBit || r.label == message.Binary {
		return true
	}
	becomesMIME := slices.ContainsFunc(r.fields, func(c fieldChange) bool { return c.name == "MIME-Version" })
	if !becomesMIME && r.label == message.Unlabelled {
		return false
	}
	return p.Kind.IsMultipart() || p.Kind.IsMessage() || !codec.IsASCII(p.body())
}

func (p *part) offsetOf(c fieldChange) int {
	if c.index == newField {
		return p.HeaderEnd
	}
	return p.fields()[c.index].Start
}

// coversField reports whether a change to the header of the signed message itself breaks s.
func (s *signature) coversField(p *part, c fieldChange) bool {
	if c.index == newField {
		// A new last field takes the place of a signed one, or of a signed absence.
		return s.fields[strings.ToLower(c.name)] > 0
	}
	if rank := p.signed.ranks[c.index]; c.index != s.index && rank.fromBottom > s.fields[rank.name] {
		return false
	}
	old := p.doc.Value(p.fields()[c.index])
	return c.value == nil || !s.relaxedHeader || !bytes.Equal(relaxedValue(old), relaxedValue(c.value))
}

// hasSignature reports whether a signature in p's header is to be preserved.
func (m *mender) hasSignature(p *part) bool {
	return m.policy.Signed == SignedPreserve && p.IsMessage && len(m.signaturesOf(p).signatures) > 0
}
