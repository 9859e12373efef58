package codec

import "bytes"

// maxWord is the length limit of an encoded-word (RFC 2047 §2).
const maxWord = 75

// Word is something that a tolerant reader takes for an encoded-word.
type Word struct {
	// Start and End are offsets into the text that was searched.
	Start, End int
	// Label names the charset, and perhaps a language.
	Label []byte
	// Text is the encoded text.
	Text   []byte
	base64 bool
}

// SharesCharset reports whether two words name one charset, in any spelling.
func (w Word) SharesCharset(other Word) bool {
	if bytes.EqualFold(w.Label, other.Label) {
		return true
	}
	charset := LookupCharset(w.Label)
	return charset.Known() && charset == LookupCharset(other.Label)
}

// IsGarbled reports whether a word claims to be base64 but is mostly something
// else, which decoding would lose.
func (w Word) IsGarbled() bool {
	return w.base64 && ScanBase64(w.Text)&Stray != 0 && (!isBase64WithStrays(w.Text) || !IsASCII(w.Text) && countWords(w.Text).isProse())
}

// Unclosed says whether a text has the start of a word without its end.
type Unclosed uint8

// The kinds of unclosed word.
const (
	// NoneUnclosed means that every word has its end.
	NoneUnclosed Unclosed = iota
	// UnclosedLast has no "?=" after it, and is plain text to every reader.
	UnclosedLast
	// UnclosedBeforeWord runs into another word. Readers differ on the two.
	UnclosedBeforeWord
)

// AppendWords appends the encoded-words in text, which may be folded. A word
// ends at its first "?=", whatever it holds, and need not stand apart.
func AppendWords(words []Word, text []byte) ([]Word, Unclosed) {
	unclosed := NoneUnclosed
	closing := -1
	word, textStart := findOpening(text, 0)
	for textStart > 0 {
		if closing < textStart {
			i := bytes.Index(text[textStart:], []byte("?="))
			if i < 0 {
				return words, max(unclosed, UnclosedLast)
			}
			closing = textStart + i
		}
		next, nextText := findOpening(text, textStart)
		if nextText > 0 && next.Start < closing {
			unclosed = UnclosedBeforeWord
		} else {
			word.Text, word.End = text[textStart:closing], closing+len("?=")
			words = append(words, word)
			if nextText > 0 && next.Start < word.End {
				next, nextText = findOpening(text, word.End)
			}
		}
		word, textStart = next, nextText
	}
	return words, unclosed
}

// findOpening finds the next "=?charset?Q?" and the offset after it, or 0.
func findOpening(text []byte, from int) (Word, int) {
	for {
		i := bytes.Index(text[from:], []byte("=?"))
		if i < 0 {
			return Word{}, 0
		}
		start := from + i
		from = start + len("=?")
		end := from
		for end < len(text) && text[end] > ' ' && text[end] != '?' && text[end] != '=' {
			end++
		}
		if end+2 >= len(text) || text[end] != '?' || text[end+2] != '?' {
			continue
		}
		if letter := text[end+1] | 0x20; letter == 'b' || letter == 'q' {
			return Word{Start: start, Label: text[from:end], base64: letter == 'b'}, end + len("?Q?")
		}
	}
}

// WordFaults are the ways in which encoded-words break RFC 2047.
type WordFaults uint16

// The faults.
const (
	// WordTooLong is a word of more than 75 characters.
	WordTooLong WordFaults = 1 << iota
	// WordBadCharacter is white space, "?", a control or an 8-bit octet in a word.
	WordBadCharacter
	// WordBadEncoding is text that is not valid base64 or Q.
	WordBadEncoding
	// WordEmpty is a word with no encoded text.
	WordEmpty
	// WordSplit is a character, escape, base64 group or shift that runs on past a word.
	WordSplit
	// WordOddLabel is a known charset under a name that is not registered.
	WordOddLabel
	// WordWrongLabel is a charset that the octets are not in.
	WordWrongLabel
	// WordUnknownLabel is a label that is not registered, private or known.
	WordUnknownLabel
	// WordNotForComment is Q text with a character that a comment forbids.
	WordNotForComment
	// WordNotForPhrase is Q text with a character that a phrase forbids.
	WordNotForPhrase
)

// isPhraseSafe reports whether c may stand for itself in any Q text (RFC 2047 §5(3)).
func isPhraseSafe(c byte) bool {
	return isAlphanumeric(c) || c == '!' || c == '*' || c == '+' || c == '-' || c == '/'
}

// faults reports what is wrong with the word's own syntax.
func (w Word) faults() WordFaults {
	var faults WordFaults
	if w.End-w.Start > maxWord {
		faults |= WordTooLong
	}
	if len(w.Text) == 0 {
		faults |= WordEmpty
	}
	var shape base64Shape
	for i, c := range w.Text {
		switch {
		case c <= ' ' || c > '~' || c == '?':
			faults |= WordBadCharacter
		case w.base64:
			shape.add(w.Text[i : i+1])
		case c == '=':
			if _, ok := escapeAt(w.Text, i); !ok {
				faults |= WordBadEncoding
			}
		case c == '(' || c == ')' || c == '"' || c == '\\':
			faults |= WordNotForComment | WordNotForPhrase
		case c != '_' && !isPhraseSafe(c):
			faults |= WordNotForPhrase
		}
	}
	if shape.end() != 0 {
		faults |= WordBadEncoding
	}
	return faults
}

// appendQ decodes Q text. An "=" at the end is the soft line break of an
// encoder that was made for bodies.
func appendQ(dst, text []byte) []byte {
	text, _ = cutSoftBreak(text)
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch c {
		case '_':
			c = ' '
		case '=':
			if octet, ok := escapeAt(text, i); ok {
				c, i = octet, i+2
			}
		}
		dst = append(dst, c)
	}
	return dst
}
