package field

import (
	"bytes"
	"cmp"
	"unicode"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// labelRaw labels raw text from the field. One charset serves the whole field,
// but for pieces that another program has added in UTF-8.
func (f *Mender) labelRaw(text []byte) []codec.Text {
	if codec.IsASCII(text) {
		return []codec.Text{{Octets: text}}
	}
	if f.rawRule == rule.Header8Bit && utf8.Valid(text) && detect.PlausibleUTF8(detect.Text{Octets: text}, f.rawCharset) {
		return label.Spell(label.UTF8(), text)
	}
	return label.Spell(f.rawCharset, text)
}

// guessRaw names the charset of the field's raw text, which is not UTF-8, and
// reports whether that ends inside a character.
func (f *Mender) guessRaw(raw []byte) (cutShort bool) {
	text := detect.Text{Octets: header.TrimSpace(raw)}
	result := f.Entity.Guess(text)
	if f.rawCharset = cmp.Or(result.Damaged, result.Charset); f.rawCharset != nil {
		f.notes.Add(rule.Of(rule.Header8Bit, rule.Param8Bit), rule.GuessNote(f.rawCharset.Name()))
	}
	if result.Cut == 0 {
		return false
	}
	result = unaided().Guess(text)
	return result.Cut > 0 && (result.Sure() || result.Charset == label.UTF8())
}

// unaided is the detector for whether to leave a text. The labels that are
// written beside it must not change that on a second run.
func unaided() *detect.Detector { return new(detect.Detector) }

const cutNote = "the text ends inside a character"

// judgeRun holds the label of f.run against its text, and reports whether it has a fault to mend.
func (f *Mender) judgeRun(labelRule rule.Rule) bool {
	const doubts = codec.WordOddLabel | codec.WordWrongLabel | codec.WordUnknownLabel
	octets := f.run.Octets()
	f.runLabel = label.Verdict{}
	if f.run.Faults&doubts == 0 && isPlainlyTrue(f.runName, octets) {
		return false
	}
	name, _, _ := bytes.Cut(f.runName, []byte("*"))
	guesser := label.Guesser(f.Entity)
	if !codec.LookupCharset(name).Known() && !label.SaysNothing(name) {
		guesser = unaided()
	}
	verdict := label.Judge(name, detect.Text{Octets: octets}, guesser)
	isUTF8 := verdict.Charset == label.UTF8()
	switch {
	case verdict.Fault == label.None && verdict.Charset != nil && f.run.Faults&doubts != 0:
		verdict.Fault = label.Misspelt // The label of a later word, the language, or no label at all.
	case verdict.Fault == label.None && f.run.Faults&codec.WordUnknownLabel == 0:
		return false
	case verdict.Fault == label.None, verdict.Fault == label.Unknown && !verdict.Sure && f.run.Faults&codec.WordWrongLabel == 0:
		f.leave(labelRule, "the charset is unknown, so its label is kept")
		return false
	case verdict.Fault == label.CutShort:
		f.leave(labelRule, cutNote)
		return false
	case verdict.Fault == label.Damaged && !isUTF8:
		f.leave(labelRule, "a few octets are no character, and no other label fits better")
		return false
	}
	f.runLabel = verdict
	return true
}

// isPlainlyTrue spares clean words the detector. It is for a label that fits its octets.
func isPlainlyTrue(name, octets []byte) bool {
	if label.SaysNothing(name) {
		return codec.IsASCII(octets) && bytes.IndexByte(octets, 0x1B) < 0
	}
	return codec.LookupCharset(name) == label.UTF8() || codec.IsASCII(octets) || !utf8.Valid(octets)
}

// runTexts returns the text of f.run, with the labels that judgeRun found unless the rule for that is off.
func (f *Mender) runTexts(labelRule rule.Rule) []codec.Text {
	verdict, text := f.runLabel, f.run.AsLabelled()
	if verdict.Fault == label.None || f.Off.Has(labelRule) {
		return []codec.Text{text}
	}
	if verdict.Fault == label.Misspelt {
		if text.Label == string(f.runName) { // Else it has become UTF-8.
			text.Label = verdict.Charset.Name() + language(f.runName)
		}
		return []codec.Text{text}
	}
	if verdict.Guessed && verdict.Charset != nil {
		f.remark(labelRule, rule.GuessNote(verdict.Charset.Name()))
	}
	return label.Spell(verdict.Charset, bytes.Clone(f.run.Octets()))
}

// language returns the "*" and language that a label may end in (RFC 2231 §5), if they are valid.
func language(name []byte) string {
	_, tag, _ := bytes.Cut(name, []byte("*"))
	if len(tag) == 0 || bytes.ContainsFunc(tag, func(r rune) bool {
		return r != '-' && (r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r))
	}) {
		return ""
	}
	return "*" + string(tag)
}

// isVendorToken reports whether an unknown field's words hold only ASCII. They
// are then data for some program, which may compare them as they stand.
func (f *Mender) isVendorToken() bool {
	if f.kind != unknownField || !f.mendable.IsEmpty() || !codec.IsASCII(f.value) {
		return false
	}
	if bytes.IndexByte(f.value, 0x1B) >= 0 {
		return false
	}
	if !hasBase64Word(f.value) && label.NotableEscapes.Index(f.value) < 0 {
		return true // Some tokens have kilobytes, and need not be decoded to tell.
	}
	f.words, _ = codec.AppendWords(emptied(f.words), f.value)
	for words := f.words; len(words) > 0; {
		n := header.RunLength(f.value, words)
		if f.run.Read(words[:n]); !codec.IsASCII(f.run.Octets()) || bytes.IndexByte(f.run.Octets(), 0x1B) >= 0 {
			return false
		}
		words = words[n:]
	}
	return true
}

func hasBase64Word(value []byte) bool {
	for at := 0; ; {
		i := base64Words.Index(value[at:])
		if at += i + len("?B"); i < 0 || bytes.HasPrefix(value[at:], []byte("?")) {
			return i >= 0
		}
	}
}

var base64Words = codec.NewPairs("?", "Bb")
