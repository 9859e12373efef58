package body

import (
	"bytes"
	"regexp"
	"sync"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendCharset labels 8-bit text that has no charset or claims to be ASCII.
func (b *Mender) mendCharset(text edit.Content) {
	if b.Kind != message.Text || b.Off.Has(rule.CharsetMissing) {
		return
	}
	if label, _ := b.parameter("charset"); len(label) > 0 && codec.LookupCharset(label).Name() != "us-ascii" {
		return
	}
	s := &b.sampler
	s.head, s.text = s.head[:0], s.text[:0]
	_ = text(s) // The only error is the sampler's own, which stops the decoding.
	sample := s.sample()
	if len(sample) == 0 || bytes.IndexByte(sample, 0) >= 0 {
		return
	}
	charset, certain := codec.GuessCharset(sample, func() []*codec.Charset {
		if b.Type == nil || !isMarkup(b.Type) {
			return b.Driver.Charsets()
		}
		// A charset parameter overrides what markup declares, so it must agree with that.
		return append([]*codec.Charset{codec.LookupCharset(markupCharset(s.head))}, b.Driver.Charsets()...)
	})
	// An attachment that came encoded is a file, which a guess does no good.
	if !certain && b.isAttachment() && !b.Label.IsIdentity() {
		return
	}
	r := Repair{Faults: rule.Of(rule.CharsetMissing), Field: "Content-Type", Charset: charset.Name()}
	if b.Type != nil && (len(b.Type.Subtype) == 0 || !b.Type.IsClear()) {
		b.Driver.Leave(r.Faults, r.Field, "readers take the Content-Type field in different ways")
		return
	}
	if !certain {
		r.Notes.Add(r.Faults, rule.GuessNote(charset.Name()))
	}
	b.propose(r)
}

// DeclaredCharset returns an entity's charset parameter, else what its markup declares.
func DeclaredCharset(e *message.Entity, body []byte) []byte {
	if label, ok := e.Content.Get("charset"); ok || e.Kind != message.Text || !isMarkup(&e.Content) {
		return label
	}
	head := body[:min(len(body), sampleHead)]
	if e.Encoding == message.Base64 || e.Encoding == message.QuotedPrintable {
		var text bytes.Buffer
		_ = Decoded(head, e.Encoding)(&text) // A buffer does not fail.
		head = text.Bytes()
	}
	return markupCharset(head)
}

func isMarkup(text *header.Content) bool {
	return header.EqualFold(text.Subtype, "html") || header.EqualFold(text.Subtype, "xml")
}

var markupDeclaration = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)<(?:meta|\?xml)[^>]*(?:charset|encoding)\s*=\s*["']?([\w.:-]+)`)
})

// markupCharset returns the label that HTML or XML declares in itself, or nil.
func markupCharset(head []byte) []byte {
	if match := markupDeclaration().FindSubmatch(head); match != nil {
		return match[1]
	}
	return nil
}
