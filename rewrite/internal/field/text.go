package field

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// place is where free text stands. Each has its own rules (RFC 2047 §5).
type place uint8

const (
	inText place = iota
	inComment
	inPhrase
)

// atom is a piece of free text.
type atom struct {
	kind atomKind
	raw  []byte
	// text is what a plain atom or a space says, and so what is encoded in its stead.
	text []byte
	// encode marks an atom that is written as new encoded-words.
	encode bool
	word   codec.Word
}

type atomKind uint8

const (
	spaceAtom atomKind = iota
	plainAtom
	wordAtom
)

func (a *atom) isEncoded() bool { return a.kind == wordAtom || a.kind == plainAtom && a.encode }

func (f *Mender) writeUnstructured() {
	f.addAtoms(0, len(f.value), false)
	f.writeAtoms(inText)
}

// writeUnknown takes a field for unstructured text (RFC 2047 §5(1)), unless a
// word touches what may be syntax to the program that reads it.
func (f *Mender) writeUnknown() {
	const syntax = `"()<>,;`
	touchesSyntax := slices.ContainsFunc(f.words, func(word codec.Word) bool {
		return bytes.ContainsAny(f.value[max(0, word.Start-1):word.Start], syntax) ||
			bytes.ContainsAny(f.value[word.End:min(word.End+1, len(f.value))], syntax)
	})
	if touchesSyntax && !f.isForced() {
		f.leave(rule.WordGlued, "the field is unknown, and what the word touches may be its syntax")
		f.writeUnclear()
		return
	}
	f.writeUnstructured()
}

// addAtoms splits a stretch of the value. With quoting, it may have quoted pairs.
func (f *Mender) addAtoms(start, end int, quoting bool) {
	for _, word := range f.wordsIn(start, end) {
		f.addPlainAtoms(f.value[start:word.Start], quoting)
		f.atoms = append(f.atoms, atom{kind: wordAtom, raw: f.value[word.Start:word.End], word: word})
		start = word.End
	}
	f.addPlainAtoms(f.value[start:end], quoting)
}

// addEncoded is addAtoms for text that is to be encoded whole. An empty atom
// goes first, which keeps the space before a first word visible.
func (f *Mender) addEncoded(start, end int, quoting bool) {
	first := len(f.atoms)
	f.atoms = append(f.atoms, atom{kind: plainAtom})
	f.addAtoms(start, end, quoting)
	for i := first; i < len(f.atoms); i++ {
		f.atoms[i].encode = true
	}
}

func (f *Mender) addPlainAtoms(text []byte, quoting bool) {
	for len(text) > 0 {
		isSpace := header.IsSpace(text[0])
		end := 0
		for end < len(text) && header.IsSpace(text[end]) == isSpace {
			if quoting && text[end] == '\\' && end+1 < len(text) && text[end+1] != '\r' && text[end+1] != '\n' {
				end++
			}
			end++
		}
		a := atom{kind: plainAtom, raw: text[:end], text: text[:end]}
		if isSpace {
			a.kind = spaceAtom
		} else if quoting {
			a.text = f.unescape(a.raw)
		}
		f.atoms, text = append(f.atoms, a), text[end:]
	}
}

func (f *Mender) unescape(text []byte) []byte {
	if f.rawRule == rule.Header8Bit {
		return header.Unescape(text, header.NeedsQuoting)
	}
	return header.Unescape(text, header.AnyCharacter)
}

// writeAtoms writes the atoms that were added, and forgets them.
func (f *Mender) writeAtoms(where place) {
	atoms := f.atoms
	for start := 0; start < len(atoms); start++ {
		end := start
		for end < len(atoms) && atoms[end].kind != spaceAtom {
			end++
		}
		room := codec.MaxLine
		if start <= 1 && f.showsFirstFold() {
			room -= f.Column
		}
		f.markChunk(atoms[start:end], room)
		start = end
	}
	for i := 0; i < len(atoms); i++ {
		switch a := &atoms[i]; {
		case a.kind == wordAtom:
			i += f.writeRun(atoms[i:], where) - 1
		case a.kind == spaceAtom:
			f.writeSpace(atoms, i, where)
		case a.encode:
			f.encodeRaw(a.text)
		default:
			f.writeVerbatim(a.raw, len(a.raw) >= codec.MaxEncodedLine)
		}
	}
	f.atoms = emptied(atoms)
}

// markChunk decides on atoms that have no white space between them. Words need
// white space around them, which shows unless both sides are words: so if one
// atom is encoded, all are.
func (f *Mender) markChunk(chunk []atom, room int) {
	words, visible, length, encode := 0, 0, 0, false
	for i := range chunk {
		a := &chunk[i]
		length += len(a.raw)
		if len(a.raw) > 0 {
			visible++
		}
		switch {
		case a.kind == wordAtom:
			words++
		case f.cannotStay(a.raw):
			f.mendable.Add(f.rawRule)
			encode = true
		case bytes.IndexByte(a.raw, 0) >= 0, f.guardsLookalikes && bytes.Contains(a.raw, []byte("=?")):
			encode = true
		}
		encode = encode || a.encode
	}
	if words > 0 && visible > 1 {
		if !chunk[0].encode {
			f.mendable.Add(rule.WordGlued)
		}
		encode = true
	}
	if encode || words == 0 && length >= room {
		for i := range chunk {
			chunk[i].encode = true
		}
	}
}

