package field

import (
	"strings"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// writeRecipient writes "type; address" in the 7-bit form of RFC 6533 §3.
func (f *Mender) writeRecipient() {
	tokens, _ := f.tokenize(0, len(f.value))
	semicolon := f.value.Index(tokens, ';')
	end := len(tokens)
	for end > semicolon+1 && tokens[end-1].IsCFWS() {
		end--
	}
	addressType := header.TrimSpace(f.value.Text(tokens[:max(0, semicolon)]...))
	address := header.Unfold(header.TrimSpace(f.value.Text(tokens[semicolon+1 : end]...)))
	isUTF8Type := header.EqualFold(addressType, "utf-8")
	if !f.cannotStay(address) || !utf8.Valid(address) || !isUTF8Type && !header.EqualFold(addressType, "rfc822") {
		f.writeCommented()
		return
	}
	f.mendable.Add(rule.DowngradeRecipient)
	f.out.Space(oneSpace)
	f.out.Literal([]byte("utf-8;"))
	if header.IsSpace(f.value[tokens[semicolon].End]) {
		f.out.Space(oneSpace)
	}
	f.out.Literal(escapeUnicode(address, isUTF8Type))
	f.writeChunks(tokens[end:], f.writeChunk)
}

// escapeUnicode writes \x{HEX} for all but QCHAR. With hasEscapes, those there are kept.
func escapeUnicode(text []byte, hasEscapes bool) []byte {
	const special, opening = `\+=`, `\x{`
	pieces := []string{string(text)}
	if hasEscapes {
		pieces = strings.Split(pieces[0], opening)
	}
	for i := range pieces {
		pieces[i] = address.EscapeUnicode(pieces[i], special)
	}
	return []byte(strings.Join(pieces, opening))
}
