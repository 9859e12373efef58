package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
)

// Address is a TCP or Unix socket, as net.Listen and net.Dial take it.
type Address struct {
	Network string // "tcp" or "unix"
	Addr    string // host:port, or a path
}

const addressForms = "host:port, unix:PATH, inet:host:port or inet:port@host"

// maxSocketPath is the size of sun_path on Linux, less its final NUL.
const maxSocketPath = 107

// ParseAddress reads host:port or unix:PATH, or the spellings of Postfix and
// Sendmail: inet:host:port, inet:port@host, inet6:port@host and local:PATH.
// An empty host means every interface.
func ParseAddress(text string) (Address, error) {
	address, err := parseAddress(text)
	if err != nil {
		return Address{}, fmt.Errorf("%q is not an address (%w): use %s", text, err, addressForms)
	}
	return address, nil
}

func parseAddress(text string) (Address, error) {
	kind, rest, _ := strings.Cut(text, ":")
	switch strings.ToLower(kind) {
	case "unix", "local":
		return unixAddress(rest)
	case "inet", "inet6":
		if port, host, ok := strings.Cut(rest, "@"); ok {
			return tcpAddress(strings.TrimSuffix(strings.TrimPrefix(host, "["), "]"), port)
		}
		text = rest
	}
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		return Address{}, errors.New("it needs one host and one port, with an IPv6 host in brackets")
	}
	return tcpAddress(host, port)
}

func unixAddress(path string) (Address, error) {
	switch {
	case path == "" || strings.ContainsFunc(path, unicode.IsControl):
		return Address{}, errors.New("it has no usable path")
	case len(path) > maxSocketPath:
		return Address{}, fmt.Errorf("a socket's path has at most %d octets", maxSocketPath)
	}
	return Address{"unix", path}, nil
}

func tcpAddress(host, port string) (Address, error) {
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return Address{}, errors.New("the port must be a number up to 65535")
	}
	if !isHost(host) {
		return Address{}, errors.New("the host must be an IP address or an ASCII name")
	}
	return Address{"tcp", net.JoinHostPort(host, strconv.FormatUint(number, 10))}, nil
}

func isHost(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		host = ip.Zone()
	}
	return isLabel(host)
}

func isNameChar(r rune) bool {
	return r == '-' || r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}

// IsZero reports whether no address is set.
func (a Address) IsZero() bool { return a == Address{} }

// Host returns the host of a TCP address, without brackets.
func (a Address) Host() string {
	host, _, err := net.SplitHostPort(a.Addr)
	if err != nil || a.Network == "unix" {
		return ""
	}
	return host
}

// IsLocal reports whether only this machine can reach the address.
func (a Address) IsLocal() bool {
	ip, err := netip.ParseAddr(a.Host())
	return a.Network == "unix" || strings.EqualFold(a.Host(), "localhost") || err == nil && ip.IsLoopback()
}

// String returns a form that ParseAddress reads.
func (a Address) String() string {
	if a.Network == "unix" {
		return "unix:" + a.Addr
	}
	switch strings.ToLower(a.Host()) {
	case "unix", "local", "inet", "inet6": // hosts that would read as a prefix
		return "inet:" + a.Addr
	}
	return a.Addr
}

// HopURL is where a next hop listens and what it speaks.
type HopURL struct {
	Protocol Protocol // SMTP or LMTP
	// ImplicitTLS starts TLS before the greeting (RFC 8314).
	ImplicitTLS bool
	Address     Address
}

const hopForms = "smtp://HOST[:PORT], smtps://HOST[:PORT], lmtp://HOST[:PORT], smtp+unix:PATH or lmtp+unix:PATH"

// ParseHopURL reads smtp://HOST[:PORT], smtps://HOST[:PORT] or
// lmtp://HOST[:PORT], with ports 25, 465 and 24 by default. A Unix socket is
// lmtp+unix:PATH, lmtp:///PATH or, as Postfix has it, lmtp:unix:PATH; likewise
// with smtp.
func ParseHopURL(text string) (HopURL, error) {
	hop, err := parseHopURL(text)
	if err == nil {
		return hop, nil
	}
	if strings.Contains(text, "@") {
		// What stands before the @ may be a password, so it is not repeated.
		return HopURL{}, fmt.Errorf("a next hop holds no user or password: set username and password_file under [next_hop], and use %s", hopForms)
	}
	return HopURL{}, fmt.Errorf("%q is not a next hop (%w): use %s", text, err, hopForms)
}

func parseHopURL(text string) (hop HopURL, err error) {
	scheme, rest, _ := strings.Cut(text, ":")
	scheme, isUnix := strings.CutSuffix(strings.ToLower(scheme), "+unix")
	var defaultPort string
	switch scheme {
	case "smtp":
		hop.Protocol, defaultPort = SMTP, "25"
	case "smtps":
		hop.Protocol, defaultPort, hop.ImplicitTLS = SMTP, "465", true
	case "lmtp":
		hop.Protocol, defaultPort = LMTP, "24"
	default:
		return hop, errors.New("it must start with a known scheme")
	}
	rest = strings.TrimPrefix(rest, "//")
	if path, ok := strings.CutPrefix(rest, "unix:"); ok && !isUnix {
		rest, isUnix = path, true
	}
	if isUnix || strings.HasPrefix(rest, "/") {
		if hop.ImplicitTLS {
			return hop, errors.New("smtps needs a host")
		}
		for strings.HasPrefix(rest, "//") {
			rest = rest[1:]
		}
		hop.Address, err = unixAddress(rest)
		return hop, err
	}
	rest = strings.TrimSuffix(strings.TrimPrefix(rest, "inet:"), "/")
	host, port, err := net.SplitHostPort(rest)
	if err != nil {
		host, port, err = net.SplitHostPort(rest + ":")
	}
	if err != nil || host == "" || strings.Trim(cmp.Or(port, defaultPort), "0") == "" {
		return hop, errors.New("it needs a host, with an IPv6 host in brackets, and a port other than 0")
	}
	hop.Address, err = tcpAddress(host, cmp.Or(port, defaultPort))
	return hop, err
}

// IsZero reports whether no next hop is set.
func (u HopURL) IsZero() bool { return u == HopURL{} }

// String returns a form that ParseHopURL reads.
func (u HopURL) String() string {
	switch {
	case u.IsZero():
		return ""
	case u.Address.Network == "unix":
		return string(u.Protocol) + "+" + u.Address.String()
	case u.ImplicitTLS:
		return "smtps://" + u.Address.String()
	}
	return string(u.Protocol) + "://" + u.Address.String()
}
