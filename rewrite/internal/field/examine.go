package field

import (
	"bytes"
	"slices"
	"sort"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// emptied clears only what was used, so that one large field does not slow all later ones.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}

// examine reads a value and returns what is wrong with it.
func (f *Mender) examine(value []byte) verdict {
	f.out.Reset()
	f.verdict, f.value = verdict{}, value
	f.examineLines()
	if f.isVendorToken() {
		return f.verdict
	}
	unclosed := codec.NoneUnclosed
	if f.words = emptied(f.words); f.kind != opaqueField {
		f.words, unclosed = codec.AppendWords(f.words, f.value)
	}
	garbled := slices.ContainsFunc(f.words, codec.Word.IsGarbled)
	if garbled {
		f.leave(rule.WordBadEncoding, "the text is not base64, and decoding would lose it")
		f.words = slices.DeleteFunc(f.words, codec.Word.IsGarbled)
	}
	cutShort := f.examine8Bit()
	f.guardsLookalikes = len(f.words) > 0 || f.encodes8Bit || f.mendable.Has(rule.NUL) || f.mendable.Has(rule.HeaderLineTooLong)
	f.mayBreak = f.guardsLookalikes || f.kind == addressField || f.kind == parameterField

	if unclosed != codec.NoneUnclosed {
		f.leave(rule.WordUnclosed, "readers differ on where the word ends")
	}
	if cutShort && !f.isForced() {
		f.leave(f.rawRule, cutNote)
	}
	if (garbled || cutShort || unclosed == codec.UnclosedBeforeWord) && !f.isForced() {
		f.writeUnclear()
	} else {
		f.write()
	}
	f.mendable, f.mild = f.mendable.Union(f.mild).Without(f.Off), f.mild.Without(f.mendable)
	return f.verdict
}

func (f *Mender) write() {
	switch f.kind {
	case unstructuredField:
		f.writeUnstructured()
	case unknownField:
		f.writeUnknown()
	case addressField:
		f.writeAddresses()
	case keywordsField:
		f.writeKeywords()
	case listIDField:
		f.writeListID()
	case identifierField:
		f.writeIdentifiers()
	case receivedField:
		f.writeReceived()
	case recipientField:
		f.writeRecipient()
	case parameterField:
		f.writeParameters()
	case commentedField:
		f.writeCommented()
	case dateField:
		f.writeDate()
	case opaqueField:
		f.writeOpaque()
	}
}

// examineLines finds the faults of the lines, and turns each bare CR into a
// space, as Postfix does.
func (f *Mender) examineLines() {
	traits := codec.ScanText(f.value, codec.MaxLine)
	if traits&codec.BareCR != 0 {
		f.mendable.Add(rule.BareCR)
		f.value = bytes.Clone(f.value)
		for i, c := range f.value {
			if c == '\r' && (i+1 == len(f.value) || f.value[i+1] != '\n') {
				f.value[i] = ' '
			}
		}
	}
	if traits&codec.NUL != 0 {
		f.mendable.Add(rule.NUL)
	}
	first, _, _ := bytes.Cut(f.value, []byte("\n"))
	firstLength := f.Column + len(bytes.TrimSuffix(first, []byte("\r")))
	if traits&codec.LongLine != 0 || firstLength > codec.MaxLine {
		f.mendable.Add(rule.HeaderLineTooLong)
	} else if f.WrapAll && (firstLength > codec.MaxEncodedLine || codec.ScanText(f.value, codec.MaxEncodedLine)&codec.LongLine != 0) {
		f.mendable.Add(rule.HeaderLineOver76)
	}
}

// examine8Bit looks for 8-bit text outside the encoded-words, and reports whether it ends inside a character.
func (f *Mender) examine8Bit() (cutShort bool) {
	f.encodes8Bit, f.rawRule, f.rawCharset = false, rule.DowngradeText, label.UTF8()
	if codec.IsASCII(f.value) {
		return false
	}
	raw := f.rawText()
	if utf8.Valid(raw) {
		f.encodes8Bit = f.Downgrade && !codec.IsASCII(raw)
		return false
	}
	f.encodes8Bit, f.rawRule = true, rule.Header8Bit
	return f.guessRaw(raw)
}

// isForced reports whether the field has 8-bit octets and a named target that
// cannot take them. Then a doubtful repair is better than a bounce.
func (f *Mender) isForced() bool {
	return f.Named && f.Downgrade && !codec.IsASCII(f.value)
}

// writeUnclear keeps a value on whose reading readers differ. It can still be folded.
func (f *Mender) writeUnclear() {
	if f.encodes8Bit {
		f.leave(f.rawRule, "readers take the field in different ways")
	}
	f.writeVerbatim(f.value, !bytes.Contains(f.value, []byte("=?")))
}

func (f *Mender) fold(keepWords bool) []byte {
	return f.out.Fold(codec.Layout{Column: f.Column, LineEnd: f.LineEnd, KeepWords: keepWords, StartAtOnce: f.showsFirstFold()})
}

// showsFirstFold reports whether some readers show a fold straight after the colon as a space.
func (f *Mender) showsFirstFold() bool {
	return f.kind == unstructuredField
}

// rawText returns the value without its encoded-words.
func (f *Mender) rawText() []byte {
	if len(f.words) == 0 {
		return f.value
	}
	var raw []byte
	at := 0
	for _, word := range f.words {
		raw, at = append(append(raw, f.value[at:word.Start]...), ' '), word.End
	}
	return append(raw, f.value[at:]...)
}

// cannotStay reports whether text has 8-bit octets that the target cannot take.
func (f *Mender) cannotStay(text []byte) bool { return f.encodes8Bit && !codec.IsASCII(text) }

// wordsIn returns the encoded-words that lie wholly in a stretch of the value.
func (f *Mender) wordsIn(start, end int) []codec.Word {
	words := f.words[sort.Search(len(f.words), func(i int) bool { return f.words[i].Start >= start }):]
	return words[:sort.Search(len(words), func(i int) bool { return words[i].End > end })]
}

// writeVerbatim writes text as it is, with its folds. With foldable, a fold may
// go at any white space of a text that is too long for a line.
func (f *Mender) writeVerbatim(text []byte, foldable bool) {
	foldable = foldable && f.Column+len(text) > codec.MaxEncodedLine
	start := 0
	for i := 0; i < len(text); {
		if !header.IsSpace(text[i]) {
			i++
			continue
		}
		end := i
		for end < len(text) && header.IsSpace(text[end]) {
			end++
		}
		// A fold must not part a backslash from the space that it quotes.
		if i == 0 || foldable && text[i-1] != '\\' || bytes.IndexByte(text[i:end], '\n') >= 0 {
			f.out.Literal(text[start:i])
			f.out.Space(text[i:end])
			start = end
		}
		i = end
	}
	f.out.Literal(text[start:])
}

func (f *Mender) allowBreak() {
	if f.mayBreak {
		f.out.Break()
	}
}
