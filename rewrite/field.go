package rewrite

import (
	"bytes"
	"slices"
	"sort"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// fieldMender examines one field at a time. As it reads a value it builds the
// mended one, which is folded and used only if it found a fault.
type fieldMender struct {
	m      *mender
	part   *part
	name   []byte
	kind   fieldKind
	column int // where the value starts

	value []byte
	words []codec.Word
	// encodes8Bit marks 8-bit text that the target cannot take; rawRule is its fault.
	encodes8Bit bool
	rawRule     ruleSet
	// rawCharset is that text's charset, once it has been needed.
	rawCharset *codec.Charset
	// guardsLookalikes has plain text that starts like an encoded-word encoded,
	// so that it cannot swallow a real one.
	guardsLookalikes bool
	// mayBreak allows a fold between tokens that have no white space between them.
	mayBreak bool

	verdict
	out codec.Folder

	tokens   []header.Token
	atoms    []atom
	segments []segment
	run      codec.Run
}

func (f *fieldMender) prepare(m *mender, p *part, name []byte, column int) {
	f.m, f.part, f.name, f.kind, f.column = m, p, name, fieldKindOf(name), column
}

// release drops every reference to the message, and keeps the working memory.
func (f *fieldMender) release() {
	if f.part == nil {
		return
	}
	f.out.Reset()
	*f = fieldMender{words: emptied(f.words), out: f.out, tokens: f.tokens[:0], atoms: emptied(f.atoms), segments: f.segments, run: f.run}
}

// emptied clears only what was used, so that one large field does not slow all later ones.
func emptied[T any](s []T) []T {
	clear(s)
	return s[:0]
}

// examine reads a value and returns what is wrong with it.
func (f *fieldMender) examine(value []byte) verdict {
	f.out.Reset()
	f.verdict, f.value, f.rawCharset = verdict{}, value, nil
	f.examineLines()
	unclosed := codec.NoneUnclosed
	if f.words = emptied(f.words); f.kind != opaqueField {
		f.words, unclosed = codec.AppendWords(f.words, f.value)
	}
	garbled := slices.ContainsFunc(f.words, codec.Word.IsGarbled)
	if garbled {
		f.leave(wordBadEncoding, "the text is not base64, and decoding would lose it")
		f.words = slices.DeleteFunc(f.words, codec.Word.IsGarbled)
	}
	f.examine8Bit()
	f.guardsLookalikes = len(f.words) > 0 || f.encodes8Bit || f.mendable.has(nul|headerLineTooLong)
	f.mayBreak = f.guardsLookalikes || f.kind == addressField || f.kind == parameterField

	if unclosed != codec.NoneUnclosed {
		f.leave(wordUnclosed, "readers differ on where the word ends")
	}
	if (garbled || unclosed == codec.UnclosedBeforeWord) && !f.isForced() {
		f.writeUnclear()
	} else {
		f.write()
	}
	f.mendable &^= f.m.actions.off
	return f.verdict
}

func (f *fieldMender) write() {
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
	case opaqueField:
		f.writeOpaque()
	}
}

// examineLines finds the faults of the lines, and turns each bare CR into a
// space, as Postfix does.
func (f *fieldMender) examineLines() {
	traits := codec.ScanText(f.value, codec.MaxLine)
	if traits&codec.BareCR != 0 {
		f.mendable |= bareCR
		f.value = bytes.Clone(f.value)
		for i, c := range f.value {
			if c == '\r' && (i+1 == len(f.value) || f.value[i+1] != '\n') {
				f.value[i] = ' '
			}
		}
	}
	if traits&codec.NUL != 0 {
		f.mendable |= nul
	}
	first, _, _ := bytes.Cut(f.value, []byte("\n"))
	firstLength := f.column + len(bytes.TrimSuffix(first, []byte("\r")))
	switch {
	case traits&codec.LongLine != 0 || firstLength > codec.MaxLine:
		f.mendable |= headerLineTooLong
	case f.m.policy.Wrap != WrapAll:
	case firstLength > codec.MaxEncodedLine || codec.ScanText(f.value, codec.MaxEncodedLine)&codec.LongLine != 0:
		f.mendable |= headerLineOver76
	}
}

// examine8Bit looks for 8-bit text outside the encoded-words.
func (f *fieldMender) examine8Bit() {
	f.encodes8Bit, f.rawRule = false, downgradeText
	if codec.IsASCII(f.value) {
		return
	}
	raw := f.rawText()
	if !utf8.Valid(raw) {
		f.rawRule = header8Bit
	}
	f.encodes8Bit = !codec.IsASCII(raw) && (f.rawRule == header8Bit || f.part.target != TargetUTF8)
}

// isForced reports whether the field has 8-bit octets and a named target that
// cannot take them. Then a doubtful repair is better than a bounce.
func (f *fieldMender) isForced() bool {
	return f.m.named() && f.part.target != TargetUTF8 && !codec.IsASCII(f.value)
}

// writeUnclear keeps a value on whose reading readers differ. It can still be folded.
func (f *fieldMender) writeUnclear() {
	if f.encodes8Bit {
		f.leave(f.rawRule, "readers take the field in different ways")
	}
	f.writeVerbatim(f.value, !bytes.Contains(f.value, []byte("=?")))
}

func (f *fieldMender) fold(keepWords bool) []byte {
	return f.out.Fold(codec.Layout{Column: f.column, LineEnd: f.part.doc.eol, KeepWords: keepWords})
}

// rawText returns the value without its encoded-words.
func (f *fieldMender) rawText() []byte {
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

func (f *fieldMender) candidates() []*codec.Charset { return f.m.candidates(f.part) }

// labelRaw labels raw text from the field. One charset serves the whole field.
func (f *fieldMender) labelRaw(text []byte) []codec.Text {
	if codec.IsASCII(text) {
		return []codec.Text{{Octets: text}}
	}
	if f.rawCharset == nil {
		var certain bool
		if f.rawCharset, certain = codec.GuessCharset(f.rawText(), f.candidates); !certain {
			f.remark(header8Bit|param8Bit, guessNote(f.rawCharset.Name()))
		}
	}
	return f.rawCharset.Label(text)
}

// cannotStay reports whether text has 8-bit octets that the target cannot take.
func (f *fieldMender) cannotStay(text []byte) bool { return f.encodes8Bit && !codec.IsASCII(text) }

// wordsIn returns the encoded-words that lie wholly in a stretch of the value.
func (f *fieldMender) wordsIn(start, end int) []codec.Word {
	words := f.words[sort.Search(len(f.words), func(i int) bool { return f.words[i].Start >= start }):]
	return words[:sort.Search(len(words), func(i int) bool { return words[i].End > end })]
}

// writeVerbatim writes text as it is, with its folds. With foldable, a fold may
// go at any white space of a text that is too long for a line.
func (f *fieldMender) writeVerbatim(text []byte, foldable bool) {
	foldable = foldable && f.column+len(text) > codec.MaxEncodedLine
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

func (f *fieldMender) allowBreak() {
	if f.mayBreak {
		f.out.Break()
	}
}
