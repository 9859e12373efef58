package gateway

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
)

// pathCommand is what go-smtp would lose of a MAIL or RCPT command.
type pathCommand struct {
	// address keeps its quotes. It is empty for the null sender.
	address string
	// envid and orcpt are whole parameters, still encoded.
	envid, orcpt string
	// forLibrary is the command without what the library refuses wrongly: an
	// address with no domain, which LMTP clients send, and many an ORCPT.
	forLibrary string
}

// parsePathCommand reads "MAIL FROM:<address> parameters" or "RCPT TO:...".
// The library checks the keywords and the local part.
func parsePathCommand(line string) (command pathCommand, ok bool) {
	verb, rest, found := strings.Cut(line, ":")
	if !found || strings.ContainsFunc(rest, func(r rune) bool { return r < ' ' || r == 0x7f }) {
		return command, false
	}
	if command.address, rest, ok = cutPath(strings.TrimLeft(rest, " ")); !ok {
		return command, false
	}
	path := command.address
	if path != "" && (!strings.Contains(path, "@") || strings.HasSuffix(path, `"`)) {
		path += "@localhost"
	}
	parameters := ""
	for parameter := range strings.SplitSeq(rest, " ") {
		switch {
		case parameter == "":
			continue
		case hasPrefixFold(parameter, "ORCPT=") && hasPrefixFold(verb, "RCPT"):
			command.orcpt = parameter
			continue
		case hasPrefixFold(parameter, "ENVID="):
			command.envid = parameter
		}
		parameters += " " + parameter
	}
	command.forLibrary = verb + ":<" + path + ">" + parameters + "\r\n"
	return command, codec.IsASCII([]byte(parameters))
}

// cutPath returns the address at the start of text, without angle brackets and
// without a source route (RFC 5321 §4.1.1.3), and what follows it.
func cutPath(text string) (address, rest string, ok bool) {
	text, bracketed := strings.CutPrefix(text, "<")
	if bracketed && strings.HasPrefix(text, "@") {
		if _, text, ok = strings.Cut(text, ":"); !ok || strings.HasPrefix(text, ">") {
			return "", "", false
		}
	}
	end := 0
	if strings.HasPrefix(text, "@") {
		return "", "", false // The next hop would take it for a route.
	} else if strings.HasPrefix(text, `"`) {
		for end = 1; end < len(text) && text[end] != '"'; end++ {
			if text[end] == '\\' {
				end++
			}
		}
		if end++; end > len(text) {
			return "", "", false
		}
	}
	if i := strings.IndexAny(text[end:], `<>" `); i >= 0 {
		end += i
	} else {
		end = len(text)
	}
	address, rest = text[:end], text[end:]
	if ok = address != ""; bracketed {
		rest, ok = strings.CutPrefix(rest, ">")
	}
	return address, rest, ok && (rest == "" || rest[0] == ' ')
}

// carryORCPT returns an ORCPT parameter in a form that the next hop takes: as
// it came, unless it holds UTF-8 where that may not stand. Then it takes the
// 7-bit form of RFC 6533 §3.
func carryORCPT(parameter string, smtputf8 bool) (string, bool) {
	kind, address, _ := strings.Cut(parameter[len("ORCPT="):], ";")
	if kind == "" || address == "" || !codec.IsASCII([]byte(kind)) || !utf8.ValidString(address) {
		return "", false
	}
	special := "" // An address of type utf-8 has these escaped already.
	if !strings.EqualFold(kind, "utf-8") {
		// Postfix, for one, puts UTF-8 into type rfc822, which is for ASCII.
		decoded := decodeXtext(address)
		if !strings.EqualFold(kind, "rfc822") || codec.IsASCII([]byte(decoded)) || !utf8.ValidString(decoded) {
			return parameter, codec.IsASCII([]byte(address))
		}
		address, special = decoded, `\+=`
	} else if smtputf8 || codec.IsASCII([]byte(address)) {
		return parameter, true
	}
	var out strings.Builder
	out.WriteString("ORCPT=utf-8;")
	for _, r := range address {
		if r <= ' ' || r > '~' || strings.ContainsRune(special, r) {
			fmt.Fprintf(&out, `\x{%02X}`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String(), true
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
