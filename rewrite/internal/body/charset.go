package body

import (
	"bytes"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

var charsetRules = map[label.Fault]rule.Rule{
	label.Misspelt: rule.CharsetMisspelt, label.Missing: rule.CharsetMissing,
	label.Unknown: rule.CharsetUntrue, label.Untrue: rule.CharsetUntrue,
}

// mendCharset holds the charset parameter against a text in some encoding.
// Without mayBe8Bit, the text is known to have no octet above 127.
func (b *Mender) mendCharset(octets []byte, encoding message.Encoding, mayBe8Bit bool) {
	if b.Kind != message.Text {
		return
	}
	declared, _ := b.parameter("charset")
	var sample []byte
	if b.isInDoubt(declared, octets, encoding, mayBe8Bit) {
		sample = b.sampler.take(octets, encoding, sampleSize)
	} else if !label.IsMisspelt(declared) {
		return
	}
	if bytes.IndexByte(sample, 0) >= 0 {
		return // It is UTF-16, or no text.
	}
	verdict := label.Judge(declared, detect.Text{Octets: sample, HTML: isMarkup(b.Type)}, markupGuesser{b, octets, encoding})
	fault, isFault := charsetRules[verdict.Fault]
	// An attachment that came encoded is a file, which a guess does no good.
	if !isFault || verdict.Guessed && b.isAttachment() && !b.Label.IsIdentity() {
		return
	}
	r := Repair{Faults: rule.Of(fault), Field: "Content-Type"}
	if verdict.Fault == label.Misspelt && label.IsUsualSlip(declared) {
		r.Mild = r.Faults
	}
	b.relabel(r, verdict)
}

// isInDoubt reports whether a text gives cause for a longer look at its label. For one that names a charset, a glimpse tells.
func (b *Mender) isInDoubt(declared, octets []byte, encoding message.Encoding, mayBe8Bit bool) bool {
	if label.SaysNothing(declared) {
		return mayBe8Bit || mayHoldEscape(octets, encoding)
	}
	if !mayBe8Bit {
		return false
	}
	charset, glimpse := codec.LookupCharset(declared), b.sampler.glimpse(octets, encoding)
	switch {
	case charset == label.UTF8():
		return !utf8.Valid(glimpse)
	case codec.IsASCII(glimpse):
		return false
	case utf8.Valid(glimpse) || !charset.Known():
		return true
	}
	_, fits := charset.Decode(glimpse)
	return !fits
}

func (b *Mender) relabel(r Repair, verdict label.Verdict) {
	switch {
	case b.Type != nil && (len(b.Type.Subtype) == 0 || !b.Type.IsClear()):
		b.Driver.Leave(r.Faults, r.Field, "readers take the Content-Type field in different ways")
	case verdict.Sure:
		if r.Charset = verdict.Charset.Name(); verdict.Guessed {
			r.Notes.Add(r.Faults, rule.GuessNote(r.Charset))
		}
		b.propose(r)
	case verdict.Fault == label.Untrue:
		r.DropsCharset = true
		r.Notes.Add(r.Faults, "the charset is unclear, so the label is dropped and readers guess")
		b.propose(r)
	default:
		b.Driver.Leave(r.Faults, r.Field, "the charset is unclear, and a label would stop readers from guessing")
	}
}

// markupGuesser believes what HTML or XML declares in itself, as readers do
// where there is no label, unless that is only the default of its editor.
type markupGuesser struct {
	mender   *Mender
	octets   []byte
	encoding message.Encoding
}

func (g markupGuesser) Guess(text detect.Text) detect.Result {
	if !text.HTML || utf8.Valid(text.Octets) {
		return g.mender.Driver.GuessBody(text)
	}
	const headSize = 4 << 10
	var head bytes.Buffer
	_ = decode(&head, g.octets[:min(len(g.octets), headSize)], g.encoding) // A buffer does not fail.
	if match := markupDeclaration().FindSubmatch(head.Bytes()); match != nil {
		charset := codec.LookupCharset(match[1])
		_, fits := charset.Decode(text.Octets)
		if fits && charset.ExtendsASCII() && charset.Name() != "iso-8859-1" && charset.Name() != "windows-1252" {
			return detect.Result{Charset: charset, Confidence: detect.SureConfidence}
		}
	}
	return g.mender.Driver.GuessBody(text)
}

func isMarkup(text *header.Content) bool {
	return text != nil && (header.EqualFold(text.Subtype, "html") || header.EqualFold(text.Subtype, "xml"))
}

var markupDeclaration = lazy.Regexp(`(?i)<(?:meta|\?xml)[^>]*(?:charset|encoding)\s*=\s*["']?([\w.:-]+)`)
