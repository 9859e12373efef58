package netserve

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/pires/go-proxyproto"
)

// headerPatience is how long a proxy may take over what it sends first and at once.
const headerPatience = 10 * time.Second

// ErrProbe is a proxy that hung up without a word, as a health check may.
var ErrProbe = errors.New("the proxy closed the connection without a header")

// Peer is who is at the far end of a connection.
type Peer struct {
	// AddrPort is invalid on a Unix socket.
	netip.AddrPort
	// IsProxy marks a proxy that names no client, as in a health check.
	IsProxy bool
}

// Peer returns the client. A connection from one of the proxies must start with
// a PROXY header, version 1 or 2, which Peer waits for. So call it once, before
// any Read, and never from the goroutine that accepts. With an error, it
// returns the proxy.
func (c *Conn) Peer(proxies []netip.Prefix) (Peer, error) {
	direct := AddrPortOf(c.RemoteAddr())
	if !slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(direct.Addr()) }) {
		return Peer{AddrPort: direct}, nil
	}
	header, err := c.readProxyHeader()
	if err == nil && header.Command.IsProxy() {
		// Version 1 has no LOCAL, so for a check HAProxy names its own socket.
		if client := AddrPortOf(header.SourceAddr); client.IsValid() && client != direct {
			return Peer{AddrPort: client}, nil
		}
	}
	return Peer{AddrPort: direct, IsProxy: true}, err
}

func (c *Conn) readProxyHeader() (*proxyproto.Header, error) {
	c.mu.Lock()
	usual := c.timeout
	c.mu.Unlock()
	if usual <= 0 || usual > headerPatience {
		c.SetTimeout(headerPatience)
		defer c.SetTimeout(usual)
	}
	in := bufio.NewReaderSize(c, 256)
	if _, err := in.Peek(1); IsHangUp(err) {
		return nil, ErrProbe
	} else if err != nil {
		return nil, fmt.Errorf("no PROXY header: %w", err)
	}
	header, err := proxyproto.Read(in)
	if err != nil {
		return nil, fmt.Errorf("bad PROXY header: %w", err)
	}
	c.early, _ = in.Peek(in.Buffered()) // That much is there.
	return header, nil
}

// IsHangUp reports whether a read failed because the peer closed the connection.
func IsHangUp(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) }

// AddrPortOf returns a TCP address in its plainest form, and any other as invalid.
func AddrPortOf(address net.Addr) netip.AddrPort {
	tcp, ok := address.(*net.TCPAddr)
	if !ok {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(tcp.AddrPort().Addr().Unmap().WithZone(""), tcp.AddrPort().Port())
}
