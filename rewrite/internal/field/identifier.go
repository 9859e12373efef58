package field

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/textproto"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// writeIdentifiers replaces each message id that is not ASCII (RFC 6857 §3.2.3).
func (f *Mender) writeIdentifiers() {
	tokens, _ := f.tokenize(0, len(f.value))
	// In-Reply-To and References may have phrases between their ids (RFC 5322 §4.5.4).
	hasID := f.value.Index(tokens, '<') >= 0
	f.writeChunks(tokens, func(chunk []header.Token) {
		text := f.value.Text(chunk...)
		isPhrase := hasID && text[0] != '<' && f.value.Index(chunk, '@') < 0
		switch {
		case !f.cannotStay(text) || f.Off.Has(rule.DowngradeMessageID):
			if !isPhrase && f.hasWord(chunk...) {
				f.leave(rule.WordMisplaced, "decoding it would make up a message id")
			}
			f.writeChunk(chunk)
		case !f.Downgrade:
			f.leave(f.rawRule, "other messages refer to the id as it is")
			f.writeChunk(chunk)
		case isPhrase:
			f.mendable.Add(rule.DowngradeMessageID)
			f.keepsOriginal = true
			f.writeAsComment(text)
		default:
			f.mendable.Add(rule.DowngradeMessageID)
			f.keepsOriginal = true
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
func (f *Mender) downgradedField(original []byte) edit.Field {
	name := "Downgraded-" + textproto.CanonicalMIMEHeaderKey(string(f.Name))
	f.Name, f.Column, f.kind = []byte(name), len(name+":"), unstructuredField
	f.examine(original)
	return edit.Field{Index: edit.NewField, Name: name, Value: f.fold(false), Repeats: true}
}
