package mta

import (
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite"
)

// maxPostfixTokens is the default header_address_token_limit. Postfix drops the
// rest of a field that it rewrites, as it may behind a content filter.
const maxPostfixTokens = 10240

// postfixHarm says what Postfix would do after a change, or "" if nothing.
func postfixHarm(change rewrite.Change, is7Bit func() bool) string {
	if !change.InBody && isAddressField(change.Field) && countTokens(change.Value) > maxPostfixTokens {
		return "Postfix would cut a mended list of addresses short"
	}
	// This label in a 7-bit message means that a part is being decoded. Postfix goes by
	// BODY=7BIT, and would send its octets to a hop that cannot take them. So does
	// Sendmail, but it damages a composite part that stays encoded.
	if change.Value == " 8bit" && strings.EqualFold(change.Field, "Content-Transfer-Encoding") && is7Bit() {
		return "the MTA has taken the message for 7-bit"
	}
	return ""
}

// countTokens never counts fewer than Postfix, which also parts atoms at dots and routing characters.
func countTokens(value string) (count int) {
	tokens, _ := header.AppendTokens(nil, []byte(value), 0, nil)
	for _, token := range tokens {
		if token.Kind != header.Space {
			count++
		}
	}
	for _, c := range []byte(value) {
		if strings.IndexByte(".|%![]", c) >= 0 {
			count += 2
		}
	}
	return count
}
