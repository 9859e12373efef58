package rewrite

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/rewrite/internal/body"
)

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
			p.doc.declared = appendCharset(p.doc.declared, body.DeclaredCharset(&p.doc.Entities[i], p.doc.Body(&p.doc.Entities[i])))
		}
	}
	charsets = append(charsets, p.doc.declared...)
	for _, name := range m.policy.FallbackCharsets {
		charsets = append(charsets, codec.LookupCharset([]byte(name)))
	}
	p.charsets = charsets
	return charsets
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
