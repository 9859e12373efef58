package field

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// HasSoundWords spares most fields with encoded-words a whole examination. It is
// for a value of ASCII whose lines have no fault, and reports whether Mend would
// surely find nothing either.
func (f *Mender) HasSoundWords(name []byte, column int, value []byte) bool {
	f.kind, f.Column, f.value, f.mendable = fieldKindOf(name), column, value, rule.Set{}
	sound := f.isVendorToken() || f.wordsAreSound()
	f.value, f.runName, f.words = nil, nil, emptied(f.words)
	return sound
}

// isPlainlyRight reports whether examine would surely find nothing in a value.
func (f *Mender) isPlainlyRight(value []byte) bool {
	f.verdict, f.value = verdict{}, value
	f.examineLines()
	return f.mendable.IsEmpty() && codec.IsASCII(value) && f.wordsAreSound()
}

func (f *Mender) wordsAreSound() bool {
	allowed := codec.WordNotForPhrase | codec.WordNotForComment
	if f.kind == addressField && bytes.IndexByte(f.value, '(') < 0 && bytes.IndexByte(f.value, '\\') < 0 && address.CountPlain(f.value) > 0 {
		allowed = 0 // A word that stands apart and in no quotes is then part of a name.
	} else if f.kind != unstructuredField && f.kind != unknownField {
		return false
	}
	var unclosed codec.Unclosed
	if f.words, unclosed = codec.AppendWords(emptied(f.words), f.value); unclosed != codec.NoneUnclosed {
		return false
	}
	quotes, at := 0, 0
	for _, word := range f.words {
		quotes, at = quotes+bytes.Count(f.value[at:word.Start], []byte(`"`)), word.End
		if !f.standsApart(word.Start, word.End) || f.isOnLongLine(word) || f.kind == addressField && quotes%2 != 0 {
			return false
		}
	}
	for words := f.words; len(words) > 0; {
		n := header.RunLength(f.value, words)
		if f.read(words[:n]); f.run.Faults&^allowed != 0 || !isPlainlyTrue(f.runName, f.run.Octets()) {
			return false
		}
		words = words[n:]
	}
	return true
}

// standsApart reports whether a stretch of the value has white space, or nothing, on both sides.
func (f *Mender) standsApart(start, end int) bool {
	return (start == 0 || header.IsSpace(f.value[start-1])) && (end == len(f.value) || header.IsSpace(f.value[end]))
}
