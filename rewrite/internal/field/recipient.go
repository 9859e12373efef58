package field

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// writeRecipient writes "type; address" in the 7-bit form of RFC 6533 §3.
func (f *Mender) writeRecipient() {
	tokens, _ := f.tokenize(0, len(f.value))
	semicolon := f.indexSpecial(tokens, ';')
	end := len(tokens)
	for end > semicolon+1 && tokens[end-1].IsCFWS() {
		end--
	}
	addressType := header.TrimSpace(f.text(tokens[:max(0, semicolon)]...))
	address := header.Unfold(header.TrimSpace(f.text(tokens[semicolon+1 : end]...)))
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
