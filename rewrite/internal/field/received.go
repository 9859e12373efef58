package field

import (
	"bytes"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// writeReceived downgrades a Received field (RFC 6857 §3.2.4).
func (f *Mender) writeReceived() {
	tokens, _ := f.tokenize(0, len(f.value))
	var keyword []byte
	f.writeChunks(f.withoutLostClauses(tokens), func(chunk []header.Token) {
		text := f.value.Text(chunk...)
		ascii, ok := text, true
		if f.cannotStay(text) && !f.Off.Has(rule.DowngradeReceived) {
			f.mendable.Add(rule.DowngradeReceived)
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
func (f *Mender) asciiClause(keyword, value []byte) ([]byte, bool) {
	switch {
	case header.EqualFold(keyword, "from"), header.EqualFold(keyword, "by"):
		domain, err := address.ASCIIDomain(string(value))
		return []byte(domain), err == nil
	case header.EqualFold(keyword, "for"):
		ascii, ok := f.Addresses.ASCII(string(bytes.Trim(value, "<>")))
		return []byte("<" + ascii + ">"), ok
	}
	return nil, false
}

// withoutLostClauses drops each "for" and "id" clause that has no ASCII form.
func (f *Mender) withoutLostClauses(tokens []header.Token) []header.Token {
	if !f.encodes8Bit || !f.Downgrade || f.Off.Has(rule.DowngradeReceived) {
		return tokens
	}
	kept := tokens[:0]
	for len(tokens) > 0 {
		n := f.chunkLength(tokens)
		chunk := tokens[:n]
		tokens = tokens[n:]
		if last := len(kept) - 2; last >= 0 && kept[last+1].Kind == header.Space && f.cannotStay(f.value.Text(chunk...)) && !chunk[0].IsCFWS() {
			keyword := f.value.Text(kept[last])
			isFor := header.EqualFold(keyword, "for")
			if _, ok := f.asciiClause(keyword, f.value.Text(chunk...)); !ok && (isFor || header.EqualFold(keyword, "id")) {
				f.mendable.Add(rule.DowngradeReceived)
				f.losesAddress = f.losesAddress || isFor
				f.remark(rule.DowngradeReceived, "a clause with no ASCII form is dropped")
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