func (f *Mender) encodeRaw(text []byte) {
	for _, labelled := range f.labelRaw(text) {
		f.out.Encode(labelled)
	}
}

// writeSpace keeps white space as visible, or as invisible, as it was (RFC 2047 §6.2).
func (f *Mender) writeSpace(atoms []atom, i int, where place) {
	// More white space than this could leave a word no room on its line.
	const longSpace = 16
	space := &atoms[i]
	leadsToEncoded := i > 0 && i < len(atoms)-1 && atoms[i+1].isEncoded()
	showsBeforeEncoded := leadsToEncoded && (atoms[i-1].kind != wordAtom || atoms[i+1].kind != wordAtom)
	switch {
	case showsBeforeEncoded && atoms[i-1].isEncoded():
		f.out.Encode(codec.Text{Octets: header.Unfold(space.text)})
	case showsBeforeEncoded && where == inText && len(space.raw) > longSpace && bytes.IndexByte(space.raw, '\n') < 0:
		f.out.Space(space.raw[:1])
		f.out.Encode(codec.Text{Octets: space.raw[1:]})
	default:
		f.out.Space(space.raw)
	}
}

// runLength returns how many atoms make the run that starts with a word.
func runLength(atoms []atom) (length int) {
	for i := range atoms {
		if atoms[i].kind == spaceAtom {
			continue
		}
		if atoms[i].kind != wordAtom || !atoms[i].word.SharesCharset(atoms[0].word) {
			break
		}
		length = i + 1
	}
	return length
}

// writeRun writes the run of words that atoms start with, and returns its length.
func (f *Mender) writeRun(atoms []atom, where place) int {
	length := runLength(atoms)
	atoms = atoms[:length]
	words := f.wordsIn(atoms[0].word.Start, atoms[length-1].word.End)
	faults := f.readRun(words, where)
	rewrite := !faults.IsEmpty()
	if f.runLabel.Fault == label.Misspelt && label.IsUsualSlip(f.runName) {
		f.mild.Add(rule.WordCharset)
		faults = faults.Without(rule.Of(rule.WordCharset))
	}
	f.mendable.AddAll(faults)
	for i := range atoms {
		rewrite = rewrite || atoms[i].encode
		if atoms[i].kind == wordAtom && !faults.Has(rule.WordTooLong) && !f.mendable.Has(rule.WordLineTooLong) && f.isOnLongLine(atoms[i].word) {
			f.mendable.Add(rule.WordLineTooLong)
		}
	}
	if rewrite {
		for _, text := range f.runTexts(rule.WordCharset) {
			f.out.Encode(text)
		}
		return length
	}
	for _, a := range atoms {
		if a.kind == wordAtom {
			f.out.Word(a.raw)
		} else {
			f.out.Space(a.raw)
		}
	}
	return length
}

// readRun decodes words into f.run and returns the rules that they break where they stand.
func (f *Mender) readRun(words []codec.Word, where place) rule.Set {
	f.read(words)
	faults := f.run.Faults
	if where != inPhrase {
		faults &^= codec.WordNotForPhrase
	}
	if where == inText {
		faults &^= codec.WordNotForComment
	}
	broken := wordSigns.Of(faults)
	partsTheList := func(word codec.Word) bool { return bytes.ContainsAny(word.Text, ",;:<>@") }
	if f.kind == addressField && faults&codec.WordNotForPhrase != 0 && slices.ContainsFunc(words, partsTheList) {
		broken.Add(rule.AddressSyntax) // A receiver parses the field before it decodes.
	}
	if f.judgeRun(rule.WordCharset) {
		broken.Add(rule.WordCharset)
	}
	return broken
}

func (f *Mender) read(words []codec.Word) {
	f.run.Read(words)
	f.runName = words[0].Label
}

var wordSigns = rule.Signs[codec.WordFaults]{
	codec.WordTooLong: rule.WordTooLong, codec.WordBadCharacter: rule.WordBadCharacter,
	codec.WordBadEncoding: rule.WordBadEncoding, codec.WordEmpty: rule.WordEmpty, codec.WordSplit: rule.WordSplit,
	codec.WordNotForComment: rule.WordForbiddenCharacter, codec.WordNotForPhrase: rule.WordForbiddenCharacter,
}

// isOnLongLine looks no further than it must, so that a line of many words takes linear time.
func (f *Mender) isOnLongLine(word codec.Word) bool {
	const reach = codec.MaxEncodedLine + 2
	before := f.value[max(0, word.Start-reach):word.Start]
	column := f.Column + word.Start
	if fold := bytes.LastIndexByte(before, '\n'); fold >= 0 {
		column = len(before) - fold - 1
	}
	rest := f.value[word.Start:min(len(f.value), word.Start+reach)]
	rest, _, _ = bytes.Cut(rest, []byte("\n"))
	return column+len(bytes.TrimSuffix(rest, []byte("\r"))) > codec.MaxEncodedLine
}
