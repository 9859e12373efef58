package rewrite

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/textproto"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// The fields that trace and identify a message: Received, the message ids, and
// the recipients of a delivery report.

// writeReceived downgrades a Received field (RFC 6857 §3.2.4).
func (f *fieldMender) writeReceived() {
	tokens, _ := f.tokenize(0, len(f.value))
	var keyword []byte
	f.writeChunks(f.withoutLostClauses(tokens), func(chunk []header.Token) {
		text := f.text(chunk...)
		ascii, ok := text, true
		if f.cannotStay(text) && !f.m.actions.off.has(downgradeReceived) {
			f.mendable |= downgradeReceived
			ascii, ok = f.asciiClause(keyword, text)
		}
		if keyword = text; ok {
			f.writeVerbatim(ascii, false)
		} else {
			f.writeAsComment(text)
		}
	})
}

// asciiClause returns the ASCII form of the value of a clause.
func (f *fieldMender) asciiClause(keyword, value []byte) ([]byte, bool) {
	switch {
	case header.EqualFold(keyword, "from"), header.EqualFold(keyword, "by"):
		domain, err := asciiDomain(string(value))
		return []byte(domain), err == nil
	case header.EqualFold(keyword, "for"):
		address, ok := f.m.policy.Addresses.ASCII(string(bytes.Trim(value, "<>")))
		return []byte("<" + address + ">"), ok
	}
	return nil, false
}

// withoutLostClauses drops each "for" and "id" clause that has no ASCII form.
func (f *fieldMender) withoutLostClauses(tokens []header.Token) []header.Token {
	if !f.encodes8Bit || f.part.target == TargetUTF8 || f.m.actions.off.has(downgradeReceived) {
		return tokens
	}
	kept := tokens[:0]
	for len(tokens) > 0 {
		n := f.chunkLength(tokens)
		chunk := tokens[:n]
		tokens = tokens[n:]
		if last := len(kept) - 2; last >= 0 && kept[last+1].Kind == header.Space && f.cannotStay(f.text(chunk...)) && !isCFWS(chunk[0]) {
			keyword := f.text(kept[last])
			isFor := header.EqualFold(keyword, "for")
			if _, ok := f.asciiClause(keyword, f.text(chunk...)); !ok && (isFor || header.EqualFold(keyword, "id")) {
				f.mendable |= downgradeReceived
				f.losesAddress = f.losesAddress || isFor
				f.remark(downgradeReceived, "a clause with no ASCII form is dropped")
				if kept = kept[:last]; last > 0 && kept[last-1].Kind == header.Space {
					kept = kept[:last-1]
				}
				continue
			}
		}
		kept = append(kept, chunk...)
	}
	return kept
}

const downgradedPrefix = "Downgraded-"

// writeIdentifiers replaces each message id that is not ASCII (RFC 6857 §3.2.3).
func (f *fieldMender) writeIdentifiers() {
	tokens, _ := f.tokenize(0, len(f.value))
	// In-Reply-To and References may have phrases between their ids (RFC 5322 §4.5.4).
	hasID := f.indexSpecial(tokens, '<') >= 0
	f.writeChunks(tokens, func(chunk []header.Token) {
		text := f.text(chunk...)
		isPhrase := hasID && text[0] != '<' && f.indexSpecial(chunk, '@') < 0
		switch {
		case !f.cannotStay(text) || f.m.actions.off.has(downgradeMessageID):
			if !isPhrase && f.hasWord(chunk...) {
				f.leave(wordMisplaced, "decoding it would make up a message id")
			}
			f.writeChunk(chunk)
		case f.part.target == TargetUTF8:
			f.leave(f.rawRule, "other messages refer to the id as it is")
			f.writeChunk(chunk)
		case isPhrase:
			f.mendable, f.keepsOriginal = f.mendable|downgradeMessageID, true
			f.writeAsComment(text)
		default:
			f.mendable, f.keepsOriginal = f.mendable|downgradeMessageID, true
			f.out.Literal(derivedID(text))
		}
	})
}

// derivedID depends on the id alone, so that it is the same in every field and
// message, and threads hold.
func derivedID(id []byte) []byte {
	id = slices.DeleteFunc(bytes.Clone(bytes.Trim(id, "<>")), header.IsSpace)
	sum := sha256.Sum256(id)
	return fmt.Appendf(nil, "<%x@downgraded.invalid>", sum[:16])
}

// downgradedField returns the field that keeps the original of a downgraded one (RFC 6857 §3.1.10).
func (f *fieldMender) downgradedField(original []byte) fieldChange {
	name := downgradedPrefix + textproto.CanonicalMIMEHeaderKey(string(f.name))
	f.prepare(f.m, f.part, []byte(name), len(name+":"))
	f.kind = unstructuredField
	f.examine(original)
	return fieldChange{index: newField, name: name, value: f.fold(false)}
}

// writeRecipient writes "type; address" in the 7-bit form of RFC 6533 §3.
func (f *fieldMender) writeRecipient() {
	tokens, _ := f.tokenize(0, len(f.value))
	semicolon := f.indexSpecial(tokens, ';')
	end := len(tokens)
	for end > semicolon+1 && isCFWS(tokens[end-1]) {
		end--
	}
	addressType := header.TrimSpace(f.text(tokens[:max(0, semicolon)]...))
	address := header.Unfold(header.TrimSpace(f.text(tokens[semicolon+1 : end]...)))
	isUTF8Type := header.EqualFold(addressType, "utf-8")
	if !f.cannotStay(address) || !utf8.Valid(address) || !isUTF8Type && !header.EqualFold(addressType, "rfc822") {
		f.writeCommented()
		return
	}
	f.mendable |= downgradeRecipient
	f.out.Space(oneSpace)
	f.out.Literal([]byte("utf-8;"))
	if header.IsSpace(f.value[tokens[semicolon].End]) {
		f.out.Space(oneSpace)
	}
	f.out.Literal(escapeUnicode(address, isUTF8Type))
	f.writeChunks(tokens[end:], f.writeChunk)
}

// escapeUnicode writes \x{HEX} for all but QCHAR. With hasEscapes, those there are kept.
func escapeUnicode(address []byte, hasEscapes bool) []byte {
	var escaped []byte
	for i, r := range string(address) {
		isEscape := hasEscapes && bytes.HasPrefix(address[i:], []byte(`\x{`))
		if r <= ' ' || r > '~' || r == '+' || r == '=' || r == '\\' && !isEscape {
			escaped = fmt.Appendf(escaped, `\x{%02X}`, r)
		} else {
			escaped = append(escaped, byte(r))
		}
	}
	return escaped
}
