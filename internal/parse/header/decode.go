package header

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
)

// Octets returns a value with its encoded-words decoded, in whatever charsets they have.
func Octets(value []byte) []byte {
	return decodeRuns(value, func(run *codec.Run) []byte { return run.Octets() })
}

// Decode returns a value with its encoded-words in UTF-8, or false if one of them does not decode.
func Decode(value []byte) (text []byte, ok bool) {
	ok = true
	text = decodeRuns(value, func(run *codec.Run) []byte {
		labelled := run.AsLabelled()
		decoded, fits := codec.LookupCharset([]byte(labelled.Label)).Decode(labelled.Octets)
		ok = ok && fits
		return decoded
	})
	return text, ok
}

// decodeRuns drops the white space between words, and at both ends (RFC 2047 §6.2).
// It copies only if there is a word.
func decodeRuns(value []byte, decode func(*codec.Run) []byte) (text []byte) {
	words, _ := codec.AppendWords(nil, value)
	if len(words) == 0 {
		return slices.Clip(TrimSpace(value))
	}
	var run codec.Run
	at := 0
	for len(words) > 0 {
		if gap := value[at:words[0].Start]; len(TrimSpace(gap)) > 0 {
			text = append(text, gap...)
		}
		n := RunLength(value, words)
		run.Read(words[:n])
		text, at, words = append(text, decode(&run)...), words[n-1].End, words[n:]
	}
	return TrimSpace(append(text, value[at:]...))
}

// RunLength returns how many of a value's words, from the first, share a
// charset and have only white space between them.
func RunLength(value []byte, words []codec.Word) int {
	n := 1
	for n < len(words) && words[n].SharesCharset(words[0]) && len(TrimSpace(value[words[n-1].End:words[n].Start])) == 0 {
		n++
	}
	return n
}
