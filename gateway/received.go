package gateway

import (
	"net/netip"
	"strings"
	"time"

	"github.com/mimemend/mimemend/gateway/internal/hop"
)

// receivedField returns the gateway's own (RFC 5321 §4.4), in ASCII. The only
// text in it that the client chose is its name, and only if that is a host name
// or an address literal. It has no "for" clause.
func (s *session) receivedField(hostname, id string, smtputf8 bool, now time.Time) string {
	from := "unknown"
	if isHostName(s.helo) {
		from = strings.TrimSuffix(s.helo, ".")
	} else if address, ok := parseAddressLiteral(s.helo); ok {
		from = hop.AddressLiteral(address)
	}
	if s.peer.IsValid() {
		from += " (" + hop.AddressLiteral(s.peer.Addr()) + ")"
	}
	return "Received: from " + from + "\r\n\tby " + hostname + " (mimemend) with " + s.protocolName(smtputf8) +
		"\r\n\tid " + id + "; " + now.Format(time.RFC1123Z) + "\r\n"
}

// protocolName is from RFC 3848 and RFC 6531 §4.3.
func (s *session) protocolName(smtputf8 bool) string {
	if !s.extended {
		return "SMTP"
	}
	name := s.dialect()
	if smtputf8 {
		name = "UTF8" + strings.TrimPrefix(name, "E")
	}
	if s.wire.encrypted() {
		name += "S"
	}
	return name
}

func (s *session) dialect() string {
	if s.lmtp {
		return "LMTP"
	}
	return "ESMTP"
}

// isHostName lets through the underscores that internal names have.
func isHostName(name string) bool {
	for label := range strings.SplitSeq(strings.TrimSuffix(name, "."), ".") {
		if label == "" || strings.ContainsFunc(label, func(r rune) bool {
			return r != '-' && r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
		}) {
			return false
		}
	}
	return len(name) <= 255
}

func parseAddressLiteral(text string) (netip.Addr, bool) {
	text, opened := strings.CutPrefix(text, "[")
	text, closed := strings.CutSuffix(text, "]")
	address, err := netip.ParseAddr(strings.TrimPrefix(text, "IPv6:"))
	return address.WithZone(""), opened && closed && err == nil
}
