package detect

import "bytes"

// searchHTML offers the words that a reader would be shown. Of a tag, only
// 8-bit words count: they are mostly the text of alt and title.
//
// No charset that is tried has "<" or ">" inside a character.
func (s *sample) searchHTML() {
	for i := 0; i < len(s.text); {
		tag := i + indexTag(s.text[i:])
		s.search(i, tag, true)
		rest := s.text[tag:]
		switch {
		case hasPrefixFold(rest, "<!--"):
			i = tag + lengthThrough(rest, "-->")
		case hasPrefixFold(rest, "<script"):
			i = tag + lengthThrough(rest, "</script>")
		case hasPrefixFold(rest, "<style"):
			i = tag + lengthThrough(rest, "</style>")
		default:
			i = tag + lengthThrough(rest, ">")
			s.search(tag, i, false)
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
		if i += next; hasPrefixFold(text[i:], end) {
			return i + len(end)
		}
	}
}

func hasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}
