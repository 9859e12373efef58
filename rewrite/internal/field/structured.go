package field

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// The pieces that structured fields share, and the fields that need no more than those.

var oneSpace = []byte(" ")

// tokenize returns the tokens of a stretch of the value, until the next call.
func (f *Mender) tokenize(start, end int) (tokens []header.Token, balanced bool) {
	f.tokens, balanced = header.AppendTokens(f.tokens[:0], f.value[:end], start, f.wordsIn(start, end))
	return f.tokens, balanced
}

func (f *Mender) hasWord(tokens ...header.Token) bool {
	return slices.ContainsFunc(tokens, func(t header.Token) bool {
		return t.Kind != header.Comment && len(f.wordsIn(t.Start, t.End)) > 0
	})
}

// writeCFWS writes white space or a comment.
func (f *Mender) writeCFWS(t header.Token) {
	if t.Kind == header.Space {
		f.out.Space(f.value.Text(t))
		return
	}
	f.allowBreak()
	words, start := f.wordsIn(t.Start, t.End), t.Start
	for i := t.Start; i < t.End; i++ {
		switch c := f.value[i]; {
		case len(words) > 0 && words[0].Start == i:
			i, words = words[0].End-1, words[1:]
		case c == '\\' && (len(words) == 0 || words[0].Start > i+1):
			i++
		case c == '(' || c == ')':
			f.writeCommentText(start, i, t)
			f.out.Parenthesis(c == '(')
			start = i + 1
		}
	}
	f.writeCommentText(start, t.End, t)
	f.allowBreak()
}

// writeCommentText writes what stands between two parentheses of a comment.
func (f *Mender) writeCommentText(start, end int, comment header.Token) {
	if start >= end {
		return
	}
	// A word may touch the parentheses of its own comment, but not those of one inside it.
	if words := f.wordsIn(start, end); len(words) > 0 {
		afterInner := words[0].Start == start && f.value[start-1] == ')'
		beforeInner := words[len(words)-1].End == end && end < comment.End && f.value[end] == '('
		if afterInner || beforeInner {
			f.mendable.Add(rule.WordGlued)
		}
	}
	f.addAtoms(start, end, true)
	f.writeAtoms(inComment)
}

// writePhrase writes a display name or keyword, with its comments.
func (f *Mender) writePhrase(tokens []header.Token) {
	f.addPhrase(tokens)
	f.writeAtoms(inPhrase)
}

// addPhrase is writePhrase, but leaves the atoms after the last comment to be written.
func (f *Mender) addPhrase(tokens []header.Token) {
	for _, t := range tokens {
		switch t.Kind {
		case header.Comment:
			f.writeAtoms(inPhrase)
			f.writeCFWS(t)
		case header.Space:
			f.atoms = append(f.atoms, atom{kind: spaceAtom, raw: f.value.Text(t), text: oneSpace})
		case header.Quoted:
			f.addQuoted(t)
		default:
			f.addAtoms(t.Start, t.End, false)
			f.checkSetApart(t)
		}
	}
}

// checkSetApart finds a word that touches a special or a comment (RFC 2047 §5(3)).
func (f *Mender) checkSetApart(t header.Token) {
	if words := f.wordsIn(t.Start, t.End); len(words) > 0 && !f.standsApart(words[0].Start, words[len(words)-1].End) {
		f.mendable.Add(rule.WordGlued)
	}
}

func (f *Mender) addQuoted(t header.Token) {
	if !f.hasWord(t) {
		text := f.unescape(header.Unfold(f.value[t.Start+1 : t.End-1]))
		f.atoms = append(f.atoms, atom{kind: plainAtom, raw: f.value.Text(t), text: text})
		return
	}
	// The quotes leave empty atoms behind, beside which white space still shows.
	f.mendable.Add(rule.WordInQuotes)
	f.addEncoded(t.Start+1, t.End-1, true)
	f.atoms = append(f.atoms, atom{kind: plainAtom, encode: true})
}

// chunkLength returns how many tokens make the next unit of a structured field:
// white space, a comment, a separator, all in angle brackets, or a run of others.
func (f *Mender) chunkLength(tokens []header.Token) int {
	switch c := f.value.Special(tokens[0]); {
	case tokens[0].IsCFWS() || c == ',' || c == ';':
		return 1
	case c == '<':
		for i, t := range tokens[1:] {
			if c := f.value.Special(t); c == '>' {
				return i + 2
			} else if c == '<' {
				break
			}
		}
	}
	for i, t := range tokens[1:] {
		if c := f.value.Special(t); t.IsCFWS() || c == ',' || c == ';' || c == '<' {
			return i + 1
		}
	}
	return len(tokens)
}

