package netserve_test

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

func TestPeerIsTakenOnlyFromAProxysHeader(t *testing.T) {
	const (
		v1 = "PROXY TCP4 192.0.2.7 192.0.2.1 4321 25\r\n"
		v2 = "\r\n\r\n\x00\r\nQUIT\n"
	)
	for name, c := range map[string]struct{ proxies, sent, want, rest string }{
		"version 1":         {"127.0.0.0/8", v1 + "more", "192.0.2.7:4321", "more"},
		"version 1, IPv6":   {"127.0.0.0/8", "PROXY TCP6 2001:db8::7 2001:db8::1 4321 25\r\n", "[2001:db8::7]:4321", ""},
		"version 2":         {"127.0.0.0/8", v2 + "\x21\x11\x00\x0c\xc0\x00\x02\x07\xc0\x00\x02\x01\x10\xe1\x00\x19" + strings.Repeat("more", 100), "192.0.2.7:4321", strings.Repeat("more", 100)},
		"not from a proxy":  {"192.0.2.0/24", v1, "direct", v1},
		"check, version 2":  {"127.0.0.0/8", v2 + "\x20\x00\x00\x00HELO", "proxy", "HELO"},
		"check, version 1":  {"127.0.0.0/8", "PROXY TCP4 127.0.0.1 127.0.0.1 PORT 25\r\n", "proxy", ""},
		"unknown client":    {"127.0.0.0/8", "PROXY UNKNOWN\r\n", "proxy", ""},
		"check, no header":  {"127.0.0.0/8", "", "probe", ""},
		"command first":     {"127.0.0.0/8", "EHLO a.test\r\n", "error", ""},
		"header, cut short": {"127.0.0.0/8", v2 + "\x21\x11\x00\x0c\xc0", "error", ""},
	} {
		t.Run(name, func(t *testing.T) {
			conn, direct := acceptAfterSending(t, c.sent)
			peer, err := conn.Peer([]netip.Prefix{netip.MustParsePrefix(c.proxies)})
			got := strings.Replace(peer.String(), direct, "direct", 1)
			switch {
			case errors.Is(err, netserve.ErrProbe):
				got = "probe"
			case err != nil:
				got = "error"
			case peer.IsProxy:
				got = "proxy"
			}
			if rest, _ := io.ReadAll(conn); got != c.want || err == nil && string(rest) != c.rest {
				t.Errorf("got %s (%v) and then %q, want %s and %q", got, err, rest, c.want, c.rest)
			}
		})
	}
}

// acceptAfterSending returns the server's end of a connection whose client has
// sent a text and hung up, and that client's address. PORT stands for its port.
func acceptAfterSending(t *testing.T, text string) (*netserve.Conn, string) {
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := netserve.NewGroup(netserve.Options{Config: config.Default}).Listener(socket)
	defer l.Close()
	client, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	_, port, _ := net.SplitHostPort(client.LocalAddr().String())
	_, _ = io.WriteString(client, strings.Replace(text, "PORT", port, 1)) // The test then reads nothing.
	conn, err := l.Accept()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn.(*netserve.Conn), client.LocalAddr().String()
}
