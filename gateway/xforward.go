package gateway

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/hop"
)

// xforwardOffer names the attributes of Postfix's XFORWARD_README.
const xforwardOffer = "XFORWARD NAME ADDR PORT PROTO HELO IDENT SOURCE"

// client returns whom the mail is from: the client that XFORWARD has named for
// this transaction, or else the peer.
func (s *session) client() hop.Client {
	peer := s.peer.Addr()
	if !peer.IsValid() {
		peer = hop.Loopback
	}
	client := s.forwarded
	if !client.Forwarded {
		return hop.Client{Addr: peer, Port: s.peer.Port(), Helo: s.helo, Proto: s.protocolName(false)}
	}
	if !client.Addr.IsValid() && client.Local {
		client.Addr = peer // The mail was submitted on the peer itself.
	}
	return client
}

// provenAddress returns the client's address for the choice of a policy, if it
// is known. A peer that speaks for others never stands in for one of them.
func (s *session) provenAddress() netip.Addr {
	if s.forwards || s.peer.IsProxy {
		return s.forwarded.Addr
	}
	return s.peer.Addr()
}

// xforward takes a value that makes no sense as unknown. Strangers choose some
// of them, and a refusal would make smtpd_proxy_filter defer the mail.
func (s *session) xforward(attributes []string) *smtp.SMTPError {
	if s.tx != nil {
		return replyNestedMail
	}
	s.forwards = true
	client := s.forwarded
	for _, attribute := range attributes {
		if !setAttribute(&client, attribute) {
			return replyBadXForward
		}
	}
	if len(attributes) == 0 {
		return replyBadXForward
	}
	client.Forwarded = true
	s.forwarded = client
	return replyOK
}

func setAttribute(client *hop.Client, attribute string) bool {
	name, value, found := strings.Cut(attribute, "=")
	if value = decodeXtext(value); strings.EqualFold(value, hop.Unavailable) {
		value = ""
	}
	switch strings.ToUpper(name) {
	case "NAME":
		if client.Name = ""; isHostName(value) {
			client.Name = strings.TrimSuffix(value, ".")
		}
	case "ADDR":
		address, _ := netip.ParseAddr(strings.TrimPrefix(strings.ToUpper(value), "IPV6:"))
		client.Addr = address.Unmap().WithZone("")
	case "PORT":
		port, err := strconv.ParseUint(value, 10, 16)
		if client.Port = 0; err == nil {
			client.Port = uint16(port)
		}
	case "PROTO":
		client.Proto = value
	case "HELO":
		client.Helo = value
	case "IDENT":
		client.Ident = value
	case "SOURCE":
		client.Local = strings.EqualFold(value, "LOCAL")
	default:
		return false
	}
	return found
}
