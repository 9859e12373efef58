package rewrite

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	addr "github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
)

// AddressMap gives UTF-8 addresses their ASCII forms. The zero value and nil
// are empty maps. Once filled, it may serve many goroutines.
type AddressMap struct {
	ascii map[string]string
}

// Add maps one address to an ASCII one. Both are bare, without angle brackets.
func (m *AddressMap) Add(address, ascii string) error {
	key, ok := addressKey(address)
	switch {
	case !ok:
		return fmt.Errorf("%q is not an address of the form local@domain", address)
	case addr.IsASCII(address):
		return fmt.Errorf("%q is ASCII already: the UTF-8 address comes first", address)
	case !addr.IsBareASCII(ascii):
		return fmt.Errorf("%q is not an ASCII address of the form local@domain", ascii)
	}
	if earlier, ok := m.ascii[key]; ok && earlier != ascii {
		return fmt.Errorf("%q is already mapped to %q", address, earlier)
	}
	if m.ascii == nil {
		m.ascii = map[string]string{}
	}
	m.ascii[key] = ascii
	return nil
}

// Len returns the number of addresses in the map.
func (m *AddressMap) Len() int {
	if m == nil {
		return 0
	}
	return len(m.ascii)
}

// ASCII returns the ASCII form of a bare address: the address itself, its
// entry in the map, or its domain as A-labels. It returns false if there is none.
func (m *AddressMap) ASCII(address string) (string, bool) {
	if addr.IsASCII(address) {
		return address, true
	}
	if key, ok := addressKey(address); ok && m != nil {
		if ascii, ok := m.ascii[key]; ok {
			return ascii, true
		}
	}
	at := strings.LastIndexByte(address, '@')
	if at < 0 || !addr.IsASCII(address[:at]) {
		return "", false
	}
	domain, err := addr.ASCIIDomain(address[at+1:])
	if err != nil {
		return "", false
	}
	return address[:at+1] + domain, true
}

// addressKey is the spelling under which addresses are compared: NFC, without
// needless quotes, and with the domain in lower-case A-labels. The local part
// keeps its case (RFC 5321 §2.4).
func addressKey(address string) (string, bool) {
	at := strings.LastIndexByte(address, '@')
	if at <= 0 || !utf8.ValidString(address) {
		return "", false
	}
	local := address[:at]
	if len(local) > 2 && local[0] == '"' && local[len(local)-1] == '"' {
		local = string(header.Unescape([]byte(local[1:len(local)-1]), header.AnyCharacter))
	} else if strings.ContainsAny(local, " \t<>,") {
		return "", false
	}
	domain, err := addr.ASCIIDomain(address[at+1:])
	return norm.NFC.String(local) + "@" + strings.ToLower(domain), err == nil
}
