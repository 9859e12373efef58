// Package header reads the syntax of structured fields: the tokens of RFC 5322
// §3.2 and the parameters of RFC 2045 §5.1. It takes malformed and folded
// values, and copies nothing.
package header

import (
	"bytes"
	"encoding/binary"

	"github.com/mimemend/mimemend/codec"
)

// Kind is a kind of token.
type Kind uint8

// The kinds of token.
const (
	// Space is white space, with any folds.
	Space Kind = iota
	// Atom is a run of other characters, with any dots and encoded-words.
	Atom
	// Quoted is a quoted string, with its quotes.
	Quoted
	// Comment is a comment, with its parentheses and the comments inside it.
	Comment
	// Special is one of < > @ , ; and the colon.
	Special
)

// Token is a stretch of a value.
type Token struct {
	Kind       Kind
	Start, End int
}

// IsCFWS reports whether the token is white space or a comment.
func (t Token) IsCFWS() bool { return t.Kind == Space || t.Kind == Comment }

// HasPrefixFold reports whether text starts with a prefix, in any case.
func HasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

// IsSpace reports whether c is white space or part of a fold.
func IsSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }

// TrimSpace removes white space and folds from both ends.
func TrimSpace(b []byte) []byte {
	for len(b) > 0 && IsSpace(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && IsSpace(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

func isSpecial(c byte) bool {
	return c == '<' || c == '>' || c == '@' || c == ',' || c == ';' || c == ':'
}

// AppendTokens appends the tokens that cover value[from:]. Nothing inside one of
// the given encoded-words counts as syntax. A comment that is not closed runs to
// the end. A quote that is not closed is part of an atom, and makes balanced false.
func AppendTokens(tokens []Token, value []byte, from int, words []codec.Word) (all []Token, balanced bool) {
	t := tokenizer{value: value, at: from, words: words, balanced: true}
	for t.at < len(value) {
		start := t.at
		kind := t.next()
		tokens = append(tokens, Token{kind, start, t.at})
	}
	return tokens, t.balanced
}

type tokenizer struct {
	value    []byte
	words    []codec.Word // those not yet passed
	at       int
	balanced bool
}

func (t *tokenizer) next() Kind {
	switch c := t.value[t.at]; {
	case IsSpace(c):
		for t.at < len(t.value) && IsSpace(t.value[t.at]) {
			t.at++
		}
		return Space
	case isSpecial(c):
		t.at++
		return Special
	case c == '(':
		t.skipComment()
		return Comment
	case c == '"' && t.balanced:
		if t.skipQuoted() {
			return Quoted
		}
		t.balanced = false
	case c == '[' && t.at > 0 && t.value[t.at-1] == '@':
		t.skipDomainLiteral()
	}
	for t.step(); t.at < len(t.value); t.step() {
		if c := t.value[t.at]; IsSpace(c) || isSpecial(c) || c == '(' || c == '"' && t.balanced {
			break
		}
	}
	return Atom
}

func (t *tokenizer) atWord() bool { return len(t.words) > 0 && t.words[0].Start == t.at }

// step moves past one octet or one encoded-word.
func (t *tokenizer) step() {
	if t.atWord() {
		t.at, t.words = t.words[0].End, t.words[1:]
	} else {
		t.at++
	}
}

// stepQuoting is step for text that may have quoted pairs.
func (t *tokenizer) stepQuoting() {
	quoting := t.value[t.at] == '\\'
	if t.step(); quoting && t.at < len(t.value) {
		t.step()
	}
}

func (t *tokenizer) skipComment() {
	for depth := 0; t.at < len(t.value); {
		switch t.value[t.at] {
		case '(':
			depth++
		case ')':
			depth--
		}
		if t.stepQuoting(); depth == 0 {
			return
		}
	}
}

func (t *tokenizer) skipQuoted() bool {
	ahead := *t
	for ahead.step(); ahead.at < len(t.value); ahead.stepQuoting() {
		if t.value[ahead.at] == '"' {
			ahead.at++
			*t = ahead
			return true
		}
	}
	return false
}

// skipDomainLiteral stops at the "]" of an address literal, whose colons are not specials.
func (t *tokenizer) skipDomainLiteral() {
	const longest = len("[IPv6:ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255]")
	literal := t.value[t.at:min(len(t.value), t.at+longest)]
	if end := bytes.IndexAny(literal, "]=\"(<>,; \t\r\n"); end > 0 && literal[end] == ']' {
		t.at += end
	}
}

// Unfold removes the line ends from folded text. It copies only if there is one.
func Unfold(text []byte) []byte {
	if bytes.IndexByte(text, '\n') < 0 {
		return text
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), nil), []byte("\n"), nil)
}

// Unescape resolves the quoted pairs whose second character quoted accepts.
// It copies only if there is a backslash.
func Unescape(text []byte, quoted func(byte) bool) []byte {
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) && quoted(text[i+1]) {
			i++
		}
		plain = append(plain, text[i])
	}
	return plain
}

// AnyCharacter makes Unescape follow RFC 5322 §3.2.1.
func AnyCharacter(byte) bool { return true }

// NeedsQuoting makes Unescape keep the backslashes that careless senders leave
// unquoted: those of Windows paths and of double-byte characters.
func NeedsQuoting(c byte) bool { return c == '\\' || c == '"' }

// EqualFold reports whether text is the lower-case ASCII name, in any case.
func EqualFold(text []byte, name string) bool {
	return len(text) == len(name) && sameLetters(text, name)
}

func sameLetters(text []byte, name string) bool {
	const size = 8
	if len(text) < size {
		for i, c := range text {
			if c != name[i] && (c-'A' > 'Z'-'A' || c|0x20 != name[i]) {
				return false
			}
		}
		return true
	}
	// The last word may overlap the one before it.
	for at := 0; ; at = min(at+size, len(text)-size) {
		if inLowerCase(binary.LittleEndian.Uint64(text[at:])) != binary.LittleEndian.Uint64([]byte(name[at:])) {
			return false
		}
		if at == len(text)-size {
			return true
		}
	}
}

// inLowerCase lowers eight octets at once. Each sum has an octet's high bit set from a letter on.
func inLowerCase(word uint64) uint64 {
	const each, highBits = 0x0101010101010101, 0x8080808080808080
	ascii := word &^ highBits
	capitals := (ascii + (0x80-'A')*each) &^ (ascii + (0x7F-'Z')*each) &^ word & highBits
	return word | capitals>>2
}