// writeChunks writes the comments and white space among tokens, and hands each
// other chunk to write. A fold may go between chunks.
func (f *Mender) writeChunks(tokens []header.Token, write func(chunk []header.Token)) {
	for len(tokens) > 0 {
		n := f.chunkLength(tokens)
		switch c := f.value.Special(tokens[0]); {
		case tokens[0].IsCFWS():
			f.writeCFWS(tokens[0])
		case c == ',' || c == ';':
			f.out.Literal(f.value.Text(tokens[0]))
			f.allowBreak()
		default:
			if c == '<' {
				f.allowBreak()
			}
			write(tokens[:n])
		}
		tokens = tokens[n:]
	}
}

func (f *Mender) writeChunk(chunk []header.Token) { f.writeVerbatim(f.value.Text(chunk...), false) }

// writeAsComment keeps 8-bit text that has no place in a field's grammar.
func (f *Mender) writeAsComment(text []byte) {
	f.out.Space(oneSpace)
	f.out.Parenthesis(true)
	f.encodeRaw(header.Unfold(header.TrimSpace(text)))
	f.out.Parenthesis(false)
	f.allowBreak()
}

// writeCommented writes a field whose only free text is in comments. With
// 8-bit text elsewhere it is treated as unstructured (RFC 6857 §3.2.8).
func (f *Mender) writeCommented() {
	tokens, _ := f.tokenize(0, len(f.value))
	stuck := false
	f.writeChunks(tokens, func(chunk []header.Token) {
		stuck = stuck || f.cannotStay(f.value.Text(chunk...))
		f.writeChunk(chunk)
	})
	if stuck && header.EqualFold(f.Name, "content-id") && !f.isForced() {
		f.leave(f.rawRule, "other parts refer to the id as it is")
	} else if stuck {
		f.out.Reset()
		f.writeUnstructured()
	}
}

// writeDate leaves 8-bit text outside the comments, or for a named target makes it one.
func (f *Mender) writeDate() {
	tokens, _ := f.tokenize(0, len(f.value))
	f.writeChunks(tokens, func(chunk []header.Token) {
		text := f.value.Text(chunk...)
		if f.cannotStay(text) && f.isForced() {
			f.mendable.Add(f.rawRule)
			f.writeAsComment(text)
			return
		}
		if f.cannotStay(text) {
			f.leave(f.rawRule, "an encoded-word would not make it a date")
		}
		f.writeChunk(chunk)
	})
}

func (f *Mender) writeOpaque() {
	if f.encodes8Bit {
		f.writeUnstructured()
	} else {
		f.writeVerbatim(f.value, true)
	}
}

func (f *Mender) writeKeywords() {
	tokens, _ := f.tokenize(0, len(f.value))
	for {
		comma := f.value.Index(tokens, ',')
		if comma < 0 {
			f.writePhrase(tokens)
			return
		}
		f.writePhrase(tokens[:comma])
		f.out.Literal(f.value.Text(tokens[comma]))
		f.allowBreak()
		tokens = tokens[comma+1:]
	}
}

// writeListID writes a phrase and, in angle brackets, a name like a domain (RFC 2919 §3).
func (f *Mender) writeListID() {
	tokens, _ := f.tokenize(0, len(f.value))
	open := f.value.Index(tokens, '<')
	if open < 0 {
		f.writeUnstructured()
		return
	}
	f.writePhrase(tokens[:open])
	f.writeChunks(tokens[open:], func(chunk []header.Token) {
		text := f.value.Text(chunk...)
		if !f.cannotStay(text) {
			f.writeChunk(chunk)
			return
		}
		f.mendable.Add(f.rawRule)
		if id, err := address.ASCIIDomain(string(bytes.Trim(text, "<>"))); err == nil && text[0] == '<' {
			f.out.Literal([]byte("<" + id + ">"))
		} else {
			f.writePhrase(chunk)
		}
	})
}

// isASCIIChunk reports whether tokens are ASCII outside their comments.
func (f *Mender) isASCIIChunk(tokens []header.Token) bool {
	return !slices.ContainsFunc(tokens, func(t header.Token) bool { return t.Kind != header.Comment && !codec.IsASCII(f.value.Text(t)) })
}
