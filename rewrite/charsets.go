package rewrite

import (
	"slices"
	"sort"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/body"
)

// evidence is what a message says of its charsets, beside the text in question.
//
// A body is labelled only if the guess is sure, so what a body hears must be
// the same on a second run: it hears octets, which stay, and only such labels as
// are never written here. A field always gets the best guess, and hears all.
type evidence struct {
	// texts are the subject and the start of each text part, with the entity that has it.
	texts    []detect.Text
	entities []*message.Entity
	// steady are the labels of ASCII parts; others, of other parts and of words.
	steady, others []*codec.Charset
	fallback       []*codec.Charset
	// fields serves every field, and bodies every body that is not among the texts.
	fields, bodies *detect.Detector
}

// maxWitnesses bounds the parts and labels that are heard, and so the work of a guess.
const maxWitnesses = 8

// evidenceFor gathers the evidence of the message that p is in, once.
func (m *mender) evidenceFor(p *part) *evidence {
	for !p.IsMessage && p.parent != nil && p.parent.doc == p.doc {
		p = p.parent
	}
	if p.evidence != nil {
		return p.evidence
	}
	e := new(evidence)
	for _, name := range m.policy.FallbackCharsets {
		e.fallback = append(e.fallback, codec.LookupCharset([]byte(name)))
	}
	if i := p.header.Find(known.Subject, 0); i >= 0 {
		e.texts, e.entities = []detect.Text{{Octets: header.Octets(p.header.Original(i))}}, []*message.Entity{nil}
	}
	words, _ := codec.AppendWords(nil, p.doc.Source[p.Start:p.HeaderEnd])
	for _, word := range words {
		e.others = appendCharset(e.others, word.Label)
	}
	entities := p.doc.Entities
	from := sort.Search(len(entities), func(i int) bool { return entities[i].Start >= p.Start })
	for i, heard := from, 0; i < len(entities) && entities[i].Start <= p.End && heard < maxWitnesses; i++ {
		if entity := &entities[i]; entity.Kind == message.Text {
			e.hear(entity, p.doc.Body(entity))
			heard++
		}
	}
	e.bodies = &detect.Detector{Declared: e.steady, Fallback: e.fallback, Context: e.texts}
	e.fields = &detect.Detector{Declared: slices.Concat(e.steady, e.others), Fallback: e.fallback, Context: slices.Clone(e.texts)}
	for _, name := range []known.Name{known.From, known.To} {
		if i := p.header.Find(name, 0); i >= 0 {
			e.fields.Context = append(e.fields.Context, detect.Text{Octets: header.Octets(p.header.Original(i))})
		}
	}
	p.evidence = e
	return e
}

func (e *evidence) hear(entity *message.Entity, octets []byte) {
	declared, _ := entity.Content.Get("charset")
	text := body.Sample(entity, octets)
	if codec.IsASCII(text.Octets) {
		e.steady = appendCharset(e.steady, declared)
		return
	}
	e.others = appendCharset(e.others, declared)
	e.texts, e.entities = append(e.texts, text), append(e.entities, entity)
}

func appendCharset(charsets []*codec.Charset, label []byte) []*codec.Charset {
	charset := codec.LookupCharset(label)
	if !charset.ExtendsASCII() || len(charsets) == maxWitnesses || slices.Contains(charsets, charset) {
		return charsets
	}
	return append(charsets, charset)
}

// GuessBody implements body.Driver. A body is no witness for itself.
func (s *subject) GuessBody(text detect.Text) detect.Result {
	e := s.mender.evidenceFor(s.part)
	own := slices.Index(e.entities, s.part.header.Entity)
	if own < 0 {
		return e.bodies.Guess(text)
	}
	others := detect.Detector{Declared: e.steady, Fallback: e.fallback, Context: slices.Delete(slices.Clone(e.texts), own, own+1)}
	return others.Guess(text)
}

// maxFieldGuesses is far more than real mail needs. Further fields get the last answer.
const maxFieldGuesses = 2000

// Guess implements field.Entity.
func (s *subject) Guess(text detect.Text) detect.Result {
	m := s.mender
	if m.fieldGuesses++; m.fieldGuesses > maxFieldGuesses && !utf8.Valid(text.Octets) {
		return detect.Result{Charset: m.lastGuess}
	}
	result := m.evidenceFor(s.part).fields.Guess(text)
	m.lastGuess = result.Charset
	return result
}
