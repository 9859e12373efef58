package detect

import (
	"bytes"
	"iter"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// shownInHTML yields the places that a reader may be shown, and whether each is
// prose. Of a tag, only 8-bit words count: they are mostly the text of alt and title.
//
// No charset that is tried has "<" or ">" inside a character.
func shownInHTML(text []byte) iter.Seq2[span, bool] {
	return func(yield func(span, bool) bool) {
		for i := 0; i < len(text); {
			tag := i + indexTag(text[i:])
			if !yield(span{int32(i), int32(tag)}, true) {
				return
			}
			rest := text[tag:]
			switch {
			case header.HasPrefixFold(rest, "<!--"):
				i = tag + lengthThrough(rest, "-->")
			case header.HasPrefixFold(rest, "<script"):
				i = tag + lengthThrough(rest, "</script>")
			case header.HasPrefixFold(rest, "<style"):
				i = tag + lengthThrough(rest, "</style>")
			default:
				i = tag + lengthThrough(rest, ">")
				if !yield(span{int32(tag), int32(i)}, false) {
					return
				}
			}
		}
	}
}

// indexTag returns the offset of the first tag, or the length of the text.
func indexTag(text []byte) int {
	for i := 0; ; {
		i += lengthThrough(text[i:], "<")
		if i == len(text) {
			return i
		}
		if c := text[i]; isLetter(c) || c == '/' || c == '!' || c == '?' {
			return i - 1
		}
	}
}

// lengthThrough returns the offset after the first end, in any case, or the length of the text.
func lengthThrough(text []byte, end string) int {
	for i := 0; ; i++ {
		next := bytes.IndexByte(text[i:], end[0])
		if next < 0 {
			return len(text)
		}
		if i += next; header.HasPrefixFold(text[i:], end) {
			return i + len(end)
		}
	}
}
