// Package signature answers one question: would this change break a DKIM, DKIM2 or ARC
// signature? Signatures are not verified: one that claims to cover something is believed.
package signature

import (
	"bytes"
	"math"
	"strconv"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

// Signature is what one signature covers.
type Signature struct {
	// Index is the place of its field in the header.
	Index int
	// Broken marks a signature that is given up, and so stands in nothing's way.
	Broken bool

	// fields is the h= tag.
	fields fieldList
	// isSeal stands for an ARC-Seal, which covers the ARC fields.
	isSeal bool
	// coversMost stands for DKIM2, which has no list.
	coversMost                 bool
	relaxedHeader, relaxedBody bool
	// bodyEnd is the offset before which an edit changes what is signed.
	bodyEnd int
}

// Signed is the signatures of one message.
type Signed struct {
	Signatures []Signature
	header     *edit.Header
	ranker     message.Ranker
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
	// first and few hold what is read first, which for most mail is all.
	first Signed
	few   [4]Signature // An ARC set and two domains.
}

// Reset makes the Reader ready for another message, and what it has read void.
func (r *Reader) Reset() {
	if r.first.header != nil {
		*r = Reader{}
	}
}

// Read returns the signatures in a message's header.
func (r *Reader) Read(h *edit.Header) *Signed {
	signed, fields := &r.first, h.Fields()
	if signed.header == nil {
		signed.Signatures = r.few[:0]
	} else {
		signed = new(Signed)
	}
	signed.header, signed.ranker = h, message.Ranker{Tree: h.Tree, Entity: h.Entity}
	for i := 0; i < len(fields) && len(signed.Signatures) < maxSignatures; i++ {
		if fields[i].Known < known.DKIMSignature {
			continue
		}
		s := Signature{Index: i, bodyEnd: math.MaxInt}
		switch fields[i].Known {
		case known.DKIMSignature, known.ARCSignature:
			r.readTags(&s, h)
		case known.DKIM2Signature, known.MessageInstance:
			// The draft of DKIM2 is still changing, so not even a fold is taken for harmless.
			s.coversMost = true
		case known.ARCSeal:
			// RFC 8617 §5.1.1: a seal is relaxed, and covers no body.
			s.isSeal, s.relaxedHeader, s.bodyEnd = true, true, 0
		}
		signed.Signatures = append(signed.Signatures, s)
	}
	return signed
}

// readTags reads the h=, c= and l= tags (RFC 6376 §3.5).
func (r *Reader) readTags(s *Signature, h *edit.Header) {
	length := -1
	for tag := range bytes.SplitSeq(h.Original(s.Index), []byte(";")) {
		switch name, text, _ := bytes.Cut(tag, []byte("=")); string(header.TrimSpace(name)) {
		case "h":
			s.fields.add(text)
		case "c":
			forHeader, forBody, _ := bytes.Cut(text, []byte("/"))
			s.relaxedHeader, s.relaxedBody = isWord(forHeader, "relaxed"), isWord(forBody, "relaxed")
		case "l":
			if n, err := strconv.Atoi(string(bytes.Join(bytes.Fields(text), nil))); err == nil {
				length = n
			}
		}
	}
	if !s.relaxedBody && length < 0 {
		return
	}
	for _, check := range [...]known.Name{known.ContentLength, known.ContentMD5} {
		// Any change to the body would make a signed field untrue.
		if h.Find(check, 0) >= 0 && s.fields.count(check.Lower()) > 0 {
			s.relaxedBody, length = false, -1
		}
	}
	if length >= 0 && r.lengthTags < maxLengthTags {
		r.lengthTags++
		if end, ok := signedLength(h.Tree.Body(h.Entity), length, s.relaxedBody); ok {
			s.bodyEnd = h.Entity.BodyStart + end
		}
	}
}
