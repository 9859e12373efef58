package milter

import (
	"bytes"
	"net/netip"
	"strings"
)

// clientAddress reads a connect packet: a host name, a family, a port of two
// octets and an address. It returns zero for a client that has no IP address.
func clientAddress(data []byte) netip.Addr {
	const familyAndPort = 3
	_, rest, _ := bytes.Cut(data, nul)
	if len(rest) <= familyAndPort || rest[0] != '4' && rest[0] != '6' {
		return netip.Addr{}
	}
	text, _, _ := bytes.Cut(rest[familyAndPort:], nul)
	address, _ := netip.ParseAddr(strings.TrimPrefix(string(text), "IPv6:")) // Zero if it is none.
	return address
}
