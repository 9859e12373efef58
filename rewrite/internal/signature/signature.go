// Package signature answers one question: would this change break a DKIM, DKIM2 or ARC
// signature? Signatures are not verified: one that claims to cover something is believed.
package signature

import (
	"math"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

// Signature is what one signature covers.
type Signature struct {
	// Index is the place of its field in the header.
	Index int
	// Broken marks a signature that is given up, and so stands in nothing's way.
	Broken bool

	// fields says how often h= lists each name, which covers so many from the bottom.
	fields map[string]int
	// coversMost stands for DKIM2, which has no list.
	coversMost                 bool
	relaxedHeader, relaxedBody bool
	// bodyEnd is the offset before which an edit changes what is signed.
	bodyEnd int
}

// Signed is the signatures of one message.
type Signed struct {
	Signatures []*Signature
	header     *edit.Header
	ranks      []message.Rank
}

const (
	// maxSignatures is more than 50 ARC sets (RFC 8617 §4.2.1) and their DKIM signatures need.
	maxSignatures = 128
	// maxLengthTags bounds the passes over a body. Further l= tags count as absent.
	maxLengthTags = 8
)

// Reader reads the signatures of a message and of the messages in it.
type Reader struct {
	lengthTags int
}

// Read returns the signatures in a message's header.
func (r *Reader) Read(h *edit.Header) *Signed {
	signed := &Signed{header: h}
	for i := 0; i < len(h.Fields()) && len(signed.Signatures) < maxSignatures; i++ {
		if s := r.parse(h, i); s != nil {
			s.Index, signed.Signatures = i, append(signed.Signatures, s)
		}
	}
	if len(signed.Signatures) > 0 {
		signed.ranks = h.Tree.Ranks(h.Entity)
	}
	return signed
}

// parse returns nil for a field that is no signature.
func (r *Reader) parse(h *edit.Header, index int) *Signature {
	switch name := h.Name(index); {
	case header.EqualFold(name, "dkim-signature"), header.EqualFold(name, "arc-message-signature"):
		return r.parseTags(h, h.Original(index))
	case header.EqualFold(name, "dkim2-signature"), header.EqualFold(name, "message-instance"):
		// The draft of DKIM2 is still changing, so not even a fold is taken for harmless.
		return &Signature{coversMost: true, bodyEnd: math.MaxInt}
	case header.EqualFold(name, "arc-seal"):
		// RFC 8617 §5.1.1: a seal covers the ARC fields, relaxed, and no body.
		return &Signature{relaxedHeader: true, fields: map[string]int{
			"arc-seal": math.MaxInt, "arc-message-signature": math.MaxInt, "arc-authentication-results": math.MaxInt,
		}}
	}
	return nil
}

// parseTags reads the h=, c= and l= tags (RFC 6376 §3.5).
func (r *Reader) parseTags(h *edit.Header, value []byte) *Signature {
	s := &Signature{fields: map[string]int{}, bodyEnd: math.MaxInt}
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
		if s.fields[check] > 0 && h.Find(check, 0) >= 0 {
			s.relaxedBody, length = false, -1
		}
	}
	if length >= 0 && r.lengthTags < maxLengthTags {
		r.lengthTags++
		if end, ok := signedLength(h.Tree.Body(h.Entity), length, s.relaxedBody); ok {
			s.bodyEnd = h.Entity.BodyStart + end
		}
	}
	return s
}
