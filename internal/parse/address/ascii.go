// Package address knows the syntax of addresses and their domains.
package address

import (
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"

	"github.com/mimemend/mimemend/codec"
)

// lookupProfile maps a name as a resolver would (RFC 5891 §5), keeping ß and ς.
var lookupProfile = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true), idna.Transitional(false))

// ASCIIDomain returns a domain in A-labels, if that is the same name.
func ASCIIDomain(domain string) (string, error) {
	switch {
	case domain == "" || len(domain) > 4*255 || !utf8.ValidString(domain):
		return "", errors.New("not a domain")
	case IsASCII(domain):
		return domain, nil
	}
	ascii, err := lookupProfile.ToASCII(domain)
	if err != nil {
		return "", err
	}
	// The mapping also folds look-alikes, such as full-width letters, into a
	// domain that the sender never wrote and that no DMARC check has seen.
	given, mapped := strings.Split(domain, "."), strings.Split(ascii, ".")
	if !slices.EqualFunc(given, mapped, isSameLabel) {
		return "", errors.New("not a domain in U-labels")
	}
	return ascii, nil
}

// ParseDomain returns the A-labels of a domain that addresses can have.
func ParseDomain(text string) (string, error) {
	domain, err := ASCIIDomain(text)
	if err != nil || skip([]byte(domain), 0, inDomain) < len(domain) || !isDotted([]byte(domain)) {
		return "", errors.New("use a domain name, such as example.com")
	}
	return domain, nil
}

func isSameLabel(given, ascii string) bool {
	if IsASCII(given) {
		return true
	}
	label, err := idna.Punycode.ToUnicode(ascii)
	return err == nil && label != ascii && strings.EqualFold(label, norm.NFC.String(given))
}

// IsASCII reports whether an address, or a piece of one, is ASCII.
func IsASCII(s string) bool { return codec.IsASCII([]byte(s)) }

// IsBareASCII reports whether text is a valid ASCII address, without angle brackets.
func IsBareASCII(address string) bool {
	if !IsASCII(address) || strings.ContainsAny(address, "<>\r\n\x00") || strings.Contains(address, "=?") {
		return false
	}
	if local, _, _ := strings.Cut(address, "@"); skipSpec([]byte(address), 0) == len(address) && isDotted([]byte(local)) {
		return true // As nearly all are, and the parser is slow.
	}
	_, err := mail.ParseAddress("<" + address + ">")
	return err == nil && strings.TrimSpace(address) == address
}

// EscapeUnicode writes \x{HEX} for each character that is not visible ASCII (RFC 6533 §3), and for the special ones.
func EscapeUnicode(address, special string) string {
	var escaped []byte
	for _, r := range address {
		if r <= ' ' || r > '~' || strings.ContainsRune(special, r) {
			escaped = fmt.Appendf(escaped, `\x{%02X}`, r)
		} else {
			escaped = append(escaped, byte(r))
		}
	}
	return string(escaped)
}
