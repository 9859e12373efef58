package gateway

import (
	"strconv"
	"strings"
	"unicode/utf8"

	addr "github.com/mimemend/mimemend/internal/parse/address"
)

// carryORCPT returns an ORCPT parameter as it came, unless it holds UTF-8 where
// that may not stand. Then it takes the 7-bit form of RFC 6533 §3.
func carryORCPT(parameter string, smtputf8 bool) string {
	kind, address, _ := strings.Cut(parameter[len("ORCPT="):], ";")
	special := "" // An address of type utf-8 has these escaped already.
	if strings.EqualFold(kind, "rfc822") {
		// Postfix, for one, puts UTF-8 into this type, which is for ASCII.
		address, special = decodeXtext(address), `\+=`
	} else if smtputf8 || !strings.EqualFold(kind, "utf-8") {
		return parameter
	}
	if isASCII(address) || !utf8.ValidString(address) {
		return parameter
	}
	return "ORCPT=utf-8;" + addr.EscapeUnicode(address, special)
}

// decodeXtext follows RFC 3461 §4, and keeps a plus sign that starts no escape.
func decodeXtext(text string) string {
	var out []byte
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '+' && i+2 < len(text) {
			if octet, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				c, i = byte(octet), i+2
			}
		}
		out = append(out, c)
	}
	return string(out)
}
