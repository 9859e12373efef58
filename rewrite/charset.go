package rewrite

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// mendCharset labels 8-bit text that has no charset or claims to be ASCII.
func (m *mender) mendCharset(p *part, text content) {
	if p.Kind != message.Text || m.actions.off.has(charsetMissing) {
		return
	}
	if label, _ := p.contentType().Get("charset"); len(label) > 0 && codec.LookupCharset(label).Name() != "us-ascii" {
		return
	}
	s := &m.sampler
	s.head, s.text = s.head[:0], s.text[:0]
	_ = text(s) // The only error is the sampler's own, which stops the decoding.
	sample := s.sample()
	if len(sample) == 0 || bytes.IndexByte(sample, 0) >= 0 {
		return
	}
	charset, certain := codec.GuessCharset(sample, func() []*codec.Charset {
		if !isMarkup(p.Entity) {
			return m.candidates(p)
		}
		// A charset parameter overrides what markup declares, so it must agree with that.
		return append(appendCharset(nil, markupCharset(s.head)), m.candidates(p)...)
	})
	// An attachment that came encoded is a file, which a guess does no good.
	if !certain && p.isAttachment() && !p.label.IsIdentity() {
		return
	}
	r := repair{faults: charsetMissing, field: "Content-Type"}
	if !certain {
		r.notes = []note{{charsetMissing, guessNote(charset.Name())}}
	}
	value := []byte(" text/plain")
	if p.HasType {
		if content := p.contentType(); len(content.Subtype) == 0 || !content.IsClear() {
			m.leave(p, charsetMissing, r.field, "readers take the Content-Type field in different ways")
			return
		}
		value = p.value(p.find(message.ContentType, 0))
	}
	r.fields = p.setMIME(r.field, m.refolded(p, withParameter(value, "charset", charset.Name(), p.doc.eol)))
	m.attempt(p, r)
}

func (p *part) isAttachment() bool {
	i := p.find("content-disposition", 0)
	return i >= 0 && header.EqualFold(header.ParseContent(p.value(i)).Type, "attachment")
}

// withParameter returns a Content-Type value with one token parameter set, at its end.
func withParameter(value []byte, name, token string, eol codec.LineEnd) []byte {
	content := header.ParseContent(value)
	out := slices.Concat(content.Head, content.Junk)
	for p, ok := content.Next(); ok; p, ok = content.Next() {
		if p.Form != header.Empty && !header.EqualFold(header.ParseAttribute(p.Name).Base, name) {
			out = append(append(out, ';'), p.Raw...)
		}
	}
	out = append(bytes.TrimRight(out, " \t\r\n"), ';')
	parameter := " " + name + "=" + token
	column := len("Content-Type:") + len(out)
	if fold := bytes.LastIndexByte(out, '\n'); fold >= 0 {
		column = len(out) - fold - 1
	}
	if column+len(parameter) > codec.MaxEncodedLine {
		out = append(out, eol...)
	}
	return append(out, parameter...)
}

// maxCandidates bounds the work of a guess.
const maxCandidates = 8

// candidates returns the charsets to try on 8-bit text in p: the entity's own,
// those of its encoded-words, those of other parts, and the configured ones.
func (m *mender) candidates(p *part) []*codec.Charset {
	if p.charsets != nil {
		return p.charsets
	}
	own, _ := p.Content.Get("charset")
	charsets := appendCharset([]*codec.Charset{}, own)
	words, _ := codec.AppendWords(nil, p.doc.Source[p.Start:p.HeaderEnd])
	for _, word := range words {
		charsets = appendCharset(charsets, word.Label)
	}
	if p.doc.declared == nil {
		p.doc.declared = []*codec.Charset{}
		for i := range p.doc.Entities {
			p.doc.declared = appendCharset(p.doc.declared, p.doc.declaredCharset(&p.doc.Entities[i]))
		}
	}
	charsets = append(charsets, p.doc.declared...)
	for _, name := range m.policy.FallbackCharsets {
		charsets = append(charsets, codec.LookupCharset([]byte(name)))
	}
	p.charsets = charsets
	return charsets
}

// declaredCharset returns an entity's charset parameter, else what its markup declares.
func (d *document) declaredCharset(e *message.Entity) []byte {
	if label, ok := e.Content.Get("charset"); ok || !isMarkup(e) {
		return label
	}
	head := d.Body(e)
	head = head[:min(len(head), sampleHead)]
	if e.Encoding == message.Base64 || e.Encoding == message.QuotedPrintable {
		var text bytes.Buffer
		_ = decoded(head, e.Encoding)(&text) // A buffer does not fail.
		head = text.Bytes()
	}
	return markupCharset(head)
}

func appendCharset(charsets []*codec.Charset, label []byte) []*codec.Charset {
	if len(label) == 0 || len(charsets) >= maxCandidates {
		return charsets
	}
	charset := codec.LookupCharset(label)
	if !charset.ExtendsASCII() || slices.Contains(charsets, charset) {
		return charsets
	}
	return append(charsets, charset)
}

// sampler keeps the start of a text, and a stretch from its first 8-bit octet on.
type sampler struct {
	head, text []byte
}

const (
	sampleHead = 4 << 10
	sampleSize = 32 << 10
)

var errSampled = errors.New("the sample is full")

func (s *sampler) Write(b []byte) (int, error) {
	s.head = append(s.head, b[:min(len(b), sampleHead-len(s.head))]...)
	rest := b
	if len(s.text) == 0 {
		const stride = 128
		for len(rest) > stride && codec.IsASCII(rest[:stride]) {
			rest = rest[stride:]
		}
		first := slices.IndexFunc(rest, func(c byte) bool { return c >= utf8.RuneSelf })
		if first < 0 {
			return len(b), nil
		}
		rest = rest[first:]
	}
	if s.text = append(s.text, rest[:min(len(rest), sampleSize-len(s.text))]...); len(s.text) == sampleSize {
		return len(b), errSampled
	}
	return len(b), nil
}

// sample returns the 8-bit stretch, cut between characters.
func (s *sampler) sample() []byte {
	if len(s.text) < sampleSize {
		return s.text
	}
	// No charset uses an octet below "0" inside a character.
	for end := len(s.text); end > 0; end-- {
		if s.text[end-1] < '0' {
			return s.text[:end]
		}
	}
	end := len(s.text) - 1
	for end > len(s.text)-utf8.UTFMax && !utf8.RuneStart(s.text[end]) {
		end--
	}
	return s.text[:end]
}

func isMarkup(e *message.Entity) bool {
	return e.Kind == message.Text && (header.EqualFold(e.Content.Subtype, "html") || header.EqualFold(e.Content.Subtype, "xml"))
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
